"""CSV whose text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def as_written(cell: str) -> str:
    """Undoes the apostrophe that keeps a cell from being a formula."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell) else cell


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return ("'" + cell if _is_formula(cell) else cell).replace("\r", " ").replace("\n", " ")


def _is_formula(cell: str) -> bool:
    return cell.lstrip("' ").startswith(_FORMULA_STARTS)
