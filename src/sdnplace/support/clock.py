"""When to stop: a deadline, or a word from another thread."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Clock:
    deadline: float  # on the scale of `now`
    parent: "Clock | None" = None
    excuses_compiling: bool = False
    _stopped: bool = False
    _excused_s: float = 0.0
    _paused_at: float | None = None

    @classmethod
    def lasting(cls, seconds: float, excuses_compiling: bool = False) -> "Clock":
        return cls(time.monotonic() + seconds, None, excuses_compiling)

    def within(self, seconds: float = float("inf")) -> "Clock":
        """A clock that is over when this one is, if not sooner."""
        return Clock(min(self.deadline, self.now + seconds), self)

    def stop(self) -> None:
        self._stopped = True

    @property
    def now(self) -> float:
        return self.parent.now if self.parent else (self._paused_at or time.monotonic()) - self._excused_s

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - self.now)

    @property
    def is_over(self) -> bool:
        return self._stopped or self.now >= self.deadline or (self.parent is not None and self.parent.is_over)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Time stands still meanwhile, if the outermost clock excuses that."""
        root = self
        while root.parent:
            root = root.parent
        root._paused_at = time.monotonic() if root.excuses_compiling else None
        try:
            yield
        finally:
            root._excused_s += time.monotonic() - root._paused_at if root._paused_at else 0
            root._paused_at = None
