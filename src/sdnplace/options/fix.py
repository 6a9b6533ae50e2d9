"""A change of settings that is offered to the user."""

from dataclasses import dataclass, field

from sdnplace.options.spelling import Change, as_flags, spelled


@dataclass(frozen=True)
class Fix:
    """Keywords to call again with, in place of any of the same names."""

    change: Change = field(hash=False)
    outcome: str = ""  # what came of trying it, where there is something to say
    added: Change | None = field(default=None, repr=False, compare=False)  # what is new, if `change` has a whole list

    @classmethod
    def of_all(cls, fixes: list["Fix"]) -> "Fix":
        """Those of different settings, made together."""
        change = {name: value for fix in fixes for name, value in fix.change.items()}
        return cls(change, added={name: value for fix in fixes for name, value in fix.to_add.items()})

    @property
    def to_add(self) -> Change:
        return self.added or self.change

    @property
    def flags(self) -> list[str]:
        """To add to a command line, where lists add up."""
        return as_flags(self.to_add)

    def __str__(self) -> str:
        return spelled(**self.to_add)
