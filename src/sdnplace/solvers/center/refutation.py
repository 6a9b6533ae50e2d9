"""Proofs that k sites cannot cover every router. Whatever holds for some of the routers holds for them all."""

from typing import Any

import numpy as np

from sdnplace.solvers.milp.highs import Program
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock

_MOST_COMPARED = 4e9  # sites squared times routers, to find the sites that others outdo


class SetCoverLagrangian:
    """An oracle for `ascend`: the argument of cover/lagrangian.py, where a site can take all that it covers."""

    def __init__(self, covers: Any, existing: Bools) -> None:
        self._covers, self._existing, self.size = covers.copy(), existing, covers.nnz
        self._covers.data[:] = 1
        self.surplus = np.zeros(len(existing))  # of each site's value over its cost

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        self.surplus = self._covers @ multipliers - 1
        chosen = np.flatnonzero((self.surplus > 0) | self._existing)
        starts, ends = self._covers.indptr[chosen], self._covers.indptr[chosen + 1]
        pairs = np.repeat(starts - (ends - starts).cumsum() + ends - starts, ends - starts) + np.arange(
            (ends - starts).sum()
        )
        served = np.bincount(self._covers.indices[pairs], minlength=len(multipliers))
        return float(multipliers.sum() - self.surplus[chosen].sum()), 1 - served.astype(np.float64)


def cover_within(covers: Bools, existing: Bools, most: int, clock: Clock) -> Ints | bool:
    """At most so many sites that cover these routers; False if there are none; True if time ran out."""
    covers, most = covers[:, ~covers[existing].any(axis=0)], most - int(existing.sum())
    if not covers.any(axis=0).all():
        return False
    if not covers.shape[1]:
        return np.flatnonzero(existing)
    sites, program = _unbeaten_sites(covers), Program()
    is_open, (site, router) = program.variables(len(sites), cost=1, whole=True), np.nonzero(covers[sites])
    program.rows(covers.shape[1], (router, is_open[site], 1), lower=1)
    program.rows(1, (0, is_open, 1), upper=most)
    outcome = program.solve(clock, is_any_enough=True)
    if outcome.values is None:
        return bool(outcome.lower_bound < most + 0.01)
    return np.union1d(sites[outcome.values > 0.5], np.flatnonzero(existing))


def _unbeaten_sites(covers: Bools) -> Ints:
    """Leaves out each site whose routers another covers too. Of equal ones, one stays."""
    sites = np.array([*{row.tobytes(): site for site, row in enumerate(np.packbits(covers, axis=1))}.values()])
    if len(sites) ** 2 * covers.shape[1] > _MOST_COMPARED or len(sites) > 5000:
        return sites
    rows = covers[sites].astype(np.float32)
    return np.asarray(sites[(rows @ rows.T == rows.sum(axis=1)[:, None]).sum(axis=1) == 1])
