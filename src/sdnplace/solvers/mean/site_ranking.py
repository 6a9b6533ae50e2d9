"""For k-median with capacities: which sites the Lagrangian favours, so that annealing can keep to those."""

from collections.abc import Iterator

import numpy as np

from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.mean.cooling import possible_caps, total_annealer
from sdnplace.solvers.median.lagrangian import OPEN, Ascent, Core
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats


def core_of(instance: Instance, radius_ms: float | Floats) -> Core:
    return Core.of(NearPairs.of_instance(instance, radius_ms), instance.rate, possible_caps(instance))


def first_multipliers(core: Core, count: int) -> Floats:
    """The round trip to the edge of a fair share of the sites."""
    share = max(1, len(core.cap) // (2 * count))
    return np.append(core.rtt_ms, 0)[np.minimum(core.router_start[:-1] + share, core.router_start[1:] - 1)]


class SiteRanking:
    def __init__(self, instance: Instance, count: int) -> None:
        self._instance, self.count = instance, count
        self._rank = np.arange(len(instance.sites))  # of each site, from 0 for the likeliest
        self.least_ms = 0.0  # about the least sum of round trips

    def learn(self, core: Core) -> Iterator[None]:
        """With routers that may be split, which is quick and smooth."""
        status = (self._instance.existing * OPEN).astype(np.int8)
        split = Ascent(core, status, self.count, first_multipliers(core, self.count), knapsack_nodes=0)
        yield from split.run(*tuning.GUIDING_ASCENT, np.inf)
        gain_ms = split.gains_ms()[1]
        worth = split.shares[0] + 0.1 * gain_ms / (gain_ms.max() + 1e-100) + 2 * self._instance.existing
        self._rank, self.least_ms = np.argsort(np.argsort(-worth, kind="stable")), split.lower_ms

    def annealer(self, cooling: int, start: Solution | None) -> Annealer:
        """On the best few sites, and those of `start`. Each cooling in turn has another breadth."""
        instance, breadth = self._instance, tuning.BREADTHS[cooling % len(tuning.BREADTHS)]
        start = start or Solution.waiting_for(instance, self._rank < self.count)
        keep = (start.is_open | (self._rank < breadth * self.count + 2))[instance.pair_site]
        keep |= (np.bincount(instance.pair_router, keep, len(instance.routers)) < 2)[instance.pair_router]
        return total_annealer(instance.with_pairs(keep), start, int(tuning.NEIGHBOURS_SEEN * breadth))
