"""Every error that the library raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class SdnplaceError(Exception):
    """The base of all errors that sdnplace raises."""


class InputError(SdnplaceError, ValueError):
    """A file or an argument cannot be used."""


class NoPlanError(SdnplaceError):
    """No plan exists, or none was found."""


class CheckError(SdnplaceError):
    """A plan does not do what it claims."""


def did_you_mean(word: str, known: Iterable[str], most: int = 1, cutoff: float = 0.6) -> str:
    """The tail of a message that offers the nearest known words, or nothing if none is near."""
    spelled = {name.casefold(): name for name in known}
    near = [repr(spelled[match]) for match in get_close_matches(word.casefold(), spelled, most, cutoff)]
    return f"; did you mean {' or '.join(near)}?" if near else ""
