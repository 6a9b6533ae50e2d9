"""The ways in which a sheet might hold links or a matrix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, islice

from sdnplace.formats.networks.matrix import MAX_MATRIX_SIDE
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import NO_COLUMN, Hints
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, NO_HEADER, SAMPLE_ROWS, Sheet, is_aside
from sdnplace.formats.tables.table import cell_text, is_number

_MOST_HEADERS, _MOST_NAME_COLUMNS = 3, 8
_NUMBERS = {name: field for name, field in (LINK_FIELDS | NODE_FIELDS).items() if field.units}


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_row: int
    keys: tuple[int, ...]  # the columns of names: two for links; for a matrix, one or none
    is_stated: bool = False  # by the header's words or by the user
    has_known_header: bool = False  # whose words name the ends

    @property
    def is_matrix(self) -> bool:
        return len(self.keys) < 2

    @property
    def first_site(self) -> int:
        """The column in which a matrix's cells start."""
        return self.keys[0] + 1 if self.keys else 0

    @cached_property
    def header(self) -> list[str]:
        if self.header_row == NO_HEADER:
            return []
        titles, below = self.sheet.titles(self.header_row), self.sheet.rows[self.header_row + 1][1]
        lacks_corner = len(self.keys) == 1 and len(titles) == len(below) - 1 and cell_text(below[-1])  # as R writes it
        return ["", *titles] if lacks_corner else titles

    @cached_property
    def body(self) -> list[list[str]]:
        """A sample of the rows under the header, less comments and totals."""
        rows = self.sheet.sample[self.header_row + 1 :][:SAMPLE_ROWS]
        again = self.sheet.sample[self.header_row] if self.header else None
        return [row for row in rows if row != again and not is_aside(row, row is self.sheet.sample[-1])]

    @cached_property
    def row_names(self) -> list[str]:
        rows = self.sheet.rows[self.header_row + 1 :][: MAX_MATRIX_SIDE + 1]
        return [cell_text(cells[key]) for key in self.keys[:1] for _, cells in rows if len(cells) > key]

    @cached_property
    def shape(self) -> tuple[int, int]:
        """Of a matrix: its rows and its columns. A delimiter may trail each row."""
        rows = self.sheet.rows[self.header_row + 1 :]
        last = [cell_text(cells[-1]) for _, cells in (self.sheet.rows[max(0, self.header_row)], rows[-1])]
        return len(rows), len(self.header or rows[0][1]) - (not any(last)) - self.first_site


def layouts_of(sheet: Sheet, hints: Hints) -> Iterator[Layout]:
    """Those that agree with what the user has said."""
    if hints.read_as != "matrix":
        yield from _lists(sheet, hints)
    source = hints.columns.get("source")
    if "target" in hints.columns:
        return
    for sheet_part, row in _headers(sheet, hints, None):
        first = next((index for index, text in enumerate(sheet_part.sample[row + 1]) if text), 0)
        for keys in [(first,), ()]:
            layout = Layout(sheet_part, row, keys, hints.read_as == "matrix" or source is not None)
            named = source and source.index_in(layout.header or [""] * (first + 1))
            if source is None or (keys == (named,) if source.header.casefold() != NO_COLUMN else not keys):
                yield layout


def link_header(sheet: Sheet, hints: Hints) -> int | None:
    """The row whose words name both ends."""
    return sheet.find_header(partial(link_score, hints))


def link_score(hints: Hints, titles: list[str]) -> int:
    found = meanings_in(titles, LINK_FIELDS, hints)
    numbered = {end for end in ENDS if end in hints.columns and hints.columns[end].header.isdigit()}
    return len(found) if found & {*ENDS} and found | numbered >= {*ENDS} else 0


def widest_row(sheet: Sheet) -> int:
    """The likeliest header where none is known: the first with the most words."""
    words = [sum(bool(text) and not is_number(text) for text in row) for row in sheet.sample[:HEADER_SEARCH_ROWS]]
    return 0 if sheet.has_header else words.index(max(words))


def _headers(sheet: Sheet, hints: Hints, known: int | None) -> Iterator[tuple[Sheet, int]]:
    """Each row that may be the header; and none, with the sheet cut down to its data."""
    if hints.header:
        rows = [row for row, (number, _) in enumerate(sheet.rows[:1000]) if str(number) == hints.header]
    elif sheet.has_header:
        rows = [0]
    else:
        filled = (row for row, texts in enumerate(sheet.sample) if sum(map(bool, texts)) > 1)
        rows = sorted({*islice(filled, _MOST_HEADERS), widest_row(sheet), known or 0})
    yield from ((sheet, row) for row in rows if row + 1 < min(len(sheet.rows), len(sheet.sample)))
    if hints.header == NO_COLUMN or not (hints.header or sheet.has_header):
        yield _without_preamble(sheet), NO_HEADER


def _lists(sheet: Sheet, hints: Hints) -> Iterator[Layout]:
    known = link_header(sheet, hints)
    for sheet_part, row in _headers(sheet, hints, known):
        titles = [""] * len(sheet.sample[0]) if row == NO_HEADER else sheet.titles(row)
        chosen = [hints.columns[end].index_in(titles) if end in hints.columns else -1 for end in ENDS]
        if None in chosen:
            continue
        if row == known or (hints.header and link_score(hints, titles)):
            found = (_place_of(end, titles) if place == -1 else place for end, place in zip(ENDS, chosen, strict=True))
            yield Layout(sheet_part, row, tuple(place or 0 for place in found), True, True)
        elif known is None or row == NO_HEADER or not any(map(is_number, titles)):
            columns = (index for index, title in enumerate(titles) if not meanings_in([title], _NUMBERS, hints))
            for pair in combinations(islice(columns, _MOST_NAME_COLUMNS), 2) if -1 in chosen else [chosen]:
                if all(place in (-1, each) for place, each in zip(chosen, pair, strict=True)):
                    yield Layout(sheet_part, row, tuple(place or 0 for place in pair), -1 not in chosen)


def _place_of(end: str, titles: list[str]) -> int:
    return next(index for index, title in enumerate(titles) if end in meanings_in([title], LINK_FIELDS, Hints()))


def _without_preamble(sheet: Sheet) -> Sheet:
    """Less the titles, and the lines that count the nodes and the links."""
    width, start = len(sheet.rows[-1][1]), 0
    for (_, cells), sampled in zip(sheet.rows[:-1], sheet.sample[:HEADER_SEARCH_ROWS], strict=False):
        texts = [text for text in sampled if text] or [""]
        are_counts = all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts)
        is_title = len(cells) < width and not any(texts[0] in below for below in sheet.sample[start + 1 :])
        if not (
            is_title
            or (len(texts) == 1 and texts[0].startswith("#"))
            or (are_counts and (len(cells) != width or _counts_the_rest(texts, sheet, start)))
        ):
            break
        start += 1
    return (
        replace(sheet, rows=sheet.rows[start:], skipped=[str(row[0]) for row in sheet.rows[:start]]) if start else sheet
    )


def _counts_the_rest(texts: list[str], sheet: Sheet, row: int) -> bool:
    """As "5 6" over six links between five nodes."""
    if len(texts) < 2 or int(texts[1]) != len(sheet.rows) - row - 1:
        return False
    ends = {cell_text(cell) for _, cells in sheet.rows[row + 1 :] for cell in cells[:2]}
    return len(ends) == int(texts[0]) and (len(texts) > 2 or texts[1] not in ends or int(texts[1]) > 3)
