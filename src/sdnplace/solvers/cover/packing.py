"""The compiled search for a tight packing: assign everybody, overloaded or not, and anneal the overload away.

Ejection chains need room for a whole router somewhere. Where all the room is in scraps, this finds what they cannot.
"""

import math
from typing import Any

import numpy as np

from sdnplace.solvers.cover import tuning
from sdnplace.solvers.engine.start import lone_router, new_state
from sdnplace.solvers.engine.state import SearchState, close_site, move, open_site, pair_with, unassign
from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.support.compiled import below, by_reference, inner, kernel


def warm_up() -> None:
    instance, solution = lone_router()
    repack(new_state(instance, solution, instance.rate), 1.0, 0, 0, True)


@kernel
def repack(state: SearchState, temperature: float, trials: int, seed: int, is_last: bool) -> bool:
    """Anneal at one `temperature`, which is a rate. True if everybody now fits.

    If not, sites stay overloaded for the next call, unless this `is_last`: then routers wait until none is.
    """
    np.random.seed(seed)
    state = by_reference(state)
    counters = state.counters[0]
    for place in range(counters.waiting):
        if state.clients[state.pool[place]].open_options == 0:
            return False
    while counters.waiting:
        client = state.clients[state.pool[0]]
        move(state, state.pool[0], state.options[client.first_option + below(client.open_options)].pair)
    overload = 0.0
    for site in state.open_sites[: counters.open]:
        overload += _overload(state.sites[site])
    for _ in range(trials):
        if overload <= 1e-9 * temperature:
            break
        allowance = -temperature * math.log(1 - np.random.random())
        if np.random.random() < tuning.RESITING_SHARE:
            overload += _try_resiting(state, allowance)
        else:
            overload += _try_exchange(state, allowance)
    fits = True
    for site in state.open_sites[: counters.open]:
        fits = fits and _overload(state.sites[site]) == 0
        while is_last and _overload(state.sites[site]) > 0:
            unassign(state, state.sites[site].head)
    return fits


@inner
def _overload(site: Any) -> float:
    return float(max(0.0, site.load - site.limit))


@inner
def _change(site: Any, rate_out: float, cap_out: float, rate_in: float, cap_in: float) -> float:
    """In a site's overload, when one router leaves and another comes. Nobody has no rate and an infinite cap."""
    limit = site.second_limit if cap_out == site.limit else site.limit
    return float(max(0.0, site.load - rate_out + rate_in - min(limit, cap_in)) - _overload(site))


@inner
def _try_exchange(state: SearchState, allowance: float) -> float:
    index = below(len(state.clients))
    client = state.clients[index]
    option = state.options[client.first_option + below(client.open_options)]
    here, there = state.sites[client.site], state.sites[option.site]
    if option.site == client.site:
        return 0.0
    partner, rate, cap, back, back_cap = there.head, 0.0, np.inf, NOBODY, np.inf
    for _ in range(below(min(there.members, 32) + 1)):
        partner = state.clients[partner].next
    if partner != NOBODY:
        rate, cap = state.clients[partner].rate, state.clients[partner].cap
    change = _change(there, rate, cap, client.rate, option.cap)
    if partner != NOBODY:
        if change + _change(here, client.rate, client.cap, rate, np.inf) > allowance:  # before the slower look-up
            return 0.0
        back = pair_with(state, partner, client.site)
        if back == NOBODY:
            return 0.0
        back_cap = state.pairs[back].cap
    change += _change(here, client.rate, client.cap, rate, back_cap)
    if change > allowance:
        return 0.0
    move(state, index, option.pair)
    if partner != NOBODY:
        move(state, partner, back)
    return change


@inner
def _try_resiting(state: SearchState, allowance: float) -> float:
    """Move a controller, with all its routers, to a closed site that they all reach."""
    client = state.clients[below(len(state.clients))]
    home, old = client.site, state.sites[client.site]
    if old.existing or client.open_options == client.options:
        return 0.0
    target = state.options[client.first_option + client.open_options + below(client.options - client.open_options)].site
    new, reached, limit = state.sites[target], 0, np.inf
    for pair in range(new.first_pair, new.end_pair):
        if state.clients[state.pairs[pair].client].site == home:
            state.batch[reached], reached, limit = pair, reached + 1, state.pairs[pair].cap
    change = max(0.0, old.load - limit) - _overload(old)
    if reached < old.members or change > allowance:
        return 0.0
    open_site(state, target)
    for pair in state.batch[:reached]:
        move(state, state.pairs[pair].client, pair)
    close_site(state, home)
    new.cost = old.cost
    return float(change)
