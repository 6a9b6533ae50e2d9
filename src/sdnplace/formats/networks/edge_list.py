"""A list of links as a table. With no header it has two ends on each line, and perhaps a number, as Rocketfuel's do."""

import ast
import re
from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, with_column
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.networks.layouts import Layout
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, MEASURES
from sdnplace.formats.tables.hints import Choice, Hints
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed

_ROCKETFUEL_NAME = re.compile(r"\S+,\+\S*\d+")


def link_table(layout: Layout, draft: Draft) -> Table:
    """With no header, a third column between spaces is a one-way delay, unless the user says otherwise."""
    sheet, hints = layout.sheet, draft.hints
    if layout.is_stated and layout.header:
        return sheet.table(layout.header_row, hints, draft.notices)
    guesses = {end: Choice(end, str(key + 1), None) for end, key in zip(ENDS, layout.keys, strict=True)}
    if not layout.header:
        if sheet.skipped:
            lines = counted(len(sheet.skipped), "line")
            draft.note(
                Code.NOT_USED,
                f"{sheet.origin}: {lines} of titles or counts not read as a link ({listed(sheet.skipped)}).",
            )
        if cell_text(sheet.rows[0][1][-1]).startswith("{"):
            return _with_attributes(sheet, hints)
        width = len(sheet.rows[0][1])
        for number, cells in sheet.rows if sheet.delimiter == SPACES else ():
            if len(cells) != width:
                cause = f"expected {width} cells, as on the first line, not {len(cells)}"
                raise InputError(f"{sheet.origin}, line {number}: {cause}")
        is_plain = sheet.delimiter in (SPACES, "\t") and width == 3 and layout.keys == (0, 1)
        if is_plain and hints.columns.keys().isdisjoint(MEASURES):
            _refuse_link_weights(sheet, draft)
            factor = 1.0 if "latencies" in draft.origin and draft.origin.endswith(".intra") else None
            guesses |= {"rtt" if hints.read_as == "pairs" else "delay": Choice("delay", "3", factor)}
    return sheet.table(layout.header_row, replace(hints, columns=guesses | dict(hints.columns)), draft.notices)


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
        cause = "holds Rocketfuel's routing weights, which are not delays; use latencies.intra from the same folder"
        raise DoubtError(f"{draft.origin} {cause}", insist=with_column("delay_ms", "3"))
