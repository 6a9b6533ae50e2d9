"""Columns of text, aligned as a terminal shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from unicodedata import combining, east_asian_width

_GAP, _TEXT_ROOM = 2, 28


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # "l" or "r" for each column

    def __str__(self) -> str:
        return self.text(None)

    def text(self, width: int | None) -> str:
        """With a `width`, titles and names wrap between words. Figures never do."""
        lines, widths = [self.header, *self.rows], self._widths(width)
        if width and sum(widths) + _GAP * (len(widths) - 1) > width:
            return "\n\n".join(
                "\n".join(f"{title}: {cell}" for title, cell in zip(self.header, row, strict=True) if cell)
                for row in self.rows
            )

        def row_text(line: Sequence[str]) -> str:
            cells = [wrapped(cell, room) for cell, room in zip(line, widths, strict=True)]
            pieces = zip_longest(*cells, fillvalue="")
            return "\n".join((" " * _GAP).join(map(_padded, each, widths, self.align)).rstrip() for each in pieces)

        return "\n".join(map(row_text, lines))

    def _widths(self, width: int | None) -> list[int]:
        """The widest column that can give way does, one place at a time; titles give way before short text."""
        columns = list(zip(self.header, *self.rows, strict=True))
        widths = [max(map(_width, column)) for column in columns]
        words = [max((_width(word) for cell in column for word in cell.split()), default=0) for column in columns]
        cells = [max(map(_width, column[1:]), default=0) for column in columns]
        for text_room in (_TEXT_ROOM, 0):
            least = [
                max(word, cell if side == "r" else min(cell, text_room))
                for word, cell, side in zip(words, cells, self.align, strict=True)
            ]
            while width and sum(widths) + _GAP * (len(widths) - 1) > width and widths != least:
                widths[max(range(len(widths)), key=lambda column: widths[column] - least[column])] -= 1
        return widths


def wrapped(text: str, width: int | None) -> list[str]:
    """Only ever between words."""
    if not width or _width(text) <= width:
        return [text]
    lines: list[str] = []
    for word in text.split():
        if lines and _width(lines[-1]) + 1 + _width(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _width(text: str) -> int:
    return (
        len(text)
        if text.isascii()
        else sum(0 if combining(letter) else 1 + (east_asian_width(letter) in "WF") for letter in text)
    )


def _padded(text: str, width: int, align: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if align == "l" else padding + text
