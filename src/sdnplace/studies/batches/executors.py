"""Local cores or a Dask cluster, behind the standard library's Executor."""

import logging
import os
import signal
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import TypeVar

from sdnplace.errors import InputError
from sdnplace.support.processes import exit_after
from sdnplace.support.validate import require_whole

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def run_all(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], scheduler: str | None, workers: int | None
) -> Iterator[tuple[_Task, _Result | BaseException]]:
    """Each task with its result, or with what it raised, as they finish.

    A task that kills its process takes down a local pool. Those then in flight are tried again one by one, so that
    only the guilty one fails.
    """
    waiting, suspects = deque(tasks), deque[_Task]()
    while waiting or suspects:
        queue = suspects or waiting
        with _executor(scheduler, workers) as (executor, width):
            limit, running, broke = 1 if queue is suspects else 4 * width, dict[Future[_Result], _Task](), False
            while running or (queue and not broke):
                try:
                    while queue and len(running) < limit and not broke:
                        future = executor.submit(function, queue[0])
                        running[future] = queue.popleft()
                except BrokenExecutor:
                    broke = True
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    task, error = running.pop(future), future.exception()
                    broke |= isinstance(error, BrokenExecutor)
                    if isinstance(error, BrokenExecutor) and queue is waiting:
                        suspects.append(task)
                    else:
                        yield task, error or future.result()


@contextmanager
def _executor(scheduler: str | None, workers: int | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once."""
    if scheduler is None:
        import loky  # unlike multiprocessing, it can send a lambda, and needs no main guard in the caller's script

        width = loky.cpu_count() if workers is None else require_whole("the number of workers", workers, 1)
        pool = loky.ProcessPoolExecutor(
            width, initializer=_answer_to, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
        )
        try:
            yield pool, width
        finally:
            pool.shutdown(kill_workers=True)
        return
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install sdnplace with its extra, as sdnplace[dask]") from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            logging.getLogger("sdnplace").warning("The scheduler has no workers yet; waiting for one.")
        yield client.get_executor(pure=False), max(8, threads)


def _answer_to(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed."""
    import psutil

    def wait_for_parent() -> None:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_after(wait_for_parent)
