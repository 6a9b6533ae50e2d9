"""Search in this thread and raise lower bounds in another, until they meet or time is up."""

import threading
from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from sdnplace.solvers.engine.bracket import Bracket
from sdnplace.support.clock import Clock
from sdnplace.support.processes import in_thread

_HEAD_START_S = 0.03  # most cases end within it, and would only be slowed by a second thread


def race(
    parts: Sequence[Bracket], clock: Clock, seed: int, is_enough: Callable[[], bool], rounds: int | None = None
) -> None:
    """Work on `parts`, whose clocks hang from `clock`, until all are settled or `is_enough()`.

    With a number of `rounds` there is search alone, and the outcome does not depend on the speed of the machine.
    """
    unsettled = [part for part in parts if not part.is_settled]
    if (
        is_enough()
        or rounds == 0
        or not unsettled
        or clock.is_over
        or not clock.make_ready([module for part in unsettled for module in part.kernel_modules])
    ):
        return
    finished = threading.Event()
    bounding = None if rounds else in_thread(lambda: _raise_lower_bounds(unsettled, clock, finished))
    try:
        searches = [(part, part.search(np.random.default_rng([seed, n]))) for n, part in enumerate(unsettled)]
        for _ in range(rounds) if rounds else count():
            for part, search in searches:
                if not part.clock.is_over:
                    next(search)
            searches = [(part, search) for part, search in searches if not part.clock.is_over]
            if is_enough() or not searches:
                break
    finally:
        finished.set()
        clock.stop()
        if bounding:
            bounding.result()  # raises what the thread raised
    for part in unsettled if not clock.seconds_left else ():
        part.offer(part.found_by_proof)


def _raise_lower_bounds(parts: Sequence[Bracket], clock: Clock, finished: threading.Event) -> None:
    """Relaxations of every part, then integer programs from the smallest part up, each with a share of the time."""
    finished.wait(_HEAD_START_S)
    parts = sorted(parts, key=lambda part: part.size)
    ascents = [(part, part.relax()) for part in parts]
    while ascents:
        ascents = [(part, steps) for part, steps in ascents if not part.clock.is_over and next(steps, "end") is None]
    while parts := [part for part in parts if not part.clock.is_over]:
        unfinished = []
        for place, part in enumerate(parts):
            sharing = 1 + sum(not later.is_settled for later in parts[place + 1 :])
            turn = part.clock.within(clock.seconds_left / sharing)
            part.prove(turn)
            if not turn.seconds_left:
                unfinished.append(part)
        parts = unfinished
