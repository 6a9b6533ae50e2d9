"""Finding a matrix in a sheet, and reading its names, its unit and its cells."""

from dataclasses import replace

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.links import assumed_unit_note
from sdnplace.formats.networks.matrix import CELLS, chosen_measure, take_matrix
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.headers import Column, meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, NO_HEADER, Sheet
from sdnplace.formats.tables.table import Table, cell_text, is_blank, is_number
from sdnplace.formats.tables.units import KM_PER_UNIT, MS_PER_UNIT, unit_names, words_of
from sdnplace.model.network import ColumnReading
from sdnplace.support.arrays import Floats

_NO_WAY = {"nan", "inf", "infinity", "\N{INFINITY}", "timeout", "unreachable", "x"}
_TIME_WORDS = {"rtt", "roundtrip", "ping", "latency", "delay", "oneway", "ms"}
_NOT_SITES = {"cost", "price", "population", "weight", "year", "count", "total", "index", "rank", "priority"}
_NOT_SITES |= {"budget", "bandwidth", "traffic"}
_SAMPLE = 30


def find_matrix(sheet: Sheet, is_sure: bool = False) -> int | None:
    """The header row of a matrix whose columns' names come again down the first column; NO_HEADER if it has no names.

    With `is_sure`, only the place of the numbers is looked at.
    """
    if _is_nameless(sheet, is_sure):
        return NO_HEADER
    for row in range(min(len(sheet.rows) - 1, HEADER_SEARCH_ROWS)):
        if _holds_numbers(sheet, row) and (is_sure or _names_come_again(sheet, row)):
            return row
    return None


def find_rectangle(sheet: Sheet) -> int | None:
    """The header row of routers by sites that are not among them, which only its words can tell from another table."""
    if (row := find_matrix(sheet, is_sure=True)) is None or row == NO_HEADER:
        return None
    corner, *titles = _header(sheet, row)[_first_column(sheet, row) :]
    words = {word for title in titles for word in words_of(title)}
    if len(titles) < 2 or words & _NOT_SITES or meanings_in(titles, NODE_FIELDS | LINK_FIELDS, Hints()) - {*ENDS}:
        return None
    if len(names := _row_names(sheet, row)) != len(set(names)):
        return None
    keys = meanings_in([corner], NODE_FIELDS | LINK_FIELDS, Hints()) & {"id", "name", "site", "source"}
    is_keyed = keys and not any(map(is_number, names[:_SAMPLE]))
    return row if not corner or is_keyed or _TIME_WORDS.intersection(words_of(corner)) else None


def is_square(sheet: Sheet, header_row: int) -> bool:
    """Tells a matrix of routers named A and B from a list of links headed A and B."""
    if header_row == NO_HEADER:
        return True
    names = {title.casefold() for title in _header(sheet, header_row)[_first_column(sheet, header_row) + 1 :] if title}
    return len(sheet.rows) - header_row - 1 == len(names) and names == set(_row_names(sheet, header_row))


def read_matrix(sheet: Sheet, header_row: int, draft: Draft) -> None:
    if header_row == NO_HEADER:
        table, about = sheet.table(NO_HEADER, draft.hints, draft.notes), ["", ""]
        routers = [str(row) for row in range(len(table.rows))]
        sites = {index: str(index) for index in range(len(table.header))}
        draft.notes.append(f"{sheet.origin} has no names, so its rows and columns are numbered from 0.")
    else:
        rows, first = [*sheet.rows], _first_column(sheet, header_row)
        rows[header_row] = rows[header_row][0], _header(sheet, header_row)
        table = replace(sheet, rows=rows).table(header_row, draft.hints, draft.notes)
        routers, sites = _names(table, Column(first, table.header[first] or "1", {}, None), draft.notes)
        about = [table.header[first], " ".join(title for row in range(header_row) for title in sheet.titles(row))]
    measure, factor = _measure(about, table, list(sites.values()), draft)
    units = KM_PER_UNIT if measure == "length" else MS_PER_UNIT
    columns = [Column(index, title, units, factor) for index, title in sites.items()]
    values = _cells(table, columns)
    is_assumed = any(map(table.unit_is_assumed, columns))
    draft.columns.append(ColumnReading(sheet.origin, CELLS, measure, unit_names(units)[factor or 1], is_assumed))
    take_matrix(values, routers, [_without_unit(name) for name in sites.values()], measure, draft)
    if draft.measured_rtt_ms is not None:
        what = {"rtt": "measured round trips", "delay": "one-way delays", "length": "lengths"}[measure]
        draft.notes.append(f"{sheet.origin} was read as {what}, and is used with no shortest paths.")
    if is_assumed:
        draft.notes.append(
            assumed_unit_note(sheet.origin, measure, CELLS).replace(f"{CELLS!r} names", "the matrix names")
        )


def _is_value(text: str) -> bool:
    return is_blank(text) or is_number(text) or text.casefold() in _NO_WAY or text.startswith("#")


def _is_nameless(sheet: Sheet, is_sure: bool) -> bool:
    size, top = len(sheet.rows), [[cell_text(cell) for cell in cells[:_SAMPLE]] for _, cells in sheet.rows[:_SAMPLE]]
    if not all(_is_value(text) for texts in top for text in texts):
        return False
    is_whole = all(len(cells) == size or (len(cells) == size + 1 and not cells[-1]) for _, cells in sheet.rows)
    diagonal = [texts[row] for row, texts in enumerate(top)] if is_whole else []
    if is_blank(top[0][0]) and (any(diagonal) or not is_whole or top[0][1:4] in (["0", "1", "2"], ["1", "2", "3"])):
        return False  # a corner, with numbers for names
    return is_sure or (is_whole and size > 1 and all(not text.strip("0.,e+") or is_blank(text) for text in diagonal))


def _header(sheet: Sheet, row: int) -> list[str]:
    """R leaves out the corner."""
    titles, below = sheet.titles(row), sheet.rows[row + 1][1]
    return ["", *titles] if len(titles) == len(below) - 1 and cell_text(below[-1]) else titles


def _first_column(sheet: Sheet, header_row: int) -> int:
    return next((index for index, cell in enumerate(sheet.rows[header_row + 1][1]) if cell_text(cell)), 0)


def _row_names(sheet: Sheet, header_row: int) -> list[str]:
    first = _first_column(sheet, header_row)
    return [cell_text(cells[first]).casefold() for _, cells in sheet.rows[header_row + 1 :] if len(cells) > first]


def _holds_numbers(sheet: Sheet, header_row: int) -> bool:
    """Whether, beside a column of names, this row heads columns most of which hold numbers."""
    first, header = _first_column(sheet, header_row), _header(sheet, header_row)
    indices = [index for index in range(first + 1, len(header)) if header[index]][:_SAMPLE]
    below = [cells for _, cells in sheet.rows[header_row + 1 : header_row + 1 + _SAMPLE]]
    texts = [[cell_text(cells[index]) for cells in below if index < len(cells)] for index in indices]
    numeric = [any(map(is_number, each)) and 2 * sum(map(_is_value, each)) > len(each) for each in texts]
    is_header = len(indices) + 1 >= len([cell for cell in below[0][first:][:_SAMPLE] if cell_text(cell)])
    return is_header and bool(numeric) and (numeric[0] or not any(texts[0])) and 2 * sum(numeric) >= len(numeric)


def _names_come_again(sheet: Sheet, header_row: int) -> bool:
    corner, *titles = _header(sheet, header_row)[_first_column(sheet, header_row) :]
    if is_number(corner) and not (len(titles) > 3 and is_square(sheet, header_row)):
        return False  # a link between numbered nodes
    names, below = [_without_unit(title).casefold() for title in titles if title], _row_names(sheet, header_row)
    is_distinct = len(set(below)) >= 0.9 * len(below) - 1
    return is_distinct and len(set(names).intersection(below)) >= max(2, min(len(names), len(below)) / 2)


def _names(table: Table, name_column: Column, notes: list[str]) -> tuple[list[str], dict[int, str]]:
    """Those of the rows, and those of the columns by their places."""
    routers, first_row = table.texts(name_column, required=True), dict[str, int]()
    for row, name in enumerate(routers):
        if first_row.setdefault(name.casefold(), row) != row:
            raise table.fault(
                row, name_column, f"{name!r} is already used at {table.place(first_row[name.casefold()])}"
            )
    sites, seen = {}, set()
    for index, title in enumerate(table.header):
        if not title or index == name_column.index:
            continue
        if title.casefold() in seen:
            raise InputError(f"{table.origin}: the matrix has two columns for {title!r}")
        seen.add(title.casefold())
        is_summary = title.casefold() in ("total", "sum", "mean", "average", "avg", "min", "max", "median")
        if title.casefold() in first_row or (
            not is_summary and any(is_number(cell_text(row[index])) for row in table.rows)
        ):
            sites[index] = title
        else:
            notes.append(f"{table.origin}: the column {title!r} was not used.")
    if not sites:
        raise InputError(f"{table.origin}: the matrix has no column of numbers")
    return routers, sites


def _without_unit(title: str) -> str:
    name, bracket, _ = title.rpartition(" (")
    return name if bracket and _unit_in(title) else title


def _unit_in(title: str) -> float | None:
    """The unit that a corner cell or a title ends in, or has in brackets."""
    words = words_of(title.rpartition("(")[2].partition(")")[0])
    if not words or (words[-1] == "us" and "US" in title):
        return None
    return MS_PER_UNIT.get(words[-1])


def _measure(about: list[str], table: Table, sites: list[str], draft: Draft) -> tuple[str, float | None]:
    """What the cells hold, and their unit's factor, by the corner cell and the titles above it."""
    if chosen := chosen_measure(draft):
        return chosen
    corner, titles = (set(words_of(text)) for text in about)
    if unit := next((word for word in sorted(corner) if word in KM_PER_UNIT and word != "m"), None):
        raise InputError(
            f"{table.origin}: a matrix must hold round-trip times, not {about[0]!r}; to take its cells as lengths of"
            f" fibre, give --column length_{unit}={CELLS}"
        )
    is_round_trip = bool((corner | titles) & {"rtt", "roundtrip", "ping"})
    is_one_way = not is_round_trip and ("oneway" in corner | titles or draft.hints.read_as == "links")
    in_headers = {_unit_in(title) if "(" in title else None for title in sites}
    factor = _unit_in(about[0]) or _unit_in(about[1]) or (in_headers.pop() if len(in_headers) == 1 else None)
    return "delay" if is_one_way else "rtt", factor


def _cells(table: Table, columns: list[Column]) -> Floats:
    indices = table.numeric_columns = [column.index for column in columns]
    values, is_run = np.empty((len(table.rows), len(columns))), indices[-1] - indices[0] == len(indices) - 1
    for row, cells in enumerate(table.rows):
        wanted = cells[indices[0] : indices[-1] + 1] if is_run else [cells[index] for index in indices]
        if (numbers := table.plain(wanted, columns[0], "." if table.delimiter in (",", SPACES) else None)) is None:
            known = [None if isinstance(cell, str) and cell.strip().casefold() in _NO_WAY else cell for cell in wanted]
            numbers = np.array(
                [table.number(cell, row, column) for cell, column in zip(known, columns, strict=True)], float
            )
        values[row] = numbers
    return values
