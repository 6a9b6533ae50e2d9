"""The least worst time for K controllers, as far as it is known: the best plan, and the times that are ruled out.

If K controllers cannot meet some time, no plan beats that time: one that did would also meet it. Times here are
response times, or round trips where delay is minimised.
"""

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.pairs.build import build_instance, stranded_routers
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.loads import pair_loads, times_ms
from sdnplace.solvers.pairs.ranges import Pairs
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

JUST_BELOW = 1 - 0.9 * OBJECTIVE_PRECISION  # of the best time: to rule that out is to prove the plan


class TimeInterval:
    """`Descent` lowers it from one thread, and `Prover` raises it from another."""

    pairs: Pairs

    def __init__(self, context: Context, clock: Clock) -> None:
        self.context, self.problem, self.controllers = context, context.problem, context.problem.controllers or 0
        self.clock = clock.within()  # it stops when the two ends meet
        self._counts_queue = context.problem.minimize == "worst-response"
        self.to_objective = 1.0 if self._counts_queue else 0.5
        self.best: Decomposition | None = None
        self.best_ms, self._lowers_ms = np.inf, [0.0]
        self.has_descended = False
        self._ruling_out = 0.0, self.clock.within()

    @property
    def lower_ms(self) -> float:
        """If a plan contradicts some "no", none is trusted."""
        return highest_ms if (highest_ms := max(self._lowers_ms)) <= self.best_ms * (1 + 1e-8) else 0.0

    @property
    def placement(self) -> Placement:
        assert self.best is not None
        return self.best.best_placement()

    def instance(self, limit_ms: float) -> Instance:
        bound_ms = limit_ms if self._counts_queue and limit_ms < np.inf else None
        return build_instance(self.problem, self.pairs.within(limit_ms * (1 + 1e-9)), bound_ms)

    def decomposition(self, limit_ms: float, clock: Clock, needs_solution: bool = True) -> Decomposition | None:
        """None if some router is left without a site. Unless pairs were left out, that rules the time out."""
        instance = self.instance(limit_ms)
        if not len(stranded_routers(instance)):
            return Decomposition.on(self.problem, instance, clock, needs_solution)
        if instance.is_complete:
            self.rule_out(limit_ms)
        return None

    def clock_to_rule_out(self, limit_ms: float) -> Clock:
        """It stops when a plan meets that time."""
        self._ruling_out = limit_ms, self.clock.within()
        return self._ruling_out[1]

    def take(self, found: Decomposition) -> None:
        solutions = zip(found.parts, found.solutions(), strict=True)
        self.best, self.best_ms = found, max(self._worst_ms(part.instance, solution) for part, solution in solutions)
        if self._ruling_out[0] >= self.best_ms:
            self._ruling_out[1].stop()
        self.raise_lower(0.0)

    def rule_out(self, limit_ms: float) -> None:
        """A worst delay is always that of some pair, so the next of those is a lower bound."""
        if not self._counts_queue and self.best is not None:
            next_ms = min(times.min(where=times > limit_ms, initial=self.best_ms) for times in self._listed_ms)
            limit_ms = max(limit_ms, min(float(next_ms), self.pairs.complete_to_ms))
        self.raise_lower(limit_ms)

    def raise_lower(self, lower_ms: float) -> None:
        self._lowers_ms.append(lower_ms)
        if self.best_ms * (1 - 0.95 * OBJECTIVE_PRECISION) <= self.lower_ms < np.inf:
            self.clock.stop()

    def rounded_down_ms(self, limit_ms: float) -> float:
        """Where only distance counts, a limit allows the same pairs as the longest round trip within it."""
        if self._counts_queue:
            return limit_ms
        return float(max(times.max(where=times <= limit_ms, initial=0) for times in self._listed_ms))

    def report(self) -> None:
        self.context.report(Progress(self.best_ms * self.to_objective, self.lower_ms * self.to_objective, "ms"))

    @property
    def _listed_ms(self) -> list[Floats]:
        return [times for times in (self.pairs.rtt_ms, self.pairs.cut_rtt_ms) if times is not None]

    def _worst_ms(self, instance: Instance, solution: Solution) -> float:
        times = times_ms(instance, solution) if self._counts_queue else pair_loads(instance, solution).rtt_ms
        return float(times.max())
