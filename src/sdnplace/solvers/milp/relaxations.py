"""Constraints that every plan meets, on routers that may be split. They give lower bounds, and sites to try."""

import numpy as np

from sdnplace.solvers.milp.constraints import define_service_constraints
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.support.arrays import Ints

_FAR_SHORTFALL = 0.002  # of a cap; smaller ones are not worth a row
_RING_STEP = 1.15  # each ring falls so many times further short of the highest cap


def define_cover_constraints(program: PlacementProgram, pooled: Instance, is_light: bool = False) -> Ints:
    """A relaxation: routers may be split, and the slots of a site pool their capacity. Returns its variables.

    If it `is_light`, there is no row for each pair. That loses little where capacity binds, and is many times quicker.
    """
    serves = program.variables(len(pooled.cap))
    define_service_constraints(program, pooled, serves, pooled.first_slot, is_light)
    return serves


def define_far_router_constraints(program: PlacementProgram, pooled: Instance, serves: Ints) -> None:
    """On top of `define_cover_constraints`. A site that serves a far router has one slot with that router's low cap.

    Its other slots have at most the site's highest cap c_j, so load_j <= c_j * (its open slots) - (c_j - cap_ij) x_ij.
    """
    sites, unit = np.arange(len(pooled.sites)), max(pooled.cap.max(), 1e-300)
    ceiling = pooled.highest_cap / unit
    spare, shortfall = program.variables(len(sites), upper=np.inf), ceiling[pooled.pair_site] - pooled.cap / unit
    for rate in pooled.rates[pooled.pair_router].T / unit:
        room = (pooled.first_slot, program.is_open, -ceiling[pooled.first_slot])
        program.rows(len(sites), (pooled.pair_site, serves, rate), (sites, spare, 1), room, upper=0)
    far = np.flatnonzero(shortfall > _FAR_SHORTFALL)
    rows = np.arange(len(far))
    program.rows(len(far), (rows, serves[far], shortfall[far]), (rows, spare[pooled.pair_site[far]], -1), upper=0)


def define_radius_constraints(program: PlacementProgram, pooled: Instance, serves: Ints) -> None:
    """The same in whole steps, which a split router cannot evade. It is slower, and far stronger where caps bind.

    A site's pairs fall into rings, each reached or not. If it is, some slot has at most that ring's first cap.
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
    program.rows(len(pairs), (pairs, serves, 1), (pairs, reaches[ring], -1), upper=0)
    program.rows(len(pooled.routers), (pooled.pair_router, reaches[ring], 1), lower=1)
    for rate in pooled.rates[pooled.pair_router].T / unit:
        program.rows(
            sites,
            (pooled.pair_site, serves, rate),
            (site, reaches, loss),
            (pool, program.is_open, -ceiling[pool]),
            upper=0,
        )
    load = pooled.rates.sum(axis=0).max() / unit
    program.rows(1, (0, program.is_open, ceiling[pool]), (0, reaches, -loss), lower=load * (1 - 1e-9))


def define_failure_constraints(program: PlacementProgram, normal: Instance, serves: Ints, failed: int) -> None:
    """A relaxation of one failure, on top of `define_cover_constraints` for the pairs of `normal`.

    Some of what the site `failed` serves moves to other sites, and nothing else moves. Every site's shares must then
    fit its slots, of which `failed` has lost one, or all.
    """
    pooled, is_open, pool = program.instance.pooled, program.is_open, program.instance.first_slot
    own = np.flatnonzero(normal.pair_site == failed)
    place_of = np.full(len(pooled.routers), -1)
    place_of[normal.pair_router[own]] = np.arange(len(own))
    others = np.flatnonzero(place_of[pooled.pair_router] >= 0)  # these include the pairs with `failed` itself
    moved, origin = program.variables(len(others)), place_of[pooled.pair_router[others]]
    program.rows(len(own), (origin, moved, 1), (np.arange(len(own)), serves[own], -1), lower=0, upper=0)
    stays = np.flatnonzero((normal.pair_site != failed) & np.isin(normal.pair_site, pooled.pair_site[others]))
    staying = pooled.pairs_between(normal.pair_router[stays], normal.pair_site[stays])
    is_left = pool != failed if pooled.rules.sites_fail_whole else np.arange(len(pool)) != failed
    for share in pair_shares(pooled).T:
        loads = (
            (pooled.pair_site[others], moved, share[others]),
            (normal.pair_site[stays], serves[stays], share[staying]),
        )
        program.rows(len(pool), *loads, (pool[is_left], is_open[is_left], -1), upper=0)
