"""A planner's spreadsheets: which sheet holds the links, the matrix or the nodes."""

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.records import add_links, overlay_nodes, read_nodes
from sdnplace.formats.networks.matrix import find_matrix, read_matrix
from sdnplace.formats.tables.headers import LINK_FIELDS, NODE_FIELDS, names_field
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table
from sdnplace.support.words import listed


def read_spreadsheet(sheets: list[Sheet], node_table: Table | None, draft: Draft, decimal: str | None) -> Draft:
    """Fill an empty draft from the sheets of one file. The nodes come from `node_table`, or else a second sheet."""
    matrices = [(sheet, row) for sheet in sheets if (row := find_matrix(sheet)) is not None and _is_square(sheet, row)]
    lists = [
        (sheet, row)
        for sheet in sheets
        if (row := sheet.find_header(_heads_links)) is not None and all(sheet is not other for other, _ in matrices)
    ]
    if not lists and not matrices:
        matrices = [(sheet, row) for sheet in sheets if (row := find_matrix(sheet)) is not None]
    main, header_row = _only(lists or matrices, "links", sheets, draft.origin)
    others = [sheet for sheet in sheets if sheet is not main]
    if node_table is None and any(sheet.find_header(_heads_nodes) is not None for sheet in others):
        node_table = find_node_table(others, draft.origin, decimal, draft.notes)
    if unused := [sheet.origin for sheet in others if node_table is None or sheet.origin != node_table.origin]:
        draft.notes.append(f"Not used: {listed(unused)}.")
    if lists:
        if node_table:
            draft.nodes, _ = read_nodes(node_table, draft)
        draft.lists_both_ways = True
        add_links(main.table(header_row, decimal, draft.notes), draft)
    else:
        read_matrix(main, header_row, draft, decimal)
        if node_table:
            overlay_nodes(node_table, draft)
    return draft


def find_node_table(sheets: list[Sheet], origin: str, decimal: str | None, notes: list[str]) -> Table:
    found = [(sheet, row) for sheet in sheets if (row := _node_header(sheet)) is not None]
    sheet, header_row = _only(found, "nodes", sheets, origin)
    return sheet.table(header_row, decimal, notes)


def _only(found: list[tuple[Sheet, int]], what: str, sheets: list[Sheet], origin: str) -> tuple[Sheet, int]:
    if len(found) > 1:
        raise InputError(f"more than one sheet could hold the {what} ({listed([sheet.origin for sheet, _ in found])})")
    if found:
        return found[0]
    first_row = f"; its first row is: {listed(sheets[0].titles(0), 6)[:80]}" if sheets and sheets[0].rows else ""
    if what == "nodes":
        raise InputError(f"{origin} has no header with an 'id' column{first_row}")
    if any(sheet.find_header(_heads_nodes) is not None for sheet in sheets):
        raise InputError(f"{origin} lists nodes, not links; give the table of links first, and this one with --nodes")
    raise InputError(f"{origin} is in no known format, and has no header with 'source' and 'target' columns{first_row}")


def _is_square(sheet: Sheet, header_row: int) -> bool:
    """Tells a matrix of routers named A and B from a list of links headed A and B."""
    names = {title.casefold() for title in sheet.titles(header_row)[1:] if title}
    rows = range(header_row + 1, len(sheet.rows))
    return len(rows) == len(names) and names == {sheet.titles(row)[0].casefold() for row in rows}


def _heads_links(titles: list[str]) -> bool:
    return all(any(names_field(title, LINK_FIELDS[end]) for title in titles) for end in ("source", "target"))


def _heads_nodes(titles: list[str]) -> bool:
    keyed = any(names_field(title, NODE_FIELDS[key]) for title in titles for key in ("id", "name", "site"))
    return keyed and sum(map(bool, titles)) > 1 and not _heads_links(titles)


def _node_header(sheet: Sheet) -> int | None:
    row = sheet.find_header(_heads_nodes)
    ids_alone = sheet.find_header(lambda titles: names_field(titles[0], NODE_FIELDS["id"]) and not any(titles[1:]))
    return ids_alone if row is None else row
