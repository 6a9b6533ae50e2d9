"""Runs HiGHS for `highs.py`, as a script in a process that can be killed. Imports nothing of sdnplace."""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

import highspy
import numpy as np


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
    best_bound = -np.inf

    def reply(finished: bool, bound: float, values: Any) -> None:
        pickle.dump((finished, bound, values), replies)
        replies.flush()

    def report_bound(event: Any) -> None:
        nonlocal best_bound
        if best_bound < event.data_out.mip_dual_bound < np.inf:
            best_bound = event.data_out.mip_dual_bound
            reply(False, best_bound, None)

    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    cost, _, _, row_lower, _, _, _, coefficients, _ = arrays
    shape = len(cost), len(row_lower), len(coefficients)
    if highs.passModel(*shape, 1, 1, 0.0, *arrays) == highspy.HighsStatus.kError:  # by columns; minimise; no offset
        reply(True, -np.inf, None)
        return
    highs.cbMipInterrupt.subscribe(report_bound)
    highs.run()
    status, statuses, info = highs.getModelStatus(), highspy.HighsModelStatus, highs.getInfo()
    if status == statuses.kInfeasible:
        reply(True, np.inf, None)
    elif status in (statuses.kOptimal, statuses.kSolutionLimit):
        solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        reply(True, info.mip_dual_bound, np.array(highs.getSolution().col_value) if solved else None)
    else:
        reply(True, -np.inf, None)


if __name__ == "__main__":
    main()
