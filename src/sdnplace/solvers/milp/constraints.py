"""Each function adds one kind of constraint, with its variables, to a `PlacementProgram`."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats, Ints, runs
from sdnplace.support.clock import Clock


def exact_program(instance: Instance, budget: float, pair_cost: Floats | None = None) -> PlacementProgram:
    """The problem itself. With `pair_cost`, it minimises that of the routers' own pairs, not the sites' cost."""
    program = PlacementProgram(instance, budget, minimises_cost=pair_cost is None)
    define_region_constraints(program)
    define_assignment_constraints(program, 0 if pair_cost is None else pair_cost)
    define_load_constraints(program)
    if instance.rules.backups:
        define_backup_constraints(program)
    return program


def verdict_on_sites(
    instance: Instance, is_open: Bools, clock: Clock, nodes: int | None = None
) -> Solution | Literal[False] | None:
    """A solution that uses only these sites, a proof that there is none, or neither."""
    kept, lower_bounds = replace(instance.with_pairs(is_open[instance.pair_site]), existing=is_open), [0.0]
    if kept.options.min() <= instance.rules.backups:
        return False
    program = exact_program(kept, instance.costs[is_open].sum(), np.zeros(len(kept.cap)))
    if found := program.solution(clock, lower_bounds.append, nodes):
        return Solution.of(instance, found.site_of, found.backup_of)
    return False if np.inf in lower_bounds else None


def define_assignment_constraints(program: PlacementProgram, pair_cost: ArrayLike = 0) -> None:
    """Each router whole, at one slot."""
    instance = program.instance
    pairs, sites = np.arange(len(instance.cap)), np.arange(len(instance.sites))
    program.serves = program.choices = define_service_constraints(program, instance, sites, pair_cost, whole=True)
    program.pair = pairs
    program.rows(len(pairs), (pairs, program.serves, 1), (pairs, program.is_open[instance.pair_site], -1), upper=0)


def define_service_constraints(
    program: PlacementProgram, instance: Instance, pool: Ints, pair_cost: ArrayLike = 0, whole: bool = False
) -> Ints:
    """Returns the x_ij. sum_j x_ij = 1, and in each period sum_i (r_i / cap_ij) x_ij <= the open slots of pool j.

    Every plan meets the last row, as r_i / cap_ij <= r_i / load_j for each router at j.
    """
    serves = program.variables(len(instance.cap), cost=pair_cost, whole=whole)
    program.rows(len(instance.routers), (instance.pair_router, serves, 1), lower=1, upper=1)
    for share in pair_shares(instance).T:
        program.rows(len(pool), (instance.pair_site, serves, share), (pool, program.is_open, -1), upper=0)
    return serves


def define_load_constraints(program: PlacementProgram) -> None:
    """In each period, load_j <= cap_ij wherever x_ij = 1. With links to cut too, that is the cap after a cut."""
    instance, is_open, serves = program.instance, program.is_open, program.serves
    unit, sites = max(instance.cap.max(), 1e-300), np.arange(len(instance.sites))
    cap = instance.own_cap / unit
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
    fail_apart = group[instance.pair_site[first]] != group[instance.pair_site[second]]
    first, second = first[fail_apart], second[fail_apart]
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
    if np.isfinite(instance.rules.most_routers):
        members = program.variables(sites, upper=instance.rules.most_routers)
        program.rows(sites, (instance.pair_site, serves, 1), (np.arange(sites), members, -1), upper=0)
        program.rows(len(rows), (handover, backs_up, 1), (rows, members[heir], 1), upper=instance.rules.most_routers)
    if whole:
        program.rows(len(choices), (choices, carried[handover], 1), (choices, backs_up, shortfall[second]), upper=1)
        program.choices, program.pair, program.backup_pair = backs_up, first, second


def pairs_of_pairs(instance: Instance, pairs: Ints) -> tuple[Ints, Ints]:
    """Each of `pairs`, with each pair of the same router."""
    routers = instance.pair_router[pairs]
    counts = instance.options[routers]
    return np.repeat(pairs, counts), instance.pairs_by_router[runs(instance.router_start[routers], counts)]
