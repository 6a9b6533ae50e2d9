"""Which sheet holds the links, the matrix or the nodes, and in which row its header stands."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sdnplace.errors import InputError
from sdnplace.formats.networks.edge_list import is_edge_list
from sdnplace.formats.networks.matrix_sheet import find_matrix, find_rectangle, is_square
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, NO_HEADER, Sheet
from sdnplace.formats.tables.table import is_number
from sdnplace.support.words import command_line, listed

_KEYS = {"id", "name", "site"}


class Found(NamedTuple):
    sheet: Sheet
    header_row: int
    is_matrix: bool = False


def picked_sheets(sheets: list[Sheet], hints: Hints) -> list[Sheet]:
    """Those that the user has named."""
    hints.sheets_seen += [sheet.title for sheet in sheets if sheet.title and sheet.title not in hints.sheets_seen]
    picked = {
        name: sheet
        for name in hints.sheets
        for sheet in sheets
        if sheet.title.strip().casefold() == name.strip().casefold()
    }
    hints.followed |= {f"sheet {name}" for name in picked}
    return list(picked.values())


def _only(found: list[Found], what: str) -> Found | None:
    if len(found) > 1:
        titles = [each.sheet.title for each in found]
        raise InputError(
            f"more than one sheet could hold the {what} ({listed([each.sheet.origin for each in found])});"
            f" pick one, as with {command_line(['--sheet', titles[0]])}"
        )
    return found[0] if found else None


def find_main(sheets: list[Sheet], hints: Hints) -> Found | None:
    """The links or the matrix: in a sheet that the user has named, or else in any."""
    picked = picked_sheets(sheets, hints)
    if hints.sheets and not picked and len(sheets) > 1:
        replace(hints, columns={}, read_as=None).require_followed(sheets[0].origin.rpartition(", sheet")[0])
    if len(picked) == 1 and _node_header(picked[0], hints) is None:
        sheets = picked  # it was named for its links, so no other sheet will do
    for candidates in (picked, sheets):
        for find in (_links_or_matrix, _by_shape):
            found = [each for sheet in candidates if (each := find(sheet, hints, len(candidates) == 1))]
            if found:
                return _only([each for each in found if not each.is_matrix] or found, "links")
    return None


def _links_or_matrix(sheet: Sheet, hints: Hints, is_alone: bool) -> Found | None:
    """What its headers show a sheet to hold."""
    if hints.read_as == "matrix":
        row = find_matrix(sheet)
        row = find_matrix(sheet, is_sure=True) if row is None and is_alone else row
        return None if row is None else Found(sheet, row, True)
    ends = [hints.columns[end] for end in ENDS if end in hints.columns]
    matrix_row = None if ends else find_matrix(sheet)
    if matrix_row is not None and is_square(sheet, matrix_row):
        return Found(sheet, matrix_row, True)
    if len(ends) == 2 and all(end.header.isdigit() for end in ends) and _node_header(sheet, hints) is None:
        return Found(sheet, NO_HEADER if is_edge_list(sheet) else widest_row(sheet))
    row = sheet.find_header(partial(_link_score, hints))
    # "a b 1" is a link, not the header of links from A to B.
    if row is not None and not (is_edge_list(sheet) and not ends and _is_data(sheet, row)):
        return Found(sheet, row)
    return None if matrix_row is None else Found(sheet, matrix_row, True)


def _by_shape(sheet: Sheet, hints: Hints, is_alone: bool) -> Found | None:
    """What its cells show it to hold. Among several sheets, a list with no header is too weak a sign."""
    if hints.read_as == "matrix":
        return None
    if (row := find_rectangle(sheet)) is not None:
        return Found(sheet, row, True)
    is_list = is_alone and is_edge_list(sheet) and _link_score(hints, sheet.titles(0)) < 3
    return Found(sheet, NO_HEADER) if is_list else None


def _link_score(hints: Hints, titles: list[str]) -> int:
    found = meanings_in(titles, LINK_FIELDS, hints) | {
        end for end in ENDS if end in hints.columns and hints.columns[end].header.isdigit()
    }
    return len(found) if found >= {*ENDS} else 0


def _is_data(sheet: Sheet, row: int) -> bool:
    titles = sheet.titles(row)
    return (
        row > 0
        or any(is_number(title) or title.startswith("{") for title in titles)
        or all(len(title) == 1 for title in titles)
    )


def widest_row(sheet: Sheet) -> int:
    """The likeliest header where none is known: the first with the most words."""

    def words_in(row: int) -> int:
        return sum(bool(title) and not is_number(title) for title in sheet.titles(row)[:100])

    return max(range(min(len(sheet.rows), HEADER_SEARCH_ROWS)), key=words_in)


def _node_header(sheet: Sheet, hints: Hints) -> int | None:
    def score(titles: list[str]) -> int:
        found = meanings_in(titles, NODE_FIELDS, hints)
        is_keyed = found & _KEYS or (found and "id" in hints.columns and hints.columns["id"].header.isdigit())
        return len(found) if is_keyed and sum(map(bool, titles)) > 1 and not _link_score(Hints(), titles) else 0

    def ids_alone(titles: list[str]) -> int:
        return "id" in meanings_in(titles[:1], NODE_FIELDS, hints) and not any(titles[1:])

    row = sheet.find_header(score)
    return sheet.find_header(ids_alone) if row is None else row


def find_nodes(sheets: list[Sheet], hints: Hints, is_needed: bool) -> Found | None:
    for candidates in (picked_sheets(sheets, hints), sheets):
        found = [Found(sheet, row) for sheet in candidates if (row := _node_header(sheet, hints)) is not None]
        if found and (is_needed or len(found) == 1):
            return _only(found, "nodes")
    return None
