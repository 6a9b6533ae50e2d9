"""How counts, lists and quantities are written in messages."""

import math
import re
from collections.abc import Iterable, Sequence

_RAW_BYTE = re.compile("[\udc80-\udcff]")  # as Python escapes it
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    rest = len(names) - most
    joint = "; " if any("," in name for name in names[:most]) else ", "
    return joint.join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def joined(names: Sequence[str], last: str = "and") -> str:
    """All of a few, as in "A, B and C"."""
    return f"{listed(names[:-1], len(names))} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def amount(value: float) -> str:
    """A rate or a capacity, without decimals that say nothing."""
    if math.isinf(value):
        return "unlimited"
    return f"{value:,.0f}" if value >= 1000 and value == round(value) else f"{value:,.7g}"


def money(value: float) -> str:
    """Every digit that a price can have."""
    whole, _, decimals = f"{value:,.6f}".partition(".")
    if 0 < value < 1e-3:
        return f"{value:.6g}"
    return f"{whole}.{decimals.rstrip('0'):0<2}" if int(decimals) else whole


def price(value: float, currency: str) -> str:
    """A code stands apart from the figure, and a symbol does not."""
    gap = "\N{NO-BREAK SPACE}" if currency[-1:].isalpha() else ""
    return f"{currency}{gap}{money(value)}"


def cost_title(currency: str) -> str:
    return f"Cost ({currency})" if currency else "Cost"


def figure(value: float, beside: Iterable[float | None] = (), is_floor: bool = False) -> str:
    """To three significant digits; or to as many as it takes to tell it from the figures `beside` it."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value):g}"
    decimals = max(0, 2 - math.floor(math.log10(abs(float(f"{value:.3g}")))))
    for other in beside:
        if other is not None and math.isfinite(other) and not math.isclose(value, other, rel_tol=1e-9):
            while round(value, decimals) == round(other, decimals):
                decimals += 1
    if is_floor:  # a lower bound must stay one
        value = math.floor(value * 10**decimals + 1e-9) / 10**decimals
    return f"{round(value, decimals):g}" if abs(value) < 1e-5 else f"{value:,.{decimals}f}"


def in_ms(value_ms: float, *beside_ms: float | None, is_floor: bool = False) -> str:
    if not math.isfinite(value_ms):
        return "unknown" if math.isnan(value_ms) else "unbounded"
    return f"{figure(value_ms, beside_ms, is_floor)} ms"


def duration(seconds: float) -> str:
    for unit, length_s in (("h", 3600), ("min", 60)):
        if seconds >= length_s and seconds % length_s == 0:
            return f"{seconds / length_s:,.0f} {unit}"
    return f"{seconds:,.{int(seconds % 1 > 0)}f} s"


def rounded_up(value: float, digits: int = 4) -> float:
    """`value` to a few significant digits, never less: advice that still works when it is typed back."""
    if value <= 0:
        return 0.0
    places = digits - 1 - math.floor(math.log10(value))
    return round(math.ceil(value * 10.0**places - 1e-9) / 10.0**places, places)


def percent(share: float) -> str:
    """With every digit that was typed."""
    return f"{100 * share:.12g}%"


def sentence(text: str) -> str:
    """One that starts with a file's name keeps its case."""
    start = text[:1].upper() if text.partition(" ")[0].replace("'", "").isalpha() else text[:1]
    end = "" if text.endswith((".", "?")) else "."
    return start + text[1:] + end


def plain_text(text: str) -> str:
    """As any file can hold it. Bytes from a command line that are not UTF-8 are read as Windows-1252, as in files."""
    decoded = _RAW_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", decoded)
