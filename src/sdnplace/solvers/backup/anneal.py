"""The compiled search for controllers and backups on a given number of sites, by simulated annealing.

Each router has two seats at different sites: seat i for its controller, and seat i + n for its backup. A site
costs its overload, in normal running and after each other site's failure, in units of a typical rate. A waiting
seat costs its weight, which grows while it waits. A cost of 0 is a plan.
"""

import math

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
    new_stamp,
    open_site,
    pair_with,
    reweigh,
    undo,
    unseat,
)

_RESITING_SHARE = 0.05
_FOCUS = 0.7  # the share of trials that start from a site in trouble
_GROWTH = 0.02
_FLAW = 0.05  # for any overload at all, so that the last request counts too
_CLOSING_TRIALS = 16


def warm_up() -> None:
    instance, layout = lone_router()
    anneal(new_seating(instance, layout, instance.rate), 1, 1.0, 0.0, 0.0, 0, 0)


@kernel
def anneal(seating: Seating, count: int, unit: float, heat: float, pull: float, work: int, seed: int) -> bool:
    """Get down to `count` sites and search until all is well, which returns True.

    With a `pull`, the cost of a ms of round trip, it instead shortens the paths of a plan, which stays a plan.
    """
    np.random.seed(seed)
    tally = seating.tally[0]
    tally.work = 0
    for place in range(tally.open):
        seating.sites[seating.open_sites[place]].cost = _overload(seating, seating.open_sites[place], unit)
    while tally.open > count:
        if tally.work >= work:
            return False
        _close_cheapest(seating, unit)
    troubled = _pick_troubled(seating)
    while tally.work < work and (pull > 0 or troubled != NOBODY):
        tally.moves, tally.work = 0, tally.work + 20
        allowance = -heat * math.log(1 - np.random.random())
        seat = troubled if troubled != NOBODY and np.random.random() < _FOCUS else below(len(seating.seats))
        if seating.seats[seat].site == NOBODY or np.random.random() < _RESITING_SHARE:
            _try_resiting(seating, seat, count, unit, pull, allowance)
        else:
            _propose_exchange(seating, seat)
            _settle_trial(seating, unit, pull, allowance)
        troubled = _pick_troubled(seating) if pull == 0 else NOBODY
    return troubled == NOBODY


@inner
def _twin(seating: Seating, seat: int) -> int:
    return (seat + len(seating.seats) // 2) % len(seating.seats)


@inner
def _overload(seating: Seating, index: int, unit: float) -> float:
    """Uses the other sites' scratch fields for the load and the least cap that each would send here."""
    seats, sites, routers, stamp = seating.seats, seating.sites, len(seating.seats) // 2, new_stamp(seating)
    load, limit, cut_limit, senders, member = 0.0, np.inf, np.inf, 0, sites[index].head
    seating.tally[0].work += 2 * sites[index].size
    while member != NOBODY:
        seat = seats[member]
        if member < routers:
            load, limit = load + seat.rate, min(limit, seat.cap)
            cut_limit = min(cut_limit, seating.pairs[seat.pair].cut_cap)
        elif seats[member - routers].site != NOBODY:
            sender = sites[seats[member - routers].site]
            if sender.seen != stamp:
                sender.seen, sender.scratch, sender.scratch_cap = stamp, 0.0, np.inf
                seating.queue[senders], senders = seats[member - routers].site, senders + 1
            sender.scratch, sender.scratch_cap = sender.scratch + seat.rate, min(sender.scratch_cap, seat.cap)
        member = seat.next
    cost = _FLAW + (load - cut_limit) / unit if load > cut_limit else 0.0
    for place in range(senders):
        sender = sites[seating.queue[place]]
        excess = load + sender.scratch - min(limit, sender.scratch_cap)
        cost += _FLAW + excess / unit if excess > 0 else 0.0
    return cost


@inner
def _pick_troubled(seating: Seating) -> int:
    """A waiting seat, or one at an overloaded site; NOBODY if all is well."""
    tally = seating.tally[0]
    if tally.waiting and np.random.random() < 0.1:
        return int(seating.pool[below(tally.waiting)])
    start = below(tally.open)
    for turn in range(tally.open):
        site = seating.sites[seating.open_sites[(start + turn) % tally.open]]
        if site.cost > 0:
            tally.work += turn
            member = _any_member(seating, site.head, site.size)
            return _twin(seating, member) if np.random.random() < 0.2 else member
    tally.work += tally.open
    return int(seating.pool[below(tally.waiting)]) if tally.waiting else NOBODY


@inner
def _any_member(seating: Seating, member: int, size: int) -> int:
    for _ in range(below(size)):
        member = seating.seats[member].next
    return member


@inner
def _propose_exchange(seating: Seating, index: int) -> None:
    """Move a seat to another open site, perhaps in return for one there. At its twin's site, they change places."""
    seat = seating.seats[index]
    option, home = seating.options[seat.first_option + below(seat.open_options)], seat.site
    if option.site == home:
        return
    target, partner = seating.sites[option.site], _twin(seating, index)
    if option.site != seating.seats[partner].site:
        partner = _any_member(seating, target.head, target.size) if np.random.random() < 0.7 else NOBODY
    if partner != NOBODY:
        back = pair_with(seating, partner, home)
        if back == NOBODY:
            return
        twin = _twin(seating, partner)
        if twin != index and seating.seats[twin].site == home:
            move(seating, twin, pair_with(seating, twin, option.site))
        move(seating, partner, back)
    move(seating, index, option.pair)


@inner
def _trial_change(seating: Seating, unit: float, pull: float, keep: bool) -> float:
    """The change in cost that the journal's moves make. With `keep`, the sites' costs are brought up to date."""
    seats, sites, tally, change = seating.seats, seating.sites, seating.tally[0], 0.0
    mark = new_stamp(seating)
    for place in range(tally.moves):
        entry = seating.journal[place]
        seat = seats[entry.seat]
        if seat.seen != mark:  # its first entry says where it was before the trial
            seat.seen = mark
            change += seat.weight * ((seat.pair == NOBODY) - (entry.pair == NOBODY))
            if pull > 0 and seat.pair != NOBODY:
                is_backup = entry.seat >= len(seats) // 2
                change += pull * (0.3 if is_backup else 1.0) * (seat.rtt_ms - seating.pairs[entry.pair].rtt_ms)
        former = NOBODY if entry.pair == NOBODY else seating.pairs[entry.pair].site
        for index in (np.int64(former), np.int64(seat.site), np.int64(seats[_twin(seating, entry.seat)].site)):
            if index != NOBODY and sites[index].measured != mark:
                sites[index].measured, cost = mark, _overload(seating, int(index), unit)
                change += cost - sites[index].cost
                sites[index].cost = cost if keep else sites[index].cost
    return change


@inner
def _settle_trial(seating: Seating, unit: float, pull: float, allowance: float) -> bool:
    """Keep the journal's moves if they cost no more than the allowance, and otherwise undo them."""
    if _trial_change(seating, unit, pull, False) <= allowance:
        _trial_change(seating, unit, pull, True)
        return True
    undo(seating)
    return False


@inner
def _try_resiting(seating: Seating, index: int, count: int, unit: float, pull: float, allowance: float) -> None:
    """Open a site in range of a seat, and close a site of one of the routers near that, or any other."""
    seat, tally = seating.seats[index], seating.tally[0]
    if seat.site == NOBODY:
        reweigh(seating, index, _GROWTH)
        _seat_where_roomiest(seating, index)
        if seat.site != NOBODY and _settle_trial(seating, unit, pull, allowance):
            return
    if seat.open_options == seat.options:
        return
    new = seating.options[seat.first_option + seat.open_options + below(seat.options - seat.open_options)].site
    site = seating.sites[new]
    old = seating.seats[seating.pairs[site.first_pair + below(site.end_pair - site.first_pair)].seat].site
    if old == NOBODY or np.random.random() < 0.25:
        old = seating.open_sites[below(tally.open)]
    swaps = tally.open >= count
    if swaps and seating.sites[old].existing:
        return
    tally.moves, site.cost = 0, 0.0
    open_site(seating, new)
    if swaps:
        _vacate(seating, old, new)
    for pair in range(site.first_pair, site.end_pair):
        waiter = seating.pairs[pair].seat
        if seating.seats[waiter].site == NOBODY and seating.seats[_twin(seating, waiter)].site != new:
            move(seating, waiter, pair)
    kept = _settle_trial(seating, unit, pull, allowance)
    if swaps:
        seating.sites[old].is_open = True
        close_site(seating, old if kept else new)


@inner
def _vacate(seating: Seating, closing: int, heir: int) -> None:
    """Mark a site as closed. Its seats go to `heir` where they can, and otherwise where there is most room."""
    site = seating.sites[closing]
    site.is_open = False
    while site.head != NOBODY:
        index = site.head
        pair = NOBODY if heir == NOBODY else pair_with(seating, index, heir)
        if pair != NOBODY and seating.seats[_twin(seating, index)].site != heir:
            move(seating, index, pair)
        else:
            unseat(seating, index)
            _seat_where_roomiest(seating, index)


@inner
def _seat_where_roomiest(seating: Seating, index: int) -> None:
    seat, taken, best, most = seating.seats[index], seating.seats[_twin(seating, index)].site, NOBODY, -np.inf
    seating.tally[0].work += seat.open_options
    for place in range(seat.first_option, seat.first_option + seat.open_options):
        option = seating.options[place]
        site = seating.sites[option.site]
        room = min(option.cap, site.limit) - site.load * (0.4 + 0.2 * np.random.random())  # half of it is backups
        if site.is_open and option.site != taken and room > most:
            best, most = option.pair, room
    if best != NOBODY:
        move(seating, index, best)


@inner
def _close_cheapest(seating: Seating, unit: float) -> None:
    tally, best, least, trials = seating.tally[0], NOBODY, np.inf, 0
    start = below(tally.open)
    for turn in range(tally.open):
        candidate = seating.open_sites[(start + turn) % tally.open]
        if trials < _CLOSING_TRIALS and not seating.sites[candidate].existing:
            tally.moves, trials = 0, trials + 1
            _vacate(seating, candidate, NOBODY)
            change = _trial_change(seating, unit, 0.0, False) + 1e-3 * tally.moves
            undo(seating)
            seating.sites[candidate].is_open = True
            if change < least:
                best, least = candidate, change
    tally.moves = 0
    _vacate(seating, best, NOBODY)
    _trial_change(seating, unit, 0.0, True)
    close_site(seating, best)
