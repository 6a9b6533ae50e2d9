"""Numbers as people write them: either decimal mark, thousands separators, and a unit behind."""

import re
import unicodedata

_NUMERAL = re.compile(r"([+-]?)\s*([.,]?\d(?:[\d.,' ]*\d)?[.,]?)([eE][+-]?\d+)?\s*(.*)", re.DOTALL)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])(?:\d{2,3}\1)*\d{3}")
_PLAIN_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})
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
