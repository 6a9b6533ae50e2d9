"""Rows that round up the need of a whole region, which a linear program would leave as a fraction.

Any set S of routers is served from N(S), the sites in range of one of them. So N(S) holds at least the sum of
S's shares (see `router_shares`), rounded up, and at least one. If any one controller may fail, it holds one more.
"""

import numpy as np
from numpy.typing import NDArray

from sdnplace.model.arrays import Bools, Floats, Ints
from sdnplace.solvers.cover.quick_bounds import router_shares
from sdnplace.solvers.highs import Program
from sdnplace.solvers.instance import Instance

_MAX_CELLS = 1_000_000  # routers times sites, past which regions are not worth finding
_GROWTHS = 3


def add_region_rows(program: Program, instance: Instance, is_open: Ints, sites_each: int) -> None:
    program.rows(len(instance.routers), (instance.pair_router, is_open[instance.pair_site], 1), lower=sites_each)
    if len(instance.routers) * len(instance.sites) > _MAX_CELLS:
        return
    in_range = np.zeros((len(instance.routers), len(instance.sites)), dtype=np.float32)
    in_range[instance.pair_router, instance.pair_site] = 1
    regions = _regions(in_range)
    needs = _needs(in_range, regions, router_shares(instance))
    rows, sites = np.nonzero(regions[needs > 1])
    program.rows(int((needs > 1).sum()), (rows, is_open[sites], 1), lower=needs[needs > 1] + sites_each - 1)


def _regions(in_range: NDArray[np.float32]) -> Bools:
    """Sets of sites: each router's own, and those grown by taking in the routers that are half inside."""
    found, degree = [_distinct(in_range > 0)], in_range.sum(axis=1)
    for _ in range(_GROWTHS):
        half_inside = found[-1].astype(np.float32) @ in_range.T >= degree / 2
        found.append(_distinct(half_inside.astype(np.float32) @ in_range > 0))
    return _distinct(np.vstack([*found, np.ones_like(found[0][:1])]))


def _needs(in_range: NDArray[np.float32], regions: Bools, shares: Floats) -> Floats:
    wholly_inside = regions.astype(np.float32) @ in_range.T == in_range.sum(axis=1)
    needs: Floats = np.ceil(wholly_inside @ shares - 1e-6)
    return needs


def _distinct(regions: Bools) -> Bools:
    return regions[list({row.tobytes(): index for index, row in enumerate(regions)}.values())]
