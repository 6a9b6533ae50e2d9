"""Search in this thread and raise lower bounds in another, until they meet or time is up."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

import numpy as np

from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.support.clock import Clock
from sdnplace.support.processes import in_thread

_HEAD_START_S = 0.03  # most cases end within it, and would only be slowed by a second thread


def race(
    parts: Sequence[Subproblem],
    clock: Clock,
    seed: int,
    is_enough: Callable[[], bool],
    rounds: int | None = None,
    with_proofs: bool = False,
) -> None:
    """Work on `parts`, whose clocks hang from `clock`, until all are settled or `is_enough()`.

    With a number of `rounds` the solutions do not depend on the machine's speed. By default there is search alone.
    """
    if is_enough() or rounds == 0:
        return
    _take_turns({part: part.prelude() for part in parts}, is_enough, count())
    parts = [part for part in parts if not part.clock.is_over]
    if is_enough() or not parts or not clock.make_ready([module for part in parts for module in part.kernel_modules]):
        return
    finished = threading.Event()
    bounding = None if rounds and not with_proofs else in_thread(lambda: raise_lower_bounds(parts, clock, finished))
    try:
        searches = {part: part.search(np.random.default_rng([seed, n])) for n, part in enumerate(parts)}
        _take_turns(searches, is_enough, range(rounds) if rounds else count())
    finally:
        finished.set()
        clock.stop()
        if bounding:
            bounding.result()  # raises what the thread raised
    if not clock.seconds_left:
        for part in parts:
            part.offer(part.found_by_proof)


def _take_turns(work: dict[Subproblem, Iterator[None]], is_enough: Callable[[], bool], rounds: Iterable[int]) -> None:
    """A step of each part's work in each round, until that work ends or the part is settled."""
    for _ in rounds:
        work = {part: steps for part, steps in work.items() if not part.clock.is_over and next(steps, "end") is None}
        if is_enough() or not work:
            return


def raise_lower_bounds(parts: Sequence[Subproblem], clock: Clock, finished: threading.Event) -> None:
    """Relaxations of every part, then integer programs from the smallest part up, each with a share of the time."""
    finished.wait(_HEAD_START_S)
    parts = sorted(parts, key=lambda part: part.size)
    _take_turns({part: part.relax() for part in parts}, lambda: False, count())
    while parts := [part for part in parts if not part.clock.is_over]:
        unfinished = []
        for place, part in enumerate(parts):
            sharing = 1 + sum(not later.is_settled for later in parts[place + 1 :])
            turn = part.clock.within(clock.seconds_left / sharing)
            part.prove(turn)
            if not turn.seconds_left:
                unfinished.append(part)
        parts = unfinished
