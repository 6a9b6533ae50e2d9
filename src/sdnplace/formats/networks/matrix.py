"""A square matrix of measured round-trip times: each row a router, each column a site."""

from dataclasses import replace

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.tables.headers import KM_PER_UNIT, MS_PER_UNIT, Column, words_of
from sdnplace.formats.tables.numerals import split_numeral
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.network import Node
from sdnplace.support.words import counted


def find_matrix(sheet: Sheet) -> int | None:
    """The row of a header whose names mostly come again down the first column."""
    for row in range(min(len(sheet.rows), HEADER_SEARCH_ROWS)):
        names = [title.casefold() for title in sheet.titles(row) if title]
        below = {_first_text(sheet, later).casefold() for later in range(row + 1, len(sheet.rows))[: 2 * len(names)]}
        if len(names) > 1 and sum(name in below for name in names) >= max(2, len(names) / 2):
            return row
    return None


def read_matrix(sheet: Sheet, header_row: int, draft: Draft, decimal: str | None) -> None:
    number, cells = sheet.rows[header_row]
    if len(cells) == len(sheet.rows[header_row + 1][1]) - 1 and cell_text(sheet.rows[header_row + 1][1][-1]):
        sheet = replace(sheet, rows=[*sheet.rows[:header_row], (number, ["", *cells]), *sheet.rows[header_row + 1 :]])
    table = sheet.table(header_row, decimal, draft.notes)
    corner = next(index for index in range(len(table.header)) if cell_text(table.rows[0][index]))
    name_column = Column(corner, table.header[corner] or "1", {}, None)
    names = table.texts(name_column, required=True)
    titles = " ".join(title for row in range(header_row) for title in sheet.titles(row))
    if {"oneway", *KM_PER_UNIT} & set(words_of(table.header[corner])) - {"m"}:
        raise InputError(f"{sheet.origin}: a matrix must hold round-trip times, not {table.header[corner]!r}")
    factor = _unit_in(table.header[corner]) or _unit_in(titles)
    columns = _site_columns(table, names, name_column, factor, draft.notes)
    table.numeric_columns = [column.index for column in columns]
    by_site = [table.numbers(column) for column in columns]
    draft.nodes = [Node(name, name) for name in names]
    draft.measured_rtt_ms = _fill_blanks([list(row) for row in zip(*by_site, strict=True)], draft)
    unit = "" if factor else " in ms"
    draft.notes.append(f"{sheet.origin} was read as measured round trips{unit}, and is used with no shortest paths.")


def _first_text(sheet: Sheet, row: int) -> str:
    return next(filter(None, map(cell_text, sheet.rows[row][1])), "")


def _unit_in(title: str) -> float | None:
    """The unit that a corner cell or a title ends in, or has in brackets."""
    words = words_of(title.rpartition("(")[2].partition(")")[0])
    if not words or (words[-1] == "us" and "US" in title):
        return None
    return MS_PER_UNIT.get(words[-1])


def _site_columns(
    table: Table, names: list[str], name_column: Column, factor: float | None, notes: list[str]
) -> list[Column]:
    """The column of each row's router, whatever their order."""
    columns: dict[str, Column] = {}
    for index, title in enumerate(table.header):
        if title and index != name_column.index:
            column = Column(index, title, MS_PER_UNIT, factor)
            if columns.setdefault(title.casefold(), column) is not column:
                raise InputError(f"{table.origin}: the matrix has two columns for {title!r}")
    ordered = []
    for row, name in enumerate(names):
        if name.casefold() not in columns:
            hint = did_you_mean(name, (column.header for column in columns.values()))
            raise table.fault(row, name_column, f"the matrix has no column of its own for {name!r}{hint}")
        ordered.append(columns.pop(name.casefold()))
    for column in columns.values():
        if any(split_numeral(text) for text in table.texts(column)):
            raise InputError(f"{table.origin}: the matrix is not square; it has no row for {column.header!r}")
        notes.append(f"{table.origin}: the column {column.header!r} was not used.")
    return ordered


def _fill_blanks(rtt_ms: list[list[float | None]], draft: Draft) -> list[list[float | None]]:
    mirrored = missing = 0
    for router, row in enumerate(rtt_ms):
        row[router] = row[router] or 0.0
        for site in (site for site, value in enumerate(row) if value is None):
            row[site] = rtt_ms[site][router]
            mirrored, missing = mirrored + (row[site] is not None), missing + (row[site] is None)
    if mirrored:
        draft.notes.append(f"{counted(mirrored, 'blank cell')} took the round trip measured the other way.")
    if missing:
        draft.notes.append(f"{counted(missing // 2, 'pair')} of routers with no measurement cannot serve each other.")
    return rtt_ms
