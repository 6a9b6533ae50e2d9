"""A Lagrangian lower bound on the total response time of any plan with k controllers.

The argument. Take any multipliers u_i. A plan's total is sum_i u_i plus, for each open site j with routers S,

    sum over S of (rtt_ij - u_i) + |S| * wait_j(load(S)).

Let v_j be at most the least of this over all S, the empty one included. Then the total is at least sum_i u_i plus
the v_j of the existing sites and the lowest others, k in all. For v_j: only routers with rtt_ij < u_i can lower
it, and for any toll (a multiplier on load) t >= 0, a set of c of them costs at least

    (the c smallest of rtt_ij - u_i + t * r_i)  +  min over 0 <= L <= cap_j of (c * wait_j(L) - t * L).

So v_j may be the least over c of the greatest over any tolls. Where pairs are left out, multipliers are kept below
their round trips, so that they could not lower any v_j.
"""

import numpy as np

from sdnplace.solvers.engine.start import lone_router
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.queueing import Queue, spare_for_slope, wait_ms
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.compiled import inner, kernel


class TotalLagrangian:
    """The Lagrangian for `count` controllers as an oracle for `ascend`."""

    def __init__(self, instance: Instance, count: int) -> None:
        self.size = len(instance.cap)
        self.instance, self.count = instance, count
        self._values_ms, self._tolls = np.zeros(len(instance.sites)), np.zeros(len(instance.sites))
        self._taken = np.zeros(len(instance.cap))
        self._scratch = np.zeros((3, len(instance.routers) + 1)), np.zeros(len(instance.routers) + 1, dtype=np.int64)
        self._pair_rate = instance.rate[instance.pair_router]
        self.totals_ms = np.zeros(0)  # the lower bound for each count from 0 up, at the multipliers last asked

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        instance = self.instance
        pairs = instance.site_start, instance.rtt_ms - multipliers[instance.pair_router], self._pair_rate, instance.cap
        _value_sites(
            *pairs, instance.capacity, instance.queue, self._tolls, *self._scratch, self._values_ms, self._taken
        )
        order = np.lexsort((self._values_ms, ~instance.existing))
        self.totals_ms = multipliers.sum() + np.concatenate([[0], self._values_ms[order].cumsum()])
        is_open = np.zeros(len(order))
        is_open[order[: self.count]] = 1
        served = np.bincount(instance.pair_router, self._taken * is_open[instance.pair_site], len(multipliers))
        return float(self.totals_ms[self.count]), 1 - served.astype(np.float64)


def warm_up() -> None:
    TotalLagrangian(lone_router()[0], 1)(np.ones(1))


@kernel
def _value_sites(
    site_start: Ints,
    margin_ms: Floats,
    rate: Floats,
    cap: Floats,
    capacity: Floats,
    queue: Queue,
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
        if queue.unit_wait_ms == 0 and load <= cap[pairs[0]]:  # nothing holds it back from taking them all
            values_ms[site], best_size = -gain_ms, size
        else:
            centre = tolls[site] if tolls[site] > 0 else 0.3 * gain_ms / max(load, 1e-100)
            for turn in range(-tuning.TOLLS_EACH_WAY - 1, tuning.TOLLS_EACH_WAY + 1):
                toll = 0.0 if turn < -tuning.TOLLS_EACH_WAY else centre * tuning.TOLL_STEP ** (turn * abs(turn) / 2)
                _sort_by_tolled_margin(pairs, keys, size, margin_ms, rate, toll)
                _raise_lower_bounds(keys[:size], toll, cap[pairs[0]], capacity[site], queue, floats)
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
def _raise_lower_bounds(keys: Floats, toll: float, cap: float, capacity: float, queue: Queue, best: Floats) -> None:
    """For each number of routers, keep this toll's lower bound if it is the greatest so far."""
    least_ms, toll_for, margin_ms = best[0], best[1], 0.0
    for routers in range(1, len(keys) + 1):
        margin_ms += keys[routers - 1]
        load = 0.0 if toll == 0 else min(cap, max(0.0, capacity - spare_for_slope(queue, toll / routers)))
        lower_ms = margin_ms + routers * wait_ms(queue, capacity - load) - toll * load
        if lower_ms > least_ms[routers]:
            least_ms[routers], toll_for[routers] = lower_ms, toll
