"""Which sheet holds the links or the matrix, and how: a clear winner among the layouts, or a doubt."""

from typing import NamedTuple

from sdnplace.formats.doubts import DoubtError, Reading
from sdnplace.formats.networks.layouts import Layout, layouts_of
from sdnplace.formats.networks.signs import GRAVE, IMPOSSIBLE, MARGIN, SLIGHT, signs_against
from sdnplace.formats.tables.fields import ENDS
from sdnplace.formats.tables.headers import columns_found, reference_to
from sdnplace.formats.tables.hints import NO_COLUMN, Hints
from sdnplace.formats.tables.sheets import NO_HEADER, Sheet
from sdnplace.support.words import listed

_OFFERED_WITHIN = 2.0  # of the best layout's weight
_HOPELESS = 8.0


class Contender(NamedTuple):
    layout: Layout
    weight: float
    is_sound: bool

    @property
    def is_guess(self) -> bool:
        """A matrix whose names match says what it is, and so does a plain list of links."""
        is_plain_list = not self.layout.header and self.layout.keys == (0, 1)
        return not (self.layout.is_stated or self.weight < SLIGHT or is_plain_list)


def contenders(sheet: Sheet, hints: Hints, nodes: set[str]) -> list[Contender]:
    """The best first."""
    found = []
    for layout in layouts_of(sheet, hints):
        signs = signs_against(layout, hints, nodes)
        if sum(signs) < (IMPOSSIBLE if layout.is_stated else _HOPELESS):
            found.append(Contender(layout, sum(signs), layout.is_stated or max(signs) < GRAVE))
    return sorted(found, key=lambda contender: contender.weight)


def winner(by_sheet: dict[Sheet, list[Contender]], hints: Hints) -> Contender:
    """Among sheets, one that says what it is goes first, and links go before a matrix."""

    def rank(sheet: Sheet) -> tuple[bool, bool, bool]:
        best = by_sheet[sheet][0]
        return not best.is_sound, not best.layout.is_stated and best.weight >= SLIGHT, best.layout.is_matrix

    sheet, *others = (sheet for sheet in by_sheet if rank(sheet) == min(map(rank, by_sheet)))
    if others:
        raise more_than_one([sheet, *others], "links")
    best = by_sheet[sheet][0]
    if best.is_sound and all(each.weight >= best.weight + MARGIN for each in by_sheet[sheet][1:]):
        return best
    close = [each.layout for each in by_sheet[sheet] if each.weight <= best.weight + _OFFERED_WITHIN]
    titles = best.layout.header or best.layout.body[0]
    found = columns_found(titles) if best.layout.header else f"its first row is {listed(titles, 6)[:200]}"
    raise DoubtError(
        f"{sheet.origin} has no header with 'source' and 'target' columns, and its layout is in doubt; {found}",
        (_stated(layout, close, hints) for layout in close),
    )


def more_than_one(sheets: list[Sheet], what: str) -> DoubtError:
    which = listed([sheet.origin for sheet in sheets])
    return DoubtError(f"more than one sheet could hold the {what} ({which})", ({"sheet": [s.title]} for s in sheets))


def _stated(layout: Layout, rivals: list[Layout], hints: Hints) -> Reading:
    """The options that tell it from its rivals."""
    names = [reference_to(key, layout.header) for key in layout.keys]
    kin = [each for each in rivals if (each.is_matrix and layout.is_matrix) or each.keys == layout.keys]
    reading: Reading = {"read_as": "matrix"} if layout.is_matrix and not hints.read_as else {}
    if not layout.is_matrix:
        reading["columns"] = {end: name for end, name in zip(ENDS, names, strict=True) if end not in hints.columns}
    elif hints.read_as or len({each.keys for each in kin}) > 1:
        reading["columns"] = {"source": str(layout.keys[0] + 1) if names else NO_COLUMN}
    if len({each.header_row for each in kin}) > 1:
        reading["header"] = NO_COLUMN if layout.header_row == NO_HEADER else layout.sheet.rows[layout.header_row][0]
    return reading
