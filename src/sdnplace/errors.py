"""Every error that the library raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class SdnplaceError(Exception):
    """The base of all errors that sdnplace raises.

    `kind` is "input", "impossible", "not-found" or "check". Each of `remedies` is a list of command-line options that
    were tried and work, the likeliest first.
    """

    kind = "input"

    def __init__(self, *arguments: object, remedies: Iterable[Iterable[str]] = ()) -> None:
        super().__init__(*arguments)
        self.remedies = [list(options) for options in remedies]

    def to_dict(self) -> dict[str, object]:
        """What `--json` prints."""
        return {"error": {"kind": self.kind, "message": " ".join(str(self).split()), "try": self.remedies}}


class InputError(SdnplaceError, ValueError):
    """A file or an argument cannot be used."""


class NoPlanError(SdnplaceError):
    """No plan exists, or none was found."""

    kind = "not-found"


class ImpossibleError(NoPlanError):
    """It is proven that none exists."""

    kind = "impossible"


class CheckError(SdnplaceError):
    """A plan does not do what it claims."""

    kind = "check"


def did_you_mean(word: str, known: Iterable[str], most: int = 1, cutoff: float = 0.6) -> str:
    """The tail of a message that offers the nearest known words, or nothing if none is near."""
    spelled = {name.casefold(): name for name in known}
    near = [repr(spelled[match]) for match in get_close_matches(word.casefold(), spelled, most, cutoff)]
    return f"; did you mean {' or '.join(near)}?" if near else ""
