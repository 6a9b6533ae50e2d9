"""The sheets of an xlsx workbook, or the one sheet of any other file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_FILE_BYTES, decode
from sdnplace.formats.tables.delimited import read_delimited
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import cell_text

_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")

_MOST_ROWS, _MOST_CELLS = 2**20, 20_000_000

Grid = list[list[object]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def read_sheets(content: bytes, origin: str, encoding: str | None, notes: list[str]) -> list[Sheet]:
    if is_workbook(content):
        return read_workbook(content, origin)
    return [read_delimited(decode(content, origin, encoding, notes), origin)]


def read_workbook(content: bytes, origin: str) -> list[Sheet]:
    if content.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{origin} is an old or password-protected Excel file; save it as plain xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{origin} unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            grids = dict(_grids(content, archive))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through
        cause = (str(error).splitlines() or [type(error).__name__])[0]
        raise InputError(f"{origin} is not a readable xlsx workbook: {cause}") from None
    numbered = {
        title: [row for row in enumerate(grid, 1) if any(map(cell_text, row[1]))] for title, grid in grids.items()
    }
    sheets = [Sheet(f"{origin}, sheet {title!r}", [*rows], None, title) for title, rows in numbered.items() if rows]
    if not sheets:
        raise InputError(f"{origin} is empty")
    return sheets


def _grids(content: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, Grid]]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only) for data_only in (True, False)
    )
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        grid, markup = _cells(sheet), archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
        if _FORMULA.search(markup):
            # A formula that was never calculated has no value. Its text makes that an error, not a blank.
            grid = [
                [text if cell is None else cell for cell, text in zip_longest(row, texts)]
                for row, texts in zip(grid, _cells(written), strict=True)
            ]
        for merged in _MERGED.findall(markup):
            _spread(grid, *range_boundaries(merged.decode()))
        yield sheet.title, grid


def _cells(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs state a wrong size
    grid, cells = Grid(), 0
    for row in sheet.rows:
        cells += len(row)
        if len(grid) == _MOST_ROWS or cells > _MOST_CELLS:  # a tiny file can name a cell very far away
            raise ValueError(f"it reaches past the limit of {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells")
        # A formula whose result is empty text has the type "str" and no value.
        values = ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in row]
        while values and values[-1] is None:
            values.pop()
        grid.append(values)
    width = max(map(len, grid), default=0)
    if width * sum(map(bool, grid)) > _MOST_CELLS:
        raise ValueError(f"it reaches past the limit of {_MOST_CELLS:,} cells")
    return [row + [None] * (width - len(row)) if row else row for row in grid]


def _spread(grid: Grid, left: Any, top: Any, right: Any, bottom: Any) -> None:
    """A merged cell holds for its whole range, unless it is a title: the only thing in its row."""
    if top > len(grid) or left > len(first := grid[top - 1]) or sum(cell is not None for cell in first) < 2:
        return
    for row in grid[top - 1 : bottom]:
        row[left - 1 : right] = [first[left - 1]] * len(row[left - 1 : right])
