"""What the results of `check` and `evaluate` share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from sdnplace.errors import CheckError
from sdnplace.formats.plans.writer import finite_or_none


@dataclass(frozen=True)
class Verdict(ABC):
    """It is true if there are no faults."""

    faults: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.text(None)

    @abstractmethod
    def text(self, width: int | None, is_full: bool = False) -> str: ...

    def to_dict(self) -> dict[str, Any]:
        error = CheckError(self.faults[0]).to_dict() if self.faults else {}
        return dict(finite_or_none({"passed": self.passed, "faults": self.faults, **self._findings(), **error}))

    @abstractmethod
    def _findings(self) -> dict[str, Any]: ...
