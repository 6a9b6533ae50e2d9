"""Rows that round up the need of a whole region, which a linear program would leave as a fraction.

Any set S of routers is served from N(S), the sites in range of one of them. So N(S) holds at least the sum of
S's shares (see `router_shares`), rounded up, and at least one. If any one controller may fail, it holds one more.
Where capacities differ, the highest caps of its open sites also add up to at least the load of S.
"""

from typing import Any

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.shares import router_shares
from sdnplace.support.arrays import Bools, Floats, Ints

_MOST_WORK = 50_000_000  # routers times pairs, past which regions are not worth finding
_MOST_FAILURE_ROWS = 8000  # about; they go to the regions that need most of their sites
_GROWTHS = 3


def define_region_constraints(program: PlacementProgram) -> None:
    instance, is_open, pooled = program.instance, program.is_open, program.instance.pooled
    counted, sites_each = instance.by_failure_group if instance.rules.backups else pooled, 1 + instance.rules.backups
    program.rows(len(instance.routers), (counted.pair_router, is_open[counted.pair_site], 1), lower=sites_each)
    if len(instance.routers) * len(pooled.cap) > _MOST_WORK:
        return
    in_range = pooled.in_range
    regions = _regions(in_range, pooled.options)
    wholly_inside = regions @ in_range.T == pooled.options
    needs = np.ceil((wholly_inside @ router_shares(instance)).max(axis=1) - 1e-6)
    regions = regions[:, instance.first_slot]
    _define_needs(program, regions[needs > 1], np.ones(len(is_open)), needs[needs > 1])
    if len(np.unique(instance.capacity)) > 1 and instance.is_complete:
        ceiling, loads = instance.highest_cap, (wholly_inside @ instance.rates).max(axis=1)
        is_tight, unit = loads > ceiling[ceiling > 0].min(initial=np.inf), max(ceiling.max(), 1e-300)
        _define_needs(program, regions[is_tight], ceiling / unit, loads[is_tight] / unit * (1 - 1e-9))


def _define_needs(program: PlacementProgram, regions: Bools, size: Floats, needs: Floats) -> None:
    """The sizes of each region's open slots add up to its need, also without those that fail together."""
    instance, is_open, (rows, slots) = program.instance, program.is_open, np.nonzero(regions)
    if not instance.rules.backups or (not instance.rules.sites_fail_whole and (size == 1).all()):
        program.rows(len(needs), (rows, is_open[slots], size[slots]), lower=needs + instance.rules.backups)
        return
    order = np.argsort(-needs / (regions @ size), kind="stable")
    tightest = order[regions[order].sum(axis=1).cumsum() <= _MOST_FAILURE_ROWS]
    needs, (rows, slots) = needs[tightest], np.nonzero(regions[tightest])
    lost = program.variables(len(needs), upper=size.sum())
    program.rows(len(needs), (rows, is_open[slots], size[slots]), (np.arange(len(needs)), lost, -1), lower=needs)
    if not instance.rules.sites_fail_whole:
        rows, slots = rows[instance.first_slot[slots] == slots], slots[instance.first_slot[slots] == slots]
    failures, failure = np.unique(rows * len(size) + instance.first_slot[slots], return_inverse=True)
    program.rows(
        len(failures),
        (failure, is_open[slots], size[slots]),
        (np.arange(len(failures)), lost[failures // len(size)], -1),
        upper=0,
    )


def _regions(in_range: Any, degree: Ints) -> Bools:
    """Sets of sites: each router's own, those grown by taking in the routers that are half inside, and all."""
    found = [_distinct(in_range.toarray() > 0)]
    for _ in range(_GROWTHS):
        half_inside = found[-1] @ in_range.T >= degree / 2
        found.append(_distinct(half_inside @ in_range > 0))
    return _distinct(np.vstack([*found, np.ones_like(found[0][:1])]))


def _distinct(regions: Bools) -> Bools:
    return regions[list({row.tobytes(): index for index, row in enumerate(regions)}.values())]
