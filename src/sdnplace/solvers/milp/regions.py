"""Rows that round up the need of a whole region, which a linear program would leave as a fraction.

Any set S of routers is served from N(S), the sites in range of one of them. So N(S) holds as many controllers as S
needs (see `controllers_needed`), in normal running and under each risk. Where capacities differ, the highest caps of
its open sites also add up to at least the load of S.
"""

from typing import Any

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import controllers_needed, router_shares
from sdnplace.solvers.pairs.subsets import under_risks
from sdnplace.support.arrays import Bools, Floats, Ints

_MOST_WORK = 50_000_000  # routers times pairs, past which regions are not worth finding
_FEW_SITES = 16  # make so few different regions that they always are
_MOST_FAILURE_ROWS = 8000  # about; they go to the regions that need most of their sites
_GROWTHS = 3


def define_region_constraints(program: PlacementProgram) -> None:
    for state in (program.instance.pairs_for_failover, *under_risks(program.instance)):
        _define_regions(program, state)


def define_room_constraints(program: PlacementProgram, room: Ints) -> None:
    """Whichever groups fail, the `room` that the standby load leaves takes the rest of the routers' load."""
    instance = program.instance
    if found := _regions_of(instance.pooled):
        shares = router_shares(instance)[:, instance.rates.sum(axis=0).argmax()]
        needs = (1 - instance.rules.standby_share) * (found[1] @ shares) * (1 - 1e-9)
        _define_needs(program, room, found[0], np.ones(len(room)), needs, instance.rules.failures)


def _define_regions(program: PlacementProgram, instance: Instance) -> None:
    is_open, pooled, spare = program.is_open, instance.pooled, instance.rules.failures
    counted = instance.by_failure_group if spare else pooled
    program.rows(len(instance.routers), (counted.pair_router, is_open[counted.pair_site], 1), lower=1 + spare)
    if (found := _regions_of(pooled)) is None:
        return
    regions, wholly_inside = found
    left, in_all = controllers_needed(instance, lambda table: wholly_inside @ table)
    ones = np.ones(len(is_open))
    is_telling = in_all > spare + (np.maximum(left, 1) if instance.rules.sites_fail_whole else 1)
    _define_needs(program, is_open, regions[is_telling], ones, in_all[is_telling], 0)
    if instance.rules.sites_fail_whole:
        _define_needs(program, is_open, regions[left > 1], ones, left[left > 1], spare)
    if len(np.unique(instance.capacity)) > 1 and instance.is_complete:
        ceiling, loads = instance.highest_cap, (wholly_inside @ instance.rates).max(axis=1)
        is_tight, unit = loads > ceiling[ceiling > 0].min(initial=np.inf), max(ceiling.max(), 1e-300)
        _define_needs(program, is_open, regions[is_tight], ceiling / unit, loads[is_tight] / unit * (1 - 1e-9), spare)


def _define_needs(
    program: PlacementProgram, is_open: Ints, regions: Bools, size: Floats, needs: Floats, failures: int
) -> None:
    """The sizes of each region's open slots add up to its need, even without its largest groups, which may fail.

    For any level, the N largest add up to no more than N times that level and what all groups have above it.
    """
    instance, (rows, slots) = program.instance, np.nonzero(regions)
    if not failures:
        program.rows(len(needs), (rows, is_open[slots], size[slots]), lower=needs)
        return
    order = np.argsort(-needs / (regions @ size), kind="stable")
    tightest = order[regions[order].sum(axis=1).cumsum() <= _MOST_FAILURE_ROWS]
    needs, (rows, slots) = needs[tightest], np.nonzero(regions[tightest])
    keys, group = np.unique(rows * len(size) + instance.failure_group[slots], return_inverse=True)
    region, groups = keys // len(size), np.arange(len(keys))
    level = program.variables(len(needs), upper=size.sum())
    above = program.variables(len(keys), upper=size.sum() * (failures > 1))
    lost = (np.arange(len(needs)), level, -failures), (region, above, -1)
    program.rows(len(needs), (rows, is_open[slots], size[slots]), *lost, lower=needs)
    program.rows(
        len(keys), (group, is_open[slots], size[slots]), (groups, level[region], -1), (groups, above, -1), upper=0
    )


def _regions_of(pooled: Instance) -> tuple[Bools, Bools] | None:
    """Their slots, and the routers that have all their sites there. None if it would take too long."""
    if len(pooled.routers) * len(pooled.cap) > _MOST_WORK and len(np.unique(pooled.pair_site)) > _FEW_SITES:
        return None
    in_range = pooled.in_range
    regions = _regions(in_range, pooled.options)
    return regions[:, pooled.first_slot], regions @ in_range.T == pooled.options


def _regions(in_range: Any, degree: Ints) -> Bools:
    """Sets of sites: each router's own, those grown by taking in the routers that are half inside, and all."""
    found = [_distinct(in_range.toarray() > 0)]
    for _ in range(_GROWTHS):
        half_inside = found[-1] @ in_range.T >= degree / 2
        found.append(_distinct(half_inside @ in_range > 0))
    return _distinct(np.vstack([*found, found[0].any(axis=0)]))


def _distinct(regions: Bools) -> Bools:
    return regions[list({row.tobytes(): index for index, row in enumerate(regions)}.values())]
