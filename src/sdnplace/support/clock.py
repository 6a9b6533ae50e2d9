"""When to stop: a deadline, or a word from another thread."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

from sdnplace.support import compiled


@dataclass
class Clock:
    deadline: float  # on the scale of `now`
    parent: "Clock | None" = None
    _stopped: bool = False

    @classmethod
    def lasting(cls, seconds: float) -> "Clock":
        return cls(compiled.now_s() + seconds)

    def within(self, seconds: float = float("inf")) -> "Clock":
        """A clock that is over when this one is, if not sooner."""
        return Clock(min(self.deadline, self.now + seconds), self)

    def pause(self) -> None:
        """For a moment, while another thread works."""
        time.sleep(0.002)

    def stop(self) -> None:
        self._stopped = True

    @property
    def now(self) -> float:
        return compiled.now_s()

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - self.now)

    @property
    def is_over(self) -> bool:
        return self._stopped or self.now >= self.deadline or (self.parent is not None and self.parent.is_over)

    @property
    def is_stopped(self) -> bool:
        return self._stopped or (self.parent is not None and self.parent.is_stopped)

    def make_ready(self, modules: Sequence[ModuleType]) -> bool:
        """Load or compile kernels. False if it was stopped meanwhile."""
        return compiled.make_ready(modules, lambda: self.is_stopped)
