"""What `define_failure_constraints` says, as a few rows that are added only when a solution breaks them.

Let s_b be the load that site b can still take in normal running, over its highest cap, and share_i a router's rate
over the highest cap of any site in its range. Take a site f and a set T of other sites. When f fails, its routers that
have no site in range outside T must fit into what T has free, as nobody else moves. If just one of its controllers
fails, the others can keep a controller's worth each. So

    sum of share_i x_if over those routers  <=  sum of s_b over T  +  the open slots of f that do not fail.

This is Hall's condition, and a minimum cut finds the T that a solution breaks most.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from sdnplace.solvers.milp.branch_and_cut import Cut
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Bools, Floats, Ints

_GRAINS = 100_000  # in a controller, since flows must be whole
_LEAST_SHORTFALL = 0.005  # of a controller; less is not worth a row


class FailureCuts:
    """On top of `define_cover_constraints` for the pairs of `normal`, whose variables are `serves`."""

    def __init__(self, program: PlacementProgram, normal: Instance, serves: Ints) -> None:
        pooled, slots = program.instance.pooled, np.arange(len(normal.sites))
        self._program, self._normal, self._serves = program, normal, serves
        self._in_range = np.zeros((len(pooled.routers), len(slots)), dtype=bool)
        self._in_range[pooled.pair_router, pooled.pair_site] = True
        self._least_share = np.full((len(pooled.routers), pooled.shares.shape[1]), np.inf)
        np.minimum.at(self._least_share, pooled.pair_router, _at_highest_caps(pooled).shares)
        most_slots = np.bincount(pooled.first_slot, minlength=len(slots))
        self.free = [program.variables(len(slots), upper=most_slots) for _ in pooled.shares.T]
        shares = pooled.shares[pooled.pairs_between(normal.pair_router, normal.pair_site)]
        for free, share in zip(self.free, shares.T, strict=True):
            terms = (normal.pair_site, serves, share), (slots, free, 1), (pooled.first_slot, program.is_open, -1)
            program.rows(len(slots), *terms, upper=0)

    def __call__(self, values: Floats) -> Iterator[Cut]:
        """For each site and period, the row that these values break most."""
        normal, program = self._normal, self._program
        for failed in np.unique(normal.pair_site).tolist():
            own, is_left = normal.pairs_of_site(failed), (normal.first_slot == failed) & (not normal.sites_fail_whole)
            is_left[failed] = False
            routers, serves, left = normal.pair_router[own], self._serves[own], program.is_open[is_left]
            for free, share in zip(self.free, self._least_share[routers].T, strict=True):
                room = values[free]
                room[failed] = values[left].sum()
                takers = _tightest_sites(self._in_range[routers], share * values[serves], room)
                takers[failed] = True
                inside = ~(self._in_range[routers] & ~takers).any(axis=1)
                if share[inside] @ values[serves[inside]] > room[takers].sum() + _LEAST_SHORTFALL:
                    takers[failed] = False
                    yield Cut.of((serves[inside], share[inside]), (free[takers], -1), (left, -1))


def _at_highest_caps(instance: Instance) -> Instance:
    return replace(instance, cap=instance.highest_cap[instance.pair_site])


def _tightest_sites(in_range: Bools, loads: Floats, room: Floats) -> Bools:
    """Those whose room falls furthest short of the loads that can go nowhere else: the near side of a minimum cut."""
    in_range, loads = in_range[loads * _GRAINS >= 1], loads[loads * _GRAINS >= 1]
    (routers, sites), (router, site) = in_range.shape, np.nonzero(in_range)
    source, sink = routers + sites, routers + sites + 1
    tails = np.concatenate([np.full(routers, source), router, routers + np.arange(sites)])
    heads = np.concatenate([np.arange(routers), routers + site, np.full(sites, sink)])
    widths = np.concatenate([loads, np.full(len(router), np.inf), room]).clip(0, 2**30 / _GRAINS) * _GRAINS
    graph = csr_array((widths.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1, sink + 1))
    residual = csr_array(graph - maximum_flow(graph, source, sink).flow)
    residual.eliminate_zeros()
    return np.isin(routers + np.arange(sites), breadth_first_order(residual, source, return_predecessors=False))
