"""A Lagrangian lower bound: relax "each router is served once", which leaves a knapsack at each site.

The argument. Take any multipliers u_i >= 0, and let v_j be at least the sum of u_i over any set of routers that site
j can serve together. In any plan each router is served once, so sum_i u_i <= sum over open j of v_j, and

    count = sum over open j of 1 >= sum_i u_i - sum over open j of (v_j - 1) >= sum_i u_i - sum_j max(0, v_j - 1),

where an existing site, being open, keeps its v_j - 1 even if that is negative. For v_j: a set whose farthest
router is t lies among the routers up to t and weighs at most cap_tj, so the best fractional knapsack over all t
is worth at least as much. This holds for any multipliers; the ascent only makes it tighter.
"""

from typing import NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import lone_router
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner, kernel
from sdnplace.support.heap import pop, push


class _Knapsacks(NamedTuple):
    site_start: Ints
    pair_router: Ints
    cap: Floats
    rate: Floats
    existing: Bools
    cutoff: Floats  # for each site, the multiplier per request of the cheapest router that it last took
    heap: Ints  # the routers in the knapsack, cheapest first
    heap_density: Floats
    amount: Floats  # how much of each router's rate is in it


class CoverLagrangian:
    """The Lagrangian as an oracle for `ascend`. `site_values` holds each site's v_j at the multipliers last asked."""

    def __init__(self, instance: Instance) -> None:
        self.size = len(instance.cap)
        self.instance, sites, routers = instance, len(instance.sites), len(instance.routers)
        self.site_values = np.zeros(sites)
        self.site_cost = np.ones(sites)  # what opening each site adds to the count
        # A rate of 0 would divide by zero. The sliver that it gets is added to the caps, so no set is shut out.
        sliver = 1e-12 * max(instance.cap.max(initial=0), 1e-100)
        rate, cap = instance.rate + sliver, instance.cap + sliver * routers
        heap = np.zeros(routers, dtype=np.int64), np.zeros(routers), np.zeros(routers)
        pairs = instance.site_start, instance.pair_router, cap
        self._sacks = _Knapsacks(*pairs, rate, instance.existing, np.zeros(sites), *heap)

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        served = np.zeros(len(multipliers))
        profit = _value_sites(self._sacks, multipliers / self._sacks.rate, self.site_cost, self.site_values, served)
        return float(multipliers.sum() - profit), 1 - served

    def first_multipliers(self) -> Floats:
        """Each router's share of the fullest controller that could serve it."""
        instance, rate, fullest = self.instance, self._sacks.rate, np.zeros(len(self._sacks.rate))
        in_range = np.bincount(instance.pair_site, rate[instance.pair_router])
        np.maximum.at(fullest, instance.pair_router, np.minimum(self._sacks.cap, in_range[instance.pair_site]))
        return rate / fullest


def warm_up() -> None:
    CoverLagrangian(lone_router()[0])(np.ones(1))


@kernel
def _value_sites(sacks: _Knapsacks, density: Floats, site_cost: Floats, site_values: Floats, served: Floats) -> float:
    """The profit of the sites worth their cost. Adds to `served` how much of each router they take."""
    profit = 0.0
    for site in range(len(site_values)):
        first, end = sacks.site_start[site], sacks.site_start[site + 1]
        site_values[site] = _value_ceiling(sacks, density, first, end, sacks.cutoff[site])
        if site_values[site] <= site_cost[site] and not sacks.existing[site]:
            continue
        site_values[site], best_end, size, sacks.cutoff[site] = _fill(sacks, density, first, end)
        if site_values[site] > site_cost[site] or sacks.existing[site]:
            profit += site_values[site] - site_cost[site]
            if best_end < end:
                size = _fill(sacks, density, first, best_end)[2]
            for router in sacks.heap[:size]:
                served[router] += sacks.amount[router] / sacks.rate[router]
    return profit


@inner
def _value_ceiling(sacks: _Knapsacks, density: Floats, first: int, end: int, cutoff: float) -> float:
    """A set that weighs at most cap is worth at most cutoff * cap, plus what its routers are worth above that rate."""
    surplus, most = 0.0, 0.0
    for pair in range(first, end):
        router = sacks.pair_router[pair]
        surplus += sacks.rate[router] * max(0.0, density[router] - cutoff)
        most = max(most, surplus + cutoff * sacks.cap[pair])
    return most


@inner
def _fill(sacks: _Knapsacks, density: Floats, first: int, end: int) -> tuple[float, int, int, float]:
    """The best knapsack over all radii, where its radius ends, the heap's last size, and a cutoff for next time.

    As the radius grows, room only shrinks and rivals only come, so what is once pushed out never returns.
    """
    heap, keys, amount = sacks.heap, sacks.heap_density, sacks.amount
    size, load, value, best, best_end, cutoff = 0, 0.0, 0.0, 0.0, first, 0.0
    for pair in range(first, end):
        router, cap = sacks.pair_router[pair], sacks.cap[pair]
        if density[router] <= 0 or (size and load >= cap and density[router] <= keys[0]):
            continue
        size, amount[router] = push(heap, keys, size, router, density[router]), sacks.rate[router]
        load, value = load + amount[router], value + amount[router] * density[router]
        while load > cap and size:
            excess = min(load - cap, amount[heap[0]])
            value -= excess * keys[0]
            amount[heap[0]] -= excess
            if amount[heap[0]] > 0:
                load = cap
            else:
                load, size = load - excess, pop(heap, keys, size)
        if value > best:
            best, best_end, cutoff = value, pair + 1, keys[0] if load >= cap else 0.0
    return best, best_end, size, cutoff
