"""pandas frames, told by what they can do so that pandas need not be installed."""

from typing import Any

import numpy as np

from sdnplace.formats.tables.sheets import Row, Sheet


def is_frame(source: object) -> bool:
    return all(hasattr(source, name) for name in ("columns", "index", "to_numpy", "isna"))


def frame_sheet(frame: Any, origin: str, index_title: str | None = None) -> Sheet:
    """An index that says something comes first, as the columns that it would be in a file."""
    cells = np.where(frame.isna().to_numpy(), np.array(None), frame.to_numpy(dtype=object))
    header, labels = list(frame.columns), list(frame.index)
    is_text = not all(isinstance(label, int | np.integer) for label in labels)
    if frame.index.nlevels > 1:
        header, cells = [*frame.index.names, *header], np.hstack([np.array(labels, dtype=object), cells])
    elif frame.index.name not in header and (frame.index.name is not None or is_text or set(header) & set(labels)):
        header = [frame.index.name or index_title, *header]
        cells = np.column_stack([np.fromiter(labels, object), cells])
    rows: list[Row] = list(enumerate([header, *cells.tolist()]))
    return Sheet(origin, rows, has_header=True)
