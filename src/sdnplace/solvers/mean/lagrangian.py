"""A Lagrangian lower bound on the total response time of any plan with k controllers.

The argument. Take any multipliers u_i. A plan's total is sum_i u_i plus, for each open site j with routers S,

    sum over S of (rtt_ij - u_i) + |S| * wait_j(load(S)).

Let v_j be at most the least of this over all S, the empty one included. Then the total is at least sum_i u_i plus
the v_j of the existing sites and the lowest others, k in all. For v_j: only routers with rtt_ij < u_i can lower
it, and for any multiplier on load t >= 0, a set of c of them costs at least

    (the c smallest of rtt_ij - u_i + t * r_i)  +  min over 0 <= L <= cap_j of (c * wait_j(L) - t * L).

So v_j may be the least over c of the greatest over any such t. The code calls t the price of load.

Far pairs are left out. Each u_i is a base price p times r_i, plus at most the router's radius, within which all its
pairs are listed. A pair with rtt_ij >= u_i - p * r_i, listed or not, has rtt_ij - u_i + t * r_i >= (t - p) * r_i. So in
their place each site is offered any number of routers at the least that this can be. With all pairs listed, p is 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdnplace.solvers.mean import tuning
from sdnplace.solvers.mean.cooling import possible_caps
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.queueing import Queue, spare_for_slope, wait_ms
from sdnplace.solvers.pairs.solution import lone_router
from sdnplace.solvers.pairs.subsets import radius_for
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import by_reference, inner, kernel
from sdnplace.support.records import Record, Records, records


class _Site(Record):
    cap: float
    capacity: float
    most_routers: int  # that could fit
    value_ms: float  # v_j
    routers: int  # the c that gave it
    price: float  # and the t


class _Rank(Record):
    """The c-th best router at one site, and the lower bound on any c routers there."""

    router: int
    key_ms: float  # its rtt_ij - u_i + t * r_i
    least_ms: float  # the lower bound
    price: float  # that gave it
    load: float  # of the c routers that gave it
    step: float  # the most factor by which the next price may differ


class _Sites(NamedTuple):
    start: Ints
    pair_router: NDArray[np.uint32]
    rtt_ms: Floats
    rate: Floats
    mean_rate: float
    queue: Queue
    sites: Records[_Site]
    ranks: Records[_Rank]
    left_out_rates: Floats  # the least and the most; empty if no pair is left out
    base_price: float
    gaining: Ints  # scratch: one site's pairs with rtt_ij < u_i


class TotalLagrangian:
    """The Lagrangian for `count` controllers as an oracle for `ascend`."""

    def __init__(self, instance: Instance, count: int, mean_ms: float) -> None:
        radius_ms = radius_for(instance, tuning.BOUND_NEIGHBOURS * len(instance.sites) // count)
        self.radius_ms = np.minimum(np.maximum(radius_ms, tuning.LEAST_RADIUS * mean_ms), instance.horizon_ms)
        self._mean_ms = mean_ms
        near = instance.with_pairs(instance.rtt_ms <= self.radius_ms[instance.pair_router])
        self.size, self.instance, self.count, self._cutoff_ms = len(near.cap), instance, count, 0.0
        sites, routers = records(_Site, len(instance.sites)), len(instance.routers)
        sites["cap"], sites["capacity"] = possible_caps(instance), instance.capacity
        sites["most_routers"] = np.searchsorted(np.sort(instance.rate).cumsum(), sites["cap"] * (1 + 1e-9), "right")
        pairs = near.site_start, near.pair_router.astype(np.uint32), near.rtt_ms
        rates = instance.rate[: len(instance.rate) * np.isfinite(self.radius_ms).any()]
        left_out = np.array([rates.min(), rates.max()] if len(rates) else [])
        ranks, gaining = records(_Rank, routers + 1), np.zeros(routers + 1, dtype=np.int64)
        loads = instance.rate, float(instance.rate.mean()) or 1.0, instance.queue
        self._sites = _Sites(*pairs, *loads, sites, ranks, left_out, base_price=0.0, gaining=gaining)
        self.totals_ms = np.zeros(0)  # the lower bound for each count from 0 up, at the multipliers last asked

    def __call__(self, above_base_ms: Floats) -> tuple[float, Floats]:
        """The multipliers are given without the base price's part, and must be within `radius_ms`."""
        values_ms, served = self._sites.sites["value_ms"], np.zeros(len(above_base_ms))
        _value_sites(self._sites, above_base_ms, self.instance.existing, tuning.SCREEN * self._cutoff_ms)
        order = np.lexsort((values_ms, ~self.instance.existing))
        base_ms = self._sites.base_price * self.instance.rate.sum()
        self.totals_ms = above_base_ms.sum() + base_ms + np.concatenate([[0], values_ms[order].cumsum()])
        self._cutoff_ms = float(values_ms[order[self.count - 1]])
        _count_service(self._sites, above_base_ms, order[: self.count], served)
        return float(self.totals_ms[self.count]), 1 - served

    def set_base_price(self) -> None:
        """A share of what a request adds to the others' waits, if the load is even and the wait within the mean."""
        instance, unit_wait_ms = self.instance, self.instance.queue.unit_wait_ms
        spare = max(
            instance.capacity.max() - instance.rate.sum() / self.count, unit_wait_ms / (self._mean_ms + 1e-100), 1e-9
        )
        price = tuning.BASE_PRICE_SHARE * len(instance.rate) / self.count * unit_wait_ms / spare**2
        self._sites = self._sites._replace(base_price=float(price) * bool(len(self._sites.left_out_rates)))


def warm_up() -> None:
    TotalLagrangian(lone_router()[0], 1, 1.0)(np.ones(1))


@kernel
def _value_sites(sites: _Sites, above_base_ms: Floats, existing: Bools, cutoff_ms: float) -> None:
    """Each site's v_j. Its last price is tried first, and others only if it may then be among the lowest."""
    sites = by_reference(sites)
    for index in range(len(existing)):
        site, size = sites.sites[index], _find_gaining(sites, above_base_ms, index)
        most = site.most_routers if len(sites.left_out_rates) else min(size, site.most_routers)
        for routers in range(most):
            sites.ranks[routers].least_ms, sites.ranks[routers].step = -np.inf, tuning.PRICE_STEP
        price = site.price or _first_price(sites, above_base_ms, size)
        for _ in range(tuning.MOST_PRICES):
            _rank(sites, above_base_ms, size, most, price)
            raise_lower_bounds(sites, site, most, price)
            if site.routers == 0 or (site.value_ms >= cutoff_ms and not existing[index]):
                break
            price = _next_price(sites, site)


@kernel
def _count_service(sites: _Sites, above_base_ms: Floats, chosen: Ints, served: Floats) -> None:
    sites = by_reference(sites)
    for index in chosen:
        site = sites.sites[index]
        _rank(sites, above_base_ms, _find_gaining(sites, above_base_ms, index), site.routers, site.price)
        for place in range(site.routers):
            if sites.ranks[place].router != NOBODY:
                served[sites.ranks[place].router] += 1


@inner
def _find_gaining(sites: _Sites, above_base_ms: Floats, index: int) -> int:
    gaining, rtt_ms, pair_router, size = sites.gaining, sites.rtt_ms, sites.pair_router, 0
    for pair in range(sites.start[index], sites.start[index + 1]):
        gaining[size] = pair
        size += rtt_ms[pair] < above_base_ms[pair_router[pair]]
    return size


@inner
def _first_price(sites: _Sites, above_base_ms: Floats, size: int) -> float:
    gain_ms, load = 0.0, sites.mean_rate
    for pair in sites.gaining[:size]:
        router = sites.pair_router[pair]
        gain_ms, load = gain_ms + above_base_ms[router] - sites.rtt_ms[pair], load + sites.rate[router]
    return sites.base_price + 0.5 * gain_ms / load


@inner
def _next_price(sites: _Sites, site: _Site) -> float:
    """For the number of routers whose lower bound is least: towards what their last request adds to their waits."""
    rank = sites.ranks[site.routers - 1]
    wanted = np.inf
    if rank.load <= site.cap:
        wanted = site.routers * sites.queue.unit_wait_ms / (site.capacity - rank.load) ** 2
    step, rank.step = rank.step, np.sqrt(rank.step)
    return float(rank.price * min(max(wanted / (rank.price + 1e-300), 1 / step), step))


@inner
def _rank(sites: _Sites, above_base_ms: Floats, size: int, most: int, price: float) -> None:
    """Into the ranks, in order, the `most` routers with the least rtt_ij - u_i + t * r_i. One left out is NOBODY."""
    ranks, rtt_ms, pair_router, rate, worst_ms = sites.ranks, sites.rtt_ms, sites.pair_router, sites.rate, np.inf
    for left_out_rate in sites.left_out_rates:
        worst_ms = min(worst_ms, (price - sites.base_price) * left_out_rate)
    for place in range(most):
        ranks[place].key_ms, ranks[place].router = worst_ms, NOBODY
    filled = 0
    for pair in sites.gaining[: size if most else 0]:
        router = pair_router[pair]
        key_ms = rtt_ms[pair] - above_base_ms[router] + (price - sites.base_price) * rate[router]
        if key_ms < worst_ms:
            place, filled = min(filled, most - 1), filled + 1
            while place and ranks[place - 1].key_ms > key_ms:
                ranks[place].key_ms, ranks[place].router = ranks[place - 1].key_ms, ranks[place - 1].router
                place -= 1
            ranks[place].key_ms, ranks[place].router = key_ms, router
            worst_ms = ranks[most - 1].key_ms


@inner
def raise_lower_bounds(sites: _Sites, site: _Site, most: int, price: float) -> None:
    """For each number of routers, keep this price's lower bound if it is the greatest so far. The least is v_j."""
    margin_ms, taken, site.value_ms, site.routers = 0.0, 0.0, 0.0, 0
    for routers in range(1, most + 1):
        rank, load = sites.ranks[routers - 1], 0.0
        margin_ms += rank.key_ms
        if rank.router != NOBODY:
            taken += sites.rate[rank.router]
        else:
            taken += sites.left_out_rates[int(price < sites.base_price)]
        if price > 0:
            load = min(site.cap, max(0.0, site.capacity - spare_for_slope(sites.queue, price / routers)))
        lower_ms = margin_ms + routers * wait_ms(sites.queue, max(site.capacity - load, 1e-100)) - price * load
        if lower_ms > rank.least_ms:
            rank.least_ms, rank.price, rank.load = lower_ms, price, taken
        if rank.least_ms < site.value_ms:
            site.value_ms, site.routers = rank.least_ms, routers
    site.price = sites.ranks[max(site.routers - 1, 0)].price if most else 0.0
