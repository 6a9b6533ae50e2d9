"""Links with no header: two ends on each line, and perhaps a number. Rocketfuel's maps are of this kind."""

import ast
import re
from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, MEASURES
from sdnplace.formats.tables.hints import Choice, Hints
from sdnplace.formats.tables.sheets import NO_HEADER, Sheet
from sdnplace.formats.tables.table import Table, cell_text, is_number
from sdnplace.support.words import counted, listed

_ROCKETFUEL_NAME = re.compile(r"\S+,\+\S*\d+")


def is_edge_list(sheet: Sheet) -> bool:
    """Whether the first row is already a link: it ends in a number, or its ends come again below."""
    rows = [[cell_text(cell) for cell in cells] for _, cells in _without_counts(sheet).rows[:1000]]
    if len(rows[0]) < 2 or not all(rows[0][:2]):
        return False
    later = {text.casefold() for row in rows[1:] for text in row[:2]}
    has_number = len(rows[0]) > 2 and (is_number(rows[0][2]) or rows[0][2].startswith("{"))
    is_plain_pair = sheet.delimiter == SPACES and all(len(row) == 2 for row in rows)
    is_like_the_rest = all(list(map(is_number, row[:3])) == list(map(is_number, rows[0][:3])) for row in rows[1:3])
    return has_number or is_plain_pair or (is_like_the_rest and any(text.casefold() in later for text in rows[0][:2]))


def edge_table(sheet: Sheet, draft: Draft) -> Table:
    """Its first two columns are the ends. Between spaces, a third is a one-way delay unless the user says otherwise."""
    links, hints = _without_counts(sheet), draft.hints
    if counts := [str(number) for number, _ in sheet.rows[: len(sheet.rows) - len(links.rows)]]:
        draft.notes.append(
            f"{sheet.origin}: {counted(len(counts), 'line')} of counts not read as a link ({listed(counts)})."
        )
    width = len(links.rows[0][1])
    if any(cell_text(cells[-1]).startswith("{") for _, cells in links.rows[:1]):
        return _with_attributes(links, hints)
    for number, cells in links.rows if sheet.delimiter == SPACES else ():
        if len(cells) != width:
            raise InputError(
                f"{sheet.origin}, line {number}: expected {width} cells, as on the first line, not {len(cells)}"
            )
    guesses = {end: Choice(end, str(place), None) for place, end in enumerate(ENDS, 1)}
    if sheet.delimiter in (SPACES, "\t") and width == 3 and hints.columns.keys().isdisjoint(MEASURES):
        _refuse_link_weights(links, draft)
        factor = 1.0 if "latencies" in draft.origin and draft.origin.endswith(".intra") else None
        guesses |= {"rtt" if hints.read_as == "pairs" else "delay": Choice("delay", "3", factor)}
    return links.table(NO_HEADER, replace(hints, columns=guesses | dict(hints.columns)), draft.notes)


def _without_counts(sheet: Sheet) -> Sheet:
    """Less the lines ahead that count the nodes and the links."""
    rows, width = sheet.rows, len(sheet.rows[-1][1])
    while len(rows) > 1 and len(rows) > len(sheet.rows) - 3:
        texts = [text for text in map(cell_text, rows[0][1]) if text]
        if not all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts) or not texts:
            break
        if len(texts) == 1 or len(texts) != width:
            rows = rows[1:]
            continue
        if int(texts[1]) == len(rows) - 1:
            ends = {cell_text(cell) for _, cells in rows[1:] for cell in cells[:2]}
            rows = (
                rows[1:]
                if len(ends) == int(texts[0]) and (width > 2 or texts[1] not in ends or len(rows) > 4)
                else rows
            )
        break
    return replace(sheet, rows=rows)


def _with_attributes(sheet: Sheet, hints: Hints) -> Table:
    """As networkx writes them: a b {'delay': 3}."""
    records = []
    for number, cells in sheet.rows:
        try:
            one, other, attributes = cells
            records.append((f"line {number}", {**ast.literal_eval(str(attributes)), "source": one, "target": other}))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            raise InputError(
                f"{sheet.origin}, line {number}: expected two nodes and a dictionary of attributes"
            ) from None
    return Table.of_attributes(sheet.origin, records, hints)


def _refuse_link_weights(sheet: Sheet, draft: Draft) -> None:
    """Rocketfuel's latencies are whole ms. Its weights, in a file of the same shape, go in halves."""
    is_rocketfuel = all(_ROCKETFUEL_NAME.fullmatch(str(cells[0])) for _, cells in sheet.rows[:1])
    has_halves = (
        is_rocketfuel and "latenc" not in draft.origin and any(str(cells[2]).endswith(".5") for _, cells in sheet.rows)
    )
    if has_halves or ("weights" in draft.origin.casefold() and (is_rocketfuel or draft.origin.endswith(".intra"))):
        raise InputError(
            f"{draft.origin} holds Rocketfuel's routing weights, which are not delays;"
            f" use latencies.intra from the same"
            " folder, or insist with --column delay_ms=3"
        )
