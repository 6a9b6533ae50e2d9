"""Each function adds one kind of constraint, with its variables, to a `PlacementProgram`."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.states import define_state_constraints, has_states, load_ceilings
from sdnplace.solvers.pairs.build import stranded_routers
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock


def exact_program(instance: Instance, budget: float, pair_cost: Floats | None = None) -> PlacementProgram:
    """The problem itself. With `pair_cost`, it minimises that of the routers' own pairs, not the sites' cost."""
    program = PlacementProgram(instance, budget, minimises_cost=pair_cost is None)
    define_region_constraints(program)
    rules, is_priced = instance.rules, pair_cost is not None and bool(pair_cost.any())
    are_entries_alike = rules.is_live and not has_states(instance) and instance.cut_cap is None and not is_priced
    each = 1 + rules.backups * are_entries_alike
    define_assignment_constraints(program, 0 if pair_cost is None else pair_cost, each)
    if each <= rules.backups:
        define_backup_constraints(program)
    define_list_constraints(program)
    define_load_constraints(program)
    define_state_constraints(program)
    return program


def verdict_on_sites(
    instance: Instance, is_open: Bools, clock: Clock, nodes: int | None = None
) -> Solution | Literal[False] | None:
    """A solution that uses only these sites, a proof that there is none, or neither."""
    kept, lower_bounds = replace(instance.with_pairs(is_open[instance.pair_site]), existing=is_open), [0.0]
    if len(stranded_routers(kept)):
        return False
    program = exact_program(kept, instance.costs[is_open].sum(), np.zeros(len(kept.cap)))
    if found := program.solution(clock, lower_bounds.append, nodes):
        return Solution.of(instance, *found.lists, idle=is_open)
    return False if np.inf in lower_bounds else None


def define_assignment_constraints(program: PlacementProgram, pair_cost: ArrayLike = 0, each: int = 1) -> None:
    """Each router whole, at one slot; or at `each` of them, which then stand for its whole list."""
    instance = program.instance
    pairs, sites = np.arange(len(instance.cap)), np.arange(len(instance.sites))
    program.serves = define_service_constraints(program, instance, sites, pair_cost, whole=True, each=each)
    program.entries = [program.serves]
    program.rows(len(pairs), (pairs, program.serves, 1), (pairs, program.is_open[instance.pair_site], -1), upper=0)


def define_service_constraints(
    program: PlacementProgram,
    instance: Instance,
    pool: Ints,
    pair_cost: ArrayLike = 0,
    whole: bool = False,
    each: int = 1,
) -> Ints:
    """Returns the x_ij. sum_j x_ij = 1, and in each period sum_i (r_i / cap_ij) x_ij <= the open slots of pool j.

    Every plan meets the last row, as r_i / cap_ij <= r_i / load_j for each router at j.
    """
    serves = program.variables(len(instance.cap), cost=pair_cost, whole=whole)
    program.rows(len(instance.routers), (instance.pair_router, serves, 1), lower=each, upper=each)
    for share in pair_shares(instance).T:
        program.rows(len(pool), (instance.pair_site, serves, share), (pool, program.is_open, -1), upper=0)
    return serves


def define_load_constraints(program: PlacementProgram) -> None:
    """In each period, load_j <= cap_ij wherever x_ij = 1. With links to cut too, that is the cap after a cut.

    A backup that some failure calls on meets no less load then, so its cap holds as well.
    """
    instance, (serves, *backups), sites = program.instance, program.entries, np.arange(len(program.instance.sites))
    ceiling, unit = load_ceilings(instance)
    share, site = instance.rules.standby_share, instance.pair_site
    program.load = program.variables(instance.rates.shape[1] * len(sites)).reshape(-1, len(sites))
    for load, rate in zip(program.load, instance.rates[instance.pair_router].T / unit, strict=True):
        standby = [(site, each, share * rate) for each in backups]
        program.rows(len(sites), (site, serves, rate), *standby, (sites, load, -1), lower=0, upper=0)
        most = np.minimum(ceiling, np.bincount(site, rate, len(sites)))
        _define_caps(program, load, most, instance.own_cap / unit, [serves])
        if backups and share:
            program.rows(len(sites), (sites, load, 1), (sites, program.is_open, -most), upper=0)
        if backups and share and instance.rules.failures:
            _define_caps(program, load, most, instance.cap / unit, program.entries)


def _define_caps(program: PlacementProgram, load: Ints, most: Floats, cap: Floats, entries: list[Ints]) -> None:
    binding = np.flatnonzero(cap < most[program.instance.pair_site])
    rows, site = np.arange(len(binding)), program.instance.pair_site[binding]
    shortfall = np.where(cap[binding] < 0, 2, most[site] - cap[binding])
    chosen = rows, [each[binding] for each in entries], shortfall
    program.rows(len(rows), (rows, load[site], 1), chosen, (rows, program.is_open[site], -most[site]), upper=0)


def define_backup_constraints(program: PlacementProgram, whole: bool = True) -> None:
    """Each router's backups, at slots of their own. Unless their order matters, it is left open."""
    instance, pairs = program.instance, np.arange(len(program.instance.cap))
    rules, routers = instance.rules, len(instance.routers)
    for each in [1] * rules.backups if has_states(instance) else [rules.backups]:
        program.entries.append(backs_up := program.variables(len(pairs), whole=whole))
        held = instance.pair_router, backs_up, 1
        if rules.has_short_lists:
            exposed = pairs[instance.needs_backup]
            program.rows(routers, held, (instance.pair_router[exposed], program.serves[exposed], -1), lower=0, upper=0)
        else:
            program.rows(routers, held, lower=each, upper=each)
    program.rows(len(pairs), (pairs, program.entries, 1), (pairs, program.is_open[instance.pair_site], -1), upper=0)


def define_list_constraints(program: PlacementProgram) -> None:
    """A list has one slot of each site that fails whole, and each slot on it holds the router's sessions."""
    instance, rules, sites = program.instance, program.instance.rules, np.arange(len(program.instance.sites))
    if rules.sites_fail_whole:
        group = instance.failure_group[instance.pair_site]
        keys, row = np.unique(instance.pair_router * len(sites) + group, return_inverse=True)
        program.rows(len(keys), (row, program.entries, 1), upper=1)
    if rules.sessions is not None:
        held = instance.pair_site, program.entries, rules.sessions[instance.pair_router]
        program.rows(len(sites), held, (sites, program.is_open, -rules.most_sessions), upper=0)
