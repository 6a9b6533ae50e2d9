"""Each router in turn takes the pool of slots, and the backup, at which it adds least to a quadratic penalty.

A constraint's *pressure* is its multiplier plus its excess. Its penalty is half the square of that, if it is positive.
"""

from typing import NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.compiled import by_reference, inline, kernel


class Market(NamedTuple):
    first_option: Ints  # of each router, and the end of the last one's
    pool: Ints  # of each option
    own_cost: Floats
    own_share: Floats  # options by kinds of load: how much of a slot it takes
    backup_share: Floats
    own: Ints  # each router's option
    backup: Ints
    pressure: Floats  # pools by kinds: on load + spare <= size
    handover_pressure: Floats  # failing pools by pools by kinds: on what is handed over <= spare. Empty without backups
    exposure: Floats  # how much of what one pool backs up at another it hands over at once; 0 where it may not


@kernel
def respond(market: Market) -> None:
    """The pressures come without the routers' loads, and leave with them."""
    market = by_reference(market)
    for router in range(len(market.own)):
        if market.own[router] != NOBODY:
            _press(market, router, 1.0)
    for router in range(len(market.own)):
        if market.own[router] != NOBODY:
            _press(market, router, -1.0)
        _choose(market, router)
        _press(market, router, 1.0)


def warm_up() -> None:
    zero, one, none = np.zeros(1, dtype=np.int64), np.ones((1, 1)), np.zeros((0, 0, 0))
    respond(Market(np.arange(2), zero, np.ones(1), one, one, zero, zero, one, none, one))


@inline
def _press(market: Market, router: int, sign: float) -> None:
    own, backup = market.own[router], market.backup[router]
    pool, heir = market.pool[own], market.pool[backup]
    for kind in range(market.pressure.shape[1]):
        market.pressure[pool, kind] += sign * market.own_share[own, kind]
        if len(market.handover_pressure):
            share = market.exposure[pool, heir] * market.backup_share[backup, kind]
            market.handover_pressure[pool, heir, kind] += sign * share


@inline
def _choose(market: Market, router: int) -> None:
    """Its last choice is tried first: that is often the best, and spares most of the others their backups."""
    first, end, least = market.first_option[router], market.first_option[router + 1], np.inf
    own = max(first, market.own[router])
    for _ in range(first, end):
        pool, cost = market.pool[own], market.own_cost[own]
        for kind in range(market.pressure.shape[1]):
            cost += _added(market.pressure[pool, kind], market.own_share[own, kind])
        if cost < least and not len(market.handover_pressure):
            least, market.own[router] = cost, own
        for backup in range(first, end if cost < least else first):
            total = cost + _backup_cost(market, pool, backup)
            if total < least:
                least, market.own[router], market.backup[router] = total, own, backup
        own = own + 1 if own + 1 < end else first


@inline
def _backup_cost(market: Market, pool: int, backup: int) -> float:
    heir, cost = market.pool[backup], 0.0
    exposure = market.exposure[pool, heir]
    for kind in range(market.pressure.shape[1]):
        cost += _added(market.handover_pressure[pool, heir, kind], exposure * market.backup_share[backup, kind])
    return cost if exposure else np.inf


@inline
def _added(pressure: float, share: float) -> float:
    return share * max(0.0, pressure + share / 2)
