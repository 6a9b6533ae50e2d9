"""Proofs that k sites cannot cover every router. Whatever holds for some of the routers holds for them all."""

from typing import Any

import numpy as np

from sdnplace.solvers.milp.highs import Program
from sdnplace.support.arrays import Bools, Floats, Ints, runs
from sdnplace.support.clock import Clock

_MOST_COMPARED = 4e9  # sites squared times routers, to find the sites that others outdo


class SetCoverLagrangian:
    """An oracle for `ascend`: the argument of cover/lagrangian.py, where a site can take all that it covers.

    Each router is covered `need` times, so its multiplier counts so many times.
    """

    def __init__(self, covers: Any, existing: Bools, need: int) -> None:
        self._covers, self._existing, self._need, self.size = covers.copy(), existing, need, covers.nnz
        self._covers.data[:] = 1

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        surplus, starts = self._covers @ multipliers - 1, self._covers.indptr
        chosen = np.flatnonzero((surplus > 0) | self._existing)
        pairs = runs(starts[chosen], starts[chosen + 1] - starts[chosen])
        served = np.bincount(self._covers.indices[pairs], minlength=len(multipliers))
        return float(self._need * multipliers.sum() - surplus[chosen].sum()), self._need - served.astype(np.float64)


def cover_within(covers: Bools, existing: Bools, need: int, most: int, clock: Clock) -> Ints | bool:
    """At most so many sites that cover these routers `need` times; False if there are none; True if time ran out."""
    needs, most = need - covers[existing].sum(axis=0), most - int(existing.sum())
    covers, needs = covers[:, needs > 0] & ~existing[:, None], needs[needs > 0]
    if (covers.sum(axis=0) < needs).any():
        return False
    if not len(needs):
        return np.flatnonzero(existing)
    sites, program = _unbeaten_sites(covers, need), Program()
    is_open, (site, router) = program.variables(len(sites), cost=1, whole=True), np.nonzero(covers[sites])
    program.rows(len(needs), (router, is_open[site], 1), lower=needs)
    program.rows(1, (0, is_open, 1), upper=most)
    outcome = program.solve(clock, is_any_enough=True)
    if outcome.values is None:
        return bool(outcome.lower_bound < most + 0.01)
    return np.union1d(sites[outcome.values > 0.5], np.flatnonzero(existing))


def _unbeaten_sites(covers: Bools, need: int) -> Ints:
    """Leaves out each site whose routers `need` others cover too: one of those can take its place, or all are open."""
    alike: dict[bytes, list[int]] = {}
    for site, row in enumerate(np.packbits(covers, axis=1)):
        alike.setdefault(row.tobytes(), []).append(site)
    sites = np.array([site for each in alike.values() for site in each[:need]])
    if len(sites) ** 2 * covers.shape[1] > _MOST_COMPARED or len(sites) > 5000:
        return sites
    rows = covers[sites].astype(np.float32)
    sizes = rows.sum(axis=1)
    is_beaten = (rows @ rows.T == sizes[:, None]) & (sizes[:, None] < sizes)
    return np.asarray(sites[is_beaten.sum(axis=1) < need])
