"""Finding room for a waiting router without overloading anybody."""

from typing import Any

from sdnplace.compiled import inner
from sdnplace.solvers.instance import NOBODY
from sdnplace.solvers.seating import Seating, below, move, new_stamp


@inner
def insert(seating: Seating, root: int, breadth: int) -> float:
    """Seat `root` by a chain: it takes another's place, which takes a third's, until one finds room.

    If no chain through `breadth` routers ends in room, the lightest router met waits instead, and its weight is
    returned. A chain visits a site at most once, so its steps cannot interfere.
    """
    seats, queue, stamp = seating.seats, seating.queue, new_stamp(seating)
    seats[root].pusher, seats[root].seen = NOBODY, stamp
    queue[0], done, size, lightest = root, 0, 1, root
    while done < size:
        mover, done = queue[done], done + 1
        seat = seats[mover]
        seating.tally[0].work += 4 + seat.open_options
        for place in range(seat.first_option, seat.first_option + seat.open_options):
            option = seating.options[place]
            site = seating.sites[option.site]
            fits = site.load + seat.rate <= min(option.cap, site.limit)
            # A site is worth a second look only with a smaller router in hand.
            worth_a_look = size < breadth and (site.seen != stamp or seat.rate < site.scratch)
            if not site.is_open or not (fits or worth_a_look) or _is_on_chain(seats, mover, option.site):
                continue
            if fits:
                _shift(seating, mover, option.pair)
                return 0.0
            site.seen, site.scratch = stamp, seat.rate
            seating.tally[0].work += site.size
            member = site.head
            while member != NOBODY:
                other = seats[member]
                limit = site.second_limit if other.cap == site.limit else site.limit
                if other.seen != stamp and site.load + seat.rate - other.rate <= min(option.cap, limit):
                    other.seen, other.pusher, other.pair_ahead = stamp, mover, option.pair
                    queue[size], size = member, size + (other.open_options > 1)
                    lightest = member if other.weight < seats[lightest].weight else lightest
                member = other.next
    if lightest != root:
        _shift(seating, lightest, NOBODY)
    return float(seats[lightest].weight)


@inner
def _is_on_chain(seats: Any, seat: int, site: int) -> bool:
    while seat != NOBODY and seats[seat].site != site:
        seat = seats[seat].pusher
    return seat != NOBODY


@inner
def _shift(seating: Seating, seat: int, pair: int) -> None:
    """Move the end of a chain, and each router behind it into the place before."""
    while seat != NOBODY:
        move(seating, seat, pair)
        pair, seat = seating.seats[seat].pair_ahead, seating.seats[seat].pusher


@inner
def gather_room(seating: Seating, needy: int) -> None:
    """Collect the neighbours' scraps of room at one site in range of `needy`, by trading routers for smaller ones."""
    seat, stamp = seating.seats[needy], new_stamp(seating)
    option = seating.options[seat.first_option + below(seat.open_options)]
    site = seating.sites[option.site]
    limit = min(site.limit, option.cap)
    for pair in range(site.first_pair, site.end_pair):
        if seating.pairs[pair].cap < site.load:
            break
        welcome = seating.seats[seating.pairs[pair].seat]
        welcome.seen, welcome.pair_ahead = stamp, pair
    seating.tally[0].work += site.end_pair - site.first_pair
    member = site.head
    while member != NOBODY and site.load + seat.rate > limit:
        following = seating.seats[member].next
        _trade_down(seating, member, stamp)
        member = following


@inner
def _trade_down(seating: Seating, leaver: int, stamp: int) -> None:
    """Swap `leaver` with the smallest marked router whose own site has room for the difference."""
    seat, best, best_pair, gain = seating.seats[leaver], NOBODY, NOBODY, 0.0
    for place in range(seat.first_option, seat.first_option + seat.open_options):
        option = seating.options[place]
        site = seating.sites[option.site]
        room = min(site.limit, option.cap) - site.load
        member = site.head if room > gain and option.site != seat.site else NOBODY
        while member != NOBODY:
            other = seating.seats[member]
            seating.tally[0].work += 1
            if other.seen == stamp and gain < seat.rate - other.rate <= room:
                best, best_pair, gain = member, option.pair, seat.rate - other.rate
            member = other.next
    if best != NOBODY:
        move(seating, leaver, best_pair)
        move(seating, best, seating.seats[best].pair_ahead)
