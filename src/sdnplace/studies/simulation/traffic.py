"""How requests are spaced and how long they take to serve. Every draw has a mean of 1."""

import math
from dataclasses import dataclass

import numpy as np

from sdnplace.support.arrays import Floats
from sdnplace.support.validate import require_choice, require_number

ARRIVALS = ("poisson", "bursty")
SERVICES = ("exponential", "fixed", "lognormal")
_BURST_SPEED = 10  # within a burst, a router sends this many times faster than its mean rate


@dataclass(frozen=True)
class Traffic:
    arrivals: str = "poisson"
    service: str = "exponential"
    burst_size: float = 10  # the mean number of requests in a burst
    service_cv: float = 2  # standard deviation over mean, of log-normal service

    def __post_init__(self) -> None:
        require_choice("arrivals", self.arrivals, ARRIVALS)
        require_choice("service", self.service, SERVICES)
        require_number("the burst size less one", require_number("the burst size", self.burst_size) - 1, zero=True)
        require_number("the service's coefficient of variation", self.service_cv)

    @property
    def variability(self) -> float:
        """The squared coefficients of variation of gaps and of service, averaged: 1 for M/M/1."""
        fast = 1 / _BURST_SPEED
        gaps = fast**2 + (1 - fast) ** 2 * (2 * self.burst_size - 1) if self.arrivals == "bursty" else 1
        return (gaps + {"exponential": 1, "fixed": 0, "lognormal": self.service_cv**2}[self.service]) / 2

    def gaps(self, rng: np.random.Generator, count: int) -> Floats:
        gaps = rng.standard_exponential(count)
        if self.arrivals == "bursty":
            gaps /= _BURST_SPEED
            ends = np.flatnonzero(rng.random(count) < 1 / self.burst_size)
            gaps[ends] += rng.exponential(self.burst_size * (1 - 1 / _BURST_SPEED), len(ends))
        return gaps

    def services(self, rng: np.random.Generator, count: int) -> Floats:
        if self.service == "lognormal":
            variance = math.log1p(self.service_cv**2)
            return np.exp(rng.normal(-variance / 2, math.sqrt(variance), count))
        return np.ones(count) if self.service == "fixed" else rng.standard_exponential(count)
