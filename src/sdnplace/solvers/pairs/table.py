"""Every round trip in one table, for the questions in which only distance counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.solvers.pairs.instance import Solution
from sdnplace.support.arrays import Bools, Floats, Ints, Random


@dataclass(frozen=True, eq=False)
class RoundTrips:
    rtt_ms: Floats  # allowed sites by routers; all are finite
    existing: Bools

    @cached_property
    def least_ms(self) -> Floats:
        return np.asarray(self.rtt_ms.min(axis=0))

    def solution(self, sites: Ints) -> Solution:
        """Each router at the nearest of these."""
        is_open = np.zeros(len(self.existing), dtype=bool)
        is_open[sites] = True
        return Solution(is_open, sites[self.rtt_ms[sites].argmin(axis=0)])

    def times_ms(self, solution: Solution) -> Floats:
        return self.rtt_ms[solution.site_of, np.arange(len(solution.site_of))]

    def spread_sites(self, count: int, rng: Random) -> Ints:
        """The existing ones, and then each at a router drawn by its distance from the others, as in k-means++."""
        sites, is_open = np.flatnonzero(self.existing).tolist(), self.existing.copy()
        nearest_ms = self.rtt_ms[sites].min(axis=0, initial=self.rtt_ms[0].max() + self.least_ms.max())
        while len(sites) < count:
            weights = np.maximum(nearest_ms - self.least_ms, 0).cumsum()
            router = min(int(np.searchsorted(weights, rng.random() * weights[-1])), len(weights) - 1)
            sites.append(site := int(np.where(is_open, np.inf, self.rtt_ms[:, router]).argmin()))
            is_open[site], nearest_ms = True, np.minimum(nearest_ms, self.rtt_ms[site])
        return np.array(sites, dtype=np.int64)
