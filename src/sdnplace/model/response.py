"""The time that a request spends at its controller. The solvers keep their own copy, in `pairs/queueing.py`."""

import math
from dataclasses import dataclass

import numpy as np

from sdnplace.support.arrays import Floats


@dataclass(frozen=True)
class ResponseCurve:
    """wait = overhead + 1000 f variability / (capacity - load) ms. The defaults make it an M/M/1 queue."""

    queue_ms: float  # 1000 f variability: the queueing at a controller that has room for one more request a second
    overhead_ms: float = 0.0

    @classmethod
    def at(cls, percentile: float | None, overhead_ms: float = 0.0, variability: float = 1.0) -> "ResponseCurve":
        """f is 1 for the expected time and -ln(1 - p/100) for percentile p, as the time is exponential."""
        return cls(variability * (1000.0 if percentile is None else -1000 * math.log1p(-percentile / 100)), overhead_ms)

    def wait_ms(self, capacity: Floats, load: Floats) -> Floats:
        """Infinite at or past the capacity."""
        with np.errstate(divide="ignore"):
            return np.where(load < capacity, self.overhead_ms + self.queue_ms / (capacity - load), np.inf)

    def most_load(self, capacity: Floats, wait_ms: Floats) -> Floats:
        """The load at which the wait is this long; 0 or less if even an idle controller is slower."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(wait_ms > self.overhead_ms, capacity - self.queue_ms / (wait_ms - self.overhead_ms), 0)
