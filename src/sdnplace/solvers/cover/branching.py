"""A proof that no plan has so few sites, by branch and bound on the Lagrangian.

Each branching shares out a node's plans between two others: by a region's number of open sites, or by one site. A node
is dropped when its Lagrangian is above that count, or when its sites are all decided and proven not to suffice.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdnplace.solvers.cover import tuning
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.engine.quotas import CLOSED, FREE, NO_QUOTAS, OPEN, Quotas, Statuses
from sdnplace.solvers.engine.regions import Regions
from sdnplace.solvers.engine.subgradient import ascend, finished
from sdnplace.solvers.pairs.instance import Instance, Verdict
from sdnplace.support.arrays import Bools, Floats
from sdnplace.support.clock import Clock

_MARGIN = 1e-6  # of a controller, against rounding


class _Node(NamedTuple):
    limits: Any
    status: Statuses
    multipliers: Floats


class _NodeLagrangian:
    """An oracle for `ascend`, which notes how often each site was chosen of late."""

    def __init__(self, dual: CoverLagrangian, quotas: Quotas, status: Statuses) -> None:
        self.size, self._dual, self._quotas, self._status = dual.size, dual, quotas, status
        self._chosen, self._weight = np.zeros(len(status)), 1e-100

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        answer = self._dual.within(self._quotas, self._status, multipliers)
        self._chosen = tuning.MEMORY * self._chosen + self._quotas.is_chosen
        self._weight = tuning.MEMORY * self._weight + 1
        return answer

    @property
    def shares(self) -> Floats:
        return self._chosen / self._weight


def refute(
    instance: Instance, count: int, multipliers: Floats, settle: Callable[[Bools], Verdict], clock: Clock
) -> Verdict:
    """For plans with at most `count` sites. `settle` gives the verdict on the plans that use only some sites."""
    regions = Regions.of(
        instance.pair_router, instance.pair_site, instance.rtt_ms, (len(instance.routers), len(instance.sites))
    )
    dual, goal = CoverLagrangian(instance), count + _MARGIN
    status = np.where(instance.existing, OPEN, np.where(np.diff(instance.site_start), FREE, CLOSED)).astype(np.int8)
    waiting = [_Node(NO_QUOTAS, status, multipliers)]
    while waiting:
        if clock.is_over:
            return None
        node = waiting.pop()
        oracle = _NodeLagrangian(dual, quotas := regions.quotas(node.limits, count), node.status)
        multipliers = finished(
            ascend(
                oracle,
                node.multipliers,
                tuning.NODE_STEPS,
                tuning.MOST_MULTIPLIER,
                lambda _: None,
                tuning.NODE_STEP_SIZE,
                goal,
            )
        )
        shares, slack = oracle.shares, goal - oracle(multipliers)[0]
        if slack < 0:
            continue
        # A site that is forced in costs what it lacks, less the most that a site which makes way could have lacked.
        is_free = node.status == FREE
        relief = -dual.site_profits[is_free & quotas.is_chosen].min(initial=0)
        status = np.where(is_free & (-dual.site_profits - relief > slack), CLOSED, node.status).astype(np.int8)
        node, is_free = node._replace(status=status, multipliers=multipliers), status == FREE
        if splits := regions.splits(node.limits, shares):
            waiting += [node._replace(limits=limits) for limits in splits]
        elif is_free.any() and (status == OPEN).sum() < count:
            site = np.arange(len(status)) == np.where(is_free, shares, -1).argmax()
            waiting += [node._replace(status=np.where(site, each, status).astype(np.int8)) for each in (CLOSED, OPEN)]
        elif (verdict := settle(status == OPEN)) is not False:
            return verdict
    return False
