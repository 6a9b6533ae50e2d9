"""Numbers as people write them: either decimal mark, thousands separators, and a unit behind."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sdnplace.support.arrays import Floats
from sdnplace.support.validate import LARGEST

_NUMERAL = re.compile(r"([+-]?)\s*([.,]?\d(?:[\d.,' ]*\d)?[.,]?)([eE][+-]?\d+)?\s*(.*)", re.DOTALL)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])(?:\d{2,3}\1)*\d{3}")
_PLAIN_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})
_NOT_PLAIN = str.maketrans("", "", "0123456789.,eE+- |")
OTHER_MARK = {".": ",", ",": "."}


def split_numeral(text: str) -> tuple[str, str, str, str] | None:
    """Sign, digits with their marks, exponent and unit; None if `text` does not start with a number."""
    match = _NUMERAL.fullmatch(unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS).lstrip("'"))
    return (match[1], match[2], match[3] or "", match[4]) if match else None


def readings(digits: str) -> dict[str, str]:
    """For each decimal mark under which `digits` is a number, that number in Python's spelling."""
    found = {}
    for mark in OTHER_MARK:
        whole, _, fraction = digits.partition(mark)
        if (not fraction or fraction.isdigit()) and (not whole or whole.isdigit() or _GROUPED.fullmatch(whole)):
            found[mark] = re.sub(r"\D", "", whole) + "." + fraction
    return found


def rough_number(text: str) -> float:
    """Good enough to compare cells by; NaN for what is no plain number."""
    try:
        number = float(text.replace(",", "" if "." in text else "."))
    except ValueError:
        return np.nan
    return number if abs(number) <= LARGEST else np.nan


class WideRow(Sequence[str]):
    """A line of very many cells, split only as far as they are asked for: a large matrix has millions."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.text, self.delimiter, self._length = text, delimiter, text.count(delimiter) + 1

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return iter(self.text.split(self.delimiter))

    def __getitem__(self, place: Any) -> Any:
        wanted = range(self._length)[place]
        if isinstance(wanted, int):
            return self.text.split(self.delimiter, wanted + 1)[wanted]
        if wanted and wanted.step == 1 and wanted.stop == self._length:
            return WideRow(self.text.split(self.delimiter, wanted.start)[-1], self.delimiter)
        return self.text.split(self.delimiter, wanted.stop)[place]


def plain_numbers(cells: Sequence[Any], decimal: str | None) -> Floats | None:
    """All at once, with NaN for blanks; None unless each is a number with no unit and a mark that is beyond doubt."""
    try:
        if not isinstance(cells, WideRow) and not isinstance(
            next((cell for cell in cells if cell is not None), None), str
        ):
            is_plain = all(cell is None or (type(cell) in (int, float) and cell == cell) for cell in cells)
            return np.array(cells, dtype=np.float64) if is_plain else None
        text = cells.text.replace(cells.delimiter, "|") if isinstance(cells, WideRow) else "|".join(cells)
        mark = "," if "," in text else "."
        if text.translate(_NOT_PLAIN) or OTHER_MARK[mark] in text or text.count("|") >= len(cells):
            return None
        is_proven = re.search(r"[.,](?:\d\d?|\d{4,})(?!\d)|(?<!\d)0[.,]", text)  # as no group of thousands looks so
        if mark in text and not (mark == decimal if decimal else is_proven):
            return None
        filled = f"|{text.replace(',', '.')}|".replace("||", "|nan|").replace("||", "|nan|")
        return np.loadtxt([filled[1:-1]], delimiter="|", ndmin=1)
    except (TypeError, ValueError, OverflowError):
        return None
