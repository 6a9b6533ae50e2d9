"""Integer programs, solved by HiGHS in another process: it can overrun its own time limit, but not a kill."""

import atexit
import math
import os
import pickle
import queue
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock
from sdnplace.support.processes import start_python

OnLowerBound = Callable[[float], None]
Term = tuple[ArrayLike, ArrayLike, ArrayLike]

MOST_NODES = 2**24  # of branch and bound, where their number is limited
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-7, "mip_abs_gap": 1e-9}
_NO_HEURISTICS = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


def rounded_up_safely(lower_bound: float) -> int:
    """The least whole number that a lower bound proves. The margin is 1,000 times HiGHS's tolerances."""
    return math.ceil(min(max(lower_bound, 0), 1e15) * (1 - 1e-7) - 1e-3)


@dataclass(frozen=True)
class Outcome:
    lower_bound: float  # no solution costs less; infinite if there is none at all
    values: Floats | None


class Program:
    """A minimisation, built from blocks of variables and blocks of rows."""

    def __init__(self) -> None:
        self._variables: list[list[Any]] = []
        self._row_limits: list[list[Any]] = []
        self._entries: list[list[Any]] = []
        self._width = self._height = 0
        self.is_strict = False  # whether rows are held to a hundredth of the usual tolerance, which is slower

    def variables(
        self, count: int, *, cost: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = 1, whole: bool = False
    ) -> Ints:
        self._variables.append([np.broadcast_to(value, count) for value in (cost, lower, upper, whole)])
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Add `count` rows. Each term gives rows (from 0), variables and coefficients; scalars are repeated."""
        for term in terms:
            rows, variables, coefficients = np.broadcast_arrays(*term)
            self._entries.append([rows.ravel() + self._height, variables.ravel(), coefficients.ravel()])
        self._row_limits.append([np.broadcast_to(limit, count) for limit in (lower, upper)])
        self._height += count

    def solve(
        self,
        clock: Clock,
        *,
        on_lower_bound: OnLowerBound | None = None,
        nodes: int | None = None,
        is_any_enough: bool = False,
    ) -> Outcome:
        """With `on_lower_bound`, all effort goes to that. A limit on `nodes`, unlike one on time, is repeatable."""
        options = _OPTIONS | (_NO_HEURISTICS if on_lower_bound else {}) | ({"mip_max_nodes": nodes} if nodes else {})
        options |= {"mip_rel_gap": 1.0} if is_any_enough else {}
        options |= {"mip_feasibility_tolerance": 1e-8} if self.is_strict else {}
        if clock.is_over:
            return Outcome(-np.inf, None)
        return _Worker.take().solve((self._arrays(), options), clock, on_lower_bound)

    def _arrays(self) -> tuple[Any, ...]:
        cost, lower, upper, whole = (np.concatenate(part).astype(float) for part in zip(*self._variables, strict=True))
        row_limits = (np.concatenate(part).astype(float) for part in zip(*self._row_limits, strict=True))
        rows, variables, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csc_array((coefficients.astype(float), (rows, variables)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        starts, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        return cost, lower, upper, *row_limits, starts, indices, matrix.data, whole.astype(np.int32)


class _Worker:
    """One HiGHS process. Those that finish their work wait for more; the others are killed."""

    idle: "queue.SimpleQueue[_Worker]" = queue.SimpleQueue()

    def __init__(self) -> None:
        self._owner = os.getpid()
        self._process = start_python(str(Path(__file__).with_name("highs_worker.py")), stdout=subprocess.PIPE)

    @classmethod
    def take(cls) -> "_Worker":
        with suppress(queue.Empty):
            while worker := cls.idle.get_nowait():
                if worker._owner == os.getpid() and worker._process.poll() is None:  # a fork must not share pipes
                    return worker
        return cls()

    def solve(self, request: object, clock: Clock, on_lower_bound: OnLowerBound | None) -> Outcome:
        replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._converse, args=(request, replies), daemon=True).start()
        finished, lower_bound, values = False, -np.inf, None
        try:
            while not finished and not clock.is_over:
                with suppress(queue.Empty):
                    finished, lower_bound, values = replies.get(timeout=0.003)
                    if on_lower_bound:
                        on_lower_bound(lower_bound)
        finally:
            if finished:
                self.idle.put(self)
            else:
                self.kill()
        return Outcome(lower_bound, values)

    def kill(self) -> None:
        if self._owner == os.getpid():
            self._process.kill()
            with suppress(OSError), self._process:  # closes the pipes and collects the exit status
                pass

    def _converse(self, request: object, replies: "queue.SimpleQueue[Any]") -> None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        try:
            pickle.dump(request, requests)
            requests.flush()
            while not (reply := pickle.load(answers))[0]:
                replies.put(reply)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):  # killed, or crashed: nothing is proven
            reply = True, -np.inf, None
        replies.put(reply)


@atexit.register
def _stop_idle_workers() -> None:
    while not _Worker.idle.empty():
        _Worker.idle.get().kill()
