"""The least mean delay with a given number of controllers: the k-median problem, capacitated where capacity binds."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.mean.total import KERNEL_MODULES, Annealer, solve_exactly
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.clock import Clock


class MedianSubproblem(Subproblem):
    """Its cost and its lower bounds are sums of round trips, in ms. The instance's queue takes no time."""

    kernel_modules = KERNEL_MODULES

    def __init__(self, instance: Instance, clock: Clock, controllers: int, start: Solution) -> None:
        super().__init__(instance, clock)
        self._controllers, self._start, self.upper = controllers, start, np.inf
        self.offer(start)

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper * (1 - OBJECTIVE_PRECISION / 2)

    def cost(self, solution: Solution) -> float:
        return float(self.instance.times_ms(solution).sum())

    def holds(self, solution: Solution) -> bool:
        return solution.count <= self._controllers and super().holds(solution)

    def search(self, rng: np.random.Generator) -> Iterator[None]:
        annealer = Annealer(self.instance, self._start, self._controllers, self.upper)
        for cooling in count():
            yield from annealer.cool(self._controllers, -1.0, 2 * 2 ** min(cooling // 2, tuning.MOST_DOUBLINGS), rng)
            self.offer(annealer.solution)
            if (
                cooling >= tuning.MEDIAN_EXACT_AFTER
                and cooling % 2
                and len(self.instance.cap) <= tuning.MEDIAN_EXACT_PAIRS
            ):
                self.offer(self._solve(self.clock, min(2 ** (cooling - 4), MOST_NODES)))

    def relax(self) -> Iterator[None]:
        lagrangian, most_ms = TotalLagrangian(self.instance, self._controllers), self.instance.horizon_ms
        # A first guess at each router's multiplier: the round trip to the edge of a fair share of the sites.
        share = max(1, len(self.instance.sites) // (2 * self._controllers))
        options_ms = np.split(self.instance.rtt_ms[self.instance.pairs_by_router], self.instance.router_start[1:-1])
        multipliers = np.array([np.sort(rtt_ms)[: share + 1][-1] for rtt_ms in options_ms])
        for steps, step_size in tuning.MEDIAN_ASCENTS:
            multipliers = yield from ascend(
                lagrangian, multipliers, steps, most_ms, lambda ms: self.raise_lower(ms * (1 - 1e-9)), step_size
            )

    def prove(self, clock: Clock) -> None:
        if self.instance.is_complete and len(self.instance.cap) <= tuning.MEDIAN_PROOF_PAIRS:
            self.found_by_proof = self._solve(clock)

    def _solve(self, clock: Clock, nodes: int | None = None) -> Solution | None:
        on_lower_bound = self.raise_lower if self.instance.is_complete else lambda _: None
        return solve_exactly(self.instance, self._controllers, self.upper, clock, on_lower_bound, nodes)
