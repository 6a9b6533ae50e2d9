"""Constraints that charge a site for its farthest router, even where routers may be split."""

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Ints

_FAR_SHORTFALL = 0.002  # of a cap; smaller ones are not worth a row
_RING_STEP = 1.15  # each ring falls so many times further short of the highest cap


def define_ring_constraints(program: PlacementProgram, pooled: Instance, serves: Ints, each: int = 1) -> None:
    """On top of `define_service_constraints`. A site that serves a far router has one slot with that router's low cap.

    A site's pairs fall into rings, each reached or not, which a split router cannot evade. If a ring is reached, some
    slot has at most that ring's first cap, and the others at most the site's highest. A router loads `each` slots.
    """
    unit, sites, pool = max(pooled.cap.max(), 1e-300), len(pooled.sites), pooled.first_slot
    ceiling = pooled.highest_cap / unit
    shortfall = ceiling[pooled.pair_site] - pooled.cap / unit
    level = np.log(np.maximum(shortfall / _FAR_SHORTFALL, 1)) // np.log(_RING_STEP)
    is_new_site = np.diff(pooled.pair_site, prepend=-1) > 0
    is_first = is_new_site | (np.diff(level, prepend=0) > 0)
    ring, site, is_innermost = is_first.cumsum() - 1, pooled.pair_site[is_first], is_new_site[is_first]
    loss = np.where(is_innermost, 0, np.diff(shortfall[is_first], prepend=0))
    reaches, rings, pairs = program.variables(len(site), whole=True), np.arange(len(site)), np.arange(len(ring))
    inner = np.where(is_innermost, program.is_open[site], np.roll(reaches, 1))
    program.rows(len(rings), (rings, reaches, 1), (rings, inner, -1), upper=0)
    at_once = np.minimum(each, np.bincount(pool, pooled.fails_separately))[pooled.pair_site]
    program.rows(len(pairs), (pairs, serves, 1), (pairs, reaches[ring], -at_once), upper=0)
    program.rows(len(pooled.routers), (pooled.pair_router, reaches[ring], at_once), lower=each)
    for rate in pooled.rates[pooled.pair_router].T / unit:
        program.rows(
            sites,
            (pooled.pair_site, serves, rate),
            (site, reaches, loss),
            (pool, program.is_open, -ceiling[pool]),
            upper=0,
        )
    load = each * pooled.rates.sum(axis=0).max() / unit
    program.rows(1, (0, program.is_open, ceiling[pool]), (0, reaches, -loss), lower=load * (1 - 1e-9))
