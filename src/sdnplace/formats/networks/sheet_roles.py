"""Which sheet holds the links or the matrix, and which the nodes."""

import re
from dataclasses import replace

from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.networks.evidence import Found, find_layout
from sdnplace.formats.networks.layouts import link_score, widest_row
from sdnplace.formats.tables.fields import NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.sections import NODE_HEADING
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.notices import Notice
from sdnplace.support.words import listed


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


def find_main(sheets: list[Sheet], given: list[Table], hints: Hints) -> Found | None:
    """The links or the matrix: in a sheet that the user has named, or else in any."""
    picked = picked_sheets(sheets, hints)
    if hints.sheets and not picked and len(sheets) > 1:
        replace(hints, columns={}, read_as=None).require_followed(sheets[0].origin.rpartition(", s")[0])
    if len(picked) == 1 and _node_header(picked[0], hints) is None:
        sheets = picked  # it was named for its links, so no other sheet will do
    rows_of_nodes = {
        each.origin: [cells for _, cells in each.rows] for each in sheets if _node_header(each, hints) is not None
    }
    rows_of_nodes |= {table.origin: table.rows for table in given}
    found = []
    for sheet in sheets:
        others = (cells for origin, rows in rows_of_nodes.items() if origin != sheet.origin for cells in rows)
        main = find_layout(sheet, hints, {cell_text(cell).casefold() for cells in others for cell in cells})
        is_unasked_guess = main and main[1].is_guess and picked and sheet not in picked
        if main and not is_unasked_guess and (main[0].header or not re.fullmatch(NODE_HEADING, sheet.title)):
            found.append(((sheet not in picked, main[1].is_guess, main[0].is_matrix), main))
    best = [main for rank, main in found if rank == min(rank for rank, _ in found)]
    if len(best) > 1:
        raise _more_than_one([layout.sheet for layout, _ in best], "links")
    return best[0] if best else None


def _more_than_one(sheets: list[Sheet], what: str) -> DoubtError:
    which = listed([sheet.origin for sheet in sheets])
    return DoubtError(f"more than one sheet could hold the {what} ({which})", ({"sheet": [s.title]} for s in sheets))


def _node_header(sheet: Sheet, hints: Hints) -> int | None:
    def score(titles: list[str]) -> int:
        found = meanings_in(titles, NODE_FIELDS, hints)
        is_keyed = found & {"id", "name", "site", "lat", "city", "address"} or (found and "id" in hints.columns)
        is_of_links = link_score(Hints(), titles) and "lat" not in found
        return len(found) if is_keyed and sum(map(bool, titles)) > 1 and not is_of_links else 0

    def ids_alone(titles: list[str]) -> int:
        is_key = (
            meanings_in(titles[:1], NODE_FIELDS, hints) & {"id", "city", "address"} or titles[0].casefold() == "city"
        )
        return bool(is_key) and not any(titles[1:])

    row = sheet.find_header(score)
    row = sheet.find_header(ids_alone) if row is None else row
    return None if sheet.title and row == len(sheet.rows) - 1 else row  # a sheet that was left unfilled


def find_nodes(sheets: list[Sheet], hints: Hints, notices: list[Notice], is_needed: bool) -> Table | None:
    for candidates in (picked_sheets(sheets, hints), sheets):
        found = {sheet: row for sheet in candidates if (row := _node_header(sheet, hints)) is not None}
        if len(found) == 1:
            return next(sheet.table(row, hints, notices) for sheet, row in found.items())
        if found and is_needed:
            raise _more_than_one([*found], "nodes")
    return None
