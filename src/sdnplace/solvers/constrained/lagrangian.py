"""The Lagrangian lower bound of cover/lagrangian.py, for plans in which each router has N + 1 open sites in range."""

import numpy as np

from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Floats


class BackupLagrangian:
    """An oracle for `ascend`, whose multipliers are all the u_i and then all the w_i.

    Take further multipliers w_i >= 0. In any such plan w_i (N + 1 - the open sites in range of i) is at most 0, so
    these terms can only lower the cost. They add (N + 1) sum_i w_i, and make site j cheaper by the w_i in its range.
    """

    def __init__(self, instance: Instance, site_cost: Floats) -> None:
        self.size = len(instance.cap)
        self.instance, self._cover = instance, CoverLagrangian(instance)
        self._site_cost, self._needed = site_cost, 1 + instance.rules.failures

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        instance, cover, (for_service, for_presence) = self.instance, self._cover, np.split(multipliers, 2)
        cover.site_cost[:] = self._site_cost - np.bincount(
            instance.pair_site, for_presence[instance.pair_router], len(instance.sites)
        )
        value, gradient = cover(for_service)
        is_open = (cover.site_values > cover.site_cost) | instance.existing
        open_in_range = np.bincount(instance.pair_router, is_open[instance.pair_site], len(for_presence))
        return value + self._needed * for_presence.sum(), np.concatenate([gradient, self._needed - open_in_range])


class MulticoverLagrangian(CoverLagrangian):
    """Where each of the N + 1 slots on a router's list bears its rate, so that its multiplier counts N + 1 times."""

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        (value, gradient), further = super().__call__(multipliers), self.instance.rules.failures
        return value + further * multipliers.sum(), gradient + further
