"""The sheets of one file into a draft; or a message that says which option would settle it."""

from dataclasses import replace
from itertools import combinations

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.links import add_links
from sdnplace.formats.drafts.nodes import overlay_nodes, read_nodes
from sdnplace.formats.networks.edge_list import edge_table
from sdnplace.formats.networks.matrix_sheet import read_matrix
from sdnplace.formats.networks.pairs import looks_like_pairs, take_as_pairs
from sdnplace.formats.networks.sheet_roles import Found, find_main, find_nodes, picked_sheets, widest_row
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints, column_option
from sdnplace.formats.tables.sheets import NO_HEADER, Sheet
from sdnplace.formats.tables.table import Table, cell_text, is_number
from sdnplace.support.words import listed


def read_spreadsheet(sheets: list[Sheet], given: list[Table], draft: Draft) -> Draft:
    """Fill an empty draft from the sheets of one file. The `given` tables add to a sheet of nodes among them."""
    hints = draft.hints
    main, others = find_main(sheets, hints), sheets
    if main:
        others = [sheet for sheet in sheets if sheet is not main.sheet]
    own = find_nodes(others, hints, is_needed=not given)
    if unused := [sheet.origin for sheet in others if own is None or sheet is not own.sheet]:
        draft.notes.append(f"Not used: {listed(unused)}.")
    node_tables = [own.sheet.table(own.header_row, hints, draft.notes)] if own else []
    node_tables += [table for table in given if not (own and own.sheet.origin == table.origin)]
    if main is None:
        _read_positions(sheets, own, node_tables, draft)
    elif main.is_matrix:
        read_matrix(main.sheet, main.header_row, draft)
        for table in node_tables:
            overlay_nodes(table, draft)
    else:
        _read_links(main, node_tables, draft)
    return draft


def find_node_table(sheets: list[Sheet], origin: str, hints: Hints, notes: list[str]) -> Table:
    if found := find_nodes(sheets, hints, is_needed=True):
        return found.sheet.table(found.header_row, hints, notes)
    sheet = (picked_sheets(sheets, hints) or sheets)[0]
    titles = _likely_header(sheet)
    raise InputError(
        f"{origin} has no header with an 'id' column; {_columns_found(titles)}. Name it,"
        f" as with {column_option('id', titles[0])}"
    )


def _read_links(main: Found, node_tables: list[Table], draft: Draft) -> None:
    hints = draft.hints
    if main.header_row == NO_HEADER:
        table = edge_table(main.sheet, draft)
    else:
        table = _without_other_tables(main, draft).table(main.header_row, hints, draft.notes)
    if not table.columns(LINK_FIELDS).keys() >= {*ENDS}:
        hints.require_columns_found(ENDS)
        raise _no_ends_error(main.sheet, hints)
    if node_tables:
        draft.nodes, _ = read_nodes(node_tables[0], draft)
    for further in node_tables[1:]:
        overlay_nodes(further, draft, {cell_text(cell) for row in table.rows for cell in row})
    add_links(table, draft)
    hints.require_columns_found(MEASURES)
    is_located = any(node.position for node in draft.nodes) and main.header_row != NO_HEADER
    is_settled = draft.measures or is_located or hints.has_link_delay or hints.columns.keys() & {*MEASURES}
    if draft.spare_numbers and not is_settled:
        raise _no_measure_error(draft)
    if hints.read_as == "pairs" or (hints.read_as is None and looks_like_pairs(draft)):
        take_as_pairs(draft)
    hints.followed.add("shape")


def _without_other_tables(main: Found, draft: Draft) -> Sheet:
    """A lone word after an empty row is a title. The links end there if what follows is not more of them."""
    rows = main.sheet.rows
    for place in range(main.header_row + 2, len(rows)):
        if rows[place][0] > rows[place - 1][0] + 1 and sum(map(bool, main.sheet.titles(place))) == 1:
            below = main.sheet.titles(min(place + 1, len(rows) - 1))
            is_other = sum(map(bool, below)) == 1 or len(meanings_in(below, NODE_FIELDS, Hints())) > 1
            if is_other and place + 1 < len(rows):
                draft.notes.append(
                    f"{main.sheet.origin}: from row {rows[place][0]} on is another table, which was not used."
                )
                return replace(main.sheet, rows=rows[:place])
    return main.sheet


def _read_positions(sheets: list[Sheet], own: Found | None, node_tables: list[Table], draft: Draft) -> None:
    """With no links at all. But a sheet of links that was merely not recognised must not be passed over."""
    hints = draft.hints
    if hints.read_as == "matrix":
        raise InputError(
            f"{draft.origin} has no block of numbers to read as a matrix; with several sheets, add --sheet"
        )
    has_positions = any("lat" in meanings_in(table.header, NODE_FIELDS, hints) for table in node_tables)
    if own is None or hints.read_as or hints.columns.keys() & {*ENDS} or not has_positions:
        sheet = max(
            picked_sheets(sheets, hints) or sheets,
            key=lambda sheet: (own is None or sheet is not own.sheet, len(sheet.rows)),
        )
        titles = _likely_header(sheet)
        if (
            own
            and sheet is own.sheet
            and not meanings_in(titles, LINK_FIELDS, hints)
            and not hints.columns.keys() & {*ENDS}
        ):
            raise InputError(
                f"{draft.origin} lists nodes, not links, and has no lat and lon; {_columns_found(titles)}."
                f" Name them with"
                " --column lat=HEADER --column lon=HEADER, or give the table of links first and this one with --nodes"
            )
        raise _no_ends_error(sheet, hints)
    draft.nodes, _ = read_nodes(node_tables[0], draft)
    names = {word.casefold() for node in draft.nodes for word in (node.id, node.name)}
    for sheet in (
        sheet for sheet in sheets if sheet is not own.sheet and own.sheet not in picked_sheets(sheets, hints)
    ):
        if 2 * sum(
            len(names.intersection(map(str.casefold, sheet.titles(row)))) > 1 for row in range(len(sheet.rows))
        ) >= len(sheet.rows):
            raise _no_ends_error(sheet, hints)
    for table in node_tables[1:]:
        overlay_nodes(table, draft)
    draft.has_only_positions = True


def _no_ends_error(sheet: Sheet, hints: Hints) -> InputError:
    header_row = widest_row(sheet)
    titles = sheet.titles(header_row)
    below = [sheet.titles(row) for row in range(len(sheet.rows))[header_row + 1 :][:200]]
    cells = {index: {row[index] for row in below if index < len(row)} for index, title in enumerate(titles) if title}
    # The two ends are the likeliest pair of columns to hold names, and to share some.
    ends = max(
        combinations(cells, 2),
        key=lambda pair: (
            sum(not all(map(is_number, cells[each])) for each in pair),
            bool(cells[pair[0]] & cells[pair[1]]),
        ),
        default=None,
    )
    options = " ".join(column_option(end, titles[ends[place]] if ends else "HEADER") for place, end in enumerate(ENDS))
    return InputError(
        f"{sheet.origin} is in no known format, and has no header with 'source' and 'target' columns;"
        f" {_columns_found(_likely_header(sheet))}. Name the two ends of a link, as with {options}"
    )


def _no_measure_error(draft: Draft) -> InputError:
    header = draft.spare_numbers[0]
    named = listed([f"column {each}" if each.isdigit() else repr(each) for each in draft.spare_numbers], 6)
    return InputError(
        f"{draft.origin} does not say what its numbers are ({named}). For round trips give"
        f" {column_option('rtt_ms', header)}; for one-way delays or lengths, delay_ms or length_km in place of rtt_ms;"
        " for seconds, _s in place of _ms; and if they are none of these, --column delay=none"
    )


def _likely_header(sheet: Sheet) -> list[str]:
    return [title for title in sheet.titles(widest_row(sheet)) if title] or [""]


def _columns_found(titles: list[str]) -> str:
    return f"its columns are {listed([repr(title[:40]) for title in titles], 12)}"
