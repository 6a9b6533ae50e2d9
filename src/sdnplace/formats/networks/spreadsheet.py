"""The sheets of one file into a draft."""

import re
from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, Reading, to_start_from, with_column
from sdnplace.formats.drafts.draft import Draft, Guess
from sdnplace.formats.drafts.links import add_links
from sdnplace.formats.drafts.measures import readings_of_spare_numbers
from sdnplace.formats.drafts.nodes import may_hold_towns, overlay_nodes, read_nodes
from sdnplace.formats.networks.bare_tables import is_adjacency_list, link_table, position_table
from sdnplace.formats.networks.layouts import Layout, Sign, is_unfilled, link_header, widest_row
from sdnplace.formats.networks.matrix_sheet import read_matrix
from sdnplace.formats.networks.pairs import covers_most_pairs, settle_pairs
from sdnplace.formats.networks.sheet_roles import find_main, find_nodes, picked_sheets
from sdnplace.formats.places.clouds import region_called
from sdnplace.formats.places.lookup import are_towns
from sdnplace.formats.tables.circuits import with_ends_joined
from sdnplace.formats.tables.fields import ENDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.headers import columns_found, meanings_in, reference_to
from sdnplace.formats.tables.hints import NO_COLUMN, Hints
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.notices import Code
from sdnplace.options.spelling import named, spelled
from sdnplace.support.words import listed


def read_spreadsheet(sheets: list[Sheet], given: list[Table], draft: Draft) -> None:
    """Fill an empty draft from the sheets of one file. The `given` tables add to a sheet of nodes among them."""
    sheets, hints = [*map(with_ends_joined, sheets)], draft.hints
    if not hints.columns and not hints.read_as and len(sheets) == 1 and is_adjacency_list(sheets[0]):
        way = "write each link on a line of its own, with its two ends and its delay"
        raise InputError(f"{draft.origin} is an adjacency list, which sdnplace does not read; {way}")
    layout, sign = find_main(sheets, given, hints) or (None, Sign.NAMED_POSITIONS)
    others = [sheet for sheet in sheets if not (layout and sheet.origin == layout.sheet.origin)]
    own = find_nodes(others, hints, draft.notices, is_needed=not given)
    shape = "positions" if layout is None else "a matrix" if layout.is_matrix else "a list of links or pairs"
    draft.reason = sign.explains(layout.sheet.origin if layout else draft.origin, shape)
    if not (layout or own) and len(sheets) == 1:
        own = position_table(sheets[0], draft)
    if unused := [
        each.origin for each in others if not (own and each.origin == own.origin) and not is_unfilled(each, hints)
    ]:
        draft.note(Code.NOT_USED, f"Not used: {listed(unused)}.")
    node_tables = [own] if own else []
    node_tables += [table for table in given if not (own and own.origin == table.origin)]
    if layout is None:
        _read_positions(picked_sheets(sheets, hints) or sheets, own, node_tables, draft)
        return
    hints.followed |= {"shape", "header"}
    if sign.is_guess:
        draft.guesses.append(Guess(_described(layout)))
    if layout.is_matrix:
        read_matrix(layout, draft)
        for table in node_tables:
            overlay_nodes(table, draft)
    else:
        _read_links(link_table(layout, sign, draft), node_tables, bool(layout.header), draft)


def _described(layout: Layout) -> str:
    if layout.is_matrix:
        words = "the cells are a matrix of routers by sites"
        return words if layout.header or layout.keys else f"{words}, with no names"
    one, other = (repr(layout.header[key]) if layout.header else f"column {key + 1}" for key in layout.keys)
    return f"the ends of a link are {one} and {other}"


def _read_links(table: Table, node_tables: list[Table], has_header: bool, draft: Draft) -> None:
    hints = draft.hints
    if node_tables:
        draft.nodes, _ = read_nodes(node_tables[0], draft)
    for further in node_tables[1:]:
        overlay_nodes(further, draft, {cell_text(cell) for row in table.rows for cell in row})
    add_links(table, draft)
    hints.require_columns_found(MEASURES)
    is_located = has_header and any(node.position for node in draft.nodes)
    is_settled = draft.measures or is_located or hints.link_delay_ms is not None or hints.columns.keys() & {*MEASURES}
    if draft.spare_numbers and not is_settled:
        titles = listed([f"column {each}" if each.isdigit() else repr(each) for each in draft.spare_numbers], 6)
        are_pinged = len(draft.links) >= 2 * len(draft.nodes) and covers_most_pairs(draft)
        readings = readings_of_spare_numbers(draft.spare_numbers, are_pinged)
        way = "" if readings else f"; if one is a delay, name it as in {spelled(columns={'delay_ms': 'HEADER'})}"
        raise DoubtError(
            f"{draft.origin} does not say what its numbers are ({titles}){way}", readings or [{"link_delay_ms": 1}]
        )
    settle_pairs(draft, table)


def _read_positions(sheets: list[Sheet], own: Table | None, node_tables: list[Table], draft: Draft) -> None:
    """With no links at all."""
    hints = draft.hints
    has_positions = any(has_places(table) or _has_regions(table) for table in node_tables)
    if own is None or not has_positions or hints.read_as or hints.columns.keys() & {*ENDS}:
        table = _main_table(sheets, own, hints)
        raise DoubtError(
            _why_no_network(table, own, hints), [*_readings_of_a_pair(table.header), *_readings_of_towns(table)]
        )
    draft.has_only_positions = True
    draft.nodes, _ = read_nodes(node_tables[0], draft)
    for table in node_tables[1:]:
        overlay_nodes(table, draft, {text for row in table.rows for text in map(cell_text, row) if region_called(text)})


def has_places(table: Table) -> bool:
    """Coordinates or towns."""
    found = meanings_in(table.header, NODE_FIELDS, table.hints) | table.hints.columns.keys()
    return bool(found & {"lat", "city", "address"}) or any(map(may_hold_towns, table.header))


def _has_regions(table: Table) -> bool:
    return all(any(region_called(cell_text(cell)) for cell in row) for row in table.rows[:5])


def _readings_of_towns(table: Table) -> list[Reading]:
    """A column is offered for the towns if nearly all its cells are known ones, of some size."""
    readings = []
    for index in range(min(len(table.header), 8)):
        names = {cell_text(row[index]) for row in table.rows[:40]}
        if len(names) > 2 and not table.is_numeric(index) and are_towns(names):
            readings.append(with_column("city", reference_to(index, table.header)))
    return readings


def _readings_of_a_pair(header: list[str]) -> list[Reading]:
    """A position that is a list of two numbers. GeoJSON's "coordinates" have the longitude first."""
    stems = (
        re.fullmatch(r"(?i)(.*(?:loc|location|pos|position|coord\w*|lat_?l\w+|geo))\.0", title) for title in header
    )
    if (stem := next((found[1] for found in stems if found), None)) is None:
        return []
    readings = [{"columns": {"lat": f"{stem}.{lat}", "lon": f"{stem}.{1 - lat}"}} for lat in (0, 1)]
    return readings[::-1] if "coord" in stem.casefold() else readings


def _main_table(sheets: list[Sheet], own: Table | None, hints: Hints) -> Table:
    """That which a message about no network is about."""
    sheet = max(
        sheets, key=lambda each: (not is_unfilled(each, hints), not own or each.origin != own.origin, len(each.rows))
    )
    if hints.header not in (None, NO_COLUMN, *(str(number) for number, _ in sheet.rows[:-1])):
        raise InputError(f"{sheet.origin} has no row {hints.header} with other rows under it")
    if hints.read_as == "matrix":
        raise InputError(f"{sheet.origin} has no block of numbers to read as a matrix")
    return sheet.table(link_header(sheet, hints) or widest_row(sheet), replace(hints, where=()), [])


def _why_no_network(table: Table, own: Table | None, hints: Hints) -> str:
    """What the table seems to be, what is missing, and how to add it."""
    hints.headers_seen |= dict.fromkeys(filter(None, table.header))
    hints.require_columns_found(
        end for end in ENDS if end in hints.columns and hints.columns[end].index_in(table.header) is None
    )
    by_option = {ends: spelled(columns=dict.fromkeys(ends, "HEADER")) for ends in (("lat", "lon"), ENDS)}
    ways = [
        f"For positions, add columns city and country, or lat and lon, or name them with {by_option['lat', 'lon']}",
        f"For links, head their two ends source and target, or name them with {by_option[ENDS]}",
    ]
    seems = "has no header with 'source' and 'target', or with lat and lon"
    if own and own.origin == table.origin:
        seems = "lists nodes, not links, and has no lat and lon, and no towns"
        ways[1] = f"Or give a table of links or of round trips, and this one with {named('nodes')}"
    numeric = [at for at in range(len(table.header)) if table.is_numeric(at)]
    if numeric[1:] and numeric == [*range(1, len(table.header))] and ".json" not in table.origin:
        ways.append("If its numbers are round trips to the sites that head the columns, write rtt_ms in its first cell")
    return ". ".join([f"{table.origin} {seems}; {columns_found(table.header)}", *ways, to_start_from()])
