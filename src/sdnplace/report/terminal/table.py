"""Columns of text, aligned as a terminal shows them."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import combining, east_asian_width

_LEAST_ROOM = 16  # for a column that wraps


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # "l" or "r" for each column

    def __str__(self) -> str:
        return self.text(None)

    def text(self, width: int | None) -> str:
        """With a `width`, the last column wraps within it."""
        lines = [self.header, *self.rows]
        widths = [max(_width(line[column]) for line in lines) for column in range(len(self.header))]
        indent = sum(widths[:-1]) + 2 * len(widths[:-1])
        room = width and width - indent
        joint = "\n" + " " * indent

        def row_text(line: Sequence[str]) -> str:
            last = joint.join(textwrap.wrap(line[-1], room)) if room and room >= _LEAST_ROOM else line[-1]
            return "  ".join(map(_padded, [*line[:-1], last], widths, self.align)).rstrip()

        return "\n".join(map(row_text, lines))


def _width(text: str) -> int:
    return sum(0 if combining(letter) else 1 + (east_asian_width(letter) in "WF") for letter in text)


def _padded(text: str, width: int, align: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if align == "l" else padding + text
