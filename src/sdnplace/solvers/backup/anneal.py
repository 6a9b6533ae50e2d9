"""The compiled search for controllers and backups on a given number of sites, by simulated annealing.

Each router has two clients at different sites: client i for its controller, and client i + n for its backup. A site
costs its overload, in normal running and after each other site's failure, in units of a typical rate. A waiting
client costs its weight, which grows while it waits. A cost of 0 is a plan.
"""

import math

import numpy as np

from sdnplace.solvers.backup import tuning
from sdnplace.solvers.engine.start import lone_router, new_state
from sdnplace.solvers.engine.state import (
    SearchState,
    close_site,
    move,
    new_stamp,
    open_site,
    pair_with,
    reweigh,
    unassign,
    undo,
)
from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.support.compiled import below, inner, kernel


def warm_up() -> None:
    instance, solution = lone_router()
    anneal(new_state(instance, solution, instance.rate), 1, 1.0, 0.0, 0.0, 0, 0)


@kernel
def anneal(
    state: SearchState, count: int, unit: float, temperature: float, rtt_weight: float, work: int, seed: int
) -> bool:
    """Get down to `count` sites and search until all is well, which returns True.

    With a `rtt_weight`, the cost of a ms of round trip, it instead shortens the paths of a plan, which stays a plan.
    """
    np.random.seed(seed)
    counters = state.counters[0]
    counters.work = 0
    for place in range(counters.open):
        state.sites[state.open_sites[place]].cost = _overload(state, state.open_sites[place], unit)
    while counters.open > count:
        if counters.work >= work:
            return False
        _close_cheapest(state, unit)
    troubled = _pick_troubled(state)
    while counters.work < work and (rtt_weight > 0 or troubled != NOBODY):
        counters.moves, counters.work = 0, counters.work + 20
        allowance = -temperature * math.log(1 - np.random.random())
        client = troubled if troubled != NOBODY and np.random.random() < tuning.FOCUS else below(len(state.clients))
        if state.clients[client].site == NOBODY or np.random.random() < tuning.RESITING_SHARE:
            _try_resiting(state, client, count, unit, rtt_weight, allowance)
        else:
            _propose_exchange(state, client)
            _settle_trial(state, unit, rtt_weight, allowance)
        troubled = _pick_troubled(state) if rtt_weight == 0 else NOBODY
    return troubled == NOBODY


@inner
def _twin(state: SearchState, client: int) -> int:
    return (client + len(state.clients) // 2) % len(state.clients)


@inner
def _overload(state: SearchState, index: int, unit: float) -> float:
    """Uses the other sites' scratch fields for the load and the least cap that each would send here."""
    clients, sites, routers, stamp = state.clients, state.sites, len(state.clients) // 2, new_stamp(state)
    load, limit, cut_limit, senders, member = 0.0, np.inf, np.inf, 0, sites[index].head
    state.counters[0].work += 2 * sites[index].members
    while member != NOBODY:
        client = clients[member]
        if member < routers:
            load, limit = load + client.rate, min(limit, client.cap)
            cut_limit = min(cut_limit, state.pairs[client.pair].cut_cap)
        elif clients[member - routers].site != NOBODY:
            sender = sites[clients[member - routers].site]
            if sender.seen != stamp:
                sender.seen, sender.scratch, sender.scratch_cap = stamp, 0.0, np.inf
                state.queue[senders], senders = clients[member - routers].site, senders + 1
            sender.scratch, sender.scratch_cap = sender.scratch + client.rate, min(sender.scratch_cap, client.cap)
        member = client.next
    cost = tuning.FLAW + (load - cut_limit) / unit if load > cut_limit else 0.0
    for place in range(senders):
        sender = sites[state.queue[place]]
        excess = load + sender.scratch - min(limit, sender.scratch_cap)
        cost += tuning.FLAW + excess / unit if excess > 0 else 0.0
    return cost


@inner
def _pick_troubled(state: SearchState) -> int:
    """A waiting client, or one at an overloaded site; NOBODY if all is well."""
    counters = state.counters[0]
    if counters.waiting and np.random.random() < tuning.WAITING_FOCUS:
        return int(state.pool[below(counters.waiting)])
    start = below(counters.open)
    for turn in range(counters.open):
        site = state.sites[state.open_sites[(start + turn) % counters.open]]
        if site.cost > 0:
            counters.work += turn
            member = _any_member(state, site.head, site.members)
            return _twin(state, member) if np.random.random() < tuning.TWIN_FOCUS else member
    counters.work += counters.open
    return int(state.pool[below(counters.waiting)]) if counters.waiting else NOBODY


@inner
def _any_member(state: SearchState, member: int, size: int) -> int:
    for _ in range(below(size)):
        member = state.clients[member].next
    return member


@inner
def _propose_exchange(state: SearchState, index: int) -> None:
    """Move a client to another open site, perhaps in return for one there. At its twin's site, they change places."""
    client = state.clients[index]
    option, home = state.options[client.first_option + below(client.open_options)], client.site
    if option.site == home:
        return
    target, partner = state.sites[option.site], _twin(state, index)
    if option.site != state.clients[partner].site:
        partner = _any_member(state, target.head, target.members) if np.random.random() < tuning.SWAP_SHARE else NOBODY
    if partner != NOBODY:
        back = pair_with(state, partner, home)
        if back == NOBODY:
            return
        twin = _twin(state, partner)
        if twin != index and state.clients[twin].site == home:
            move(state, twin, pair_with(state, twin, option.site))
        move(state, partner, back)
    move(state, index, option.pair)


@inner
def _trial_change(state: SearchState, unit: float, rtt_weight: float, keep: bool) -> float:
    """The change in cost that the journal's moves make. With `keep`, the sites' costs are brought up to date."""
    clients, sites, counters, change = state.clients, state.sites, state.counters[0], 0.0
    mark = new_stamp(state)
    for place in range(counters.moves):
        entry = state.journal[place]
        client = clients[entry.client]
        if client.seen != mark:  # its first entry says where it was before the trial
            client.seen = mark
            change += client.weight * ((client.pair == NOBODY) - (entry.pair == NOBODY))
            if rtt_weight > 0 and client.pair != NOBODY:
                is_backup = entry.client >= len(clients) // 2
                change += (
                    rtt_weight
                    * (tuning.BACKUP_RTT_WEIGHT if is_backup else 1.0)
                    * (client.rtt_ms - state.pairs[entry.pair].rtt_ms)
                )
        former = NOBODY if entry.pair == NOBODY else state.pairs[entry.pair].site
        for index in (np.int64(former), np.int64(client.site), np.int64(clients[_twin(state, entry.client)].site)):
            if index != NOBODY and sites[index].measured != mark:
                sites[index].measured, cost = mark, _overload(state, int(index), unit)
                change += cost - sites[index].cost
                sites[index].cost = cost if keep else sites[index].cost
    return change


@inner
def _settle_trial(state: SearchState, unit: float, rtt_weight: float, allowance: float) -> bool:
    """Keep the journal's moves if they cost no more than the allowance, and otherwise undo them."""
    if _trial_change(state, unit, rtt_weight, False) <= allowance:
        _trial_change(state, unit, rtt_weight, True)
        return True
    undo(state)
    return False


@inner
def _try_resiting(state: SearchState, index: int, count: int, unit: float, rtt_weight: float, allowance: float) -> None:
    """Open a site in range of a client, and close a site of one of the routers near that, or any other."""
    client, counters = state.clients[index], state.counters[0]
    if client.site == NOBODY:
        reweigh(state, index, tuning.WEIGHT_GROWTH)
        _assign_to_roomiest(state, index)
        if client.site != NOBODY and _settle_trial(state, unit, rtt_weight, allowance):
            return
    if client.open_options == client.options:
        return
    new = state.options[client.first_option + client.open_options + below(client.options - client.open_options)].site
    site = state.sites[new]
    old = state.clients[state.pairs[site.first_pair + below(site.end_pair - site.first_pair)].client].site
    if old == NOBODY or np.random.random() < tuning.FAR_CLOSING_SHARE:
        old = state.open_sites[below(counters.open)]
    swaps = counters.open >= count
    if swaps and state.sites[old].existing:
        return
    counters.moves, site.cost = 0, 0.0
    open_site(state, new)
    if swaps:
        _vacate(state, old, new)
    for pair in range(site.first_pair, site.end_pair):
        waiter = state.pairs[pair].client
        if state.clients[waiter].site == NOBODY and state.clients[_twin(state, waiter)].site != new:
            move(state, waiter, pair)
    kept = _settle_trial(state, unit, rtt_weight, allowance)
    if swaps:
        state.sites[old].is_open = True
        close_site(state, old if kept else new)


@inner
def _vacate(state: SearchState, closing: int, heir: int) -> None:
    """Mark a site as closed. Its clients go to `heir` where they can, and otherwise where there is most room."""
    site = state.sites[closing]
    site.is_open = False
    while site.head != NOBODY:
        index = site.head
        pair = NOBODY if heir == NOBODY else pair_with(state, index, heir)
        if pair != NOBODY and state.clients[_twin(state, index)].site != heir:
            move(state, index, pair)
        else:
            unassign(state, index)
            _assign_to_roomiest(state, index)


@inner
def _assign_to_roomiest(state: SearchState, index: int) -> None:
    client, taken, best, most = state.clients[index], state.clients[_twin(state, index)].site, NOBODY, -np.inf
    state.counters[0].work += client.open_options
    for place in range(client.first_option, client.first_option + client.open_options):
        option = state.options[place]
        site = state.sites[option.site]
        room = min(option.cap, site.limit) - site.load * (0.4 + 0.2 * np.random.random())  # half of it is backups
        if site.is_open and option.site != taken and room > most:
            best, most = option.pair, room
    if best != NOBODY:
        move(state, index, best)


@inner
def _close_cheapest(state: SearchState, unit: float) -> None:
    counters, best, least, trials = state.counters[0], NOBODY, np.inf, 0
    start = below(counters.open)
    for turn in range(counters.open):
        candidate = state.open_sites[(start + turn) % counters.open]
        if trials < tuning.CLOSING_TRIALS and not state.sites[candidate].existing:
            counters.moves, trials = 0, trials + 1
            _vacate(state, candidate, NOBODY)
            change = _trial_change(state, unit, 0.0, False) + 1e-3 * counters.moves
            undo(state)
            state.sites[candidate].is_open = True
            if change < least:
                best, least = candidate, change
    counters.moves = 0
    _vacate(state, best, NOBODY)
    _trial_change(state, unit, 0.0, True)
    close_site(state, best)
