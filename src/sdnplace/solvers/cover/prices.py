"""A Lagrangian lower bound: put a price on each router, and see what each site could earn.

The argument. Take any prices u_i >= 0, and let v_j be at least the total price of any set of routers that site j
can serve together. In any plan each router is served once, so sum_i u_i <= sum over open j of v_j, and

    count = sum over open j of 1 >= sum_i u_i - sum over open j of (v_j - 1) >= sum_i u_i - sum_j max(0, v_j - 1),

where an existing site, being open, keeps its v_j - 1 even if that is negative. For v_j: a set whose farthest
router is t lies among the routers up to t and weighs at most cap_tj, so the best fractional knapsack over all t
is at least its price. This holds for any prices; the ascent only makes it tighter.
"""

import numpy as np

from sdnplace.compiled import inner, kernel
from sdnplace.model.arrays import Bools, Floats, Ints
from sdnplace.solvers.instance import Instance
from sdnplace.solvers.seating import lone_router


class Pricing:
    """The Lagrangian as an oracle for `ascend`. `earnings` holds each site's v_j at the prices last asked."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.earnings, self._cutoff = np.zeros(len(instance.sites)), np.zeros(len(instance.sites))
        self.site_cost = np.ones(len(instance.sites))  # what opening each site adds to the count
        # A rate of 0 would divide by zero. The sliver that it gets is added to the caps, so no set is shut out.
        sliver = 1e-12 * max(instance.cap.max(initial=0), 1e-100)
        self._rate, self._cap = instance.rate + sliver, instance.cap + sliver * len(instance.routers)
        self._heap, self._amount = np.zeros(len(instance.routers) + 1, dtype=np.int64), np.zeros(len(instance.routers))

    def __call__(self, prices: Floats) -> tuple[float, Floats]:
        instance, served = self.instance, np.zeros(len(prices))
        sites = instance.site_start, instance.pair_router, self._cap, instance.existing, self.site_cost
        scratch = self._cutoff, self._heap, self._amount
        profit = _price_sites(*sites, self._rate, prices / self._rate, *scratch, self.earnings, served)
        return float(prices.sum() - profit), 1 - served

    def first_prices(self) -> Floats:
        """Each router's share of the fullest controller that could serve it."""
        instance, fullest = self.instance, np.zeros(len(self._rate))
        in_range = np.bincount(instance.pair_site, self._rate[instance.pair_router])
        np.maximum.at(fullest, instance.pair_router, np.minimum(self._cap, in_range[instance.pair_site]))
        return self._rate / fullest


def warm_up() -> None:
    Pricing(lone_router()[0])(np.ones(1))


@kernel
def _price_sites(
    site_start: Ints,
    pair_router: Ints,
    cap: Floats,
    existing: Bools,
    site_cost: Floats,
    rate: Floats,
    unit_price: Floats,
    cutoff: Floats,
    heap: Ints,
    amount: Floats,
    earnings: Floats,
    served: Floats,
) -> float:
    """The total profit of the sites that pay their way. Adds to `served` how much of each router they take."""
    profit = 0.0
    for site in range(len(existing)):
        first, end = site_start[site], site_start[site + 1]
        earnings[site] = _quick_bound(first, end, pair_router, cap, rate, unit_price, cutoff[site])
        if earnings[site] <= site_cost[site] and not existing[site]:
            continue
        earnings[site], best_end, size, cutoff[site] = _fill(
            first, end, pair_router, cap, rate, unit_price, heap, amount
        )
        if earnings[site] > site_cost[site] or existing[site]:
            profit += earnings[site] - site_cost[site]
            if best_end < end:
                size = _fill(first, best_end, pair_router, cap, rate, unit_price, heap, amount)[2]
            for place in range(size):
                served[heap[place]] += amount[heap[place]] / rate[heap[place]]
    return profit


@inner
def _quick_bound(
    first: int, end: int, pair_router: Ints, cap: Floats, rate: Floats, unit_price: Floats, cutoff: float
) -> float:
    """A set that weighs at most cap is worth at most cutoff * cap, plus what its routers pay above that rate."""
    surplus, most = 0.0, 0.0
    for pair in range(first, end):
        router = pair_router[pair]
        surplus += rate[router] * max(0.0, unit_price[router] - cutoff)
        most = max(most, surplus + cutoff * cap[pair])
    return most


@inner
def _fill(
    first: int, end: int, pair_router: Ints, cap: Floats, rate: Floats, unit_price: Floats, heap: Ints, amount: Floats
) -> tuple[float, int, int, float]:
    """The best knapsack over all radii, where its radius ends, the final size of the heap, and the price per request
    of the cheapest router in the best knapsack if that is full.

    As the radius grows, room only shrinks and rivals only come, so what is once pushed out never returns.
    """
    size, load, value, best, best_end, cutoff = 0, 0.0, 0.0, 0.0, first, 0.0
    for pair in range(first, end):
        router = pair_router[pair]
        if unit_price[router] <= 0 or (size and load >= cap[pair] and unit_price[router] <= unit_price[heap[0]]):
            continue
        _push(heap, size, router, unit_price)
        size, amount[router] = size + 1, rate[router]
        load, value = load + rate[router], value + rate[router] * unit_price[router]
        while load > cap[pair] and size:
            cheapest = heap[0]
            excess = min(load - cap[pair], amount[cheapest])
            value -= excess * unit_price[cheapest]
            amount[cheapest] -= excess
            if amount[cheapest] > 0:
                load = cap[pair]
            else:
                load, size = load - excess, size - 1
                _pop(heap, size, unit_price)
        if value > best:
            best, best_end = value, pair + 1
            cutoff = unit_price[heap[0]] if load >= cap[pair] else 0.0
    return best, best_end, size, cutoff


@inner
def _push(heap: Ints, place: int, item: int, key: Floats) -> None:
    while place and key[heap[(place - 1) // 2]] > key[item]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = item


@inner
def _pop(heap: Ints, size: int, key: Floats) -> None:
    """Drop the root of a heap that has `size` items without it."""
    item, place = heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[item]:
            break
        heap[place], place = heap[child], child
    heap[place] = item
