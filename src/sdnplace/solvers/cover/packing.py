"""The compiled search for a tight packing: seat everybody, overloaded or not, and anneal the overload away.

Chains need room for a whole router somewhere. Where all the room is in scraps, this finds what they cannot.
"""

import math
from typing import Any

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
    open_site,
    pair_with,
    unseat,
)

_RESITING_SHARE = 0.02


def warm_up() -> None:
    instance, layout = lone_router()
    repack(new_seating(instance, layout, instance.rate), 1.0, 0, 0, True)


@kernel
def repack(seating: Seating, heat: float, trials: int, seed: int, is_last: bool) -> bool:
    """Anneal at one `heat`, which is a rate. True if everybody now fits.

    If not, sites stay overloaded for the next call, unless this `is_last`: then routers wait until none is.
    """
    np.random.seed(seed)
    tally = seating.tally[0]
    for place in range(tally.waiting):
        if seating.seats[seating.pool[place]].open_options == 0:
            return False
    while tally.waiting:
        seat = seating.seats[seating.pool[0]]
        move(seating, seating.pool[0], seating.options[seat.first_option + below(seat.open_options)].pair)
    overload = 0.0
    for site in seating.open_sites[: tally.open]:
        overload += _overload(seating.sites[site])
    for _ in range(trials):
        if overload <= 1e-9 * heat:
            break
        allowance = -heat * math.log(1 - np.random.random())
        if np.random.random() < _RESITING_SHARE:
            overload += _try_resiting(seating, allowance)
        else:
            overload += _try_exchange(seating, allowance)
    fits = True
    for site in seating.open_sites[: tally.open]:
        fits = fits and _overload(seating.sites[site]) == 0
        while is_last and _overload(seating.sites[site]) > 0:
            unseat(seating, seating.sites[site].head)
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
def _try_exchange(seating: Seating, allowance: float) -> float:
    index = below(len(seating.seats))
    seat = seating.seats[index]
    option = seating.options[seat.first_option + below(seat.open_options)]
    here, there = seating.sites[seat.site], seating.sites[option.site]
    if option.site == seat.site:
        return 0.0
    partner, rate, cap, back, back_cap = there.head, 0.0, np.inf, NOBODY, np.inf
    for _ in range(below(min(there.size, 32) + 1)):
        partner = seating.seats[partner].next
    if partner != NOBODY:
        rate, cap = seating.seats[partner].rate, seating.seats[partner].cap
    change = _change(there, rate, cap, seat.rate, option.cap)
    if partner != NOBODY:
        if change + _change(here, seat.rate, seat.cap, rate, np.inf) > allowance:  # before the slower look-up
            return 0.0
        back = pair_with(seating, partner, seat.site)
        if back == NOBODY:
            return 0.0
        back_cap = seating.pairs[back].cap
    change += _change(here, seat.rate, seat.cap, rate, back_cap)
    if change > allowance:
        return 0.0
    move(seating, index, option.pair)
    if partner != NOBODY:
        move(seating, partner, back)
    return change


@inner
def _try_resiting(seating: Seating, allowance: float) -> float:
    """Move a controller, with all its routers, to a closed site that they all reach."""
    seat = seating.seats[below(len(seating.seats))]
    home, old = seat.site, seating.sites[seat.site]
    if old.existing or seat.open_options == seat.options:
        return 0.0
    target = seating.options[seat.first_option + seat.open_options + below(seat.options - seat.open_options)].site
    new, reached, limit = seating.sites[target], 0, np.inf
    for pair in range(new.first_pair, new.end_pair):
        if seating.seats[seating.pairs[pair].seat].site == home:
            seating.batch[reached], reached, limit = pair, reached + 1, seating.pairs[pair].cap
    change = max(0.0, old.load - limit) - _overload(old)
    if reached < old.size or change > allowance:
        return 0.0
    open_site(seating, target)
    for pair in seating.batch[:reached]:
        move(seating, seating.pairs[pair].seat, pair)
    close_site(seating, home)
    new.cost = old.cost
    return float(change)
