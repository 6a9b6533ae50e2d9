"""The sheets of one file into a draft."""

from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.links import add_links
from sdnplace.formats.drafts.measures import readings_of_spare_numbers
from sdnplace.formats.drafts.nodes import overlay_nodes, read_nodes
from sdnplace.formats.networks.contest import Contender, contenders, more_than_one, winner
from sdnplace.formats.networks.edge_list import link_table
from sdnplace.formats.networks.layouts import Layout, link_header, link_score, widest_row
from sdnplace.formats.networks.matrix_sheet import read_matrix
from sdnplace.formats.networks.pairs import covers_most_pairs, looks_like_pairs, take_as_pairs
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.headers import columns_found, meanings_in
from sdnplace.formats.tables.hints import NO_COLUMN, Hints
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.support.words import listed


def read_spreadsheet(sheets: list[Sheet], given: list[Table], draft: Draft) -> None:
    """Fill an empty draft from the sheets of one file. The `given` tables add to a sheet of nodes among them."""
    hints = draft.hints
    main = _find_main(sheets, hints)
    others = [sheet for sheet in sheets if not (main and sheet.origin == main.layout.sheet.origin)]
    own = _find_nodes(others, hints, draft.notes, is_needed=not given)
    if unused := [sheet.origin for sheet in others if not (own and sheet.origin == own.origin)]:
        draft.notes.append(f"Not used: {listed(unused)}.")
    node_tables = [own] if own else []
    node_tables += [table for table in given if not (own and own.origin == table.origin)]
    if main is None:
        _read_positions(sheets, own, node_tables, draft)
        return
    hints.followed |= {"shape", "header"}
    draft.guesses += [_described(main.layout)] if main.is_guess else []
    if main.layout.is_matrix:
        read_matrix(main.layout, draft)
        for table in node_tables:
            overlay_nodes(table, draft)
    else:
        _read_links(main.layout, node_tables, draft)


def find_node_table(sheets: list[Sheet], hints: Hints, notes: list[str]) -> Table:
    sheet = (_picked(sheets, hints) or sheets)[0]
    return _find_nodes(sheets, hints, notes, is_needed=True) or sheet.table(widest_row(sheet), hints, notes)


def _picked(sheets: list[Sheet], hints: Hints) -> list[Sheet]:
    """Those that the user has named."""
    hints.sheets_seen += [sheet.title for sheet in sheets if sheet.title and sheet.title not in hints.sheets_seen]
    titled = {sheet.title.strip().casefold(): sheet for sheet in reversed(sheets)}
    picked = {name: titled[name.strip().casefold()] for name in hints.sheets if name.strip().casefold() in titled}
    hints.followed |= {f"sheet {name}" for name in picked}
    return list(picked.values())


def _find_main(sheets: list[Sheet], hints: Hints) -> Contender | None:
    """The links or the matrix: in a sheet that the user has named, or else in any."""
    picked = _picked(sheets, hints)
    if hints.sheets and not picked and len(sheets) > 1:
        replace(hints, columns={}, read_as=None).require_followed(sheets[0].origin.rpartition(", s")[0])
    if len(picked) == 1 and _node_header(picked[0], hints) is None:
        sheets = picked  # it was named for its links, so no other sheet will do
    node_headers = {sheet: row for sheet in sheets if (row := _node_header(sheet, hints)) is not None}
    for candidates in (picked, sheets):
        by_sheet = {}
        for sheet in candidates:
            others = [each for each in node_headers if each is not sheet]
            nodes = {cell_text(cell).casefold() for each in others for _, cells in each.rows for cell in cells[:4]}
            found = contenders(sheet, hints, nodes)
            if sheet in node_headers and _describes_nodes(sheet.titles(node_headers[sheet]), hints):
                found = [each for each in found if each.layout.is_stated or (not each.is_guess and each.layout.header)]
            if picked and sheet not in picked:
                found = [each for each in found if not each.is_guess]
            if found and (found[0].is_sound or not (nodes and found[0].layout.is_matrix)):  # else just some numbers
                by_sheet[sheet] = found
        if by_sheet:
            return winner(by_sheet, hints)
    return None


def _describes_nodes(titles: list[str], hints: Hints) -> bool:
    found = meanings_in(titles, NODE_FIELDS, hints)
    return "lat" in found or (
        len(found - {"x", "y"}) > 1 and meanings_in(titles, LINK_FIELDS, hints).isdisjoint(MEASURES)
    )


def _node_header(sheet: Sheet, hints: Hints) -> int | None:
    def score(titles: list[str]) -> int:
        found = meanings_in(titles, NODE_FIELDS, hints)
        is_keyed = found & {"id", "name", "site", "lat"} or (found and "id" in hints.columns)
        return len(found) if is_keyed and sum(map(bool, titles)) > 1 and not link_score(Hints(), titles) else 0

    def ids_alone(titles: list[str]) -> int:
        return "id" in meanings_in(titles[:1], NODE_FIELDS, hints) and not any(titles[1:])

    row = sheet.find_header(score)
    return sheet.find_header(ids_alone) if row is None else row


def _find_nodes(sheets: list[Sheet], hints: Hints, notes: list[str], is_needed: bool) -> Table | None:
    for candidates in (_picked(sheets, hints), sheets):
        found = {sheet: row for sheet in candidates if (row := _node_header(sheet, hints)) is not None}
        if len(found) == 1:
            return next(sheet.table(row, hints, notes) for sheet, row in found.items())
        if found and is_needed:
            raise more_than_one([*found], "nodes")
    return None


def _described(layout: Layout) -> str:
    if not layout.is_matrix:
        one, other = (repr(layout.header[key]) if layout.header else f"column {key + 1}" for key in layout.keys)
        return f"the ends of a link are {one} and {other}"
    named = {(True, True): "routers by sites", (False, False): "numbered routers"}
    return f"the cells are a matrix of {named.get((bool(layout.header), bool(layout.keys)), 'routers, named once')}"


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
        readings = readings_of_spare_numbers(
            draft.spare_numbers, len(draft.links) >= 2 * len(draft.nodes) and covers_most_pairs(draft)
        )
        cause = f"{draft.origin} does not say what its numbers are ({named})"
        raise DoubtError(cause, readings or [{"columns": {"delay": "none"}}])
    if hints.read_as == "pairs" or (hints.read_as is None and looks_like_pairs(draft)):
        take_as_pairs(draft)


def _read_positions(sheets: list[Sheet], own: Table | None, node_tables: list[Table], draft: Draft) -> None:
    """With no links at all."""
    hints = draft.hints
    if hints.header not in (None, NO_COLUMN, *(str(number) for sheet in sheets for number, _ in sheet.rows[:-1])):
        raise InputError(f"{draft.origin} has no row {hints.header} with other rows under it")
    if hints.read_as == "matrix":
        raise InputError(f"{draft.origin} has no block of numbers to read as a matrix")
    has_positions = any("lat" in meanings_in(table.header, NODE_FIELDS, hints) for table in node_tables)
    if own is None or hints.read_as or hints.columns.keys() & {*ENDS} or not has_positions:
        sheet = max(_picked(sheets, hints) or sheets, key=lambda s: (not own or s.origin != own.origin, len(s.rows)))
        titles = sheet.table(link_header(sheet, hints) or widest_row(sheet), hints, []).header
        hints.headers_seen |= dict.fromkeys(filter(None, titles))
        hints.require_columns_found(
            end for end in ENDS if end in hints.columns and hints.columns[end].index_in(titles) is None
        )
        if own and own.origin == sheet.origin:
            raise InputError(
                f"{draft.origin} lists nodes, not links, and has no lat and lon; {columns_found(titles)}."
                " Name them with --column lat=HEADER --column lon=HEADER, or give the"
                " table of links first and this one with --nodes"
            )
        raise InputError(
            f"{sheet.origin} is in no known format, and has no header with 'source' and 'target' columns;"
            f" {columns_found(titles)}"
        )
    draft.nodes, _ = read_nodes(node_tables[0], draft)
    for table in node_tables[1:]:
        overlay_nodes(table, draft)
    draft.has_only_positions = True
