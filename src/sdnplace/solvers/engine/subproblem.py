"""One independent piece of a problem, with the best solution and the best lower bound known for it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from types import ModuleType

import numpy as np

from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import is_interpreted

_FIRST_DROP, _DROP_DIVISOR = 0.15, 3  # the share of the gap that a count skips, and how a miss shrinks it
_WORK_PER_ROUTER, _LEAST_WORK, _MOST_WORK = 8000, 300_000, 20_000_000  # longer turns check the clock less often


class Subproblem(ABC):
    """`search` runs in one thread, `relax` and then `prove` in another. Only `search` makes solutions, and nothing
    that the others find steers it, so a run that ends in a proof always ends with the same solution.
    """

    kernel_modules: tuple[ModuleType, ...]  # what must be compiled before either can run

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance = instance
        self.clock = clock.within()  # stops when the part is settled
        self.best: Solution | None = None
        self.warm_start: Solution | None = None  # a solution from a similar problem, to start from
        self.found_by_proof: Solution | None = None  # one that a proof came across; taken only when time is up
        self.upper: float = instance.costs.sum() + 1  # the cost of `best`; without one, more than any solution costs
        self._lowers: list[float] = [0]  # appending is safe between threads, where `max` then store is not

    @abstractmethod
    def search(self, rng: np.random.Generator) -> Iterator[None]:
        """Offer ever better solutions, yielding after each small, fixed amount of work."""

    @abstractmethod
    def relax(self) -> Iterator[None]:
        """Prove ever higher lower bounds from Lagrangian relaxations, yielding often. It ends by itself."""

    @abstractmethod
    def prove(self, clock: Clock) -> None:
        """Prove what integer programs can before `clock` is over."""

    @property
    def lower(self) -> float:
        """A claim that a known solution contradicts is never believed: HiGHS has made such claims."""
        return max(lower for lower in self._lowers if lower <= self.upper * (1 + 1e-7))

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper

    def holds(self, solution: Solution) -> bool:
        """Whether the solution solves this part, worked out afresh."""
        return self.instance.admits(solution)

    def cost(self, solution: Solution) -> float:
        return float(self.instance.costs[solution.is_open].sum())

    def offer(self, solution: Solution | None) -> bool:
        if solution is None or not solution.serves_all or not self.holds(solution) or self.cost(solution) >= self.upper:
            return False
        self.best, self.upper = solution, self.cost(solution)
        self._stop_if_settled()
        return True

    def raise_lower(self, lower: float) -> None:
        if lower > self.lower:
            self._lowers.append(lower)
            self._stop_if_settled()

    def needs_at_least(self, count: float) -> None:
        self.raise_lower(min(rounded_up_safely(count), self.instance.costs.sum() + 1))

    def lower_bounds_below(self, upper: float) -> Callable[[float], None]:
        """Takes lower bounds on the costs of the solutions below `upper` that use only the instance's listed pairs."""
        return lambda count: self.needs_at_least(min(count, upper)) if self.instance.is_complete else None

    def _stop_if_settled(self) -> None:
        if self.is_settled:
            self.clock.stop()


class CountSchedule:
    """Which count to try next: far below the best while that comes easily, and one below once it does not."""

    def __init__(self, floor: float) -> None:
        self._floor, self._share = floor, _FIRST_DROP

    def next_count(self, upper: float, last_was_found: bool) -> int:
        self._share /= 1 if last_was_found else _DROP_DIVISOR
        return int(upper) - max(1, int(self._share * (upper - self._floor)))


def slice_work(instance: Instance) -> int:
    """The work in one turn of a compiled search: about a millisecond for 50 routers, and at most some fifty."""
    return int(np.clip(_WORK_PER_ROUTER * len(instance.routers), _LEAST_WORK, _MOST_WORK)) // (
        100 if is_interpreted() else 1
    )
