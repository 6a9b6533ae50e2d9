"""One independent piece of a problem, with the best layout and the best bound known for it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from sdnplace.solvers.clock import Clock
from sdnplace.solvers.highs import rounded_up_safely
from sdnplace.solvers.instance import Instance, Layout


class Part(ABC):
    """`search` and `bound` run in two threads. Only `search` makes layouts, and nothing that `bound` finds steers
    it, so a run that ends in a proof always ends with the same layout.
    """

    kernel_modules: tuple[str, ...]  # what must be compiled before either can run
    later_kernel_modules: tuple[str, ...] = ()  # what only stubborn cases need, and compile when they do

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance = instance
        self.clock = clock.within()  # stops when the part is settled
        self.best: Layout | None = None
        self.hint: Layout | None = None  # a layout from a similar problem, to start from
        self.reserve: Layout | None = None  # one that a proof came across; taken only when time is up
        self.upper: float = len(instance.sites) + 1  # the cost of `best`; without one, more than any layout costs
        self._lowers: list[float] = [0]  # appending is safe between threads, where `max` then store is not

    @abstractmethod
    def search(self, rng: np.random.Generator) -> Iterator[None]:
        """Offer ever better layouts, yielding after each small, fixed amount of work."""

    @abstractmethod
    def bound(self) -> Iterator[None]:
        """Prove ever higher bounds by methods that end by themselves, yielding often."""

    @abstractmethod
    def prove(self, clock: Clock) -> None:
        """Prove what integer programs can before `clock` is over."""

    @abstractmethod
    def polished(self, layout: Layout) -> Layout:
        """As good a layout, with more headroom and shorter paths, after a small fixed effort."""

    @property
    def lower(self) -> float:
        return max(self._lowers)

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper

    def holds(self, layout: Layout) -> bool:
        """Whether the layout solves this part, worked out afresh."""
        return self.instance.admits(layout)

    def cost(self, layout: Layout) -> float:
        return layout.count

    def offer(self, layout: Layout | None) -> bool:
        if layout is None or not layout.serves_all or not self.holds(layout) or self.cost(layout) >= self.upper:
            return False
        self.best, self.upper = layout, self.cost(layout)
        self._stop_if_settled()
        return True

    def raise_lower(self, lower: float) -> None:
        if lower > self.lower:
            self._lowers.append(lower)
            self._stop_if_settled()

    def needs_at_least(self, count: float) -> None:
        self.raise_lower(min(rounded_up_safely(count), len(self.instance.sites) + 1))

    def bounds_below(self, upper: float) -> Callable[[float], None]:
        """Takes bounds on the counts of the layouts below `upper` that use only the instance's listed pairs."""
        return lambda count: self.needs_at_least(min(count, upper)) if self.instance.is_complete else None

    def _stop_if_settled(self) -> None:
        if self.is_settled:
            self.clock.stop()


class Strides:
    """Which count to try next: far below the best while that comes easily, and one below once it does not."""

    def __init__(self, floor: float) -> None:
        self._floor, self._share = floor, 0.15

    def next_count(self, upper: float, last_was_found: bool) -> int:
        self._share /= 1 if last_was_found else 3
        return int(upper) - max(1, int(self._share * (upper - self._floor)))


def slice_work(instance: Instance) -> int:
    """The work in one turn of a compiled search: about a millisecond for 50 routers, and at most some fifty."""
    return int(np.clip(8000 * len(instance.routers), 300_000, 20_000_000))
