"""Backups as integer programs."""

import numpy as np

from sdnplace.solvers.cover.programs import limit_loads, open_sites, serve_routers
from sdnplace.solvers.exact import ExactProgram
from sdnplace.solvers.highs import Program
from sdnplace.solvers.instance import Instance


class Relaxation:
    """Two sites in range of each router, and a split cover of the routers that avoids each of some chosen sites.

    A plan has such a cover for every site: the one that it falls back on if that site fails, or its normal one if
    the site is closed. So whichever sites are chosen, this is a relaxation.
    """

    def __init__(self, instance: Instance, most: float) -> None:
        self.instance, self.program = instance, Program()
        self.is_open = open_sites(self.program, instance, most, sites_each=2)

    def require_cover_without(self, site: int | None) -> None:
        instance = self.instance
        cover = instance.in_normal_running if site is None else instance.with_pairs(instance.pair_site != site)
        serve_routers(self.program, cover, self.is_open, whole=False)


def exact_size(instance: Instance) -> int:
    return int((np.diff(instance.router_start) ** 2).sum())


def exact_program(instance: Instance, most: float) -> ExactProgram:
    """With a binary w_iab for router i served by site a and backed up by site b."""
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
    if instance.cut_cap is not None:
        cut_shortfall = np.where(instance.cut_cap < 0, 2, 1 - instance.cut_cap / unit)
        program.rows(len(pairs), (pairs, load[instance.pair_site], 1), (pairs, serves, cut_shortfall), upper=1)
    return ExactProgram(instance, program, backs_up, first, second)
