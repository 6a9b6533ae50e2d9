"""The least worst time for K controllers, by asking again and again whether K are enough for some time.

A proven "no" at some time is a lower bound, as a plan that beat that time would also meet it.
"""

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.pairs.build import build_instance
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition, stranded_routers
from sdnplace.solvers.questions.feasibility import has_plan
from sdnplace.solvers.questions.no_plan import not_found_error, too_few_error
from sdnplace.solvers.questions.servable import servable_instance
from sdnplace.support.clock import Clock

_MOST_SPREAD = 100  # controllers, for a lower bound that takes a shortest-path search each
_QUICK_ROUNDS, _QUICK_ROUNDS_IF_LARGE, _LARGE_ROUTERS = 40, 22, 500  # of search, before a question is left open
_DESCENT_SHARE = 0.5  # of the time, for the first quick descent; the rest is for proofs
_PROOF_SHARE = 0.7  # of the time left, to prove the best plan; the rest raises the lower bound if that fails
_PROBE_SHARE, _LEAST_PROBE_S = 0.3, 0.25  # for each question that only raises the lower bound


class Bisection:
    """Closes in on the least worst time. Times here are response times, or round trips where delay is minimised."""

    def __init__(self, context: Context, controllers: int) -> None:
        self.context, self.problem, self.controllers = context, context.problem, controllers
        self.counts_queue = context.problem.minimize == "worst-response"
        self.to_objective = 1.0 if self.counts_queue else 0.5
        self.lower_ms, self.best_ms = 0.0, np.inf
        self._quick_rounds = _QUICK_ROUNDS if len(context.problem.rates) < _LARGE_ROUTERS else _QUICK_ROUNDS_IF_LARGE
        self.pairs: Pairs
        self._best: Decomposition | None = None

    def first_placement(self, guess_ms: float) -> Placement:
        """Any plan at all, looked for within ever longer times so that a large network is not searched whole."""
        for limit_ms in [guess_ms * 2**doublings for doublings in range(6) if 0 < guess_ms < np.inf]:
            self.pairs = self.context.pairs(limit_ms)
            if self._ask(limit_ms, self.context.clock, self._quick_rounds) or self.context.clock.is_over:
                break
        if self._best is None:
            instance = servable_instance(self.context, self.context.pairs(np.inf), np.inf, None)
            self.pairs = instance.pairs
            if self._ask(np.inf, self.context.clock) is False:
                raise self._too_few_error(instance)
        if self._best is None:
            raise not_found_error()
        return self._best.best_placement()

    def tighten(self, clock: Clock) -> None:
        self.lower_ms = max(self.lower_ms, _spread_lower_bound_ms(self.context, self.controllers))
        self._bisect(clock.within(_DESCENT_SHARE * clock.seconds_left))
        while not self._has_met() and not clock.is_over:
            # Just below the best: a no proves it, and a yes is worth another quick descent.
            answer = self._ask(
                self.best_ms * (1 - 0.9 * OBJECTIVE_PRECISION), clock.within(_PROOF_SHARE * clock.seconds_left)
            )
            if answer is None:
                break
            self._bisect(clock, from_ms=self.best_ms * 0.999)
        ceiling_ms = self.best_ms
        while not self._has_met() and not clock.is_over:
            middle_ms = (self.lower_ms + min(ceiling_ms, self.best_ms)) / 2
            if self._ask(middle_ms, clock.within(max(_LEAST_PROBE_S, _PROBE_SHARE * clock.seconds_left))) is None:
                ceiling_ms = middle_ms
            elif ceiling_ms <= self.lower_ms * (1 + OBJECTIVE_PRECISION):
                ceiling_ms = self.best_ms

    def best(self) -> tuple[Instance, Placement]:
        """With an instance cut off at the best time, so that no change within it can make that worse."""
        assert self._best is not None
        return self._instance(self.best_ms * (1 + 1e-10)), self._best.best_placement()

    def _too_few_error(self, instance: Instance) -> NoPlanError:
        """Capacity is to blame only if, with no load at all, the controllers would do."""
        idle = self.problem.replace(rates=(0.0,) * len(self.problem.rates), period_rates=())
        clock = self.context.clock.within(self.context.clock.seconds_left / 3)
        return too_few_error(self.problem, len(instance.parts()), bool(has_plan(idle, clock)))

    def _has_met(self) -> bool:
        return self.lower_ms >= self.best_ms * (1 - 0.95 * OBJECTIVE_PRECISION)

    def _bisect(self, clock: Clock, from_ms: float = 0.0) -> None:
        """With a fixed effort for each question, taking "don't know" for a no."""
        floor_ms = max(self.lower_ms, from_ms)
        while floor_ms < self.best_ms * (1 - OBJECTIVE_PRECISION) and not clock.is_over:
            middle_ms = (floor_ms + self.best_ms) / 2
            if not self._ask(middle_ms, clock, self._quick_rounds):
                floor_ms = self._next_possible_ms(middle_ms)

    def _instance(self, limit_ms: float) -> Instance:
        bound_ms = limit_ms if self.counts_queue and limit_ms < np.inf else None
        return build_instance(self.problem, self.pairs.within(limit_ms * (1 + 1e-9)), bound_ms)

    def _decomposition(self, limit_ms: float, clock: Clock) -> Decomposition | None:
        """None if some router is left without a site."""
        instance = self._instance(limit_ms)
        return (
            None if len(stranded_routers(self.problem, instance)) else Decomposition.on(self.problem, instance, clock)
        )

    def _ask(self, limit_ms: float, clock: Clock, rounds: int | None = None) -> bool | None:
        """Whether the controllers can meet this time; None if that stays open."""
        decomposition = self._decomposition(limit_ms, clock)
        if decomposition is None:
            is_proven = self.pairs.complete_to_ms > limit_ms or np.isinf(self.pairs.complete_to_ms)
            return self._refuted(limit_ms) if is_proven else None
        if self._best is not None:
            decomposition.start_from(self._best.best_placement())
        decomposition.run(
            lambda: decomposition.meets(self.controllers) or decomposition.lower_bound > self.controllers,
            rounds,
        )
        if not decomposition.meets(self.controllers):
            is_proven = decomposition.lower_bound > self.controllers or decomposition.impossible_part is not None
            return self._refuted(limit_ms) if is_proven else None
        self._best, self.best_ms = decomposition, 0.0
        for part, solution in zip(decomposition.parts, decomposition.solutions(), strict=True):
            times_ms = (
                part.instance.times_ms(solution) if self.counts_queue else part.instance.pair_loads(solution).rtt_ms
            )
            self.best_ms = max(self.best_ms, float(times_ms.max()))
        if self.lower_ms > self.best_ms * (1 + 1e-8):  # some "no" was false, so none can be trusted
            self.lower_ms = 0.0
        self._report()
        return True

    def _next_possible_ms(self, limit_ms: float) -> float:
        """The least time above `limit_ms` that a plan can have: a worst delay is always that of some pair."""
        if self.counts_queue or self._best is None:
            return limit_ms
        listed = (times for times in (self.pairs.rtt_ms, self.pairs.cut_rtt_ms) if times is not None)
        next_ms = min(times.min(where=times > limit_ms, initial=self.best_ms) for times in listed)
        return max(limit_ms, min(float(next_ms), self.pairs.complete_to_ms))

    def _refuted(self, limit_ms: float) -> bool:
        self.lower_ms = max(self.lower_ms, self._next_possible_ms(limit_ms))
        self._report()
        return False

    def _report(self) -> None:
        if self._best is not None and self.problem.minimize != "mean-delay":
            self.context.report(Progress(self.best_ms * self.to_objective, self.lower_ms * self.to_objective, "ms"))


def first_guess_ms(context: Context, controllers: int) -> float:
    """The radius that one controller needs, shared out over a plane."""
    if len(context.problem.rates) < 300:
        return np.inf
    rtt_ms = Distances(context.problem.network).rtt_ms(np.flatnonzero(context.problem.candidates)[:1])
    return float(rtt_ms[np.isfinite(rtt_ms)].max(initial=0) / np.sqrt(controllers))


def _spread_lower_bound_ms(context: Context, controllers: int) -> float:
    """A round trip that no plan beats, which needs no list of pairs.

    Of K + 1 routers that are all at least d apart, two share a controller, and by the triangle inequality one of them
    is at least d / 2 from it. Measured round trips need not obey that inequality.
    """
    if context.problem.network.measured_rtt_ms is not None or controllers > _MOST_SPREAD:
        return 0.0
    distances, nearest_ms = Distances(context.problem.network), np.full(len(context.problem.rates), np.inf)
    for _ in range(controllers):
        np.minimum(nearest_ms, distances.rtt_ms(np.array([nearest_ms.argmax()]))[0], out=nearest_ms)
    return float(nearest_ms.max()) / 2 * (1 - 1e-12)
