"""Backups as integer programs."""

from dataclasses import dataclass

import numpy as np

from sdnplace.model.arrays import Floats, Ints
from sdnplace.solvers.cover.programs import chosen_sites, limit_loads, open_sites, serve_routers
from sdnplace.solvers.highs import Program
from sdnplace.solvers.instance import Instance, Layout


class Relaxation:
    """Two sites in range of each router, and a split cover of the routers that avoids each of some chosen sites.

    A plan has such a cover for every site: the one that it falls back on if that site fails, or its normal one if
    the site is closed. So whichever sites are chosen, this is a relaxation.
    """

    def __init__(self, instance: Instance, most: float) -> None:
        self.instance, self.program = instance, Program()
        self.is_open = open_sites(self.program, instance, most, sites_each=2)

    def require_cover_without(self, site: int | None) -> None:
        serve_routers(
            self.program, self.instance.with_pairs(self.instance.pair_site != site), self.is_open, whole=False
        )


@dataclass(frozen=True)
class ExactProgram:
    """w_iab says that router i is served by site a, and backed up by site b."""

    instance: Instance
    program: Program
    serves: Ints
    backs_up: Ints  # the variables w
    backup_pair: Ints

    def layout(self, values: Floats) -> Layout:
        backed_up = np.bincount(self.backup_pair, values[self.backs_up], len(self.instance.cap)).astype(np.float64)
        return Layout.of(self.instance, *(chosen_sites(self.instance, x) for x in (values[self.serves], backed_up)))


def exact_size(instance: Instance) -> int:
    return int((np.diff(instance.router_start) ** 2).sum())


def exact_program(instance: Instance, most: float) -> ExactProgram:
    program, pairs = Program(), np.arange(len(instance.cap))
    is_open = open_sites(program, instance, most, sites_each=2)
    serves = serve_routers(program, instance, is_open, whole=True)
    load = limit_loads(program, instance, is_open, serves)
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
    return ExactProgram(instance, program, serves, backs_up, second)
