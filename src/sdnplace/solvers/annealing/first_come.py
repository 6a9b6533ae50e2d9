"""A search among the plans in which no router can move to a nearer controller, for a small network.

Routers come in some order, and each takes the nearest open site that has room. Room only shrinks, so none can move
nearer afterwards. The annealing is over the sites and the order. Backups are left to the caller.
"""

import math
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.engine.start import lone_router
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.solvers.pairs.queueing import Queue, wait_ms
from sdnplace.support.arrays import Bools, Floats, Ints, Random
from sdnplace.support.compiled import below, inner, kernel


class _Table(NamedTuple):
    cost_ms: Floats  # sites by routers; infinite out of range
    cap: Floats
    rates: Floats
    peak_rate: Floats
    capacity: Floats
    price: Floats
    existing: Bools
    too_far: Bools
    most_routers: float
    queue: Queue
    sites_each: int  # that a router needs in range
    unserved_ms: float  # what it costs without them
    even_waits_ms: float


class _Draft(NamedTuple):
    sites: Ints
    order: Ints
    site_of: Ints
    sums: Floats  # for each open site: its load in each period, its routers, and its least cap
    regret_order: Ints
    nearest_ms: Floats  # scratch
    regret: Floats


def first_come_solution(
    instance: Instance, cost_ms: Floats, start: Solution, budget: float, typical_ms: float, work: int, rng: Random
) -> Solution:
    """With as many sites as `start`, within the budget. Some routers may be left without one."""
    shape, pairs = (len(instance.sites), len(instance.routers)), (instance.pair_site, instance.pair_router)
    costs, caps = np.full(shape, np.inf), np.zeros(shape)
    costs[pairs], caps[pairs] = cost_ms, instance.cap if instance.cut_cap is None else instance.cut_cap
    table = _Table(
        costs,
        caps,
        np.ascontiguousarray(instance.rates),
        instance.rate,
        instance.capacity,
        instance.costs,
        instance.existing,
        np.zeros((shape[0], shape[0]), dtype=bool)
        if instance.too_far is None
        else np.ascontiguousarray(instance.too_far),
        float(instance.most_routers),
        instance.queue,
        1 + (start.backup_of is not None),
        float(tuning.UNSERVED_COST * typical_ms * np.sqrt(shape[1])),
        0.9 * shape[1] * instance.even_wait_ms(start.count),
    )
    sums, best = np.zeros((start.count, table.rates.shape[1] + 2)), np.full(shape[1], NOBODY)
    draft = _Draft(
        np.flatnonzero(start.is_open),
        rng.permutation(shape[1]),
        best.copy(),
        sums,
        np.arange(shape[1]),
        *np.zeros((2, shape[1])),
    )
    best_sites, trials = draft.sites.copy(), 1 + work // (shape[1] * (start.count + 4))
    _anneal(table, draft, float(budget), float(typical_ms), trials, int(rng.integers(2**31)), best_sites, best)
    is_open = np.isin(np.arange(shape[0]), best_sites)
    return Solution(is_open, best, None if start.backup_of is None else np.full(shape[1], NOBODY))


def warm_up() -> None:
    instance, solution = lone_router()
    first_come_solution(instance, instance.rtt_ms, solution, 1, 1.0, 0, np.random.default_rng(0))


@kernel
def _anneal(
    table: _Table, draft: _Draft, budget: float, typical_ms: float, trials: int, seed: int, best_sites: Ints, best: Ints
) -> None:
    np.random.seed(seed)
    sites, order, total_ms, least_ms = draft.sites, draft.order, np.inf, np.inf
    hottest, coldest = tuning.FIRST_COME_TEMPERATURES
    is_anybody_refused = is_refused = False
    for trial in range(trials):
        place, one, other = below(len(sites)), below(len(order)), below(len(order))
        old = sites[place]
        if is_anybody_refused and np.random.random() < tuning.REORDERING_SHARE:
            order[one], order[other] = order[other], order[one]
        else:
            sites[place], other = _draw_site(table, sites, place, budget) if trial else old, one
        temperature_ms = typical_ms * len(order) * hottest * (coldest / hottest) ** (trial / trials)
        allowed_ms, trial_ms = total_ms - temperature_ms * math.log(1 - np.random.random()), np.inf
        if (sites[place] != old or one != other or not trial) and _distance_ms(table, draft) <= allowed_ms:
            trial_ms, is_refused = _assign(table, draft, order)
            if is_refused and trial_ms > allowed_ms and one == other:  # the order was made for other sites
                trial_ms, is_refused = _assign_by_regret(table, draft, allowed_ms)
        if trial_ms > allowed_ms:
            sites[place], order[one], order[other] = old, order[other], order[one]
            continue
        total_ms, is_anybody_refused = trial_ms, is_refused
        if total_ms < least_ms or trial < trials // 4:  # so that the result owes nothing to the start
            least_ms = total_ms
            for place in range(len(sites)):
                best_sites[place] = sites[place]
            for router in range(len(best)):
                best[router] = draft.site_of[router]


@inner
def _draw_site(table: _Table, sites: Ints, place: int, budget: float) -> int:
    """One that may stand in for that at `place`, often close to it; failing that, the same one."""
    old, new, router = sites[place], below(len(table.price)), below(len(table.rates))
    for _ in range(below(tuning.SITE_DRAWS)):
        drawn = below(len(table.rates))
        router = drawn if table.cost_ms[old, drawn] < table.cost_ms[old, router] else router
    for _ in range(below(tuning.SITE_DRAWS)):
        drawn = below(len(table.price))
        new = drawn if table.cost_ms[drawn, router] < table.cost_ms[new, router] else new
    spent, is_barred = table.price[new] - table.price[old], table.existing[old]
    for site in sites:
        spent += table.price[site]
        is_barred = is_barred or site == new or (site != old and table.too_far[new, site])
    return int(old) if is_barred or spent > budget else new


@inner
def _distance_ms(table: _Table, draft: _Draft) -> float:
    """A quick estimate from below, at which most trials end: each router at its nearest site, and even loads."""
    nearest_ms, total_ms = draft.nearest_ms, table.even_waits_ms
    for router in range(len(nearest_ms)):
        nearest_ms[router] = table.unserved_ms
    for site in draft.sites:
        cost_ms = table.cost_ms[site]
        for router in range(len(nearest_ms)):
            nearest_ms[router] = min(nearest_ms[router], cost_ms[router])
    for router in range(len(nearest_ms)):
        total_ms += nearest_ms[router]
    return total_ms


@inner
def _assign_by_regret(table: _Table, draft: _Draft, allowed_ms: float) -> tuple[float, bool]:
    """First come those who would lose most at their second site, for the room that they take. A good order is kept."""
    nearest_ms, regret, order = draft.nearest_ms, draft.regret, draft.regret_order
    for router in range(len(order)):
        nearest_ms[router] = regret[router] = 2 * table.unserved_ms
    for site in draft.sites:
        cost_ms = table.cost_ms[site]
        for router in range(len(order)):
            regret[router] = min(regret[router], max(nearest_ms[router], cost_ms[router]))
            nearest_ms[router] = min(nearest_ms[router], cost_ms[router])
    for router in range(len(order)):
        regret[router] = (regret[router] - nearest_ms[router]) / (table.peak_rate[router] + 1e-9)
    _sort_descending(order, regret)
    total_ms, is_refused = _assign(table, draft, order)
    for rank in range(len(order) if total_ms <= allowed_ms else 0):
        draft.order[rank] = order[rank]
    return total_ms, is_refused


@inner
def _sort_descending(order: Ints, key: Floats) -> None:
    """By insertion, as it is almost in order."""
    for rank in range(1, len(order)):
        moving = order[rank]
        while rank and key[order[rank - 1]] < key[moving]:
            order[rank], rank = order[rank - 1], rank - 1
        order[rank] = moving


@inner
def _assign(table: _Table, draft: _Draft, order: Ints) -> tuple[float, bool]:
    """The total response, and whether anybody was refused at its nearest site."""
    sums, periods, total_ms, is_refused = draft.sums, table.rates.shape[1], 0.0, False
    for place in range(len(sums)):
        for column in range(periods + 2):
            sums[place, column] = np.inf if column > periods else 0.0
    for router in order:
        best, least_ms, nearest_ms, in_range = NOBODY, np.inf, np.inf, 0
        for place in range(len(sums)):
            cost_ms = table.cost_ms[draft.sites[place], router]
            nearest_ms, in_range = min(nearest_ms, cost_ms), in_range + (cost_ms < np.inf)
            if cost_ms < least_ms and sums[place, periods] < table.most_routers:
                fits, cap = True, min(sums[place, periods + 1], table.cap[draft.sites[place], router])
                for period in range(periods):
                    fits &= sums[place, period] + table.rates[router, period] <= cap
                if fits:
                    best, least_ms = place, cost_ms
        draft.site_of[router], is_refused = NOBODY, is_refused or least_ms > nearest_ms
        total_ms += table.unserved_ms if best == NOBODY or in_range < table.sites_each else least_ms
        if best != NOBODY:
            draft.site_of[router] = draft.sites[best]
            for period in range(periods):
                sums[best, period] += table.rates[router, period]
            sums[best, periods] += 1
            sums[best, periods + 1] = min(sums[best, periods + 1], table.cap[draft.sites[best], router])
    return total_ms + _waits_ms(table, draft), is_refused


@inner
def _waits_ms(table: _Table, draft: _Draft) -> float:
    periods, total_ms = table.rates.shape[1], 0.0
    for place in range(len(draft.sites)):
        load = 0.0
        for period in range(periods):
            load = max(load, draft.sums[place, period])
        total_ms += draft.sums[place, periods] * wait_ms(
            table.queue, max(table.capacity[draft.sites[place]] - load, 1e-9)
        )
    return total_ms
