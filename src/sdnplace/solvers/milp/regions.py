"""Rows that round up the need of a whole region, which a linear program would leave as a fraction.

Any set S of routers is served from N(S), the sites in range of one of them. So N(S) holds at least the sum of
S's shares (see `router_shares`), rounded up, and at least one. If any one controller may fail, it holds one more.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import router_shares
from sdnplace.support.arrays import Bools, Ints

_MOST_WORK = 10_000_000  # routers times pairs, past which regions are not worth finding
_GROWTHS = 3


def define_region_constraints(program: PlacementProgram, sites_each: int = 1) -> None:
    instance, is_open = program.instance, program.is_open
    program.rows(len(instance.routers), (instance.pair_router, is_open[instance.pair_site], 1), lower=sites_each)
    if len(instance.routers) * len(instance.cap) > _MOST_WORK:
        return
    entries = np.ones(len(instance.cap), dtype=np.int32), (instance.pair_router, instance.pair_site)
    in_range = csr_array(entries, shape=(len(instance.routers), len(instance.sites)))
    degree = np.diff(instance.router_start)
    regions = _regions(in_range, degree)
    wholly_inside = regions @ in_range.T == degree
    needs = np.ceil((wholly_inside * router_shares(instance)).sum(axis=1) - 1e-6)
    rows, sites = np.nonzero(regions[needs > 1])
    program.rows(int((needs > 1).sum()), (rows, is_open[sites], 1), lower=needs[needs > 1] + sites_each - 1)


def _regions(in_range: Any, degree: Ints) -> Bools:
    """Sets of sites: each router's own, those grown by taking in the routers that are half inside, and all."""
    found = [_distinct(in_range.toarray() > 0)]
    for _ in range(_GROWTHS):
        half_inside = found[-1] @ in_range.T >= degree / 2
        found.append(_distinct(half_inside @ in_range > 0))
    return _distinct(np.vstack([*found, np.ones_like(found[0][:1])]))


def _distinct(regions: Bools) -> Bools:
    return regions[list({row.tobytes(): index for index, row in enumerate(regions)}.values())]
