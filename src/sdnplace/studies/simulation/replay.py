"""One first-come-first-served controller, request by request. Time is in units of the mean service time."""

import numpy as np

from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.compiled import kernel
from sdnplace.support.heap import replace_least

# Times in the queue are counted in bins whose edges are the floats with a six-bit fraction: 64 to each doubling.
_DROPPED_BITS = 46
_FIRST_BIN = int(np.float64(2.0**-10).view(np.int64)) >> _DROPPED_BITS
BINS = 34 * 64
BIN_EDGES = ((np.arange(BINS + 1) + _FIRST_BIN) << _DROPPED_BITS).view(np.float64)


class Queue:
    """Each router sends requests on its own clock; they reach the controller after that router's one-way delay."""

    def __init__(self, mean_gap: Floats, one_way: Floats, first_gaps: Floats) -> None:
        arrivals = first_gaps * mean_gap + one_way
        self._mean_gap, self._free_at = mean_gap, np.zeros(1)
        self._routers = np.argsort(arrivals)  # a heap, with the next to arrive at its root
        self._arrivals = arrivals[self._routers]

    def serve(self, gaps: Floats, services: Floats, time_sums: Floats, histogram: Ints) -> None:
        """One request for each service time. Adds each one's time at the controller to its router's tallies."""
        _serve(self._arrivals, self._routers, self._mean_gap, self._free_at, gaps, services, time_sums, histogram)


def warm_up() -> None:
    one = np.ones(1)
    Queue(one, one, one).serve(one, one, np.zeros(1), np.zeros((1, BINS), dtype=np.int64))


@kernel
def _serve(
    arrivals: Floats,
    routers: Ints,
    mean_gap: Floats,
    free_at: Floats,
    gaps: Floats,
    services: Floats,
    time_sums: Floats,
    histogram: Ints,
) -> None:
    done_at = free_at[0]
    for request in range(len(services)):
        arrival, router = arrivals[0], routers[0]
        done_at = max(done_at, arrival) + services[request]
        time_sums[router] += done_at - arrival
        place = int(np.float64(done_at - arrival).view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN
        histogram[router, min(max(place, 0), BINS - 1)] += 1
        replace_least(routers, arrivals, len(routers), router, arrival + gaps[request] * mean_gap[router])
    free_at[0] = done_at
