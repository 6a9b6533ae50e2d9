"""Which sheet holds the links or the matrix, and which the nodes."""

from dataclasses import replace

from sdnplace.formats.networks.contest import Contender, contenders, more_than_one, winner
from sdnplace.formats.networks.layouts import link_header, link_score, widest_row
from sdnplace.formats.tables.fields import LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.notices import Notice


def find_node_table(sheets: list[Sheet], hints: Hints, notices: list[Notice]) -> Table:
    sheet = (picked_sheets(sheets, hints) or sheets)[0]
    return find_nodes(sheets, hints, notices, is_needed=True) or sheet.table(widest_row(sheet), hints, notices)


def picked_sheets(sheets: list[Sheet], hints: Hints) -> list[Sheet]:
    """Those that the user has named."""
    hints.sheets_seen += [sheet.title for sheet in sheets if sheet.title and sheet.title not in hints.sheets_seen]
    titled = {sheet.title.strip().casefold(): sheet for sheet in reversed(sheets)}
    picked = {name: titled[name.strip().casefold()] for name in hints.sheets if name.strip().casefold() in titled}
    hints.followed |= {f"sheet {name}" for name in picked}
    return list(picked.values())


def find_main(sheets: list[Sheet], hints: Hints) -> Contender | None:
    """The links or the matrix: in a sheet that the user has named, or else in any."""
    picked = picked_sheets(sheets, hints)
    if hints.sheets and not picked and len(sheets) > 1:
        replace(hints, columns={}, read_as=None).require_followed(sheets[0].origin.rpartition(", s")[0])
    if len(picked) == 1 and _node_header(picked[0], hints) is None:
        sheets = picked  # it was named for its links, so no other sheet will do
    node_headers = {sheet: row for sheet in sheets if (row := _node_header(sheet, hints)) is not None}
    for candidates in (picked, sheets):
        by_sheet = {}
        for sheet in candidates:
            found = _contenders_beside_nodes(sheet, node_headers, hints)
            if found := [each for each in found if not (each.is_guess and picked and sheet not in picked)]:
                by_sheet[sheet] = found
        if by_sheet:
            return winner(by_sheet, hints)
    return None


def _contenders_beside_nodes(sheet: Sheet, node_headers: dict[Sheet, int], hints: Hints) -> list[Contender]:
    """Links name the nodes of another sheet. A sheet of nodes, or of other numbers beside one, is no matrix."""
    others = [each for each in node_headers if each is not sheet]
    rows = (cells for each in others for _, cells in each.rows) if others and link_header(sheet, hints) is None else ()
    found = contenders(sheet, hints, {cell_text(cell).casefold() for cells in rows for cell in cells})
    if sheet in node_headers and _describes_nodes(sheet.titles(node_headers[sheet]), hints):
        found = [each for each in found if each.layout.is_stated or (each.layout.header and not each.is_guess)]
    return [] if others and found and found[0].layout.is_matrix and not found[0].is_sound else found


def _describes_nodes(titles: list[str], hints: Hints) -> bool:
    found = meanings_in(titles, NODE_FIELDS, hints)
    has_measure = not meanings_in(titles, LINK_FIELDS, hints).isdisjoint(MEASURES)
    return "lat" in found or (len(found - {"x", "y"}) > 1 and not has_measure)


def _node_header(sheet: Sheet, hints: Hints) -> int | None:
    def score(titles: list[str]) -> int:
        found = meanings_in(titles, NODE_FIELDS, hints)
        is_keyed = found & {"id", "name", "site", "lat"} or (found and "id" in hints.columns)
        return len(found) if is_keyed and sum(map(bool, titles)) > 1 and not link_score(Hints(), titles) else 0

    def ids_alone(titles: list[str]) -> int:
        return "id" in meanings_in(titles[:1], NODE_FIELDS, hints) and not any(titles[1:])

    row = sheet.find_header(score)
    return sheet.find_header(ids_alone) if row is None else row


def find_nodes(sheets: list[Sheet], hints: Hints, notices: list[Notice], is_needed: bool) -> Table | None:
    for candidates in (picked_sheets(sheets, hints), sheets):
        found = {sheet: row for sheet in candidates if (row := _node_header(sheet, hints)) is not None}
        if len(found) == 1:
            return next(sheet.table(row, hints, notices) for sheet, row in found.items())
        if found and is_needed:
            raise more_than_one([*found], "nodes")
    return None
