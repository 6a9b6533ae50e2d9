"""The fewest controllers under the `mean` guarantee, the paper's Definition 1."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.enumeration import Enumeration
from sdnplace.solvers.engine.objectives import CountSchedule, Fewest
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.mean import lagrangian, tuning
from sdnplace.solvers.mean.cooling import cool, total_annealer
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.pairs.instance import EASE, Instance
from sdnplace.solvers.pairs.loads import times_ms
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Random
from sdnplace.support.clock import Clock


class MeanSubproblem(Fewest):
    """The mean ties all routers together, so this is always the whole problem.

    A plan stays a plan when an idle controller is added. So if no plan has k controllers, none has fewer.
    """

    kernel_modules = (annealer, lagrangian)

    def __init__(self, instance: Instance, clock: Clock, bound_ms: float, start: Solution) -> None:
        bound_ms = bound_ms * (1 + EASE) - instance.queue.overhead_ms  # which every router has alike
        super().__init__(replace(instance, queue=instance.queue._replace(overhead_ms=0.0)), clock)
        self._start = start
        self._most_ms, self._fewest = bound_ms * len(instance.routers), max(1, int(quick_lower_bound(instance)))
        self.needs_at_least(quick_lower_bound(instance))
        self.offer(start)

    def holds(self, solution: Solution) -> bool:
        return super().holds(solution) and bool(times_ms(self.instance, solution).sum() <= self._most_ms)

    def enumeration(self) -> Enumeration:
        def is_wanted(cost: float, total_ms: float) -> bool:
            return cost <= self.budget and total_ms <= self._most_ms

        return Enumeration(self.instance, is_wanted, self.instance.rtt_ms, counts_waits=True)

    def search(self, rng: Random) -> Iterator[None]:
        """Each cooling that fails is followed by a longer one."""
        sites_each = max(tuning.LEAST_SITES_SEEN, tuning.NEIGHBOURHOODS * len(self.instance.sites) // self._fewest)
        search = total_annealer(self.instance, self.best or self._start, sites_each)
        schedule, failures = CountSchedule(self._fewest), 0
        while True:
            sites = schedule.next_count(self.upper, failures == 0)
            turns = 4 * 2 ** min(failures, tuning.MOST_DOUBLINGS) if sites == self.budget else 2
            is_found = yield from self._cool(search, sites, turns, rng)
            self.has_descended |= not is_found
            failures = 0 if is_found else failures + 1
            yield

    def _cool(self, search: Annealer, sites: int, turns: int, rng: Random) -> Generator[None, None, bool]:
        for found in cool(search, sites, self._most_ms, turns, rng):
            if self.offer(found):
                return True
            yield
        return False

    def relax(self) -> Iterator[None]:
        instance, (steps, most_steps) = self.instance, tuning.MEAN_STEPS
        if self.size > tuning.SMALL_PAIRS:
            yield from self.wait_for_descent()

        def aim() -> int:
            return min(int(max(self.lower, tuning.AIM * self.upper * self.has_descended)), len(instance.sites))

        def rule_out_counts(_: float) -> None:
            too_few = np.flatnonzero(dual.totals_ms > self._most_ms * (1 + 1e-9))
            self.needs_at_least(too_few.max(initial=0) + 1)
            dual.count = aim()

        dual = TotalLagrangian(instance, aim(), mean_ms := self._most_ms / len(instance.routers))
        multipliers, step_size = np.full(len(instance.routers), 2 * mean_ms), tuning.MEAN_STEP_SIZE
        while steps < most_steps:
            lower = self.lower
            dual.set_base_price()
            multipliers = yield from ascend(dual, multipliers, steps, dual.radius_ms, rule_out_counts, step_size)
            step_size = tuning.MEAN_STEP_SIZE / 2
            if self.lower == lower:
                steps, step_size = 3 * steps, step_size / 2

    def prove(self, clock: Clock) -> None:
        """Nothing here branches."""
