"""Where in a sheet the links or the matrix stand, and what shows that they do."""

import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, partial

from sdnplace.formats.networks.matrix import MAX_MATRIX_SIDE
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import NO_COLUMN, Hints
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, NO_HEADER, SAMPLE_ROWS, Sheet, is_aside
from sdnplace.formats.tables.table import cell_text, is_blank, is_number

_MOST_HEADERS = 3


class Sign(Enum):
    """Why a table was read as it was."""

    TOLD = "you said so"
    NAMED_ENDS = "its header names both ends of a link"
    MATCHING_NAMES = "its rows and its columns have the same names"
    NAMED_TIMES = "its corner, its title, its headers or its cells say that it holds times"
    PLAIN_LIST = "it has no header, and each line starts with two names"
    NAMED_POSITIONS = "its header names lat and lon, or towns, and no table has links"
    KNOWN_NODES = "its names are those of the table of nodes"
    SHARED_NAMES = "its header names a delay, a length or one end, and two columns hold the same names"
    TWO_NAMES = "its rows start with two names, the first of which comes again, and it has a delay or a length"
    NAMED_PLACES = "its columns are named like places"
    CROSS_TABLE = "its corner says from; or it looks like times, with a blank corner or a name that says so"
    LIKE_DISTANCES = "it is square, and each row is nearest to itself"
    LIKE_POSITIONS = "it has no header, and each line has a name and two numbers like degrees"

    def explains(self, origin: str, shape: str) -> str:
        return f"{origin} was read as {shape}, because {self.value}."

    @property
    def is_guess(self) -> bool:
        return self not in _CERTAIN


_CERTAIN = (Sign.TOLD, Sign.NAMED_ENDS, Sign.MATCHING_NAMES, Sign.NAMED_TIMES, Sign.PLAIN_LIST)


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_row: int
    keys: tuple[int, ...] = ()  # the columns of names: two for links; for a matrix, one or none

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

    def column(self, index: int) -> list[str]:
        """Its cells in the sample that are not blank, in lower case."""
        return [row[index].casefold() for row in self.body if index < len(row) and not is_blank(row[index])]

    @cached_property
    def row_names(self) -> list[str]:
        rows = self.sheet.rows[self.header_row + 1 :][: MAX_MATRIX_SIDE + 1]
        return [cell_text(cells[key]) for key in self.keys[:1] for _, cells in rows if len(cells) > key]

    @property
    def has_row_numbers(self) -> bool:
        """As pandas writes them, under a blank corner."""
        is_unnamed = bool(self.header and self.keys) and not self.header[self.keys[0]]
        return is_unnamed and self.row_names == [str(row) for row in range(len(self.row_names))]

    @cached_property
    def shape(self) -> tuple[int, int]:
        """Of a matrix: its rows and its columns. A delimiter may trail each row."""
        rows = self.sheet.rows[self.header_row + 1 :]
        last = [cell_text(cells[-1]) for _, cells in (self.sheet.rows[max(0, self.header_row)], rows[-1])]
        return len(rows), len(self.header or rows[0][1]) - (not any(last)) - self.first_site


def starts_of(sheet: Sheet, hints: Hints) -> list[Layout]:
    """One for each row that may be the header; and last, one with no header and the sheet cut down to its data."""
    if hints.header:
        rows = [row for row, (number, _) in enumerate(sheet.rows[:1000]) if str(number) == hints.header]
    elif is_unfilled(sheet, hints):
        return []
    elif sheet.has_header:
        rows = [0]
    else:
        filled = [row for row, texts in enumerate(sheet.sample) if sum(map(bool, texts)) > 1]
        rows = sorted({*filled[:_MOST_HEADERS], widest_row(sheet), link_header(sheet, hints) or 0})
        rows = [row for row in rows if not _is_data(sheet, row)]
    starts = [Layout(sheet, row) for row in rows if row + 1 < min(len(sheet.rows), len(sheet.sample))]
    if hints.header == NO_COLUMN or not (hints.header or sheet.has_header):
        starts.append(Layout(_without_preamble(sheet), NO_HEADER))
    return [start for start in starts if start.body]


def _is_data(sheet: Sheet, row: int) -> bool:
    """It comes after a row of numbers; or it has numbers itself, under a header as wide."""
    texts, before = sheet.sample[row], sheet.sample[:row]
    is_headed = any(sum(map(bool, above)) >= sum(map(bool, texts)) for above in before)
    return any(sum(map(is_number, above)) > 1 for above in before) or (is_headed and any(map(is_number, texts)))


def is_unfilled(sheet: Sheet, hints: Hints) -> bool:
    """A header for links with nothing under it. Between spaces, "a b" is a link."""
    row = link_header(sheet, hints)
    return row == len(sheet.rows) - 1 and sheet.delimiter != SPACES and (row == 0 or bool(sheet.title))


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


def _without_preamble(sheet: Sheet) -> Sheet:
    """Less the titles, and the lines that count the nodes and the links."""
    start = 0
    while start < min(len(sheet.rows) - 1, HEADER_SEARCH_ROWS) and _is_preamble(sheet, start):
        start += 1
    skipped = [str(number) for number, _ in sheet.rows[:start]]
    return replace(sheet, rows=sheet.rows[start:], skipped=skipped) if start else sheet


def _is_preamble(sheet: Sheet, row: int) -> bool:
    texts, missing_cells = [*filter(None, sheet.sample[row])] or [""], len(sheet.rows[-1][1]) - len(sheet.rows[row][1])
    if all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts):
        return missing_cells != 0 or _counts_the_rest(texts, sheet, row)
    is_title = missing_cells > 0 and not any(texts[0] in below for below in sheet.sample[row + 1 :])
    return is_title or (len(texts) == 1 and texts[0].startswith("#"))


def _counts_the_rest(texts: list[str], sheet: Sheet, row: int) -> bool:
    """As "5 6" over six links between five nodes."""
    if len(texts) < 2 or int(texts[1]) != len(sheet.rows) - row - 1:
        return False
    ends = {cell_text(cell) for _, cells in sheet.rows[row + 1 :] for cell in cells[:2]}
    return len(ends) == int(texts[0]) and (len(texts) > 2 or texts[1] not in ends or int(texts[1]) > 3)
