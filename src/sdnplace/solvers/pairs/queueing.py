"""The solvers' own copy of the queueing formula, so that a mistake in it cannot hide from the checker."""

from typing import Any, NamedTuple

import numpy as np

from sdnplace.support.compiled import inner


class Queue(NamedTuple):
    unit_wait_ms: float  # the queueing with one request a second to spare; 0 where only distance counts
    overhead_ms: float = 0.0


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
