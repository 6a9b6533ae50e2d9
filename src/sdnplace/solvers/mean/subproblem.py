"""The fewest controllers under the `mean` guarantee, the paper's Definition 1."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import CountSchedule, Subproblem
from sdnplace.solvers.mean import anneal, lagrangian, tuning
from sdnplace.solvers.mean.enumeration import fewest_within, is_tiny
from sdnplace.solvers.mean.guide import Guide, core_of
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.mean.neighbourhoods import Neighbourhoods, by_annealing
from sdnplace.solvers.mean.total import Annealer, solve_exactly
from sdnplace.solvers.median import lagrangian as median_lagrangian
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.pairs.instance import EASE, Instance, Solution
from sdnplace.support.arrays import Ints, Random
from sdnplace.support.clock import Clock


class MeanSubproblem(Subproblem):
    """The mean ties all routers together, so this is always the whole problem.

    A plan stays a plan when an idle controller is added. So if no plan has k controllers, none has fewer.
    """

    kernel_modules = (anneal, lagrangian, median_lagrangian)

    def __init__(self, instance: Instance, clock: Clock, bound_ms: float, start: Solution) -> None:
        bound_ms = bound_ms * (1 + EASE) - instance.queue.overhead_ms  # which every router has alike
        super().__init__(replace(instance, queue=instance.queue._replace(overhead_ms=0.0)), clock)
        self._start, self._has_descended = start, False
        self._most_ms = bound_ms * len(instance.routers)
        self.needs_at_least(quick_lower_bound(instance))
        self.offer(start)
        if not self.is_settled and is_tiny(instance):
            fewest = fewest_within(self.instance, self._most_ms)
            self.offer(fewest)
            self.raise_lower(fewest.count if fewest else self.upper)

    def holds(self, solution: Solution) -> bool:
        return super().holds(solution) and bool(self.instance.times_ms(solution).sum() <= self._most_ms)

    def search(self, rng: Random) -> Iterator[None]:
        fewest = max(1, int(quick_lower_bound(self.instance)))
        annealer = Annealer(self.instance, self.best or self._start, fewest, self._most_ms)
        schedule, failures, is_small = CountSchedule(fewest), 0, len(self.instance.cap) <= tuning.MEAN_EXACT_PAIRS
        guide, guided = None, 0
        while True:
            sites = schedule.next_count(self.upper, failures == 0)
            if failures and self.best and self.size > tuning.SMALL_PAIRS:
                if guide is None or guide.count > 1.05 * sites:
                    yield from (guide := Guide(self.instance, core_of(self.instance, self._most_ms), sites)).learn()
                annealer, guided = guide.annealer(tuning.BREADTHS, guided, self.best, self._most_ms), guided + 1
            turns = 4 * 2 ** min(failures, tuning.MOST_DOUBLINGS) if sites == self.upper - 1 else 2
            found = (yield from annealer.cool(sites, self._most_ms, turns, rng)) and self.offer(annealer.solution)
            if not found and guide and sites == self.upper - 1:
                found = yield from self._solve_groups(annealer.solution, guide.rank, rng)
            if not found and is_small and failures >= tuning.MEAN_EXACT_AFTER:
                found = self.offer(self._solve(sites, self.clock, min(4 ** (failures - 2), MOST_NODES)))
            self._has_descended |= not found
            failures = 0 if found else failures + 1
            yield

    def _solve_groups(self, near_miss: Solution, rank: Ints, rng: Random) -> Generator[None, None, bool]:
        if not near_miss.serves_all or not self.instance.admits(near_miss):
            return False
        if self.instance.times_ms(near_miss).sum() > tuning.NEAR_MISS * self._most_ms:
            return False
        search = Neighbourhoods(self.instance, near_miss, rank)
        for is_better in search.improve(tuning.ANNEALED_GROUP_SIZE, by_annealing, tuning.ANNEALED_SWEEPS, rng):
            if is_better and search.total_ms <= self._most_ms and self.offer(search.solution):
                return True
            yield
        return False

    def relax(self) -> Iterator[None]:
        instance, (steps, most_steps) = self.instance, tuning.MEAN_STEPS

        while self.size > tuning.SMALL_PAIRS and not self._has_descended:
            self.clock.pause()
            yield

        def aim() -> int:
            return min(int(max(self.lower, tuning.AIM * self.upper * self._has_descended)), len(instance.sites))

        def rule_out_counts(_: float) -> None:
            too_few = np.flatnonzero(dual.totals_ms > self._most_ms * (1 + 1e-9))
            self.needs_at_least(too_few.max(initial=0) + 1)
            dual.count = aim()

        dual = TotalLagrangian(instance, aim(), mean_ms := self._most_ms / len(instance.routers))
        multipliers, step_size = np.full(len(instance.routers), 2 * mean_ms), tuning.MEAN_STEP_SIZE
        while steps < most_steps:
            lower = self.lower
            dual.set_base_toll()
            multipliers = yield from ascend(dual, multipliers, steps, dual.radius_ms, rule_out_counts, step_size)
            steps, step_size = (
                (steps, tuning.MEAN_STEP_SIZE / 2) if self.lower > lower else (3 * steps, tuning.MEAN_STEP_SIZE / 4)
            )

    def prove(self, clock: Clock) -> None:
        while self.instance.is_complete and len(self.instance.cap) <= tuning.MEAN_PROOF_PAIRS and not clock.is_over:
            lower = self.lower
            self.found_by_proof = self._solve(int(lower), clock)
            if self.lower == lower:
                return

    def _solve(self, sites: int, clock: Clock, nodes: int | None = None) -> Solution | None:
        on_lower_bound = partial(self._rule_out, sites)
        return solve_exactly(self.instance, sites, self._most_ms, clock, on_lower_bound, nodes)

    def _rule_out(self, sites: int, least_total_ms: float) -> None:
        if least_total_ms > self._most_ms and self.instance.is_complete:
            self.needs_at_least(sites + 1)
