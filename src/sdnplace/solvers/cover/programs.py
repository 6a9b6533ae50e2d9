"""The cover as integer programs.

With y_j for an open site and x_ij for router i at site j:

    minimise sum_j y_j  subject to  sum_j x_ij = 1,  x_ij <= y_j,  sum_i (r_i / cap_ij) x_ij <= y_j.

Every plan meets the last row, as r_i / cap_ij <= r_i / load_j for each router at j. So with x split freely this is
a relaxation. With whole x, and load_j <= cap_ij wherever x_ij = 1, it is the problem itself.
"""

import numpy as np

from sdnplace.model.arrays import Ints
from sdnplace.solvers.cover.regions import add_region_rows
from sdnplace.solvers.exact import ExactProgram
from sdnplace.solvers.highs import Program
from sdnplace.solvers.instance import Instance


def open_sites(program: Program, instance: Instance, most: float, sites_each: int = 1) -> Ints:
    """The variables y, at most `most` of them set, with the rows that need no other variable."""
    is_open = program.variables(len(instance.sites), cost=1, lower=instance.existing, whole=True)
    program.rows(1, (0, is_open, 1), upper=most)
    add_region_rows(program, instance, is_open, sites_each)
    return is_open


def serve_routers(program: Program, instance: Instance, is_open: Ints, whole: bool) -> Ints:
    """The variables x, with each router served once, by an open site, within that site's share."""
    pairs, sites = np.arange(len(instance.cap)), np.arange(len(instance.sites))
    serves = program.variables(len(pairs), whole=whole)
    program.rows(len(instance.routers), (instance.pair_router, serves, 1), lower=1, upper=1)
    program.rows(len(pairs), (pairs, serves, 1), (pairs, is_open[instance.pair_site], -1), upper=0)
    shares = instance.rate[instance.pair_router] / np.maximum(instance.cap, 1e-300)
    program.rows(len(sites), (instance.pair_site, serves, shares), (sites, is_open, -1), upper=0)
    return serves


def limit_loads(program: Program, instance: Instance, is_open: Ints, serves: Ints) -> Ints:
    """A variable for each site's load, in units of the largest cap, and held to the cap of each router there."""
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
    return load


def relaxation(instance: Instance, most: float, with_loads: bool) -> Program:
    program = Program()
    is_open = open_sites(program, instance, most)
    if with_loads:
        serve_routers(program, instance, is_open, whole=False)
    return program


def exact_program(instance: Instance, most: float) -> ExactProgram:
    program = Program()
    is_open = open_sites(program, instance, most)
    serves = serve_routers(program, instance, is_open, whole=True)
    limit_loads(program, instance, is_open, serves)
    return ExactProgram(instance, program, serves, np.arange(len(serves)))
