"""The solvers' own copy of the queueing formula, so that a mistake in it cannot hide from the checker."""

import math
from typing import Any, NamedTuple

import numpy as np

from sdnplace.model.problem_data import ProblemData
from sdnplace.support.compiled import inner


class Queue(NamedTuple):
    unit_wait_ms: float  # the queueing with one request a second to spare; 0 where only distance counts
    overhead_ms: float = 0.0


def queue_of(problem: ProblemData) -> Queue:
    """The time is exponential, so a share s of requests take longer than ln(1/s) times the mean."""
    times_the_mean = 1.0 if problem.percentile is None else -math.log1p(-problem.percentile / 100)
    return Queue(problem.variability * (1000 * times_the_mean), float(problem.overhead_ms))


@inner
def wait_ms(queue: Queue, spare: Any) -> Any:
    """The time at a controller whose capacity is `spare` above its load."""
    return queue.overhead_ms + queue.unit_wait_ms / spare


@inner
def spare_for_wait(queue: Queue, allowed_ms: Any) -> Any:
    return queue.unit_wait_ms / np.maximum(allowed_ms - queue.overhead_ms, 1e-100)


@inner
def spare_for_slope(queue: Queue, ms_per_request: float) -> Any:
    """The spare capacity at which one more request a second lengthens the wait by this much."""
    return (queue.unit_wait_ms / ms_per_request) ** 0.5
