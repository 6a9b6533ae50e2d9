"""The best solution and the best lower bound known for a question, and the three ways to bring them together."""

from abc import ABC, abstractmethod
from bisect import insort
from collections.abc import Iterator
from types import ModuleType

from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Random
from sdnplace.support.clock import Clock


class Subproblem(ABC):
    """`search` runs in one thread, `relax` and then `prove` in another. Only `search` makes solutions, and nothing
    that the others find steers it, so a run that ends in a proof always ends with the same solution.
    """

    kernel_modules: tuple[ModuleType, ...]  # what must be compiled before `search` or `relax` starts
    precision = 0.0  # the share by which a lower bound may fall short and still settle it

    def __init__(self, clock: Clock, size: int, upper: float) -> None:
        self.clock, self.size = clock.within(), size  # the clock stops when it is settled
        self.best: Solution | None = None
        self.found_by_proof: Solution | None = None  # one that a proof came across; taken only when time is up
        self.upper = upper  # the cost of `best`; without one, more than any solution costs
        self.has_descended = False  # whether the search is past its first, easy gains
        self._lowers: list[float] = [0]  # inserting is safe between threads, where `max` then store is not

    def prelude(self) -> Iterator[None]:
        """What can be done first, alone and with nothing compiled. It ends by itself."""
        yield from ()

    @abstractmethod
    def search(self, rng: Random) -> Iterator[None]:
        """Offer ever better solutions, yielding after each small, fixed amount of work."""

    def relax(self) -> Iterator[None]:
        """Prove ever higher lower bounds from Lagrangian relaxations, yielding often. It ends by itself."""
        yield from ()

    def wait_for_descent(self) -> Iterator[None]:
        """For a relaxation that is aimed at the best solution."""
        while not self.has_descended:
            self.clock.pause()
            yield

    @abstractmethod
    def prove(self, clock: Clock) -> None:
        """Prove what branching can before `clock` is over."""

    @abstractmethod
    def holds(self, solution: Solution) -> bool:
        """Whether it is a solution, worked out afresh."""

    @abstractmethod
    def cost(self, solution: Solution) -> float: ...

    @property
    def lower(self) -> float:
        """A claim that a known solution contradicts is never believed: HiGHS has made such claims."""
        return next(min(lower, self.upper) for lower in self._lowers[::-1] if lower <= self.upper * (1 + 1e-7))

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper * (1 - self.precision)

    def offer(self, solution: Solution | None) -> bool:
        if solution is None or not solution.serves_all or not self.holds(solution) or self.cost(solution) >= self.upper:
            return False
        self.best, self.upper = solution, self.cost(solution)
        self._stop_if_settled()
        return True

    def raise_lower(self, lower: float) -> None:
        if lower > self.lower:
            insort(self._lowers, lower)
            self._stop_if_settled()

    def _stop_if_settled(self) -> None:
        if self.is_settled:
            self.clock.stop()
