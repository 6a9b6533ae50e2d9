"""Every error that the library raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self

from sdnplace.options.fix import Fix


class SdnplaceError(Exception):
    """The base of all errors that sdnplace raises.

    `kind` is "input", "impossible", "not-found" or "check". Each of `fixes` is a change that was tried and works, the
    likeliest first. `remedies` has the same as lists of command-line options.
    """

    kind = "input"

    def __init__(
        self, *arguments: object, fixes: Iterable[Fix] = (), offer: str = "", remedies: Iterable[Iterable[str]] = ()
    ) -> None:
        super().__init__(*arguments)
        self.fixes = tuple(fixes)
        self.offer = offer  # the end of the message, which puts the fixes in words
        self.aside = ""  # after that: what else may be to blame
        self.remedies = [list(options) for options in remedies] or [fix.flags for fix in self.fixes]

    @property
    def cause(self) -> str:
        """The message without the fixes."""
        return super().__str__()

    def __str__(self) -> str:
        return self.cause + self.offer + self.aside

    def with_fixes(self, fixes: Iterable[Fix]) -> Self:
        self.fixes = tuple(fixes)
        self.remedies = [fix.flags for fix in self.fixes]
        return self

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
