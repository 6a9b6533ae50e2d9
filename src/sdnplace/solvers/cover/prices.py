"""A Lagrangian lower bound: put a price on each router, and see what each site could earn.

The argument. Take any prices u_i >= 0, and let v_j be at least the total price of any set of routers that site j
can serve together. In any plan each router is served once, so sum_i u_i <= sum over open j of v_j, and

    count = sum over open j of 1 >= sum_i u_i - sum over open j of (v_j - 1) >= sum_i u_i - sum_j max(0, v_j - 1),

where an existing site, being open, keeps its v_j - 1 even if that is negative. For v_j: a set whose farthest
router is t lies among the routers up to t and weighs at most cap_tj, so the best fractional knapsack over all t
is at least its price. This holds for any prices; the ascent only makes it tighter.
"""

from typing import NamedTuple

import numpy as np

from sdnplace.compiled import inner, kernel
from sdnplace.heap import pop, push
from sdnplace.model.arrays import Bools, Floats, Ints
from sdnplace.solvers.instance import Instance
from sdnplace.solvers.seating import lone_router


class _Market(NamedTuple):
    site_start: Ints
    pair_router: Ints
    cap: Floats
    rate: Floats
    existing: Bools
    cutoff: Floats  # for each site, the price per request of the cheapest router that it last took
    heap: Ints  # the routers in the knapsack, cheapest first
    heap_prices: Floats
    amount: Floats  # how much of each router's rate is in it


class Pricing:
    """The Lagrangian as an oracle for `ascend`. `earnings` holds each site's v_j at the prices last asked."""

    def __init__(self, instance: Instance) -> None:
        self.instance, sites, routers = instance, len(instance.sites), len(instance.routers)
        self.earnings = np.zeros(sites)
        self.site_cost = np.ones(sites)  # what opening each site adds to the count
        # A rate of 0 would divide by zero. The sliver that it gets is added to the caps, so no set is shut out.
        sliver = 1e-12 * max(instance.cap.max(initial=0), 1e-100)
        rate, cap = instance.rate + sliver, instance.cap + sliver * routers
        scratch = np.zeros(sites), np.zeros(routers, dtype=np.int64), np.zeros(routers), np.zeros(routers)
        self._market = _Market(instance.site_start, instance.pair_router, cap, rate, instance.existing, *scratch)

    def __call__(self, prices: Floats) -> tuple[float, Floats]:
        served = np.zeros(len(prices))
        profit = _price_sites(self._market, prices / self._market.rate, self.site_cost, self.earnings, served)
        return float(prices.sum() - profit), 1 - served

    def first_prices(self) -> Floats:
        """Each router's share of the fullest controller that could serve it."""
        instance, rate, fullest = self.instance, self._market.rate, np.zeros(len(self._market.rate))
        in_range = np.bincount(instance.pair_site, rate[instance.pair_router])
        np.maximum.at(fullest, instance.pair_router, np.minimum(self._market.cap, in_range[instance.pair_site]))
        return rate / fullest


def warm_up() -> None:
    Pricing(lone_router()[0])(np.ones(1))


@kernel
def _price_sites(market: _Market, unit_price: Floats, site_cost: Floats, earnings: Floats, served: Floats) -> float:
    """The total profit of the sites that pay their way. Adds to `served` how much of each router they take."""
    profit = 0.0
    for site in range(len(earnings)):
        first, end = market.site_start[site], market.site_start[site + 1]
        earnings[site] = _quick_bound(market, unit_price, first, end, market.cutoff[site])
        if earnings[site] <= site_cost[site] and not market.existing[site]:
            continue
        earnings[site], best_end, size, market.cutoff[site] = _fill(market, unit_price, first, end)
        if earnings[site] > site_cost[site] or market.existing[site]:
            profit += earnings[site] - site_cost[site]
            if best_end < end:
                size = _fill(market, unit_price, first, best_end)[2]
            for router in market.heap[:size]:
                served[router] += market.amount[router] / market.rate[router]
    return profit


@inner
def _quick_bound(market: _Market, unit_price: Floats, first: int, end: int, cutoff: float) -> float:
    """A set that weighs at most cap is worth at most cutoff * cap, plus what its routers pay above that rate."""
    surplus, most = 0.0, 0.0
    for pair in range(first, end):
        router = market.pair_router[pair]
        surplus += market.rate[router] * max(0.0, unit_price[router] - cutoff)
        most = max(most, surplus + cutoff * market.cap[pair])
    return most


@inner
def _fill(market: _Market, unit_price: Floats, first: int, end: int) -> tuple[float, int, int, float]:
    """The best knapsack over all radii, where its radius ends, the heap's last size, and a cutoff for next time.

    As the radius grows, room only shrinks and rivals only come, so what is once pushed out never returns.
    """
    heap, keys, amount = market.heap, market.heap_prices, market.amount
    size, load, value, best, best_end, cutoff = 0, 0.0, 0.0, 0.0, first, 0.0
    for pair in range(first, end):
        router, cap = market.pair_router[pair], market.cap[pair]
        if unit_price[router] <= 0 or (size and load >= cap and unit_price[router] <= keys[0]):
            continue
        size, amount[router] = push(heap, keys, size, router, unit_price[router]), market.rate[router]
        load, value = load + amount[router], value + amount[router] * unit_price[router]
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
