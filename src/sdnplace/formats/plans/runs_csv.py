"""The results of a batch: one row for each run, written as each finishes, so that a batch can be resumed."""

import csv
import io
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, decode, read_bytes, write_atomically
from sdnplace.formats.tables.csv_out import as_written, csv_text


@dataclass(frozen=True)
class Row:
    network: str
    bound_ms: float
    seed: int
    method: str
    controllers: int | None = None
    lower_bound: int | None = None
    status: str = "failed"  # or "optimal", "feasible", "no-plan"
    routers: int | None = None
    total_rate: float | None = None
    worst_response_ms: float | None = None
    seconds: float | None = None
    error: str = ""
    case: str = ""  # a digest of the network and of every setting

    @property
    def key(self) -> tuple[str, float, int, str]:
        return self.network, self.bound_ms, self.seed, self.method


_HEADER = [field.name for field in fields(Row)]
_NUMBERS = {field.name: kind for field in fields(Row) for kind in (int, float) if field.type in (kind, kind | None)}


def read_rows(path: FilePath) -> list[Row]:
    """The rows already there, less a last one that an interruption cut short."""
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return []
    content = read_bytes(path)
    text = decode(content, str(path), None, [])
    try:
        lines = [cells for cells in csv.reader(io.StringIO(text)) if cells]
        if not text.endswith("\n") and len(lines) > 1 and (len(lines[-1]) < len(_HEADER) or len(lines[-1][-1]) < 12):
            lines.pop()
        if lines[0] != _HEADER:
            raise ValueError
        return [_row(cells) for cells in lines[1:]]
    except (ValueError, csv.Error):
        raise InputError(f"{path} exists, and does not hold the rows of a batch; give another name") from None


def write_rows(path: FilePath, rows: Iterable[Row]) -> None:
    write_atomically(path, rows_text(rows))


def rows_text(rows: Iterable[Row]) -> str:
    return csv_text([_HEADER, *map(astuple, rows)])


def append_row(path: FilePath, row: Row) -> None:
    with open(path, "a", encoding="utf-8", newline="") as file:
        file.write(csv_text([astuple(row)]))


def _row(cells: list[str]) -> Row:
    values = {
        name: (_NUMBERS[name](cell) if cell else None) if name in _NUMBERS else as_written(cell)
        for name, cell in zip(_HEADER, cells, strict=True)
    }
    return Row(**values)  # type: ignore[arg-type]
