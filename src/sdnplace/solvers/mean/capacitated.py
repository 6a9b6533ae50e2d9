"""k-median where capacity binds."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.mean import anneal, tuning
from sdnplace.solvers.mean.guide import Guide, core_of, first_multipliers
from sdnplace.solvers.mean.total import solve_exactly
from sdnplace.solvers.median import lagrangian
from sdnplace.solvers.median.branching import Branching
from sdnplace.solvers.median.near_pairs import whole_unit_ms
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Random
from sdnplace.support.clock import Clock


class CapacitatedMedian(Subproblem):
    """Its cost and its lower bounds are sums of round trips, in ms. The instance's queue takes no time."""

    kernel_modules = (anneal, lagrangian)
    precision = OBJECTIVE_PRECISION / 2

    def __init__(self, instance: Instance, clock: Clock, controllers: int, start: Solution) -> None:
        super().__init__(instance, clock)
        self._controllers, self._start, self.upper = controllers, start, np.inf
        self._branching: Branching | None = None
        self.offer(start)
        self._core = core_of(instance, 2 * self.upper + 1)  # a pair that costs more than a whole solution is of no use

    def cost(self, solution: Solution) -> float:
        return float(self.instance.times_ms(solution).sum())

    def holds(self, solution: Solution) -> bool:
        return solution.count <= self._controllers and super().holds(solution)

    def search(self, rng: Random) -> Iterator[None]:
        yield from (guide := Guide(self.instance, self._core, self._controllers)).learn()
        for cooling in count():
            start, total_ms = None if self.best is self._start else self.best, max(guide.total_ms, 1e-3 * self.upper)
            annealer = guide.annealer(cooling, start, total_ms)
            doublings = min(cooling // 2 if self.size > tuning.SMALL_PAIRS else cooling // 8, tuning.MOST_DOUBLINGS)
            yield from annealer.cool(self._controllers, -1.0, tuning.FIRST_TURNS * 2**doublings, rng)
            self.offer(annealer.solution)
            if cooling >= tuning.MEDIAN_EXACT_AFTER and cooling % 2 and self.size <= tuning.MEAN_EXACT_PAIRS:
                self.offer(self._solve(self.clock, min(2 ** (cooling - 4), MOST_NODES)))

    def relax(self) -> Iterator[None]:
        instance = self.instance
        unit_ms = whole_unit_ms(instance.rtt_ms) if instance.is_complete else 0.0
        self._branching = Branching(self, self._core, instance.existing, self._controllers, unit_ms)
        yield from self._branching.root(first_multipliers(self._core, self._controllers))

    def prove(self, clock: Clock) -> None:
        if self._branching and self.instance.is_complete:
            for _ in self._branching.branch():
                if clock.is_over:
                    return
            if self.size <= tuning.MEDIAN_PROOF_PAIRS:
                self.found_by_proof = self._solve(clock)

    def _solve(self, clock: Clock, nodes: int | None = None) -> Solution | None:
        on_lower_bound = self.raise_lower if self.instance.is_complete else lambda _: None
        return solve_exactly(self.instance, self._controllers, self.upper, clock, on_lower_bound, nodes)
