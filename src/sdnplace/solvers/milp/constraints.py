"""Each function adds one kind of constraint, with its variables, to a `PlacementProgram`."""

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Ints


def exact_program(instance: Instance, most_sites: float, with_backups: bool = False) -> PlacementProgram:
    program = PlacementProgram(instance, most_sites)
    define_region_constraints(program, sites_each=1 + with_backups)
    define_assignment_constraints(program)
    define_load_constraints(program)
    if with_backups:
        define_backup_constraints(program)
    return program


def define_assignment_constraints(program: PlacementProgram) -> None:
    program.choices = program.serves = define_cover_constraints(program, program.instance, whole=True)
    program.pair = np.arange(len(program.serves))


def define_cover_constraints(program: PlacementProgram, instance: Instance, whole: bool = False) -> Ints:
    """Variables x for the pairs of `instance`, with sum_j x_ij = 1, x_ij <= y_j and sum_i (r_i / cap_ij) x_ij <= y_j.

    Every plan meets the last row, as r_i / cap_ij <= r_i / load_j for each router at j.
    """
    is_open, pairs, sites = program.is_open, np.arange(len(instance.cap)), np.arange(len(instance.sites))
    serves = program.variables(len(pairs), whole=whole)
    program.rows(len(instance.routers), (instance.pair_router, serves, 1), lower=1, upper=1)
    program.rows(len(pairs), (pairs, serves, 1), (pairs, is_open[instance.pair_site], -1), upper=0)
    shares = instance.rate[instance.pair_router] / np.maximum(instance.cap, 1e-300)
    program.rows(len(sites), (instance.pair_site, serves, shares), (sites, is_open, -1), upper=0)
    return serves


def define_load_constraints(program: PlacementProgram) -> None:
    """load_j <= cap_ij wherever x_ij = 1."""
    instance, is_open, serves = program.instance, program.is_open, program.serves
    unit, sites = max(instance.cap.max(), 1e-300), np.arange(len(instance.sites))
    load, rate = program.variables(len(sites)), instance.rate[instance.pair_router] / unit
    program.rows(len(sites), (instance.pair_site, serves, rate), (sites, load, -1), lower=0, upper=0)
    most = np.zeros(len(sites))
    np.maximum.at(most, instance.pair_site, instance.cap / unit)
    most = np.minimum(most, np.bincount(instance.pair_site, rate, len(sites)))
    binding = np.flatnonzero(instance.cap / unit < most[instance.pair_site])
    rows, site = np.arange(len(binding)), instance.pair_site[binding]
    shortfall = most[site] - instance.cap[binding] / unit
    terms = (rows, load[site], 1), (rows, serves[binding], shortfall), (rows, is_open[site], -most[site])
    program.rows(len(rows), *terms, upper=0)
    program.load = load


def define_backup_constraints(program: PlacementProgram) -> None:
    """With a binary w_iab for router i served by site a and backed up by site b."""
    instance, is_open, serves, load, pairs = (
        program.instance,
        program.is_open,
        program.serves,
        program.load,
        program.pair,
    )
    first, second = np.nonzero((instance.pair_router[:, None] == instance.pair_router) & (pairs[:, None] != pairs))
    backs_up = program.variables(len(first), whole=True)
    program.rows(len(pairs), (first, backs_up, 1), (pairs, serves, -1), lower=0, upper=0)
    program.rows(
        len(pairs), (second, backs_up, 1), (pairs, serves, 1), (pairs, is_open[instance.pair_site], -1), upper=0
    )

    # The most that site b carries after any failure binds its own routers; what it carries after a's binds a's.
    unit, sites = max(instance.cap.max(), 1e-300), len(instance.sites)
    handovers, handover = np.unique(instance.pair_site[first] * sites + instance.pair_site[second], return_inverse=True)
    rows, heir = np.arange(len(handovers)), handovers % sites
    carried, peak = program.variables(len(rows)), program.variables(sites)
    moved = handover, backs_up, instance.rate[instance.pair_router[first]] / unit
    program.rows(len(rows), moved, (rows, load[heir], 1), (rows, carried, -1), lower=0, upper=0)
    program.rows(len(rows), (rows, carried, 1), (rows, peak[heir], -1), upper=0)
    shortfall, choices = 1 - instance.cap / unit, np.arange(len(first))
    program.rows(len(pairs), (pairs, peak[instance.pair_site], 1), (pairs, serves, shortfall), upper=1)
    program.rows(len(choices), (choices, carried[handover], 1), (choices, backs_up, shortfall[second]), upper=1)
    if instance.cut_cap is not None:
        cut_shortfall = np.where(instance.cut_cap < 0, 2, 1 - instance.cut_cap / unit)
        program.rows(len(pairs), (pairs, load[instance.pair_site], 1), (pairs, serves, cut_shortfall), upper=1)
    program.choices, program.pair, program.backup_pair = backs_up, first, second
