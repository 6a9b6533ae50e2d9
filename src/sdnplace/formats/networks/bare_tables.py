"""Tables whose headers, if they have any, do not say what they hold: lists of links or of positions."""

import ast
import re
from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, Reading, with_column
from sdnplace.formats.drafts.draft import Draft, Guess
from sdnplace.formats.networks.evidence import lacks_header
from sdnplace.formats.networks.layouts import Layout, Sign, starts_of
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, MEASURES
from sdnplace.formats.tables.hints import Choice, choices
from sdnplace.formats.tables.numerals import rough_number
from sdnplace.formats.tables.sheets import NO_HEADER, SAMPLE_COLUMNS, Sheet
from sdnplace.formats.tables.table import Table, cell_text, is_number

_ROCKETFUEL_NAME = re.compile(r"\S+,\+\S*\d+")
_MOST_ADJACENCY_ROWS = 5_000


def link_table(layout: Layout, sign: Sign, draft: Draft) -> Table:
    """With no header, a third column between spaces is a one-way delay, unless the user says otherwise."""
    sheet, hints = layout.sheet, draft.hints
    if layout.header and not sign.is_guess:
        return sheet.table(layout.header_row, hints, draft.notices)
    guesses = {end: Choice(end, str(key + 1), None) for end, key in zip(ENDS, layout.keys, strict=True)}
    if not layout.header:
        if cell_text(sheet.rows[0][1][-1]).startswith("{"):
            return _with_attributes(sheet.table(NO_HEADER, hints, draft.notices))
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
        elif with_unit := [at for at, text in enumerate(layout.body[0]) if re.fullmatch(r"[\d.]+ ?[mu]s", text)]:
            guesses |= {"delay": Choice("delay", str(with_unit[0] + 1), None)}
    return sheet.table(layout.header_row, replace(hints, columns=guesses | dict(hints.columns)), draft.notices)


def position_table(sheet: Sheet, draft: Draft) -> Table | None:
    """Where the user has named its lat and lon; or where it has no header, and two of its columns look like degrees."""
    hints = draft.hints
    if not (starts := starts_of(sheet, hints)):
        return None
    *headed, bare = starts
    if "lat" in hints.columns and not lacks_header(bare, hints):
        return sheet.table((headed or [bare])[0].header_row, hints, draft.notices)
    columns = [bare.column(at) for at in range(len(sheet.sample[0]))]
    degrees = [at for at, texts in enumerate(columns) if _are_like_degrees(texts)]
    if "lat" not in hints.columns and (len(degrees) != 2 or not lacks_header(bare, hints)):
        return None
    named = {} if is_number(bare.body[0][0]) or "id" in hints.columns else {"id": "1"}
    if "lat" not in hints.columns:
        is_lon_first = any(abs(rough_number(text)) > 90 for text in columns[degrees[0]])
        lat, lon = (str(at + 1) for at in (degrees[::-1] if is_lon_first else degrees))
        stated: Reading = {"columns": {"lat": lat, "lon": lon}}
        if not any(re.search(r"^-|\d{4}$", text) for at in degrees for text in columns[at]):  # no time is written so
            raise DoubtError(f"{sheet.origin} has no header, and its numbers may or may not be positions", [stated])
        named |= stated["columns"]
        draft.reason = Sign.LIKE_POSITIONS.explains(sheet.origin, "positions")
        draft.guesses.append(
            Guess(f"column {lat} is the latitude and column {lon} the longitude", {"columns": {"lat": lon, "lon": lat}})
        )
    hints.followed.add("header")
    return bare.sheet.table(NO_HEADER, replace(hints, columns=choices(named) | dict(hints.columns)), draft.notices)


def _are_like_degrees(texts: list[str]) -> bool:
    with_decimals = sum(bool(re.search(r"[.,]\d", text)) for text in texts)
    return 2 * with_decimals > len(texts) and all(abs(rough_number(text)) <= 180 for text in texts)


def is_adjacency_list(sheet: Sheet) -> bool:
    """Each line names a node and then its neighbours. Lines differ in length, or each neighbour names it back."""
    if len(sheet.rows) >= _MOST_ADJACENCY_ROWS or len(sheet.sample[0]) >= SAMPLE_COLUMNS:
        return False
    rows = [re.findall(r"[^\s:]+", " ".join(sheet.titles(row))) for row in range(len(sheet.rows))]
    neighbours = {row[0]: row[1:] for row in rows if row}
    pairs = {(node, other) for node, others in neighbours.items() for other in others}
    if len(neighbours) < len(rows) or max(map(len, rows), default=0) < 3 or any(one == other for one, other in pairs):
        return False
    is_ragged = len({*map(len, rows[1:])}) > 1 and 3 * sum(other in neighbours for _, other in pairs) > 2 * len(pairs)
    return is_ragged or all((other, one) in pairs for one, other in pairs)


def _with_attributes(table: Table) -> Table:
    """As networkx writes them: a b {'delay': 3}."""
    records = []
    for number, cells in zip(table.places, table.rows, strict=True):
        try:
            one, other, attributes = cells
            records.append((f"line {number}", {**ast.literal_eval(str(attributes)), "source": one, "target": other}))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            cause = "expected two nodes and a dictionary of attributes"
            raise InputError(f"{table.origin}, line {number}: {cause}") from None
    return Table.of_attributes(table.origin, records, table.hints)


def _refuse_link_weights(sheet: Sheet, draft: Draft) -> None:
    """Rocketfuel's latencies are whole ms. Its weights, in a file of the same shape, go in halves."""
    is_rocketfuel = _ROCKETFUEL_NAME.fullmatch(str(sheet.rows[0][1][0]))
    has_halves = is_rocketfuel and any(str(cells[2]).endswith(".5") for _, cells in sheet.rows)
    is_named_so = "weights" in draft.origin.casefold() and (is_rocketfuel or draft.origin.endswith(".intra"))
    if is_named_so or (has_halves and "latenc" not in draft.origin):
        cause = "holds Rocketfuel's routing weights, which are not delays; use latencies.intra from the same folder"
        raise DoubtError(f"{draft.origin} {cause}", insist=with_column("delay_ms", "3"))
