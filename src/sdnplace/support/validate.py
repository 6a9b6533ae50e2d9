"""Guards for arguments, each with one message that names the cause."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from sdnplace.errors import InputError, did_you_mean

LARGEST = 1e15  # beyond this a float no longer holds every whole number


def require_number(what: str, value: object, *, zero: bool = False, infinite: bool = False) -> float:
    """`value` as a float above 0; with `zero` or `infinite`, that end is allowed too."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    number = float(value)
    if math.isnan(number) or number < 0 or (number == 0 and not zero):
        raise InputError(f"{what} must be {'0 or more' if zero else 'above 0'}, not {number:g}")
    if number > LARGEST and not (infinite and math.isinf(number)):
        raise InputError(f"{what} must be at most {LARGEST:g}, not {number:g}")
    return number


def require_whole(what: str, value: object, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of {least} or more, not {value!r}")
    if int(value) > most:
        raise InputError(f"{what} must be at most {most:,}, not {int(value):,}")
    return int(value)


def require_share(what: str, value: object) -> None:
    if value is not None and require_number(what, value, zero=True) > 1:
        raise InputError(f"{what} is a share of at most 1 (100%), not {value}")


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{what} must be one of {', '.join(choices)}, not {value!r}{did_you_mean(str(value), choices)}"
        )


def names_in(what: str, value: object) -> list[str]:
    """One name, or any collection of names or ids; None for none."""
    if value is None or isinstance(value, str):
        return [] if value is None else [value.strip()]
    if not isinstance(value, Iterable):
        raise InputError(f"{what} takes a name or a list of names, such as [{value!r}], not {value!r}")
    return [str(each).strip() for each in value]


def one_or_several(value: object) -> list[Any]:
    """None for none. Text and a mapping each count as one."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return [] if value is None else [value]
