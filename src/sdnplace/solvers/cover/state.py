"""The state of site_swaps.py: which sites are open, who is assigned where, and a journal to undo trials.

A client is one router's need for one controller, as in facility location. Clients that have no site wait in a pool.
"""

from typing import Any, NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import by_reference, inner, kernel, record_type

CLIENT = record_type(
    "rate weight cap",  # weight: the cost of leaving it waiting; the rest are of its present pair
    "site pair next previous pool_place first_option options open_options seen ejected_by pair_ahead",
)
SITE = record_type(
    # limit: the least cap among its clients. sole_weight: of the clients that have no other open site in range.
    "load limit second_limit sole_weight dual_value cost scratch",
    "head members first_pair end_pair open_place changed measured seen",
    "is_open existing",
)
OPTION = record_type("cap", "site pair")  # a client's pairs, kept with those of open sites first
PAIR = record_type("cap", "site client option")
MOVE = record_type("", "client pair")
COUNTERS = record_type("", "step stamp waiting open moves work", whole=np.int64)


class SearchState(NamedTuple):
    clients: Any
    sites: Any
    options: Any
    pairs: Any
    journal: Any
    counters: Any  # one record of counters
    pool: Ints
    open_sites: Ints
    queue: Ints  # scratch space, as is the next
    batch: Ints


def new_state(instance: Instance, solution: Solution, weight: Floats, dual_value: Floats) -> SearchState:
    """As in `solution`. The clients that do not fit wait."""
    clients, sites = np.zeros(len(instance.routers), CLIENT), np.zeros(len(instance.sites), SITE)
    options, pairs = np.zeros(len(instance.cap), OPTION), np.zeros(len(instance.cap), PAIR)
    clients["rate"], clients["weight"], clients["site"], clients["pair"] = instance.rate, weight, NOBODY, NOBODY
    clients["first_option"], clients["options"] = instance.router_start[:-1], instance.options
    sites["first_pair"], sites["end_pair"] = instance.site_start[:-1], instance.site_start[1:]
    sites["existing"], sites["dual_value"] = instance.existing, dual_value
    sites["head"], sites["limit"], sites["second_limit"] = NOBODY, np.inf, np.inf
    pairs["cap"], pairs["site"], pairs["client"] = instance.cap, instance.pair_site, instance.pair_router
    journal, counters = np.zeros(16 * len(clients) + 1000, MOVE), np.zeros(1, COUNTERS)
    lists = (np.zeros(len(clients) + len(sites) + 1, dtype=np.int64) for _ in range(4))
    state = SearchState(clients, sites, options, pairs, journal, counters, *lists)
    _begin(state, instance.pairs_by_router, solution.is_open, instance.pairs_in_use(solution.site_of))
    return state


def solution_of(state: SearchState) -> Solution:
    return Solution(state.sites["is_open"].copy(), np.array(state.clients["site"], dtype=np.int64))


@kernel
def _begin(state: SearchState, pairs_by_client: Ints, is_open: Bools, pair_of: Ints) -> None:
    state = by_reference(state)
    for place in range(len(pairs_by_client)):
        option, pair = state.options[place], state.pairs[pairs_by_client[place]]
        option.cap, option.site, option.pair, pair.option = pair.cap, pair.site, pairs_by_client[place], place
    for site in range(len(is_open)):
        if is_open[site]:
            open_site(state, site)
    for client in range(len(pair_of)):
        join_pool(state, client)
        if pair_of[client] != NOBODY:
            pair = state.pairs[pair_of[client]]
            site = state.sites[pair.site]
            if site.load + state.clients[client].rate <= min(site.limit, pair.cap):
                move(state, client, pair_of[client])
    state.counters[0].step = 1000  # so that no site counts as just changed


@inner
def move(state: SearchState, client: int, pair: int) -> None:
    """Put a client at the site of `pair`, in a way that `undo` can take back."""
    counters = state.counters[0]
    if counters.moves < len(state.journal):  # only trials are undone, and they never get this long
        entry = state.journal[counters.moves]
        entry.client, entry.pair = client, state.clients[client].pair
        counters.moves += 1
    _reassign(state, client, pair)


@inner
def undo(state: SearchState) -> None:
    """Take back every move since `counters.moves` was set to 0."""
    counters = state.counters[0]
    while counters.moves:
        counters.moves -= 1
        entry = state.journal[counters.moves]
        _reassign(state, entry.client, entry.pair)


@inner
def _reassign(state: SearchState, index: int, pair: int) -> None:
    client = state.clients[index]
    state.counters[0].work += 10
    if client.site == NOBODY:
        _leave_pool(state, index)
    else:
        _leave_site(state.clients, client, state.sites[client.site])
    client.pair = pair
    if pair == NOBODY:
        client.site = NOBODY
        join_pool(state, index)
        return
    client.site, client.cap = state.pairs[pair].site, state.pairs[pair].cap
    site = state.sites[client.site]
    client.previous, client.next = NOBODY, site.head
    if site.head != NOBODY:
        state.clients[site.head].previous = index
    site.head, site.members = index, site.members + 1
    site.load += client.rate
    site.limit, site.second_limit = min(site.limit, client.cap), min(site.second_limit, max(site.limit, client.cap))


@inner
def _leave_site(clients: Any, client: Any, site: Any) -> None:
    if client.previous == NOBODY:
        site.head = client.next
    else:
        clients[client.previous].next = client.next
    if client.next != NOBODY:
        clients[client.next].previous = client.previous
    site.members -= 1
    site.load = site.load - client.rate if site.members else 0.0
    if client.cap <= site.second_limit:
        floor, limit, second, member = site.limit, np.inf, np.inf, site.head
        while member != NOBODY and second > floor:
            cap = clients[member].cap
            limit, second, member = min(limit, cap), min(second, max(limit, cap)), clients[member].next
        site.limit, site.second_limit = limit, second


@inner
def join_pool(state: SearchState, client: int) -> None:
    counters = state.counters[0]
    state.pool[counters.waiting], state.clients[client].pool_place = client, counters.waiting
    counters.waiting += 1


@inner
def _leave_pool(state: SearchState, client: int) -> None:
    counters, place = state.counters[0], state.clients[client].pool_place
    counters.waiting -= 1
    last = state.pool[counters.waiting]
    state.pool[place], state.clients[last].pool_place = last, place


@inner
def open_site(state: SearchState, index: int) -> None:
    site, counters = state.sites[index], state.counters[0]
    site.is_open, site.changed, site.open_place, site.sole_weight = True, counters.step, counters.open, 0.0
    state.open_sites[counters.open] = index
    counters.open += 1
    counters.work += 2 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].client]
        if client.open_options == 0:
            site.sole_weight += client.weight
        elif client.open_options == 1:
            state.sites[state.options[client.first_option].site].sole_weight -= client.weight
        _exchange_options(
            state.options, state.pairs, state.pairs[pair].option, client.first_option + client.open_options
        )
        client.open_options += 1


@inner
def close_site(state: SearchState, index: int) -> None:
    """Its clients stay where they are until the caller moves them."""
    site, counters = state.sites[index], state.counters[0]
    site.is_open, site.changed = False, counters.step
    counters.open -= 1
    last = state.open_sites[counters.open]
    state.open_sites[site.open_place], state.sites[last].open_place = last, site.open_place
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].client]
        client.open_options -= 1
        _exchange_options(
            state.options, state.pairs, state.pairs[pair].option, client.first_option + client.open_options
        )
        if client.open_options == 1:
            state.sites[state.options[client.first_option].site].sole_weight += client.weight


@inner
def _exchange_options(options: Any, pairs: Any, one: int, other: int) -> None:
    a, b = options[one], options[other]
    a.cap, a.site, a.pair, b.cap, b.site, b.pair = b.cap, b.site, b.pair, a.cap, a.site, a.pair
    pairs[a.pair].option, pairs[b.pair].option = one, other


@inner
def reweigh(state: SearchState, index: int, change: float) -> None:
    client = state.clients[index]
    client.weight += change
    if client.open_options == 1:
        state.sites[state.options[client.first_option].site].sole_weight += change
