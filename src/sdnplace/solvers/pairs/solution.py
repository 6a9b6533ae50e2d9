"""A placement in an instance's own numbers."""

from dataclasses import dataclass

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Solution:
    is_open: Bools
    site_of: Ints  # NOBODY for a router that is not served yet
    backups: tuple[Ints, ...] = ()  # each router's first backup, then its second: see `Rules.has_short_lists`

    @property
    def count(self) -> int:
        return int(self.is_open.sum())

    @property
    def lists(self) -> Ints:
        return np.array([self.site_of, *self.backups])

    @property
    def serves_all(self) -> bool:
        return all((entries != NOBODY).all() for entries in (self.site_of, *self.backups))

    @classmethod
    def of(cls, instance: Instance, *lists: Ints, idle: Bools | None = None) -> "Solution":
        """It opens the existing sites and those in use. Where the count is fixed, also the `idle`, or the cheapest."""
        is_open, lists = instance.existing.copy(), shortened(instance, *lists)
        for used in lists:
            is_open[used[used != NOBODY]] = True
        if instance.rules.count:
            is_open = filled_up(instance, is_open if idle is None else is_open | idle, instance.rules.count)
        return cls(is_open, lists[0], lists[1:])

    @classmethod
    def waiting_for(cls, instance: Instance, is_open: Bools) -> "Solution":
        """Nobody has one of these sites yet."""
        waiting = np.full(len(instance.routers), NOBODY)
        return cls(is_open, waiting, (waiting,) * instance.rules.backups)


def shortened(instance: Instance, site_of: Ints, *backups: Ints) -> tuple[Ints, ...]:
    """The lists without the backups that no failure calls on."""
    if not (backups and instance.rules.has_short_lists):
        return site_of, *backups
    own = instance.pairs_in_use(site_of)
    is_safe = (own != NOBODY) & ~instance.needs_backup[own]
    return site_of, np.where(is_safe, site_of, backups[0])


def filled_up(instance: Instance, is_open: Bools, count: int) -> Bools:
    """With idle controllers, the cheapest first, as far as there are sites that may join the others."""
    is_open, too_far = is_open.copy(), instance.rules.too_far
    for site in np.argsort(instance.costs, kind="stable").tolist():
        if is_open.sum() >= count:
            break
        is_open[site] |= too_far is None or not too_far[site, is_open].any()
    return is_open


def sum_over(instance: Instance, solution: Solution, pair_cost: Floats) -> float:
    """Of the routers' own pairs."""
    return float(pair_cost[instance.pairs_in_use(solution.site_of)].sum())


def lone_router() -> tuple[Instance, Solution]:
    """The smallest instance there is, on which kernels are first called so that they compile."""
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    instance = Instance(zero, zero, zero, zero, one, one, np.zeros(1, dtype=bool), one, one, Queue(1.0))
    return instance, Solution.of(instance, zero)
