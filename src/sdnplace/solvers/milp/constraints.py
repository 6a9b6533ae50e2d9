"""Each function adds one kind of constraint, with its variables, to a `PlacementProgram`."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import Instance, Solution, Verdict
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock

_FAR_SHORTFALL = 0.002  # of a cap; smaller ones are not worth a row
_RING_STEP = 1.15  # each ring falls so many times further short of the highest cap


def exact_program(
    instance: Instance, budget: float, with_backups: bool = False, pair_cost: Floats | None = None
) -> PlacementProgram:
    """The problem itself. With `pair_cost`, it minimises that of the routers' own pairs, not the sites' cost."""
    program = PlacementProgram(instance, budget, minimises_cost=pair_cost is None)
    define_region_constraints(program, with_backups)
    define_assignment_constraints(program, 0 if pair_cost is None else pair_cost)
    define_load_constraints(program)
    if with_backups:
        define_backup_constraints(program)
    return program


def verdict_on_sites(
    instance: Instance, is_open: Bools, with_backups: bool, clock: Clock, nodes: int | None = None
) -> Verdict:
    """On the solutions that use only these sites, by the exact program."""
    kept, lower_bounds = replace(instance.with_pairs(is_open[instance.pair_site]), existing=is_open), [0.0]
    if np.diff(kept.router_start).min() <= with_backups:
        return False
    program = exact_program(kept, instance.costs[is_open].sum(), with_backups, np.zeros(len(kept.cap)))
    if found := program.solution(clock, lower_bounds.append, nodes):
        return Solution.of(instance, found.site_of, found.backup_of)
    return False if np.inf in lower_bounds else None


def define_assignment_constraints(program: PlacementProgram, pair_cost: ArrayLike = 0) -> None:
    """Each router whole, at one slot."""
    instance = program.instance
    program.serves = program.variables(len(instance.cap), cost=pair_cost, whole=True)
    program.choices, program.pair = program.serves, np.arange(len(instance.cap))
    _define_service(program, instance, program.serves, np.arange(len(instance.sites)))


def define_cover_constraints(
    program: PlacementProgram, pooled: Instance, is_light: bool = False, pair_cost: ArrayLike = 0
) -> Ints:
    """A relaxation: routers may be split, and the slots of a site pool their capacity. Returns its variables.

    If it `is_light`, there is no row for each pair. That loses little where capacity binds, and is many times quicker.
    """
    serves = program.variables(len(pooled.cap), cost=pair_cost)
    _define_service(program, pooled, serves, pooled.first_slot, is_light)
    return serves


def _define_service(
    program: PlacementProgram, instance: Instance, serves: Ints, pool: Ints, is_light: bool = False
) -> None:
    """sum_j x_ij = 1, x_ij <= y_j, and in each period sum_i (r_i / cap_ij) x_ij <= y_j.

    Every plan meets the last row, as r_i / cap_ij <= r_i / load_j for each router at j.
    """
    pairs, is_open = np.arange(len(instance.cap)), program.is_open
    program.rows(len(instance.routers), (instance.pair_router, serves, 1), lower=1, upper=1)
    if not is_light:
        program.rows(len(pairs), (pairs, serves, 1), (pairs, is_open[instance.pair_site], -1), upper=0)
    for share in instance.shares.T:
        program.rows(len(pool), (instance.pair_site, serves, share), (pool, is_open, -1), upper=0)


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


def define_load_constraints(program: PlacementProgram) -> None:
    """In each period, load_j <= cap_ij wherever x_ij = 1. With links to cut too, that is the cap after a cut."""
    instance, is_open, serves = program.instance, program.is_open, program.serves
    unit, sites = max(instance.cap.max(), 1e-300), np.arange(len(instance.sites))
    cap = (instance.cap if instance.cut_cap is None else instance.cut_cap) / unit
    program.load = program.variables(instance.rates.shape[1] * len(sites)).reshape(-1, len(sites))
    ceiling = instance.highest_cap / unit
    for load, rate in zip(program.load, instance.rates[instance.pair_router].T / unit, strict=True):
        program.rows(len(sites), (instance.pair_site, serves, rate), (sites, load, -1), lower=0, upper=0)
        most = np.minimum(ceiling, np.bincount(instance.pair_site, rate, len(sites)))
        binding = np.flatnonzero(cap < most[instance.pair_site])
        rows, site = np.arange(len(binding)), instance.pair_site[binding]
        shortfall = np.where(cap[binding] < 0, 2, most[site] - cap[binding])
        program.rows(
            len(rows),
            (rows, load[site], 1),
            (rows, serves[binding], shortfall),
            (rows, is_open[site], -most[site]),
            upper=0,
        )


def define_backup_constraints(program: PlacementProgram, whole: bool = True) -> None:
    """With a variable w_iab for router i served by slot a and backed up by slot b."""
    instance, serves, pairs, group = program.instance, program.serves, program.pair, program.instance.failure_group
    first, second = pairs_of_pairs(instance, pairs)
    first, second = (
        each[group[instance.pair_site[first]] != group[instance.pair_site[second]]] for each in (first, second)
    )
    backs_up, choices = program.variables(len(first), whole=whole), np.arange(len(first))
    program.rows(len(pairs), (first, backs_up, 1), (pairs, serves, -1), lower=0, upper=0)
    program.rows(
        len(pairs), (second, backs_up, 1), (pairs, serves, 1), (pairs, program.is_open[instance.pair_site], -1), upper=0
    )

    # The most that slot b carries after any failure binds its own routers; what it carries after a's binds a's.
    unit, sites = max(instance.cap.max(), 1e-300), len(instance.sites)
    handovers, handover = np.unique(
        group[instance.pair_site[first]] * sites + instance.pair_site[second], return_inverse=True
    )
    rows, heir, shortfall = np.arange(len(handovers)), handovers % sites, 1 - instance.cap / unit
    carried, peak = program.variables(len(rows)), program.variables(sites)
    for load, rate in zip(program.load, instance.rates[instance.pair_router[first]].T / unit, strict=True):
        program.rows(len(rows), (handover, backs_up, rate), (rows, load[heir], 1), (rows, carried, -1), upper=0)
    program.rows(len(rows), (rows, carried, 1), (rows, peak[heir], -1), upper=0)
    program.rows(len(pairs), (pairs, peak[instance.pair_site], 1), (pairs, serves, shortfall), upper=1)
    ceiling = instance.highest_cap / unit
    program.rows(sites, (np.arange(sites), peak, 1), (np.arange(sites), program.is_open, -ceiling), upper=0)
    if np.isfinite(instance.most_routers):
        members = program.variables(sites, upper=instance.most_routers)
        program.rows(sites, (instance.pair_site, serves, 1), (np.arange(sites), members, -1), upper=0)
        program.rows(len(rows), (handover, backs_up, 1), (rows, members[heir], 1), upper=instance.most_routers)
    if whole:
        program.rows(len(choices), (choices, carried[handover], 1), (choices, backs_up, shortfall[second]), upper=1)
        program.choices, program.pair, program.backup_pair = backs_up, first, second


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
    is_left = pool != failed if pooled.sites_fail_whole else np.arange(len(pool)) != failed
    for share in pooled.shares.T:
        loads = (
            (pooled.pair_site[others], moved, share[others]),
            (normal.pair_site[stays], serves[stays], share[staying]),
        )
        program.rows(len(pool), *loads, (pool[is_left], is_open[is_left], -1), upper=0)


def pairs_of_pairs(instance: Instance, pairs: Ints) -> tuple[Ints, Ints]:
    """Each of `pairs`, with each pair of the same router."""
    routers = instance.pair_router[pairs]
    counts = np.diff(instance.router_start)[routers]
    places = np.repeat(instance.router_start[routers] - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    return np.repeat(pairs, counts), instance.pairs_by_router[places]
