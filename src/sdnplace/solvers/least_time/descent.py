"""Ever shorter worst times for K controllers, by asking again and again whether K are enough for some time.

Nothing that the prover proves meanwhile steers it.
"""

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.solvers.engine.objectives import CarriedMultipliers
from sdnplace.solvers.least_time.interval import JUST_BELOW, TimeInterval
from sdnplace.solvers.pairs.build import pairs_of
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.pairs.subsets import independent_parts
from sdnplace.solvers.questions.feasibility import has_plan_without_load
from sdnplace.solvers.questions.no_plan import not_found_error, too_few_error
from sdnplace.solvers.questions.servable import servable_instance
from sdnplace.support.clock import Clock

_QUICK_ROUNDS, _QUICK_ROUNDS_IF_LARGE, _LARGE_ROUTERS = 12, 6, 500  # of search, before a question is left open
_GUESSING_ROUTERS = 300  # with fewer, the first plan is looked for among all pairs
_GREEDY_DROP, _FIRST_DEPTH, _LEAST_DEPTH = 0.1, 0.2, 0.002  # shares of the best time
_RISES = (0.3, 0.6, 1.0, 1.5, 2.0, 2.0, 3.0, 3.0)  # of the time in a dive, for each share of controllers too many


class Descent:
    def __init__(self, interval: TimeInterval) -> None:
        self._interval, self._context, routers = interval, interval.context, len(interval.problem.rates)
        self._is_large = routers >= _LARGE_ROUTERS
        self._rounds, self._depth = _QUICK_ROUNDS_IF_LARGE if self._is_large else _QUICK_ROUNDS, _FIRST_DEPTH
        self._near_miss: tuple[Placement, int] | None = None  # the fewest found for the last time that was missed
        self._multipliers = CarriedMultipliers(routers)

    def find_any_plan(self) -> None:
        """Within ever longer times, so that a large network is not searched whole."""
        interval, context, guess_ms = self._interval, self._context, self._first_guess_ms()
        for limit_ms in [guess_ms * 2**doublings for doublings in range(6) if 0 < guess_ms < np.inf]:
            interval.pairs = context.pairs(limit_ms)
            if self._ask(limit_ms, context.clock, self._rounds):
                return
            if context.clock.is_over:
                break
        instance = servable_instance(context, context.pairs(np.inf), np.inf, None)
        interval.pairs = pairs_of(instance)
        if (answer := self._ask(np.inf, context.clock, None)) is None:
            raise not_found_error()
        if not answer:  # capacity is to blame only if, with no load at all, the controllers would do
            lacks_capacity = has_plan_without_load(
                context.problem, context.clock.within(context.clock.seconds_left / 3)
            )
            raise too_few_error(context.problem, len(independent_parts(instance)), bool(lacks_capacity))

    def go_down_greedily(self) -> None:
        interval = self._interval
        while not interval.clock.is_over and self._ask(interval.best_ms * (1 - _GREEDY_DROP), interval.clock, 0):
            interval.report()

    def dive_until_stuck(self) -> None:
        """Ask for times ever nearer to the best so far. If just below it fails too, the next call tries harder."""
        interval = self._interval
        while not interval.clock.is_over:
            before_ms, is_last = interval.best_ms, self._depth < _LEAST_DEPTH
            self._dive(before_ms * (JUST_BELOW if is_last else 1 - self._depth))
            if is_last and interval.best_ms == before_ms:
                interval.has_descended, self._rounds = True, 2 * self._rounds
                return
            self._depth = self._next_depth(1 - interval.best_ms / before_ms)

    def _next_depth(self, gain: float) -> float:
        depth, best = self._depth, self._interval.best
        if depth < _LEAST_DEPTH:
            depth = 3 * _LEAST_DEPTH if gain > _LEAST_DEPTH else depth
        elif gain < depth:
            depth /= 5
        elif self._is_large:  # there a dive that is too deep takes seconds
            depth /= 3
        assert best is not None
        unused_share = 1 - (best.cost or 0) / self._interval.controllers
        return max(depth, min(_FIRST_DEPTH, 2 * unused_share)) if gain else depth

    def _dive(self, limit_ms: float) -> None:
        """Start at too short a limit, and raise it. A solution stays valid under a longer limit, so no work is lost."""
        interval, self._near_miss = self._interval, None
        for share in _RISES:
            interval.report()
            if (
                limit_ms >= interval.best_ms
                or interval.clock.is_over
                or self._ask(limit_ms, interval.clock, self._rounds)
            ):
                return
            excess = self._near_miss[1] / interval.controllers - 1 if self._near_miss else _GREEDY_DROP
            limit_ms *= 1 + share * min(excess, _FIRST_DEPTH)

    def _ask(self, limit_ms: float, clock: Clock, rounds: int | None) -> bool | None:
        """Whether the controllers can meet this time; None if that stays open."""
        interval, most = self._interval, self._interval.controllers
        if (asked := interval.decomposition(limit_ms, clock)) is None:
            return None
        if interval.best is not None:
            asked.start_from(interval.placement)
        if self._near_miss is not None:
            asked.start_from(self._near_miss[0])
        for part in asked.parts:
            part.multipliers = self._multipliers.of(part)
        asked.run(lambda: asked.meets(most) or asked.lower_bound > most, rounds)
        for part in asked.parts:
            self._multipliers.keep(part, part.multipliers)
        if asked.meets(most):
            interval.take(asked)
            return True
        self._near_miss = (asked.best_placement(), asked.cost) if asked.cost else None
        if asked.lower_bound > most or asked.impossible_part:
            interval.rule_out(limit_ms)
            return False
        return None

    def _first_guess_ms(self) -> float:
        """The radius that one controller needs, shared out over a plane."""
        problem = self._interval.problem
        if len(problem.rates) < _GUESSING_ROUTERS or problem.minimize == "mean-delay":
            return np.inf
        rtt_ms = Distances(problem.network).rtt_ms(np.flatnonzero(problem.candidates)[:1])
        return float(rtt_ms[np.isfinite(rtt_ms)].max(initial=0) / np.sqrt(self._interval.controllers))
