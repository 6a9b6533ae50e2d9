"""The compiled search for the least total response time on a given number of sites, by simulated annealing.

A site costs its routers' round trips plus their waits. Overload is allowed at a steep price, so that a tight
packing can be crossed. A waiting router costs its weight.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sdnplace.compiled import inner, kernel
from sdnplace.solvers.instance import NOBODY
from sdnplace.solvers.seating import (
    Seating,
    below,
    close_site,
    lone_router,
    move,
    new_seating,
    open_site,
    pair_with,
    undo,
)

_RESITING_SHARE = 0.03
_CLOSING_TRIALS = 24


class Tariff(NamedTuple):
    queue_ms: float  # 1000 f, or 0 where only distance counts
    longest_wait_ms: float  # past this a wait grows only linearly, and so stays finite
    overload_ms: float  # for any overload at all, and again for each `typical_rate` of it
    typical_rate: float


def warm_up() -> None:
    instance, layout = lone_router()
    anneal(new_seating(instance, layout, instance.rate), Tariff(1.0, 1.0, 1.0, 1.0), 1, 0.0, 0.0, 0, 0)


@kernel
def anneal(seating: Seating, tariff: Tariff, count: int, goal_ms: float, heat_ms: float, work: int, seed: int) -> float:
    """Get to `count` open sites, then search at one temperature until the total is at most `goal_ms`. Returns it."""
    np.random.seed(seed)
    tally = seating.tally[0]
    tally.work = 0
    while tally.open > count:
        if tally.work >= work:
            return np.inf
        _close_cheapest(seating, tariff)
    total_ms = _total_ms(seating, tariff)
    while tally.work < work and total_ms > goal_ms:
        allowance_ms = -heat_ms * math.log(1 - np.random.random())
        tally.work += 12
        if tally.open < count or np.random.random() < _RESITING_SHARE:
            total_ms += _try_resiting(seating, tariff, count, allowance_ms)
        else:
            total_ms += _try_exchange(seating, tariff, allowance_ms)
    return _total_ms(seating, tariff)


@inner
def _total_ms(seating: Seating, tariff: Tariff) -> float:
    total_ms = 0.0
    for place in range(seating.tally[0].open):
        site = seating.sites[seating.open_sites[place]]
        total_ms += site.rtt_sum_ms + _queue_cost_ms(site, site.size, site.load, site.limit, tariff)
    for place in range(seating.tally[0].waiting):
        total_ms += seating.seats[seating.pool[place]].weight
    return total_ms


@inner
def _queue_cost_ms(site: Any, size: int, load: float, cap: float, tariff: Tariff) -> float:
    cost_ms = tariff.overload_ms * (1 + (load - cap) / tariff.typical_rate) if load > cap else 0.0
    if tariff.queue_ms > 0:
        spare, least = site.capacity - load, tariff.queue_ms / tariff.longest_wait_ms
        beyond_ms = tariff.overload_ms * max(0.0, least - spare) / tariff.typical_rate
        cost_ms += size * tariff.queue_ms / max(spare, least) + beyond_ms
    return cost_ms


@inner
def _growth_ms(site: Any, routers: int, rate: float, cap: float, tariff: Tariff) -> float:
    """What a site's queue costs more with further routers and load. Every pair of a site has the same cap here."""
    after_ms = _queue_cost_ms(site, site.size + routers, site.load + rate, cap, tariff)
    return after_ms - _queue_cost_ms(site, site.size, site.load, cap, tariff)


@inner
def _move_cost_ms(seating: Seating, index: int, pair: int, tariff: Tariff) -> float:
    seat = seating.seats[index]
    change_ms = seat.weight
    if pair != NOBODY:
        target = seating.pairs[pair]
        change_ms = target.rtt_ms + _growth_ms(seating.sites[target.site], 1, seat.rate, target.cap, tariff)
    if seat.site == NOBODY:
        return float(change_ms - seat.weight)
    return float(change_ms - seat.rtt_ms + _growth_ms(seating.sites[seat.site], -1, -seat.rate, seat.cap, tariff))


@inner
def _try_exchange(seating: Seating, tariff: Tariff, allowance_ms: float) -> float:
    """Move a router to a near open site, or swap it with one there. Returns the change in cost."""
    index = below(len(seating.seats))
    seat, pair = seating.seats[index], NOBODY
    for _ in range(min(3, seat.open_options)):
        drawn = seating.options[seat.first_option + below(seat.open_options)]
        if drawn.site != seat.site and (
            pair == NOBODY or seating.pairs[drawn.pair].rtt_ms < seating.pairs[pair].rtt_ms
        ):
            pair = drawn.pair
    if pair == NOBODY:
        return 0.0
    change_ms = _move_cost_ms(seating, index, pair, tariff)
    if change_ms <= allowance_ms:
        move(seating, index, pair)
        return change_ms
    if seat.site == NOBODY:
        return 0.0
    here, target = seating.sites[seat.site], seating.pairs[pair]
    there = seating.sites[target.site]
    partner = there.head
    for _ in range(below(min(there.size, 32))):
        partner = seating.seats[partner].next
    back = NOBODY if partner == NOBODY else pair_with(seating, partner, seat.site)
    if back == NOBODY:
        return 0.0
    other = seating.seats[partner]
    change_ms = target.rtt_ms - seat.rtt_ms + seating.pairs[back].rtt_ms - other.rtt_ms
    change_ms += _growth_ms(here, 0, other.rate - seat.rate, seat.cap, tariff)
    change_ms += _growth_ms(there, 0, seat.rate - other.rate, other.cap, tariff)
    if change_ms > allowance_ms:
        return 0.0
    move(seating, index, pair)
    move(seating, partner, back)
    return float(change_ms)


@inner
def _try_resiting(seating: Seating, tariff: Tariff, count: int, allowance_ms: float) -> float:
    """Open a site near some router, and close that router's site or, less often, any other."""
    tally = seating.tally[0]
    seat = seating.seats[seating.pool[below(tally.waiting)] if tally.waiting else below(len(seating.seats))]
    if seat.open_options == seat.options:
        return 0.0
    pair, reach = NOBODY, seat.options - seat.open_options
    for _ in range(1 + below(12)):
        drawn = seating.options[seat.first_option + seat.open_options + below(reach)].pair
        pair = drawn if pair == NOBODY or seating.pairs[drawn].rtt_ms < seating.pairs[pair].rtt_ms else pair
    new, old = seating.pairs[pair].site, seat.site
    if tally.open < count:
        open_site(seating, new)
        return _attract(seating, new, tariff)
    if old == NOBODY or np.random.random() < 0.3:
        old = seating.open_sites[below(tally.open)]
    if seating.sites[old].existing:
        return 0.0
    tally.moves = 0
    open_site(seating, new)
    change_ms = _vacate(seating, old, tariff) + _attract(seating, new, tariff)
    if change_ms <= allowance_ms:
        close_site(seating, old)
        return change_ms
    undo(seating)
    seating.sites[old].is_open = True
    close_site(seating, new)
    return 0.0


@inner
def _vacate(seating: Seating, closing: int, tariff: Tariff) -> float:
    """Mark a site as closed, and send each of its routers where it then costs least."""
    site, total_ms = seating.sites[closing], 0.0
    site.is_open = False
    while site.head != NOBODY:
        seat, best, least_ms = seating.seats[site.head], NOBODY, np.inf
        seating.tally[0].work += 2 * seat.open_options
        for place in range(seat.first_option, seat.first_option + seat.open_options):
            option = seating.options[place]
            rtt_ms, target = seating.pairs[option.pair].rtt_ms, seating.sites[option.site]
            if target.is_open and rtt_ms < least_ms:
                cost_ms = rtt_ms + _growth_ms(target, 1, seat.rate, option.cap, tariff)
                if cost_ms < least_ms:
                    best, least_ms = option.pair, cost_ms
        total_ms += _move_cost_ms(seating, site.head, best, tariff)
        move(seating, site.head, best)
    return total_ms


@inner
def _attract(seating: Seating, new: int, tariff: Tariff) -> float:
    """Bring over each router that gains by it, nearest first."""
    site, total_ms = seating.sites[new], 0.0
    seating.tally[0].work += 2 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        index = seating.pairs[pair].seat
        if seating.seats[index].site != new:
            change_ms = _move_cost_ms(seating, index, pair, tariff)
            if change_ms < 0:
                move(seating, index, pair)
                total_ms += change_ms
    return total_ms


@inner
def _close_cheapest(seating: Seating, tariff: Tariff) -> None:
    tally, best, least_ms, trials = seating.tally[0], NOBODY, np.inf, 0
    offset = below(tally.open)
    for turn in range(tally.open):
        candidate = seating.open_sites[(offset + turn) % tally.open]
        if trials < _CLOSING_TRIALS and not seating.sites[candidate].existing:
            tally.moves, trials = 0, trials + 1
            change_ms = _vacate(seating, candidate, tariff)
            undo(seating)
            seating.sites[candidate].is_open = True
            if change_ms < least_ms:
                best, least_ms = candidate, change_ms
    _vacate(seating, best, tariff)
    close_site(seating, best)
