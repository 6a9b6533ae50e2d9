"""How counts, lists and quantities are written in messages."""

import math
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    rest = len(names) - most
    joint = "; " if any("," in name for name in names[:most]) else ", "
    return joint.join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def amount(value: float) -> str:
    """A rate or a capacity, without decimals that say nothing."""
    if math.isinf(value):
        return "unlimited"
    return f"{value:,.0f}" if value >= 1000 and value == round(value) else f"{value:,.7g}"


def in_ms(value_ms: float) -> str:
    if not math.isfinite(value_ms):
        return "unbounded"
    return f"{value_ms:,.3f} ms" if value_ms == 0 or value_ms >= 0.01 else f"{value_ms:.3g} ms"


def rounded_up(value: float, digits: int = 4) -> float:
    """`value` to a few significant digits, never less: advice that still works when it is typed back."""
    if value <= 0:
        return 0.0
    places = digits - 1 - math.floor(math.log10(value))
    return round(math.ceil(value * 10.0**places - 1e-9) / 10.0**places, places)
