"""When to stop: a deadline, or a word from another thread."""

import time
from dataclasses import dataclass


@dataclass
class Clock:
    deadline: float  # on the scale of time.monotonic()
    parent: "Clock | None" = None
    stopped: bool = False

    @classmethod
    def lasting(cls, seconds: float) -> "Clock":
        return cls(time.monotonic() + seconds)

    def within(self, seconds: float = float("inf")) -> "Clock":
        """A clock that is over when this one is, if not sooner."""
        return Clock(min(self.deadline, time.monotonic() + seconds), self)

    def stop(self) -> None:
        self.stopped = True

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def is_over(self) -> bool:
        return self.stopped or time.monotonic() >= self.deadline or (self.parent is not None and self.parent.is_over)
