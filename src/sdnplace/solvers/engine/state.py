"""What the compiled searches share: which sites are open, who is assigned where, and a journal to undo trials.

A client is one router's need for one controller, as in facility location. Clients that have no site wait in a pool.
"""

from typing import Any, NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.support.arrays import Ints
from sdnplace.support.compiled import inner, record_type

CLIENT = record_type(
    "rate weight cap rtt_ms",  # weight: the cost of leaving it waiting; the rest are of its present pair
    "site pair next previous pool_place first_option options open_options seen ejected_by pair_ahead",
)
SITE = record_type(
    # limit: the least cap among its clients. sole_weight: of the clients that have no other open site in range.
    "load limit second_limit rtt_sum_ms capacity sole_weight dual_value cost scratch",
    "head members first_pair end_pair open_place changed measured seen",
    "is_open existing",
)
OPTION = record_type("cap", "site pair")  # a client's pairs, kept with those of open sites first
PAIR = record_type("cap rtt_ms", "site client option")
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


@inner
def unassign(state: SearchState, client: int) -> None:
    move(state, client, NOBODY)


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
    client.site, client.cap, client.rtt_ms = state.pairs[pair].site, state.pairs[pair].cap, state.pairs[pair].rtt_ms
    site = state.sites[client.site]
    client.previous, client.next = NOBODY, site.head
    if site.head != NOBODY:
        state.clients[site.head].previous = index
    site.head, site.members = index, site.members + 1
    site.load, site.rtt_sum_ms = site.load + client.rate, site.rtt_sum_ms + client.rtt_ms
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
    site.rtt_sum_ms = site.rtt_sum_ms - client.rtt_ms if site.members else 0.0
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


@inner
def pair_with(state: SearchState, index: int, site: int) -> int:
    """The client's pair with an open site, or NOBODY if that is out of its range."""
    client = state.clients[index]
    for option in range(client.first_option, client.first_option + client.open_options):
        if state.options[option].site == site:
            return int(state.options[option].pair)
    return NOBODY
