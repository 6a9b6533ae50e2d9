"""What one call of the solver carries along: its clock, its seed and whom it keeps informed."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from sdnplace.model.problem import Problem
from sdnplace.solvers.pairs.link_cuts import with_cuts
from sdnplace.solvers.pairs.ranges import Distances, Pairs, find_pairs
from sdnplace.support.arrays import Ints
from sdnplace.support.clock import Clock


@dataclass(frozen=True)
class Progress:
    """The best plan so far and the proven lower bound: counts of controllers, or ms where a time is minimised."""

    best: float | None
    lower_bound: float
    unit: str = "controllers"


@dataclass
class Context:
    problem: Problem
    clock: Clock
    on_progress: Callable[[Progress], None] | None = None
    wants_preference: bool = True  # among equally good plans. It changes no value, and takes time
    was_interrupted: bool = False
    _last_progress: Progress | None = None

    def report(self, progress: Progress) -> None:
        if self.on_progress and progress != self._last_progress:
            self._last_progress = progress
            self.on_progress(progress)

    def pairs(self, within_ms: float) -> Pairs:
        """The pairs that the problem may use within a round trip, counting the link cuts that it must survive."""
        within_ms *= 1 + 1e-9
        pairs = find_pairs(self.problem, within_ms, self.clock)
        return with_cuts(self.problem, pairs, within_ms, self.clock)

    def pairs_of_routers(self, routers: Ints, within_ms: float) -> Pairs:
        """The same for a few routers, in ascending order, with none left out however large the network is."""
        problem, within_ms = self.problem, within_ms * (1 + 1e-9)
        pairs = Distances(problem.network).pairs_of_routers(routers, np.flatnonzero(problem.candidates), within_ms)
        return with_cuts(problem, pairs, within_ms, self.clock, is_by_router=True).in_order()

    @contextmanager
    def stopping_on_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C only stops the clock, so that the best plan is kept. A second one acts as usual."""
        is_ours = threading.current_thread() is threading.main_thread()
        if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self.was_interrupted = True
            self.clock.stop()

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
