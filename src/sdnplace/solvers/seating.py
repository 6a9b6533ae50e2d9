"""The state that the compiled searches share: which sites are open, who sits where, and a journal to undo trials.

A seat is one router's need for one controller. Seats that have no site wait in a pool.
"""

from typing import Any, NamedTuple

import numpy as np

from sdnplace.compiled import inner, kernel
from sdnplace.model.arrays import Bools, Floats, Ints
from sdnplace.solvers.instance import NOBODY, Instance, Layout


def _record(floats: str, ints: str, flags: str = "", whole: type = np.int32) -> np.dtype[np.void]:
    kinds = ((floats, np.float64), (ints, whole), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


SEAT = _record(
    "rate weight cap rtt_ms",  # weight: what it costs to leave the seat waiting; the others are of its present pair
    "site pair next previous pool_place first_option options open_options seen pusher pair_ahead",
)
SITE = _record(
    # limit: the least cap among its seats. sole: the weight of the seats that have no other open site in range.
    "load limit second_limit rtt_sum_ms capacity sole merit cost scratch scratch_cap",
    "head size first_pair end_pair open_place changed measured seen",
    "is_open existing",
)
OPTION = _record("cap", "site pair")  # a seat's pairs, kept with those of open sites first
PAIR = _record("cap cut_cap rtt_ms", "site seat option")
MOVE = _record("", "seat pair")
TALLY = _record("", "step stamp waiting open moves work", whole=np.int64)


class Seating(NamedTuple):
    seats: Any
    sites: Any
    options: Any
    pairs: Any
    journal: Any
    tally: Any  # one record of counters
    pool: Ints
    open_sites: Ints
    queue: Ints  # scratch space, as is `batch`
    batch: Ints


def new_seating(
    instance: Instance, layout: Layout, weight: Floats, merit: Floats | float = 0, heed_caps: bool = True
) -> Seating:
    """A seating with one seat for each router, as in `layout`. With `heed_caps`, those that do not fit wait."""
    seats, sites = np.zeros(len(instance.routers), SEAT), np.zeros(len(instance.sites), SITE)
    options, pairs = np.zeros(len(instance.cap), OPTION), np.zeros(len(instance.cap), PAIR)
    seats["rate"], seats["weight"], seats["site"], seats["pair"] = instance.rate, weight, NOBODY, NOBODY
    seats["first_option"], seats["options"] = instance.router_start[:-1], np.diff(instance.router_start)
    sites["first_pair"], sites["end_pair"] = instance.site_start[:-1], instance.site_start[1:]
    sites["capacity"], sites["existing"], sites["merit"] = instance.capacity, instance.existing, merit
    sites["head"], sites["limit"], sites["second_limit"] = NOBODY, np.inf, np.inf
    pairs["cap"], pairs["rtt_ms"] = instance.cap, instance.rtt_ms
    pairs["cut_cap"] = instance.cap if instance.cut_cap is None else instance.cut_cap
    pairs["site"], pairs["seat"] = instance.pair_site, instance.pair_router
    journal, tally = np.zeros(8 * len(seats) + 1000, MOVE), np.zeros(1, TALLY)
    lists = (np.zeros(len(seats) + len(sites) + 1, dtype=np.int64) for _ in range(4))
    seating = Seating(seats, sites, options, pairs, journal, tally, *lists)
    _begin(seating, instance.pairs_by_router, layout.is_open, instance.pairs_in_use(layout.site_of), heed_caps)
    return seating


def site_of_seats(seating: Seating) -> Ints:
    return np.array(seating.seats["site"], dtype=np.int64)


def lone_router() -> tuple[Instance, Layout]:
    """The smallest instance there is, on which kernels are first called so that they compile."""
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    instance = Instance(zero, zero, one, one, np.zeros(1, dtype=bool), zero, zero, one, one)
    return instance, Layout.of(instance, zero)


@kernel
def _begin(seating: Seating, pairs_by_seat: Ints, is_open: Bools, pair_of: Ints, heed_caps: bool) -> None:
    for place in range(len(pairs_by_seat)):
        option, pair = seating.options[place], seating.pairs[pairs_by_seat[place]]
        option.cap, option.site, option.pair, pair.option = pair.cap, pair.site, pairs_by_seat[place], place
    for site in range(len(is_open)):
        if is_open[site]:
            open_site(seating, site)
    for seat in range(len(pair_of)):
        _join_pool(seating, seat)
        if pair_of[seat] != NOBODY:
            pair = seating.pairs[pair_of[seat]]
            site = seating.sites[pair.site]
            if not heed_caps or site.load + seating.seats[seat].rate <= min(site.limit, pair.cap):
                move(seating, seat, pair_of[seat])
    seating.tally[0].step = 1000  # so that no site counts as just changed


@inner
def new_stamp(seating: Seating) -> int:
    """A mark that no seat or site carries yet."""
    tally = seating.tally[0]
    tally.stamp = tally.stamp % 2_000_000_000 + 1
    return int(tally.stamp)


@inner
def unseat(seating: Seating, seat: int) -> None:
    move(seating, seat, NOBODY)


@inner
def move(seating: Seating, seat: int, pair: int) -> None:
    """Put a seat at the site of `pair`, in a way that `undo` can take back."""
    tally = seating.tally[0]
    if tally.moves < len(seating.journal):  # only trials are undone, and they never get this long
        entry = seating.journal[tally.moves]
        entry.seat, entry.pair = seat, seating.seats[seat].pair
        tally.moves += 1
    _reseat(seating, seat, pair)


@inner
def undo(seating: Seating) -> None:
    """Take back every move since `tally.moves` was set to 0."""
    tally = seating.tally[0]
    while tally.moves:
        tally.moves -= 1
        entry = seating.journal[tally.moves]
        _reseat(seating, entry.seat, entry.pair)


@inner
def _reseat(seating: Seating, index: int, pair: int) -> None:
    seat = seating.seats[index]
    seating.tally[0].work += 10
    if seat.site == NOBODY:
        _leave_pool(seating, index)
    else:
        _leave_site(seating.seats, seat, seating.sites[seat.site])
    seat.pair = pair
    if pair == NOBODY:
        seat.site = NOBODY
        _join_pool(seating, index)
        return
    seat.site, seat.cap, seat.rtt_ms = seating.pairs[pair].site, seating.pairs[pair].cap, seating.pairs[pair].rtt_ms
    site = seating.sites[seat.site]
    seat.previous, seat.next = NOBODY, site.head
    if site.head != NOBODY:
        seating.seats[site.head].previous = index
    site.head, site.size = index, site.size + 1
    site.load, site.rtt_sum_ms = site.load + seat.rate, site.rtt_sum_ms + seat.rtt_ms
    site.limit, site.second_limit = min(site.limit, seat.cap), min(site.second_limit, max(site.limit, seat.cap))


@inner
def _leave_site(seats: Any, seat: Any, site: Any) -> None:
    if seat.previous == NOBODY:
        site.head = seat.next
    else:
        seats[seat.previous].next = seat.next
    if seat.next != NOBODY:
        seats[seat.next].previous = seat.previous
    site.size -= 1
    site.load = site.load - seat.rate if site.size else 0.0
    site.rtt_sum_ms = site.rtt_sum_ms - seat.rtt_ms if site.size else 0.0
    if seat.cap <= site.second_limit:
        floor, limit, second, member = site.limit, np.inf, np.inf, site.head
        while member != NOBODY and second > floor:
            cap = seats[member].cap
            limit, second, member = min(limit, cap), min(second, max(limit, cap)), seats[member].next
        site.limit, site.second_limit = limit, second


@inner
def _join_pool(seating: Seating, seat: int) -> None:
    tally = seating.tally[0]
    seating.pool[tally.waiting], seating.seats[seat].pool_place = seat, tally.waiting
    tally.waiting += 1


@inner
def _leave_pool(seating: Seating, seat: int) -> None:
    tally, place = seating.tally[0], seating.seats[seat].pool_place
    tally.waiting -= 1
    last = seating.pool[tally.waiting]
    seating.pool[place], seating.seats[last].pool_place = last, place


@inner
def open_site(seating: Seating, index: int) -> None:
    site, tally = seating.sites[index], seating.tally[0]
    site.is_open, site.changed, site.open_place, site.sole = True, tally.step, tally.open, 0.0
    seating.open_sites[tally.open] = index
    tally.open += 1
    tally.work += 2 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        seat = seating.seats[seating.pairs[pair].seat]
        if seat.open_options == 0:
            site.sole += seat.weight
        elif seat.open_options == 1:
            seating.sites[seating.options[seat.first_option].site].sole -= seat.weight
        _exchange_options(
            seating.options, seating.pairs, seating.pairs[pair].option, seat.first_option + seat.open_options
        )
        seat.open_options += 1


@inner
def close_site(seating: Seating, index: int) -> None:
    """Its seats stay where they are until the caller moves them."""
    site, tally = seating.sites[index], seating.tally[0]
    site.is_open, site.changed = False, tally.step
    tally.open -= 1
    last = seating.open_sites[tally.open]
    seating.open_sites[site.open_place], seating.sites[last].open_place = last, site.open_place
    for pair in range(site.first_pair, site.end_pair):
        seat = seating.seats[seating.pairs[pair].seat]
        seat.open_options -= 1
        _exchange_options(
            seating.options, seating.pairs, seating.pairs[pair].option, seat.first_option + seat.open_options
        )
        if seat.open_options == 1:
            seating.sites[seating.options[seat.first_option].site].sole += seat.weight


@inner
def _exchange_options(options: Any, pairs: Any, one: int, other: int) -> None:
    a, b = options[one], options[other]
    a.cap, a.site, a.pair, b.cap, b.site, b.pair = b.cap, b.site, b.pair, a.cap, a.site, a.pair
    pairs[a.pair].option, pairs[b.pair].option = one, other


@inner
def reweigh(seating: Seating, index: int, change: float) -> None:
    seat = seating.seats[index]
    seat.weight += change
    if seat.open_options == 1:
        seating.sites[seating.options[seat.first_option].site].sole += change


@inner
def pair_with(seating: Seating, index: int, site: int) -> int:
    """The seat's pair with an open site, or NOBODY if that is out of its range."""
    seat = seating.seats[index]
    for option in range(seat.first_option, seat.first_option + seat.open_options):
        if seating.options[option].site == site:
            return int(seating.options[option].pair)
    return NOBODY


@inner
def below(limit: int) -> int:
    """A random whole number from 0 up to but not including `limit`."""
    return int(np.random.random() * limit)
