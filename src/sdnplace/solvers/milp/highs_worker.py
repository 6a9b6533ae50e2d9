"""Runs HiGHS for `highs.py`, as a script in a process that can be killed. Imports nothing of sdnplace."""

import os
import pickle
import queue
import sys
import threading
import time
from typing import Any, BinaryIO

import highspy
import numpy as np

CHEAP_S, LEAST_CONFIRMATION_S = 1.0, 0.05
LARGEST_COST = 1e6  # HiGHS is unreliable with larger ones


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints must not get among the replies
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    while True:
        arrays, options = requests.get()
        solve(arrays, options, replies)


def listen(requests: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)  # the parent has gone


def solve(arrays: tuple[Any, ...], options: dict[str, Any], replies: BinaryIO) -> None:
    """Presolve has called feasible programs infeasible, so where that is cheap, such a verdict is tried without it."""
    reported, started = -np.inf, time.monotonic()
    unit = max(1.0, np.abs(arrays[0]).max(initial=0) / LARGEST_COST)
    margin = 1e-6 * np.count_nonzero(arrays[0]) * (unit > 1)  # small costs may now be within the tolerances
    arrays = (arrays[0] / unit, *arrays[1:])

    def reply(finished: bool, lower_bound: float, values: Any) -> None:
        pickle.dump((finished, (lower_bound - margin) * unit, values), replies)
        replies.flush()

    def report(event: Any) -> None:
        nonlocal reported
        if reported < event.data_out.mip_dual_bound < np.inf:
            reported = event.data_out.mip_dual_bound
            reply(False, reported, None)

    lower_bound, values = run(arrays, options, report)
    if lower_bound == np.inf and (took_s := time.monotonic() - started) < CHEAP_S:
        second = run(arrays, options | {"presolve": "off", "time_limit": max(LEAST_CONFIRMATION_S, 2 * took_s)}, None)
        lower_bound, values = (lower_bound, values) if second[1] is None else second
    reply(True, lower_bound, values)


def run(arrays: tuple[Any, ...], options: dict[str, Any], on_progress: Any) -> tuple[float, Any]:
    """A lower bound, and the best solution if there is one."""
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    cost, _, _, row_lower, _, _, _, coefficients, _ = arrays
    shape = len(cost), len(row_lower), len(coefficients)
    if highs.passModel(*shape, 1, 1, 0.0, *arrays) == highspy.HighsStatus.kError:  # by columns; minimise; no offset
        return -np.inf, None
    if on_progress:
        highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    status, statuses, info = highs.getModelStatus(), highspy.HighsModelStatus, highs.getInfo()
    if status == statuses.kInfeasible:
        return np.inf, None
    if status not in (statuses.kOptimal, statuses.kSolutionLimit, statuses.kTimeLimit):
        return -np.inf, None
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return info.mip_dual_bound, np.array(highs.getSolution().col_value) if solved else None


if __name__ == "__main__":
    main()
