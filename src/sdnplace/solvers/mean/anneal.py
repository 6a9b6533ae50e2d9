"""The compiled search for the least total response time on a given number of sites, by simulated annealing.

A site costs its routers' round trips plus their waits. Overload is allowed at a steep cost, so that a tight
packing can be crossed. A waiting router costs its weight.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sdnplace.solvers.engine.start import lone_router, new_state
from sdnplace.solvers.engine.state import SearchState, close_site, move, open_site, pair_with, undo
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.solvers.pairs.queueing import Queue, spare_for_wait, wait_ms
from sdnplace.support.compiled import below, by_reference, inner, kernel


class CostModel(NamedTuple):
    queue: Queue
    longest_wait_ms: float  # past this a wait grows only linearly, and so stays finite
    overload_ms: float  # for each `typical_rate` of overload
    typical_rate: float
    flaw: float = 1.0  # what any overload at all counts as, in typical rates


def warm_up() -> None:
    instance, solution = lone_router()
    anneal(new_state(instance, solution, instance.rate), CostModel(instance.queue, 1.0, 1.0, 1.0), 1, 0.0, 0.0, 0, 0)


@kernel
def anneal(
    state: SearchState, costs: CostModel, count: int, goal_ms: float, temperature_ms: float, work: int, seed: int
) -> float:
    """Get to `count` open sites, then search at one temperature until the total is at most `goal_ms`. Returns it."""
    np.random.seed(seed)
    state = by_reference(state)
    counters = state.counters[0]
    counters.work = 0
    while counters.open > count:
        if counters.work >= work:
            return np.inf
        _close_cheapest(state, costs)
    total_ms = _total_ms(state, costs)
    while counters.work < work and total_ms > goal_ms:
        allowance_ms = -temperature_ms * math.log(1 - np.random.random())
        counters.work += 12
        if counters.open < count or np.random.random() < tuning.RESITING_SHARE:
            total_ms += _try_resiting(state, costs, count, allowance_ms)
        else:
            total_ms += _try_exchange(state, costs, allowance_ms)
    return _total_ms(state, costs)


@inner
def _total_ms(state: SearchState, costs: CostModel) -> float:
    total_ms = 0.0
    for place in range(state.counters[0].open):
        site = state.sites[state.open_sites[place]]
        total_ms += site.rtt_sum_ms + _queue_cost_ms(site, site.members, site.load, site.limit, costs)
    for place in range(state.counters[0].waiting):
        total_ms += state.clients[state.pool[place]].weight
    return total_ms


@inner
def _queue_cost_ms(site: Any, size: int, load: float, cap: float, costs: CostModel) -> float:
    cost_ms = costs.overload_ms * (costs.flaw + (load - cap) / costs.typical_rate) if load > cap else 0.0
    if costs.queue.unit_wait_ms > 0:
        spare, least = site.capacity - load, spare_for_wait(costs.queue, costs.longest_wait_ms)
        beyond_ms = costs.overload_ms * max(0.0, least - spare) / costs.typical_rate
        cost_ms += size * wait_ms(costs.queue, max(spare, least)) + beyond_ms
    return cost_ms


@inner
def _growth_ms(site: Any, routers: int, rate: float, cap: float, costs: CostModel) -> float:
    """What a site's queue costs more with further routers and load. Every pair of a site has the same cap here."""
    after_ms = _queue_cost_ms(site, site.members + routers, site.load + rate, cap, costs)
    return after_ms - _queue_cost_ms(site, site.members, site.load, cap, costs)


@inner
def _move_cost_ms(state: SearchState, index: int, pair: int, costs: CostModel) -> float:
    client = state.clients[index]
    change_ms = client.weight
    if pair != NOBODY:
        target = state.pairs[pair]
        change_ms = target.rtt_ms + _growth_ms(state.sites[target.site], 1, client.rate, target.cap, costs)
    if client.site == NOBODY:
        return float(change_ms - client.weight)
    return float(change_ms - client.rtt_ms + _growth_ms(state.sites[client.site], -1, -client.rate, client.cap, costs))


@inner
def _try_exchange(state: SearchState, costs: CostModel, allowance_ms: float) -> float:
    """Move a router to a near open site, or swap it with one there. Returns the change in cost."""
    index = below(len(state.clients))
    client, pair = state.clients[index], NOBODY
    for _ in range(min(tuning.TARGET_DRAWS, client.open_options)):
        drawn = state.options[client.first_option + below(client.open_options)]
        if drawn.site != client.site and (pair == NOBODY or state.pairs[drawn.pair].rtt_ms < state.pairs[pair].rtt_ms):
            pair = drawn.pair
    if pair == NOBODY:
        return 0.0
    change_ms = _move_cost_ms(state, index, pair, costs)
    if change_ms <= allowance_ms:
        move(state, index, pair)
        return change_ms
    if client.site == NOBODY:
        return 0.0
    here, target = state.sites[client.site], state.pairs[pair]
    there = state.sites[target.site]
    partner = there.head
    for _ in range(below(min(there.members, 32))):
        partner = state.clients[partner].next
    back = NOBODY if partner == NOBODY else pair_with(state, partner, client.site)
    if back == NOBODY:
        return 0.0
    other = state.clients[partner]
    change_ms = target.rtt_ms - client.rtt_ms + state.pairs[back].rtt_ms - other.rtt_ms
    change_ms += _growth_ms(here, 0, other.rate - client.rate, client.cap, costs)
    change_ms += _growth_ms(there, 0, client.rate - other.rate, other.cap, costs)
    if change_ms > allowance_ms:
        return 0.0
    move(state, index, pair)
    move(state, partner, back)
    return float(change_ms)


@inner
def _try_resiting(state: SearchState, costs: CostModel, count: int, allowance_ms: float) -> float:
    """Open a site near some router, and close that router's site or, less often, any other."""
    counters = state.counters[0]
    client = state.clients[state.pool[below(counters.waiting)] if counters.waiting else below(len(state.clients))]
    if client.open_options == client.options:
        return 0.0
    pair, reach = NOBODY, client.options - client.open_options
    for _ in range(1 + below(tuning.SITE_DRAWS)):
        drawn = state.options[client.first_option + client.open_options + below(reach)].pair
        pair = drawn if pair == NOBODY or state.pairs[drawn].rtt_ms < state.pairs[pair].rtt_ms else pair
    new, old = state.pairs[pair].site, client.site
    if counters.open < count:
        open_site(state, new)
        return _attract(state, new, costs)
    if old == NOBODY or np.random.random() < tuning.FAR_CLOSING_SHARE:
        old = state.open_sites[below(counters.open)]
    if state.sites[old].existing:
        return 0.0
    counters.moves = 0
    open_site(state, new)
    change_ms = (
        _hand_over(state, old, new, costs) if old == client.site and np.random.random() < tuning.HEIR_SHARE else 0.0
    )
    change_ms += _vacate(state, old, costs) + _attract(state, new, costs)
    if change_ms <= allowance_ms:
        close_site(state, old)
        return change_ms
    undo(state)
    state.sites[old].is_open = True
    close_site(state, new)
    return 0.0


@inner
def _hand_over(state: SearchState, old: int, new: int, costs: CostModel) -> float:
    """Move all that can go from one site to another, which keeps a tight packing whole."""
    total_ms, member = 0.0, state.sites[old].head
    while member != NOBODY:
        index, member = member, state.clients[member].next
        pair = pair_with(state, index, new)
        if pair != NOBODY:
            total_ms += _move_cost_ms(state, index, pair, costs)
            move(state, index, pair)
    return total_ms


@inner
def _vacate(state: SearchState, closing: int, costs: CostModel) -> float:
    """Mark a site as closed, and send each of its routers where it then costs least."""
    site, total_ms = state.sites[closing], 0.0
    site.is_open = False
    while site.head != NOBODY:
        client, best, least_ms = state.clients[site.head], NOBODY, np.inf
        state.counters[0].work += 2 * client.open_options
        for place in range(client.first_option, client.first_option + client.open_options):
            option = state.options[place]
            rtt_ms, target = state.pairs[option.pair].rtt_ms, state.sites[option.site]
            if target.is_open and rtt_ms < least_ms:
                cost_ms = rtt_ms + _growth_ms(target, 1, client.rate, option.cap, costs)
                if cost_ms < least_ms:
                    best, least_ms = option.pair, cost_ms
        total_ms += _move_cost_ms(state, site.head, best, costs)
        move(state, site.head, best)
    return total_ms


@inner
def _attract(state: SearchState, new: int, costs: CostModel) -> float:
    """Bring over each router that gains by it, nearest first."""
    site, total_ms = state.sites[new], 0.0
    state.counters[0].work += 2 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        index = state.pairs[pair].client
        if state.clients[index].site != new:
            change_ms = _move_cost_ms(state, index, pair, costs)
            if change_ms < 0:
                move(state, index, pair)
                total_ms += change_ms
    return total_ms


@inner
def _close_cheapest(state: SearchState, costs: CostModel) -> None:
    counters, best, least_ms, trials = state.counters[0], NOBODY, np.inf, 0
    offset = below(counters.open)
    for turn in range(counters.open):
        candidate = state.open_sites[(offset + turn) % counters.open]
        if trials < tuning.CLOSING_TRIALS and not state.sites[candidate].existing:
            counters.moves, trials = 0, trials + 1
            change_ms = _vacate(state, candidate, costs)
            undo(state)
            state.sites[candidate].is_open = True
            if change_ms < least_ms:
                best, least_ms = candidate, change_ms
    _vacate(state, best, costs)
    close_site(state, best)
