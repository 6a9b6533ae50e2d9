"""Steers a search for a least total to the sites that the k-median Lagrangian favours. Nothing is proven here."""

from collections.abc import Iterator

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
        self._instance, self.count = instance, count
        self._ascent = Ascent(
            core, (instance.existing * OPEN).astype(np.int8), count, first_multipliers(core, count), knapsack_nodes=0
        )
        self._ranking = np.arange(len(instance.sites))

    @property
    def total_ms(self) -> float:
        """About the least sum of round trips."""
        return self._ascent.lower_ms

    def learn(self) -> Iterator[None]:
        yield from self._ascent.run(*tuning.GUIDING_ASCENT, np.inf)
        gain_ms = self._ascent.gains_ms()[1]
        worth = self._ascent.shares[0] + 0.1 * gain_ms / (gain_ms.max() + 1e-100) + 2 * self._instance.existing
        self._ranking = np.argsort(-worth, kind="stable")

    def annealer(self, cooling: int, start: Solution | None, total_ms: float) -> Annealer:
        """On the best few sites, and those of `start`. Each cooling in turn has another breadth."""
        instance, rank = self._instance, np.argsort(self._ranking)
        start = start or Solution(rank < self.count, np.full(len(instance.routers), NOBODY))
        breadth = tuning.BREADTHS[cooling % len(tuning.BREADTHS)]
        keep = (start.is_open | (rank < breadth * self.count + 2))[instance.pair_site]
        keep |= (np.bincount(instance.pair_router, keep, len(instance.routers)) < 2)[instance.pair_router]
        return Annealer(instance.with_pairs(keep), start, self.count, total_ms, int(tuning.NEIGHBOURS_SEEN * breadth))
