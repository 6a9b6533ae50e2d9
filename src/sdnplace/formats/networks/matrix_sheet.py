"""A matrix in a sheet: its names, its unit and its cells."""

import re
from dataclasses import replace

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, with_column
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.measures import UNITS, key_of, unit_in_header
from sdnplace.formats.drafts.selection import selected
from sdnplace.formats.networks.layouts import Layout
from sdnplace.formats.networks.matrix import chosen_measure, take_matrix
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import CELLS
from sdnplace.formats.tables.numerals import rough_number
from sdnplace.formats.tables.table import Table, cell_text, is_blank, is_number
from sdnplace.formats.tables.units import KM_PER_UNIT, MS_PER_UNIT, unit_names, words_of
from sdnplace.model.network import ColumnReading
from sdnplace.model.notices import Code
from sdnplace.support.arrays import Floats

_NO_WAY = {"nan", "inf", "infinity", "\N{INFINITY}", "timeout", "unreachable", "x"}
TIME_WORDS = {"rtt", "roundtrip", "ping", "latency", "delay", "oneway", "ms"}
TIME_TO = re.compile(r"(?i)(rtt|latency|ping|round.trip)[ _]to[ _](?=.)")  # heads the column of a site


def read_matrix(layout: Layout, draft: Draft) -> None:
    sheet, header_row, rows = layout.sheet, layout.header_row, [*layout.sheet.rows]
    if layout.header:
        rows[header_row] = rows[header_row][0], layout.header
    table = selected(replace(sheet, rows=rows).table(header_row, draft.hints, draft.notices), draft)
    routers, sites = _names(layout, table, draft)
    corner = "".join(layout.header[key] for key in layout.keys if layout.header)
    above = " ".join(title for row in range(header_row) for title in sheet.titles(row))
    measure, factor = _measure([corner, above], list(sites.values()), draft)
    columns = [Column(index, title, UNITS[measure], factor) for index, title in sites.items()]
    values = _cells(table, columns)
    is_assumed = any(map(table.unit_is_assumed, columns))
    draft.measures[measure] = Column(
        0, CELLS, UNITS[measure], None if is_assumed else factor or 1, bool(chosen_measure(draft))
    )
    draft.columns.append(
        ColumnReading(sheet.origin, CELLS, measure, unit_names(UNITS[measure])[factor or 1], is_assumed)
    )
    draft.hints.followed.add("source")
    take_matrix(values, routers, [without_unit(name) for name in sites.values()], measure, draft)
    if draft.measured_rtt_ms is not None:
        what = {"rtt": "measured round trips", "delay": "one-way delays", "length": "lengths"}[measure]
        draft.note(Code.READING, f"{sheet.origin} was read as {what}, and is used with no shortest paths.")


def is_value(text: str) -> bool:
    return is_blank(text) or is_number(text) or text.casefold() in _NO_WAY or text.startswith("#")


def _names(layout: Layout, table: Table, draft: Draft) -> tuple[list[str], dict[int, str]]:
    """Those of the rows, and those of the columns by their places. In a square, either will do for both."""
    routers = [name for key in layout.keys for name in _row_names(table, key)]
    is_square = len(table.rows) == layout.shape[1]
    if layout.header:
        sites = _column_names(table, layout.keys, {name.casefold() for name in routers}, draft)
    else:
        numbered = [
            f"column {index + 1}" if routers else str(index) for index in range(layout.first_site, len(table.header))
        ]
        sites = dict(enumerate(routers if routers and is_square else numbered[: layout.shape[1]], layout.first_site))
    is_own_site = layout.has_row_numbers and is_square and not any(map(is_number, sites.values()))
    if not routers or (is_own_site and not any(rough_number(row[at]) > 0 for at, row in enumerate(layout.body[:9], 1))):
        routers = [*sites.values()] if is_square else [str(row) for row in range(len(table.rows))]
    if not (layout.header or layout.keys):
        draft.note(Code.READING, f"{table.origin} has no names, so its rows and columns are numbered from 0.")
    return routers, sites


def _row_names(table: Table, index: int) -> list[str]:
    column, first_row = Column(index, table.header[index] or "1", {}, None), dict[str, int]()
    for row, name in enumerate(names := table.texts(column, required=True)):
        if first_row.setdefault(name.casefold(), row) != row:
            raise table.fault(row, column, f"{name!r} is already used at {table.place(first_row[name.casefold()])}")
    return names


def _column_names(table: Table, keys: tuple[int, ...], routers: set[str], draft: Draft) -> dict[int, str]:
    sites, seen = {}, set()
    for index, title in enumerate(table.header):
        if not title or index in keys:
            continue
        if title.casefold() in seen:
            raise InputError(f"{table.origin}: the matrix has two columns for {title!r}")
        seen.add(title.casefold())
        is_summary = title.casefold() in ("total", "sum", "mean", "average", "avg", "min", "max", "median")
        has_numbers = (is_number(cell_text(row[index])) for row in table.rows)
        if title.casefold() in routers or not keys or (not is_summary and any(has_numbers)):
            sites[index] = title
        else:
            draft.note(Code.NOT_USED, f"{table.origin}: the column {title!r} was not used.")
    if not sites:
        raise InputError(f"{table.origin}: the matrix has no column of numbers")
    return sites


def without_unit(title: str) -> str:
    name, bracket, _ = title.rpartition(" (")
    return TIME_TO.sub("", name if bracket and _unit_in(title) else title, count=1)


def _unit_in(title: str) -> float | None:
    """The unit that a corner cell or a title ends in, or has in brackets."""
    words = words_of(title.rpartition("(")[2].partition(")")[0])
    if not words or (words[-1] == "us" and "US" in title):
        return None
    return MS_PER_UNIT.get(words[-1])


def _measure(about: list[str], sites: list[str], draft: Draft) -> tuple[str, float | None]:
    """What the cells hold, and their unit's factor, by the corner cell and the titles above it."""
    if chosen := chosen_measure(draft):
        if (own := unit_in_header(about[0])) and chosen[1] and not key_of(*chosen).endswith(f"_{own}"):
            draft.note_oddity(f"the corner of {draft.origin} says that its cells are in {own}")
        return chosen
    corner, titles = (set(words_of(text)) for text in about)
    if unit := next((word for word in sorted(corner) if word in KM_PER_UNIT and word != "m"), None):
        cause = f"{draft.origin}: a matrix must hold round-trip times, not {about[0]!r}, unless it is told otherwise"
        raise DoubtError(cause, [with_column(f"length_{unit}", CELLS)])
    is_round_trip = bool((corner | titles) & {"rtt", "roundtrip", "ping"})
    is_one_way = not is_round_trip and ("oneway" in corner | titles or draft.hints.read_as == "links")
    in_headers = {_unit_in(title) if "(" in title else None for title in sites}
    factor = _unit_in(about[0]) or _unit_in(about[1]) or (in_headers.pop() if len(in_headers) == 1 else None)
    return "delay" if is_one_way else "rtt", factor or draft.time_factor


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
