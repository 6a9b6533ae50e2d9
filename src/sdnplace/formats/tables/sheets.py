"""Grids of cells from CSV, TSV and xlsx, and the table that stands somewhere in each."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_FILE_BYTES, decode
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.support.words import counted, listed

HEADER_SEARCH_ROWS = 50
_DELIMITERS = ",;\t|"
_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    origin: str
    rows: list[tuple[int, Sequence[object]]]  # those that are not empty, each with its number
    delimiter: str | None = None

    def titles(self, row: int) -> list[str]:
        return [cell_text(cell) for cell in self.rows[row][1]]

    def find_header(self, is_header: Callable[[list[str]], bool]) -> int | None:
        rows = range(min(len(self.rows), HEADER_SEARCH_ROWS))
        return next((row for row in rows if is_header(self.titles(row))), None)

    def table(self, header_row: int, decimal: str | None, notes: list[str]) -> Table:
        header = self.titles(header_row)
        table = Table(self.origin, header, [], [], self.delimiter, decimal)
        skipped = [str(number) for number, _ in self.rows[:header_row]]
        for number, cells in self.rows[header_row + 1 :]:
            texts = [cell_text(cell) for cell in cells]
            if texts == header or _is_aside(texts, is_last=number == self.rows[-1][0]):
                skipped.append(str(number))
                continue
            if self.delimiter and any(texts[len(header) :]):
                raise InputError(
                    f"{self.origin}, row {number}: it has {len(cells)} cells, but the header has {len(header)};"
                    f" put quotes round a value that holds {self.delimiter!r}"
                )
            table.rows.append([*cells[: len(header)], *[None] * (len(header) - len(cells))])
            table.places.append(f"row {number}")
        if not table.rows:
            raise InputError(f"{self.origin} has a header, but no rows under it")
        if skipped:
            rows = f"{counted(len(skipped), 'row')} of titles, comments or totals"
            notes.append(f"{self.origin}: {rows} not used ({listed(skipped)}).")
        return table


def _is_aside(texts: list[str], is_last: bool) -> bool:
    """A comment, or a last row of totals."""
    first, *rest = [text for text in texts if text] or [""]
    if is_last and first.casefold().rstrip(":") in ("total", "totals", "sum", "grand total"):
        return not any(text[0].isalpha() for text in rest)
    return not rest and first.startswith(("# ", "```"))


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def read_sheets(content: bytes, origin: str, encoding: str | None, notes: list[str]) -> list[Sheet]:
    if is_workbook(content):
        return read_workbook(content, origin)
    return [read_delimited(decode(content, origin, encoding, notes), origin)]


def read_delimited(text: str, origin: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's own hint
    text = "\n" + text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _regularity(text[:65536], mark))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, Sequence[object]]] = []
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(cell.endswith("\n") and delimiter in cell for cell in cells):
                raise InputError(f"{origin}, row {number}: a quote is opened and never closed")
            if any(map(str.strip, cells)):
                rows.append((number, cells))
    except csv.Error as error:
        raise InputError(f"{origin}, row {number + 1}: {error}") from None
    return Sheet(origin, rows, delimiter)


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows it splits, and their commonest width. Decimal commas do not split a header."""
    try:
        rows = islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), 200)
        widths = [len(cells) for cells in rows if len(cells) > 1]
    except csv.Error:
        return 0, 0
    return len(widths), max(set(widths), key=widths.count, default=0)


def read_workbook(content: bytes, origin: str) -> list[Sheet]:
    if content.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{origin} is an old or password-protected Excel file; save it as plain xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
        if unpacked_bytes > MAX_FILE_BYTES:
            raise InputError(f"{origin} unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
        values, formulas = _workbook_cells(content, data_only=True), _workbook_cells(content, data_only=False)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through
        raise InputError(f"{origin} is not a readable xlsx workbook: {str(error).splitlines()[0]}") from None
    sheets = []
    for title, grid in values.items():
        width, rows = max(map(len, grid), default=0), []
        for number, (cells, written) in enumerate(zip(grid, formulas[title], strict=True), 1):
            # A formula that was never calculated has no value. Its text makes that an error, not a blank.
            cells = [formula if cell is None else cell for cell, formula in zip(cells, written, strict=True)]
            if any(map(cell_text, cells)):
                rows.append((number, [*cells, *[None] * (width - len(cells))]))
        if rows:
            sheets.append(Sheet(f"{origin}, sheet {title!r}", list(rows)))
    return sheets


def _workbook_cells(content: bytes, data_only: bool) -> dict[str, list[list[object]]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        grids: dict[str, list[list[object]]] = {}
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
            # A formula whose result is empty text has the type "str" and no value.
            grids[sheet.title] = [
                ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in row]
                for row in sheet.iter_rows()
            ]
        workbook.close()
    return grids
