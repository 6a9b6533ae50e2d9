"""The two kinds of subproblem on an `Instance`: the cheapest sites, and the cheapest assignment."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.enumeration import Enumeration, is_tiny
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.loads import admits
from sdnplace.solvers.pairs.solution import Solution, sum_over
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import affordable

_FIRST_DROP, _DROP_DIVISOR = 0.15, 3  # the share of the gap that a count skips, and how a miss shrinks it
_WORK_PER_ROUTER, _LEAST_WORK, _MOST_WORK = 8000, 300_000, 20_000_000  # longer turns check the clock less often
_MOST_ENUMERATING_TURNS = 1000  # then the usual search takes over


class Fewest(Subproblem):
    """The fewest, or the cheapest, sites. A solution costs what its sites do, in whole units."""

    def __init__(self, instance: Instance, clock: Clock) -> None:
        super().__init__(clock, len(instance.cap), instance.costs.sum() + 1)
        self.instance = instance
        self.warm_start: Solution | None = None  # a solution from a similar problem, to start from
        # One for each router, in the search and in the proof. Those of a similar problem may be put here first.
        self.multipliers: Floats | None = None
        self.proof_multipliers: Floats | None = None

    @property
    def budget(self) -> float:
        """The most that a better solution may cost."""
        return self.upper - 1

    def holds(self, solution: Solution) -> bool:
        return admits(self.instance, solution)

    def cost(self, solution: Solution) -> float:
        return float(self.instance.costs[solution.is_open].sum())

    def prelude(self) -> Iterator[None]:
        if is_tiny(self.instance):
            yield from islice(self._enumerate(self.enumeration()), _MOST_ENUMERATING_TURNS)

    def enumeration(self) -> Enumeration:
        return Enumeration(self.instance, lambda cost, _: cost <= self.budget)

    def _enumerate(self, enumeration: Enumeration) -> Iterator[None]:
        for count in enumeration.counts:
            if enumeration.least_cost([], count) > self.budget:
                break
            for solution in enumeration.plans(count):
                self.offer(solution)
                yield
            self.raise_lower(min(self.upper, enumeration.least_cost([], count + 1)))
            yield
        self.raise_lower(self.upper)

    def needs_at_least(self, cost: float) -> None:
        self.raise_lower(min(rounded_up_safely(cost), self.instance.costs.sum() + 1))

    def lower_bounds_below(self, upper: float) -> Callable[[float], None]:
        """A callback for bounds that assume a cost below `upper`. They count only if all pairs are listed."""
        return lambda cost: self.needs_at_least(min(cost, upper)) if self.instance.is_complete else None


class LeastSum(Subproblem):
    """The least sum of `pair_cost` over the routers' own pairs, on sites that cost no more than the `budget`."""

    precision = OBJECTIVE_PRECISION / 2

    def __init__(self, instance: Instance, clock: Clock, budget: float, pair_cost: Floats, start: Solution) -> None:
        """`start` need not be a solution."""
        super().__init__(clock, len(instance.cap), np.inf)
        self.instance, self.budget, self.pair_cost, self.start = instance, budget, pair_cost, start
        self.offer(start)

    def holds(self, solution: Solution) -> bool:
        return self.instance.costs[solution.is_open].sum() <= self.budget and admits(self.instance, solution)

    def cost(self, solution: Solution) -> float:
        return sum_over(self.instance, solution, self.pair_cost)

    def prelude(self) -> Iterator[None]:
        if is_tiny(self.instance):
            yield from islice(self._enumerate(), _MOST_ENUMERATING_TURNS)

    def _enumerate(self) -> Iterator[None]:
        def is_wanted(cost: float, total: float) -> bool:
            return cost <= self.budget and total < self.upper * (1 - 1e-12)

        enumeration = Enumeration(self.instance, is_wanted, self.pair_cost)
        for count in reversed(enumeration.counts):
            for solution in enumeration.plans(count):
                self.offer(solution)
                yield
        self.raise_lower(self.upper)


class CountSchedule:
    """Which count to try next: far below the best while that comes easily, and one below once it does not."""

    def __init__(self, floor: float) -> None:
        self._floor, self._share = floor, _FIRST_DROP

    def next_count(self, upper: float, last_was_found: bool) -> int:
        self._share /= 1 if last_was_found else _DROP_DIVISOR
        return int(upper) - max(1, int(self._share * (upper - self._floor)))


def slice_work(instance: Instance) -> int:
    """The work in one turn of a compiled search: about a millisecond for 50 routers, and at most some fifty."""
    return affordable(int(np.clip(_WORK_PER_ROUTER * len(instance.routers), _LEAST_WORK, _MOST_WORK)))


class CarriedMultipliers:
    """From the parts of one question to those of the next, which may be cut differently."""

    def __init__(self, routers: int) -> None:
        self._values = np.full(routers, np.nan)

    def keep(self, part: Fewest, multipliers: Floats | None) -> None:
        if multipliers is not None:
            self._values[part.instance.routers] = multipliers

    def of(self, part: Fewest) -> Floats | None:
        values = self._values[part.instance.routers]
        return None if np.isnan(values).mean() > 0.1 else np.where(np.isnan(values), np.nanmean(values), values)
