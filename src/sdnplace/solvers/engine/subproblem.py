"""One independent piece of a problem."""

from collections.abc import Callable

import numpy as np

from sdnplace.solvers.engine.bracket import Bracket
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import affordable

_FIRST_DROP, _DROP_DIVISOR = 0.15, 3  # the share of the gap that a count skips, and how a miss shrinks it
_WORK_PER_ROUTER, _LEAST_WORK, _MOST_WORK = 8000, 300_000, 20_000_000  # longer turns check the clock less often


class Subproblem(Bracket):
    """Unless a subclass says otherwise, a solution costs what its sites do."""

    def __init__(self, instance: Instance, clock: Clock) -> None:
        super().__init__(clock, len(instance.cap), instance.costs.sum() + 1)
        self.instance = instance
        self.warm_start: Solution | None = None  # a solution from a similar problem, to start from
        # One for each router, in the search and in the proof. Those of a similar problem may be put here first.
        self.multipliers: Floats | None = None
        self.proof_multipliers: Floats | None = None

    def holds(self, solution: Solution) -> bool:
        return self.instance.admits(solution)

    def cost(self, solution: Solution) -> float:
        return float(self.instance.costs[solution.is_open].sum())

    def needs_at_least(self, count: float) -> None:
        self.raise_lower(min(rounded_up_safely(count), self.instance.costs.sum() + 1))

    def lower_bounds_below(self, upper: float) -> Callable[[float], None]:
        """Takes lower bounds on the costs of the solutions below `upper` that use only the instance's listed pairs."""
        return lambda count: self.needs_at_least(min(count, upper)) if self.instance.is_complete else None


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

    def keep(self, part: Subproblem, multipliers: Floats | None) -> None:
        if multipliers is not None:
            self._values[part.instance.routers] = multipliers

    def of(self, part: Subproblem) -> Floats | None:
        values = self._values[part.instance.routers]
        return None if np.isnan(values).mean() > 0.1 else np.where(np.isnan(values), np.nanmean(values), values)
