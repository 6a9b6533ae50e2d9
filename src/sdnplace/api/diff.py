"""What changes from one plan to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sdnplace.api.plan import Plan, as_plan
from sdnplace.formats.files import FilePath
from sdnplace.formats.plans.writer import changes_document
from sdnplace.model.changes import Changes
from sdnplace.report.terminal.changes import changes_text


@dataclass(frozen=True)
class Diff(Changes):
    """What changes from the `old` plan to the `new`."""

    old: Plan = field(repr=False, compare=False)
    new: Plan = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.text(None)

    def text(self, width: int | None) -> str:
        return changes_text(self, self.old, self.new, width)

    def to_dict(self) -> dict[str, Any]:
        return changes_document(self) or {}


def diff(old: Plan | FilePath | Mapping[str, Any], new: Plan | FilePath | Mapping[str, Any]) -> Diff:
    """The controllers that open and close, and the routers that move, come and go. It is true if anything changes."""
    old, new = as_plan(old), as_plan(new)
    return Diff(**vars(Changes.between(old.deployment, new.deployment)), old=old, new=new)
