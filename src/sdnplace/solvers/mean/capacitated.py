"""k-median where capacity binds."""

from collections.abc import Iterator
from itertools import count

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.engine.objectives import LeastSum
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.mean.cooling import cool
from sdnplace.solvers.mean.site_ranking import SiteRanking, core_of, first_multipliers
from sdnplace.solvers.median import lagrangian
from sdnplace.solvers.median.branching import Branching
from sdnplace.solvers.median.near_pairs import whole_unit_ms
from sdnplace.solvers.pairs.instance import FAILOVER_RULES, SLOT_RULES, Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Random
from sdnplace.support.clock import Clock


class CapacitatedMedian(LeastSum):
    """Its cost and its lower bounds are sums of round trips, in ms. The instance's queue takes no time."""

    kernel_modules = (annealer, lagrangian)
    supports = SLOT_RULES | FAILOVER_RULES

    def __init__(self, instance: Instance, clock: Clock, controllers: int, start: Solution) -> None:
        super().__init__(instance, clock, controllers, instance.rtt_ms, start)
        self._controllers = controllers
        self._core = core_of(instance, 2 * self.upper + 1)  # a pair that costs more than a whole solution is of no use
        unit_ms = whole_unit_ms(instance.rtt_ms) if instance.is_complete else 0.0
        self._branching = Branching(self, self._core, instance.existing, controllers, unit_ms)

    def search(self, rng: Random) -> Iterator[None]:
        ranking, coolings_each = (
            SiteRanking(self.instance, self._controllers),
            8 if self.size <= tuning.SMALL_PAIRS else 2,
        )
        yield from ranking.learn(self._core)
        for cooling in count():
            search = ranking.annealer(cooling, None if self.best is self.start else self.best)
            turns = tuning.FIRST_TURNS * 2 ** min(cooling // coolings_each, tuning.MOST_DOUBLINGS)
            for found in cool(search, self._controllers, max(ranking.least_ms, 1e-3 * self.upper), turns, rng):
                self.offer(found)
                yield

    def relax(self) -> Iterator[None]:
        return self._branching.root(first_multipliers(self._core, self._controllers))

    def prove(self, clock: Clock) -> None:
        if self.instance.is_complete:
            self._branching.branch(clock)
