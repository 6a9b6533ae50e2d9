"""The least worst time for K controllers, by asking again and again whether K are enough for some time."""

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.subproblem import CarriedMultipliers, Subproblem
from sdnplace.solvers.pairs.build import build_instance
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition, stranded_routers
from sdnplace.solvers.questions.feasibility import has_plan_without_load
from sdnplace.solvers.questions.no_plan import not_found_error, too_few_error
from sdnplace.solvers.questions.refuter import Refuter
from sdnplace.solvers.questions.servable import servable_instance
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock
from sdnplace.support.processes import in_thread

_MOST_SPREAD = 100  # controllers, for a lower bound that takes a shortest-path search each
_QUICK_ROUNDS, _QUICK_ROUNDS_IF_LARGE, _LARGE_ROUTERS = 12, 6, 500  # of search, before a question is left open
_GREEDY_DROP, _FIRST_DEPTH, _LEAST_DEPTH = 0.1, 0.2, 0.002  # shares of the best time
_RISES = (0.3, 0.6, 1.0, 1.5, 2.0, 2.0, 3.0, 3.0)  # of the time in a dive, for each share of controllers too many
_SMALL_ROUTERS = 120  # with fewer, a proof of the best plan is tried before any finer bound


class Bisection:
    """Closes in on the least worst time. Times here are response times, or round trips where delay is minimised."""

    def __init__(self, context: Context, controllers: int) -> None:
        self.context, self.problem, self.controllers = context, context.problem, controllers
        self.counts_queue = context.problem.minimize == "worst-response"
        self.to_objective = 1.0 if self.counts_queue else 0.5
        self.best_ms = np.inf
        self._quick_rounds = _QUICK_ROUNDS if len(context.problem.rates) < _LARGE_ROUTERS else _QUICK_ROUNDS_IF_LARGE
        self.pairs: Pairs
        self._near_miss: tuple[Placement, int] | None = None  # the fewest found for the last time that was missed
        self.has_descended, self._clock = False, context.clock.within()
        self.question = 0.0, self._clock.within()  # the time that the refuter is at, and its clock for that
        self._multipliers, self._lowers_ms = CarriedMultipliers(len(context.problem.rates)), [0.0]
        self._best: Decomposition | None = None

    @property
    def lower_ms(self) -> float:
        """If a plan contradicts some "no", none is trusted."""
        return highest_ms if (highest_ms := max(self._lowers_ms)) <= self.best_ms * (1 + 1e-8) else 0.0

    @property
    def is_small(self) -> bool:
        return len(self.problem.rates) < _SMALL_ROUTERS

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
        """The search asks for ever less here, and nothing that the refuter proves meanwhile steers it."""
        self._clock = clock = clock.within()
        self._raise_lower(_spread_lower_bound_ms(self.context, self.controllers))
        assert self._best is not None
        if clock.is_over or not clock.make_ready([each for part in self._best.parts for each in part.kernel_modules]):
            return
        refuting = in_thread(Refuter(self, clock).run)
        try:
            self._descend(clock)
        finally:
            clock.stop()
            refuting.result()

    def _descend(self, clock: Clock) -> None:
        """First as far as greedy plans go. Then dives below the best, ever shallower, and with ever more effort."""
        while self._ask(self.best_ms * (1 - _GREEDY_DROP), clock.within(), 0) and not clock.is_over:
            pass
        rounds, depth = self._quick_rounds, _FIRST_DEPTH
        while not clock.is_over:
            before_ms, is_last = self.best_ms, depth < _LEAST_DEPTH
            self._dive(self.best_ms * (1 - (0.9 * OBJECTIVE_PRECISION if is_last else depth)), rounds, clock)
            if is_last and self.best_ms == before_ms:
                self.has_descended, rounds = True, 2 * rounds
            elif is_last:
                depth = 3 * _LEAST_DEPTH if self.best_ms < before_ms * (1 - _LEAST_DEPTH) else depth
            elif self.best_ms > before_ms * (1 - depth):
                depth /= 5
            elif len(self.problem.rates) >= _LARGE_ROUTERS:  # there a dive that is too deep takes seconds
                depth /= 3
            assert self._best is not None
            depth = (
                max(depth, min(_FIRST_DEPTH, 2 - 2 * (self._best.cost or 0) / self.controllers))
                if self.best_ms < before_ms
                else depth
            )

    def _dive(self, limit_ms: float, rounds: int, clock: Clock) -> None:
        """The fewest found for too short a time stay valid as it lengthens, so all the effort on the way up adds up."""
        self._near_miss = None
        for share in _RISES:
            self._report()
            if limit_ms >= self.best_ms or clock.is_over or self._ask(limit_ms, clock, rounds):
                return
            excess = (self._near_miss[1] / self.controllers - 1) if self._near_miss else _GREEDY_DROP
            limit_ms *= 1 + share * min(excess, _FIRST_DEPTH)

    def best(self) -> tuple[Instance, Placement]:
        """With an instance cut off at the best time, so that no change within it can make that worse."""
        assert self._best is not None
        return self._instance(self.best_ms * (1 + 1e-10)), self._best.best_placement()

    def _too_few_error(self, instance: Instance) -> NoPlanError:
        """Capacity is to blame only if, with no load at all, the controllers would do."""
        clock = self.context.clock.within(self.context.clock.seconds_left / 3)
        return too_few_error(self.problem, len(instance.parts()), bool(has_plan_without_load(self.problem, clock)))

    def _instance(self, limit_ms: float) -> Instance:
        bound_ms = limit_ms if self.counts_queue and limit_ms < np.inf else None
        return build_instance(self.problem, self.pairs.within(limit_ms * (1 + 1e-9)), bound_ms)

    def decomposition(self, limit_ms: float, clock: Clock, needs_solution: bool = True) -> Decomposition | None:
        """None if some router is left without a site."""
        instance = self._instance(limit_ms)
        return (
            None
            if len(stranded_routers(self.problem, instance))
            else Decomposition.on(self.problem, instance, clock, needs_solution)
        )

    def _ask(self, limit_ms: float, clock: Clock, rounds: int | None = None) -> bool | None:
        """Whether the controllers can meet this time; None if that stays open."""
        decomposition = self.decomposition(limit_ms, clock)
        if decomposition is None:
            return False if self.refute_if_complete(limit_ms) else None
        if self._best is not None:
            decomposition.start_from(self._best.best_placement())
        if self._near_miss is not None:
            decomposition.start_from(self._near_miss[0])
        for part in decomposition.parts:
            part.multipliers = self._multipliers.of(part)
        decomposition.run(
            lambda: decomposition.meets(self.controllers) or decomposition.lower_bound > self.controllers,
            rounds,
        )
        for part in decomposition.parts:
            self._multipliers.keep(part, part.multipliers)
        if not decomposition.meets(self.controllers):
            is_proven = decomposition.lower_bound > self.controllers or decomposition.impossible_part is not None
            self._near_miss = (decomposition.best_placement(), decomposition.cost) if decomposition.cost else None
            if is_proven:
                self.refute(limit_ms)
            return False if is_proven else None
        self._best = decomposition
        self.best_ms = max(map(self._worst_ms, decomposition.parts, decomposition.solutions()))
        if self.question[0] >= self.best_ms:
            self.question[1].stop()
        self._raise_lower(0.0)
        self._report()
        return True

    def _worst_ms(self, part: Subproblem, solution: Solution) -> float:
        instance = part.instance
        return float((instance.times_ms(solution) if self.counts_queue else instance.pair_loads(solution).rtt_ms).max())

    def _next_possible_ms(self, limit_ms: float) -> float:
        """The least time above `limit_ms` that a plan can have: a worst delay is always that of some pair."""
        if self.counts_queue or self._best is None:
            return limit_ms
        next_ms = min(times.min(where=times > limit_ms, initial=self.best_ms) for times in self._listed_ms)
        return max(limit_ms, min(float(next_ms), self.pairs.complete_to_ms))

    def last_possible_ms(self, limit_ms: float) -> float:
        """The shortest time that poses the same question."""
        if self.counts_queue:
            return limit_ms
        return float(max(times.max(where=times <= limit_ms, initial=0) for times in self._listed_ms))

    @property
    def _listed_ms(self) -> list[Floats]:
        return [times for times in (self.pairs.rtt_ms, self.pairs.cut_rtt_ms) if times is not None]

    def refute(self, limit_ms: float) -> None:
        self._raise_lower(self._next_possible_ms(limit_ms))

    def refute_if_complete(self, limit_ms: float) -> bool:
        """Where some router has no listed site within this time."""
        if is_complete := self.pairs.complete_to_ms > limit_ms or np.isinf(self.pairs.complete_to_ms):
            self.refute(limit_ms)
        return bool(is_complete)

    def _raise_lower(self, lower_ms: float) -> None:
        self._lowers_ms.append(lower_ms)
        if self.best_ms * (1 - 0.95 * OBJECTIVE_PRECISION) <= self.lower_ms < np.inf:
            self._clock.stop()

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
