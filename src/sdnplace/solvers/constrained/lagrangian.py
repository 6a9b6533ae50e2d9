"""The Lagrangian lower bound of cover/lagrangian.py, for plans in which each router has two open sites in range.

Take further multipliers w_i >= 0. In any such plan w_i (2 - the open sites in range of i) is at most 0, so adding these
terms can only lower the cost. They add 2 sum_i w_i, and make site j cheaper by the w_i of the routers in its range.
"""

import numpy as np

from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Floats


class BackupLagrangian:
    """An oracle for `ascend`, whose multipliers are all the u_i and then all the w_i."""

    def __init__(self, instance: Instance, site_cost: Floats) -> None:
        self.size = len(instance.cap)
        self.instance, self._cover = instance, CoverLagrangian(instance)
        self._site_cost = site_cost

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        instance, cover, (for_service, for_presence) = self.instance, self._cover, np.split(multipliers, 2)
        cover.site_cost[:] = self._site_cost - np.bincount(
            instance.pair_site, for_presence[instance.pair_router], len(instance.sites)
        )
        value, gradient = cover(for_service)
        is_open = (cover.site_values > cover.site_cost) | instance.existing
        open_in_range = np.bincount(instance.pair_router, is_open[instance.pair_site], len(for_presence))
        return value + 2 * for_presence.sum(), np.concatenate([gradient, 2 - open_in_range])
