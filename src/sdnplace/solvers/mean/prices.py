"""A Lagrangian lower bound on the total response time of any plan with k controllers.

The argument. Take any prices u_i. A plan's total is sum_i u_i plus, for each open site j with routers S,

    sum over S of (rtt_ij - u_i) + |S| * F / (capacity_j - load(S)),        F = 1000 f.

Let v_j be at most the least of this over all S, the empty one included. Then the total is at least sum_i u_i plus
the v_j of the existing sites and the lowest others, k in all. For v_j: only routers with rtt_ij < u_i can lower
it, and for any toll t >= 0 on load, a set of c of them costs at least

    (the c smallest of rtt_ij - u_i + t * r_i)  +  min over 0 <= L <= cap_j of (c * F / (capacity_j - L) - t * L).

So v_j may be the least over c of the greatest over any tolls. Where pairs are left out, prices are kept below
their round trips, so that they could not lower any v_j.
"""

import math

import numpy as np

from sdnplace.compiled import inner, kernel
from sdnplace.model.arrays import Floats, Ints
from sdnplace.solvers.instance import Instance
from sdnplace.solvers.seating import lone_router

_TOLL_STEP = 1.3
_TOLLS_EACH_WAY = 3


class TotalPricing:
    """The Lagrangian for `count` controllers as an oracle for `ascend`."""

    def __init__(self, instance: Instance, queue_ms: float, count: int) -> None:
        self.instance, self.queue_ms, self.count = instance, queue_ms, count
        self._values_ms, self._tolls = np.zeros(len(instance.sites)), np.zeros(len(instance.sites))
        self._taken = np.zeros(len(instance.cap))
        self._scratch = np.zeros((3, len(instance.routers) + 1)), np.zeros(len(instance.routers) + 1, dtype=np.int64)
        self._pair_rate = instance.rate[instance.pair_router]
        self.totals_ms = np.zeros(0)  # the bound for each count from 0 up, at the prices last asked

    def __call__(self, prices: Floats) -> tuple[float, Floats]:
        instance = self.instance
        pairs = instance.site_start, instance.rtt_ms - prices[instance.pair_router], self._pair_rate, instance.cap
        _value_sites(
            *pairs, instance.capacity, self.queue_ms, self._tolls, *self._scratch, self._values_ms, self._taken
        )
        order = np.lexsort((self._values_ms, ~instance.existing))
        self.totals_ms = prices.sum() + np.concatenate([[0], self._values_ms[order].cumsum()])
        is_open = np.zeros(len(order))
        is_open[order[: self.count]] = 1
        served = np.bincount(instance.pair_router, self._taken * is_open[instance.pair_site], len(prices))
        return float(self.totals_ms[self.count]), 1 - served.astype(np.float64)


def warm_up() -> None:
    TotalPricing(lone_router()[0], 1.0, 1)(np.ones(1))


@kernel
def _value_sites(
    site_start: Ints,
    margin_ms: Floats,
    rate: Floats,
    cap: Floats,
    capacity: Floats,
    queue_ms: float,
    tolls: Floats,
    floats: Floats,
    pairs: Ints,
    values_ms: Floats,
    taken: Floats,
) -> None:
    """Each site's v_j, with the pairs behind it marked in `taken`. `tolls` carries each site's toll between calls."""
    least_ms, toll_for, keys = floats[0], floats[1], floats[2]
    for site in range(len(capacity)):
        size, gain_ms, load = 0, 0.0, 0.0
        for pair in range(site_start[site], site_start[site + 1]):
            taken[pair] = 0
            if margin_ms[pair] < 0:
                pairs[size], least_ms[size + 1], size = pair, -np.inf, size + 1
                gain_ms, load = gain_ms - margin_ms[pair], load + rate[pair]
        values_ms[site] = 0
        if size == 0:
            continue
        if queue_ms == 0 and load <= cap[pairs[0]]:  # nothing holds it back from taking them all
            values_ms[site], best_size = -gain_ms, size
        else:
            centre = tolls[site] if tolls[site] > 0 else 0.3 * gain_ms / max(load, 1e-100)
            for turn in range(-_TOLLS_EACH_WAY - 1, _TOLLS_EACH_WAY + 1):
                toll = 0.0 if turn < -_TOLLS_EACH_WAY else centre * _TOLL_STEP ** (turn * abs(turn) / 2)
                _sort_by_tolled_margin(pairs, keys, size, margin_ms, rate, toll)
                _raise_bounds(keys, size, toll, cap[pairs[0]], capacity[site], queue_ms, least_ms, toll_for)
            best_size = 0
            for routers in range(1, size + 1):
                if least_ms[routers] < values_ms[site]:
                    values_ms[site], best_size = least_ms[routers], routers
            tolls[site] = toll_for[max(best_size, 1)]
            _sort_by_tolled_margin(pairs, keys, size, margin_ms, rate, tolls[site])
        for place in range(best_size):
            taken[pairs[place]] = 1


@inner
def _sort_by_tolled_margin(pairs: Ints, keys: Floats, size: int, margin_ms: Floats, rate: Floats, toll: float) -> None:
    """By insertion, as the order for the last toll is nearly right."""
    for done in range(size):
        pair, place = pairs[done], done
        key = margin_ms[pair] + toll * rate[pair]
        while place and keys[place - 1] > key:
            keys[place], pairs[place], place = keys[place - 1], pairs[place - 1], place - 1
        keys[place], pairs[place] = key, pair


@inner
def _raise_bounds(
    keys: Floats,
    size: int,
    toll: float,
    cap: float,
    capacity: float,
    queue_ms: float,
    least_ms: Floats,
    toll_for: Floats,
) -> None:
    """For each number of routers, keep this toll's bound if it is the greatest so far."""
    margin_ms = 0.0
    for routers in range(1, size + 1):
        margin_ms += keys[routers - 1]
        load = 0.0 if toll == 0 else min(cap, max(0.0, capacity - math.sqrt(routers * queue_ms / toll)))
        bound_ms = margin_ms + routers * queue_ms / (capacity - load) - toll * load
        if bound_ms > least_ms[routers]:
            least_ms[routers], toll_for[routers] = bound_ms, toll
