"""The sheets of one file into a draft."""

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.drafts.draft import Draft, Guess
from sdnplace.formats.drafts.links import add_links
from sdnplace.formats.drafts.measures import readings_of_spare_numbers
from sdnplace.formats.drafts.nodes import overlay_nodes, read_nodes
from sdnplace.formats.networks.edge_list import link_table
from sdnplace.formats.networks.layouts import Layout, link_header, widest_row
from sdnplace.formats.networks.matrix_sheet import read_matrix
from sdnplace.formats.networks.pairs import covers_most_pairs, looks_like_pairs, take_as_pairs
from sdnplace.formats.networks.sheet_roles import find_main, find_nodes, picked_sheets
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.headers import columns_found, meanings_in
from sdnplace.formats.tables.hints import NO_COLUMN, Hints
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.notices import Code
from sdnplace.options.spelling import named, spelled
from sdnplace.support.words import listed


def read_spreadsheet(sheets: list[Sheet], given: list[Table], draft: Draft) -> None:
    """Fill an empty draft from the sheets of one file. The `given` tables add to a sheet of nodes among them."""
    hints = draft.hints
    main = find_main(sheets, hints)
    others = [sheet for sheet in sheets if not (main and sheet.origin == main.layout.sheet.origin)]
    own = find_nodes(others, hints, draft.notices, is_needed=not given)
    if unused := [sheet.origin for sheet in others if not (own and sheet.origin == own.origin)]:
        draft.note(Code.NOT_USED, f"Not used: {listed(unused)}.")
    node_tables = [own] if own else []
    node_tables += [table for table in given if not (own and own.origin == table.origin)]
    if main is None:
        _read_positions(sheets, own, node_tables, draft)
        return
    hints.followed |= {"shape", "header"}
    draft.guesses += [Guess(_described(main.layout))] if main.is_guess else []
    if main.layout.is_matrix:
        read_matrix(main.layout, draft)
        for table in node_tables:
            overlay_nodes(table, draft)
    else:
        _read_links(main.layout, node_tables, draft)


def _described(layout: Layout) -> str:
    if layout.is_matrix:
        words = "the cells are a matrix of routers by sites"
        return words if layout.header or layout.keys else f"{words}, with no names"
    one, other = (repr(layout.header[key]) if layout.header else f"column {key + 1}" for key in layout.keys)
    return f"the ends of a link are {one} and {other}"


def _read_links(layout: Layout, node_tables: list[Table], draft: Draft) -> None:
    hints, table = draft.hints, link_table(layout, draft)
    if node_tables:
        draft.nodes, _ = read_nodes(node_tables[0], draft)
    for further in node_tables[1:]:
        overlay_nodes(further, draft, {cell_text(cell) for row in table.rows for cell in row})
    add_links(table, draft)
    hints.require_columns_found(MEASURES)
    is_located = any(node.position for node in draft.nodes) and layout.header
    is_settled = draft.measures or is_located or hints.link_delay_ms is not None or hints.columns.keys() & {*MEASURES}
    if draft.spare_numbers and not is_settled:
        named = listed([f"column {each}" if each.isdigit() else repr(each) for each in draft.spare_numbers], 6)
        are_pinged = len(draft.links) >= 2 * len(draft.nodes) and covers_most_pairs(draft)
        readings = readings_of_spare_numbers(draft.spare_numbers, are_pinged)
        cause = f"{draft.origin} does not say what its numbers are ({named})"
        raise DoubtError(cause, readings or [{"link_delay_ms": 1}])
    if hints.read_as == "pairs" or (hints.read_as is None and looks_like_pairs(draft)):
        take_as_pairs(draft)


def _read_positions(sheets: list[Sheet], own: Table | None, node_tables: list[Table], draft: Draft) -> None:
    """With no links at all."""
    hints = draft.hints
    has_positions = any("lat" in meanings_in(table.header, NODE_FIELDS, hints) for table in node_tables)
    if own is None or not has_positions or hints.read_as or hints.header or hints.columns.keys() & {*ENDS}:
        raise InputError(_why_no_layout(picked_sheets(sheets, hints) or sheets, own, hints))
    draft.nodes, _ = read_nodes(node_tables[0], draft)
    for table in node_tables[1:]:
        overlay_nodes(table, draft)
    draft.has_only_positions = True


def _why_no_layout(sheets: list[Sheet], own: Table | None, hints: Hints) -> str:
    sheet = max(sheets, key=lambda sheet: (not own or sheet.origin != own.origin, len(sheet.rows)))
    if hints.header not in (None, NO_COLUMN, *(str(number) for number, _ in sheet.rows[:-1])):
        return f"{sheet.origin} has no row {hints.header} with other rows under it"
    if hints.read_as == "matrix":
        return f"{sheet.origin} has no block of numbers to read as a matrix"
    table = sheet.table(link_header(sheet, hints) or widest_row(sheet), hints, [])
    table.columns({end: LINK_FIELDS[end] for end in ENDS})
    hints.require_columns_found(ENDS)
    found = columns_found(table.header)
    if own and own.origin == sheet.origin:
        return (
            f"{sheet.origin} lists nodes, not links, and has no lat and lon; {found}. Name them with"
            f" {spelled(columns={'lat': 'HEADER', 'lon': 'HEADER'})},"
            f" or give the table of links first and this one with {named('nodes')}"
        )
    return f"{sheet.origin} is in no known format, and has no header with 'source' and 'target' columns; {found}"
