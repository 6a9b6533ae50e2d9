"""Steers a search for a least total to the sites that the k-median Lagrangian favours. Nothing is proven here."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from sdnplace.solvers.engine.quotas import OPEN
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.mean.total import Annealer
from sdnplace.solvers.median.lagrangian import Ascent, Core
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Floats


def core_of(instance: Instance, radius_ms: float | Floats) -> Core:
    return Core.of(NearPairs.of_instance(instance, radius_ms), instance.rate, instance.highest_possible_cap)


def first_multipliers(core: Core, count: int) -> Floats:
    """The round trip to the edge of a fair share of the sites."""
    share = max(1, len(core.cap) // (2 * count))
    return np.append(core.rtt_ms, 0)[np.minimum(core.router_start[:-1] + share, core.router_start[1:] - 1)]


class Guide:
    def __init__(self, instance: Instance, core: Core, count: int) -> None:
        self._instance, self._core, self.count = instance, core, count
        self.rank = np.arange(len(instance.sites))  # of each site, from 0 for the likeliest
        self._status = (instance.existing * OPEN).astype(np.int8)
        self._multipliers = first_multipliers(core, count)

    def learn(self) -> Iterator[None]:
        """With routers that may be split, which is quick and smooth."""
        split = Ascent(self._core, self._status, self.count, self._multipliers, knapsack_nodes=0)
        yield from split.run(*tuning.GUIDING_ASCENT, np.inf)
        gain_ms = split.gains_ms()[1]
        worth = split.shares[0] + 0.1 * gain_ms / (gain_ms.max() + 1e-100) + 2 * self._instance.existing
        self.rank = np.argsort(np.argsort(-worth, kind="stable"))
        self._multipliers = split.multipliers

    def estimate_total_ms(self) -> Generator[None, None, float]:
        """About the least sum of round trips, from a few more steps with whole routers."""
        whole = Ascent(self._core, self._status, self.count, self._multipliers)
        yield from whole.run(*tuning.WHOLE_ASCENT, np.inf)
        return whole.lower_ms

    def annealer(self, breadths: Sequence[float], cooling: int, start: Solution | None, total_ms: float) -> Annealer:
        """On the best few sites, and those of `start`. Each cooling in turn has another breadth."""
        instance, rank = self._instance, self.rank
        start = start or Solution(rank < self.count, np.full(len(instance.routers), NOBODY))
        breadth = breadths[cooling % len(breadths)]
        keep = (start.is_open | (rank < breadth * self.count + 2))[instance.pair_site]
        keep |= (np.bincount(instance.pair_router, keep, len(instance.routers)) < 2)[instance.pair_router]
        return Annealer(instance.with_pairs(keep), start, self.count, total_ms, int(tuning.NEIGHBOURS_SEEN * breadth))
