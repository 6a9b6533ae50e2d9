"""Ejection chains: finding room for a waiting router without overloading anybody."""

from sdnplace.solvers.annealing.records import Client, Site
from sdnplace.solvers.annealing.state import SearchState, move
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import inline, inner, new_stamp
from sdnplace.support.records import Records


@inline
def rate_of(state: SearchState, router: int) -> float:
    return float(state.loads[router, 0])


@inline
def load_of(state: SearchState, site: int) -> float:
    return float(state.loads[state.totals[0].routers + site, 0])


@inner
def insert(state: SearchState, root: int, breadth: int) -> float:
    """Assign `root` by a chain: it takes another's place, which takes a third's, until one finds room.

    If no chain through `breadth` routers ends in room, the lightest router met waits instead, and its weight is
    returned. A chain visits a site at most once, so its steps cannot interfere.
    """
    clients, queues, totals, stamp = state.clients, state.queues, state.totals[0], new_stamp(state.totals[0])
    clients[root].ejected_by, clients[root].seen = NOBODY, stamp
    queues[0].chain, done, size, lightest = root, 0, 1, root
    while done < size:
        mover, done = queues[done].chain, done + 1
        client, rate = clients[mover], rate_of(state, mover)
        totals.work += 4 + client.options
        for place in range(client.first_option, client.first_option + client.options):
            index, pair = state.lists[place].option_site, state.lists[place].option_pair
            site, load, cap = state.sites[index], load_of(state, index) + rate, state.pairs[pair].cap
            fits = load <= min(cap, site.limit)
            # A site is worth a second look only with a smaller router in hand.
            worth_a_look = size < breadth and (site.summed != stamp or rate < site.scratch)
            if site.is_closing or not (fits or worth_a_look) or _is_on_chain(clients, mover, index):
                continue
            if fits:
                _shift(state, mover, pair)
                return 0.0
            site.summed, site.scratch, totals.work = stamp, rate, totals.work + site.routers
            for seat in range(site.first_pair, site.first_pair + site.routers):
                member = state.lists[seat].router
                other, left = clients[member], load - rate_of(state, member)
                if other.seen != stamp and left <= cap and _fits_without(state, site, member, left):
                    other.seen, other.ejected_by, other.pair_ahead = stamp, mover, pair
                    queues[size].chain, size = member, size + (other.options > 1)
                    lightest = member if other.weight < clients[lightest].weight else lightest
    if lightest != root:
        _shift(state, lightest, NOBODY)
    return float(clients[lightest].weight)


@inline
def _fits_without(state: SearchState, site: Site, leaver: int, load: float) -> bool:
    if load <= site.limit or state.clients[leaver].cap > site.limit:
        return bool(load <= site.limit)
    for seat in range(site.first_pair, site.first_pair + site.routers):
        if state.lists[seat].router != leaver and state.clients[state.lists[seat].router].cap < load:
            return False
    return True


@inline
def _is_on_chain(clients: Records[Client], client: int, site: int) -> bool:
    while client != NOBODY and clients[client].site != site:
        client = clients[client].ejected_by
    return client != NOBODY


@inner
def _shift(state: SearchState, client: int, pair: int) -> None:
    """Move the end of a chain, and each router behind it into the place before."""
    while client != NOBODY:
        move(state, client, pair)
        pair, client = state.clients[client].pair_ahead, state.clients[client].ejected_by
