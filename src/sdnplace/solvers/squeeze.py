"""The least worst time for K controllers, by asking again and again whether K are enough for some time.

A proven "no" at some time is a lower bound, as a plan that beat that time would also meet it.
"""

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.attempt import Attempt, stranded_routers
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.instance import build_instance
from sdnplace.solvers.no_plan import not_found_error, too_few_error
from sdnplace.solvers.reach import Distances, Reach
from sdnplace.solvers.run import Progress, Run

_MOST_SPREAD = 100  # controllers, for a bound that takes a shortest-path search each


class Squeeze:
    """Closes in on the least worst time. Times here are response times, or round trips where delay is minimised."""

    def __init__(self, run: Run, controllers: int) -> None:
        self.run, self.problem, self.controllers = run, run.problem, controllers
        self.counts_queue = run.problem.minimize == "worst-response"
        self.to_objective = 1.0 if self.counts_queue else 0.5
        self.lower_ms, self.best_ms = 0.0, np.inf
        self._quick_rounds = 40 if len(run.problem.rates) < 500 else 22  # of search, before a question is left open
        self.reach: Reach
        self._best: Attempt | None = None

    def first_placement(self, guess_ms: float) -> Placement:
        """Any plan at all, looked for within ever longer times so that a large network is not searched whole."""
        for limit_ms in [guess_ms * 2**doublings for doublings in range(6) if 0 < guess_ms < np.inf]:
            self.reach = self.run.reach(limit_ms)
            if self._ask(limit_ms, self.run.clock, self._quick_rounds) or self.run.clock.is_over:
                break
        if self._best is None:
            self.reach = self.run.reach(np.inf)
            if self._ask(np.inf, self.run.clock) is False:
                raise too_few_error(self.problem, build_instance(self.problem, self.reach, None), self.controllers)
        if self._best is None:
            raise not_found_error()
        return self._best.best_placement()

    def tighten(self) -> None:
        clock = self.run.clock
        self.lower_ms = max(self.lower_ms, _spread_bound_ms(self.run, self.controllers))
        self._bisect(clock.within(0.5 * clock.seconds_left))
        while not self._has_met() and not clock.is_over:
            # Just below the best: a no proves it, and a yes is worth another quick descent.
            answer = self._ask(self.best_ms * (1 - 0.9 * OBJECTIVE_PRECISION), clock.within(0.7 * clock.seconds_left))
            if answer is None:
                break
            self._bisect(clock, from_ms=self.best_ms * 0.999)
        ceiling_ms = self.best_ms
        while not self._has_met() and not clock.is_over:
            middle_ms = (self.lower_ms + min(ceiling_ms, self.best_ms)) / 2
            if self._ask(middle_ms, clock.within(max(0.25, 0.3 * clock.seconds_left))) is None:
                ceiling_ms = middle_ms
            elif ceiling_ms <= self.lower_ms * (1 + OBJECTIVE_PRECISION):
                ceiling_ms = self.best_ms

    def polished_placement(self) -> Placement:
        """From an instance cut off at the best time, so that no change can make that worse."""
        assert self._best is not None
        placement = self._best.best_placement()
        attempt = self._attempt(self.best_ms * (1 + 1e-10), Clock.lasting(0))
        if attempt is None:
            return placement
        attempt.start_from(placement)
        if (attempt.count or np.inf) > self.controllers:
            return placement
        return attempt.placement(attempt.polished_layouts(self.controllers))

    def _has_met(self) -> bool:
        return self.lower_ms >= self.best_ms * (1 - 0.95 * OBJECTIVE_PRECISION)

    def _bisect(self, clock: Clock, from_ms: float = 0.0) -> None:
        """With a fixed effort for each question, taking "don't know" for a no."""
        floor_ms = max(self.lower_ms, from_ms)
        while floor_ms < self.best_ms * (1 - OBJECTIVE_PRECISION) and not clock.is_over:
            middle_ms = (floor_ms + self.best_ms) / 2
            if not self._ask(middle_ms, clock, self._quick_rounds):
                floor_ms = self._next_possible_ms(middle_ms)

    def _attempt(self, limit_ms: float, clock: Clock) -> Attempt | None:
        """None if some router is left without a site."""
        bound_ms = limit_ms if self.counts_queue and limit_ms < np.inf else None
        instance = build_instance(self.problem, self.reach.within(limit_ms * (1 + 1e-9)), bound_ms)
        return None if len(stranded_routers(self.problem, instance)) else Attempt.on(self.problem, instance, clock)

    def _ask(self, limit_ms: float, clock: Clock, rounds: int | None = None) -> bool | None:
        """Whether the controllers can meet this time; None if that stays open."""
        attempt = self._attempt(limit_ms, clock)
        if attempt is None:
            is_proven = self.reach.complete_to_ms > limit_ms or np.isinf(self.reach.complete_to_ms)
            return self._refuted(limit_ms) if is_proven else None
        if self._best is not None:
            attempt.start_from(self._best.best_placement())
        attempt.run(
            lambda: (attempt.count or np.inf) <= self.controllers or attempt.lower_bound > self.controllers, rounds
        )
        if (attempt.count or np.inf) > self.controllers:
            is_proven = attempt.lower_bound > self.controllers or attempt.impossible_part is not None
            return self._refuted(limit_ms) if is_proven else None
        queue_ms = self.problem.queue_ms * self.counts_queue
        layouts = zip(attempt.parts, attempt.layouts(), strict=True)
        self._best = attempt
        self.best_ms = max(float(part.instance.times_ms(layout, queue_ms).max()) for part, layout in layouts)
        self._report()
        return True

    def _next_possible_ms(self, limit_ms: float) -> float:
        """The least time above `limit_ms` that a plan can have: a worst delay is always that of some pair."""
        if self.counts_queue or self._best is None:
            return limit_ms
        listed = (times for times in (self.reach.rtt_ms, self.reach.cut_rtt_ms) if times is not None)
        next_ms = min(times.min(where=times > limit_ms, initial=self.best_ms) for times in listed)
        return max(limit_ms, min(float(next_ms), self.reach.complete_to_ms))

    def _refuted(self, limit_ms: float) -> bool:
        self.lower_ms = max(self.lower_ms, self._next_possible_ms(limit_ms))
        self._report()
        return False

    def _report(self) -> None:
        if self._best is not None and self.problem.minimize != "mean-delay":
            self.run.report(Progress(self.best_ms * self.to_objective, self.lower_ms * self.to_objective, "ms"))


def first_guess_ms(run: Run, controllers: int) -> float:
    """The radius that one controller needs, shared out over a plane."""
    if len(run.problem.rates) < 300:
        return np.inf
    rtt_ms = Distances(run.problem.network).rtt_ms(np.flatnonzero(run.problem.candidates)[:1])
    return float(rtt_ms[np.isfinite(rtt_ms)].max(initial=0) / np.sqrt(controllers))


def _spread_bound_ms(run: Run, controllers: int) -> float:
    """A round trip that no plan beats, which needs no list of pairs.

    Of K + 1 routers that are all at least d apart, two share a controller, and by the triangle inequality one of them
    is at least d / 2 from it. Measured round trips need not obey that inequality.
    """
    if run.problem.network.measured_rtt_ms is not None or controllers > _MOST_SPREAD:
        return 0.0
    distances, nearest_ms = Distances(run.problem.network), np.full(len(run.problem.rates), np.inf)
    for _ in range(controllers):
        np.minimum(nearest_ms, distances.rtt_ms(np.array([nearest_ms.argmax()]))[0], out=nearest_ms)
    return float(nearest_ms.max()) / 2 * (1 - 1e-12)
