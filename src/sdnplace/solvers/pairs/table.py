"""Every round trip in one table, for the questions in which only distance counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats, Ints, Random


@dataclass(frozen=True, eq=False)
class RoundTrips:
    """A router's time is that to the last controller on its list."""

    rtt_ms: Floats  # allowed sites by routers; all are finite
    existing: Bools
    backups: int = 0

    @cached_property
    def least_ms(self) -> Floats:
        if not self.backups:
            return np.asarray(self.rtt_ms.min(axis=0))
        return np.asarray(np.partition(self.rtt_ms, self.backups, axis=0)[self.backups])

    def solution(self, sites: Ints) -> Solution:
        """Each router at the nearest of these, and backed up by the next."""
        is_open = np.zeros(len(self.existing), dtype=bool)
        is_open[sites] = True
        if not self.backups:
            return Solution(is_open, sites[self.rtt_ms[sites].argmin(axis=0)])
        site_of, *backups = sites[np.argsort(self.rtt_ms[sites], axis=0, kind="stable")[: 1 + self.backups]]
        return Solution(is_open, site_of, tuple(backups))

    def times_ms(self, solution: Solution) -> Floats:
        last = solution.backups[-1] if solution.backups else solution.site_of
        return self.rtt_ms[last, np.arange(len(last))]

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
