"""A grid of cells, and the table that stands somewhere in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sdnplace.errors import InputError
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.notices import Code, Notice
from sdnplace.support.words import counted, listed

HEADER_SEARCH_ROWS = 50
MOST_CELLS = 20_000_000
SAMPLE_ROWS, SAMPLE_COLUMNS = 60, 40
NO_HEADER = -1
Row = tuple[int, Sequence[object]]  # its number in the file, and its cells


@dataclass(frozen=True, eq=False)
class Sheet:
    origin: str
    rows: list[Row]  # those that are not empty
    delimiter: str | None = None
    title: str = ""
    has_header: bool = False  # whether its first row is one for certain
    skipped: Sequence[str] = ()  # the numbers of the lines ahead, which were cut off

    @cached_property
    def sample(self) -> list[list[str]]:
        """Its top left corner, with rows of one length."""
        top = self.rows[: HEADER_SEARCH_ROWS + SAMPLE_ROWS]
        rows = [[cell_text(cell) for cell in cells[:SAMPLE_COLUMNS]] for _, cells in top]
        width = max(map(len, rows))
        return [row + [""] * (width - len(row)) for row in rows]

    def titles(self, row: int) -> list[str]:
        return [cell_text(cell) for cell in self.rows[row][1]]

    def find_header(self, score: Callable[[list[str]], int]) -> int | None:
        """The first row with a score; or the next if that scores more, as under headings that span several columns."""
        rows = range(min(len(self.rows), 1 if self.has_header else HEADER_SEARCH_ROWS))
        first = next((row for row in rows if score(self.titles(row))), None)
        return None if first is None else max(rows[first : first + 2], key=lambda row: score(self.titles(row)))

    def table(self, header_row: int, hints: Hints, notices: list[Notice]) -> Table:
        """With NO_HEADER, the columns are called by their numbers."""
        if header_row == NO_HEADER:
            width = max(len(cells) for _, cells in self.rows[:HEADER_SEARCH_ROWS])
            header = [str(number) for number in range(1, width + 1)]
        else:
            header = self.titles(header_row)
        numbers: list[int] = []
        table, width = Table(self.origin, header, [], numbers, hints, self.delimiter), len(header)
        skipped = [*self.skipped, *(str(number) for number, _ in self.rows[: max(header_row, 0)])]
        for number, cells in self.rows[header_row + 1 :]:
            first, is_last = cell_text(cells[0]), number == self.rows[-1][0]
            if first in ("", header[0]) or first[0] in "#`" or is_last:
                texts = [cell_text(cell) for cell in cells]
                if (texts == header and header_row != NO_HEADER) or is_aside(texts, is_last):
                    skipped.append(str(number))
                    continue
            if len(cells) > width and self.delimiter and any(map(cell_text, cells[width:])):
                raise InputError(
                    f"{self.origin}, row {number}: it has {len(cells)} cells, but the header has {width};"
                    f" put quotes round a value that holds {self.delimiter!r}"
                )
            table.rows.append(cells if len(cells) == width else [*cells[:width], *[""] * (width - len(cells))])
            numbers.append(number)
        if not table.rows:
            raise InputError(f"{self.origin} has a header, but no rows under it")
        if skipped:
            rows = f"{counted(len(skipped), 'row')} of titles, comments or totals"
            notices.append(Notice(Code.NOT_USED, f"{self.origin}: {rows} not used ({listed(skipped)})."))
        return table


def is_aside(texts: list[str], is_last: bool) -> bool:
    """A comment, or a last row of totals."""
    first, *rest = [text for text in texts if text] or [""]
    if is_last and first.casefold().rstrip(":") in ("total", "totals", "sum", "grand total"):
        return not any(text[0].isalpha() for text in rest)
    return not rest and first.startswith(("# ", "```"))
