"""Ejection chains: finding room for a waiting router without overloading anybody."""

from typing import Any

from sdnplace.solvers.cover.state import SearchState, move
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import below, inner, new_stamp


@inner
def insert(state: SearchState, root: int, breadth: int) -> float:
    """Assign `root` by a chain: it takes another's place, which takes a third's, until one finds room.

    If no chain through `breadth` routers ends in room, the lightest router met waits instead, and its weight is
    returned. A chain visits a site at most once, so its steps cannot interfere.
    """
    clients, queue, stamp = state.clients, state.queue, new_stamp(state.counters[0])
    clients[root].ejected_by, clients[root].seen = NOBODY, stamp
    queue[0], done, size, lightest = root, 0, 1, root
    while done < size:
        mover, done = queue[done], done + 1
        client = clients[mover]
        state.counters[0].work += 4 + client.open_options
        for place in range(client.first_option, client.first_option + client.open_options):
            option = state.options[place]
            site = state.sites[option.site]
            fits = site.load + client.rate <= min(option.cap, site.limit)
            # A site is worth a second look only with a smaller router in hand.
            worth_a_look = size < breadth and (site.seen != stamp or client.rate < site.scratch)
            if not site.is_open or not (fits or worth_a_look) or _is_on_chain(clients, mover, option.site):
                continue
            if fits:
                _shift(state, mover, option.pair)
                return 0.0
            site.seen, site.scratch = stamp, client.rate
            state.counters[0].work += site.members
            member = site.head
            while member != NOBODY:
                other = clients[member]
                limit = site.second_limit if other.cap == site.limit else site.limit
                if other.seen != stamp and site.load + client.rate - other.rate <= min(option.cap, limit):
                    other.seen, other.ejected_by, other.pair_ahead = stamp, mover, option.pair
                    queue[size], size = member, size + (other.open_options > 1)
                    lightest = member if other.weight < clients[lightest].weight else lightest
                member = other.next
    if lightest != root:
        _shift(state, lightest, NOBODY)
    return float(clients[lightest].weight)


@inner
def _is_on_chain(clients: Any, client: int, site: int) -> bool:
    while client != NOBODY and clients[client].site != site:
        client = clients[client].ejected_by
    return client != NOBODY


@inner
def _shift(state: SearchState, client: int, pair: int) -> None:
    """Move the end of a chain, and each router behind it into the place before."""
    while client != NOBODY:
        move(state, client, pair)
        pair, client = state.clients[client].pair_ahead, state.clients[client].ejected_by


@inner
def gather_room(state: SearchState, unserved: int) -> None:
    """Collect scraps of room at one site in range of `unserved`, by trading its routers for smaller ones."""
    client, stamp = state.clients[unserved], new_stamp(state.counters[0])
    option = state.options[client.first_option + below(client.open_options)]
    site = state.sites[option.site]
    limit = min(site.limit, option.cap)
    for pair in range(site.first_pair, site.end_pair):
        if state.pairs[pair].cap < site.load:
            break
        welcome = state.clients[state.pairs[pair].client]
        welcome.seen, welcome.pair_ahead = stamp, pair
    state.counters[0].work += site.end_pair - site.first_pair
    member = site.head
    while member != NOBODY and site.load + client.rate > limit:
        following = state.clients[member].next
        _trade_down(state, member, stamp)
        member = following


@inner
def _trade_down(state: SearchState, leaver: int, stamp: int) -> None:
    """Swap `leaver` with the smallest marked router whose own site has room for the difference."""
    client, best, best_pair, gain = state.clients[leaver], NOBODY, NOBODY, 0.0
    for place in range(client.first_option, client.first_option + client.open_options):
        option = state.options[place]
        site = state.sites[option.site]
        room = min(site.limit, option.cap) - site.load
        member = site.head if room > gain and option.site != client.site else NOBODY
        while member != NOBODY:
            other = state.clients[member]
            state.counters[0].work += 1
            if other.seen == stamp and gain < client.rate - other.rate <= room:
                best, best_pair, gain = member, option.pair, client.rate - other.rate
            member = other.next
    if best != NOBODY:
        move(state, leaver, best_pair)
        move(state, best, state.clients[best].pair_ahead)
