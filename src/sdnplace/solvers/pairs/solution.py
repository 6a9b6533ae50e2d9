"""A placement in an instance's own numbers, and whether it holds there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Solution:
    is_open: Bools
    site_of: Ints  # NOBODY for a router that is not served yet
    backup_of: Ints | None = None

    @property
    def count(self) -> int:
        return int(self.is_open.sum())

    @property
    def serves_all(self) -> bool:
        return bool((self.site_of != NOBODY).all() and (self.backup_of is None or (self.backup_of != NOBODY).all()))

    @classmethod
    def of(cls, instance: Instance, site_of: Ints, backup_of: Ints | None = None) -> "Solution":
        """The solution that opens the existing sites and those in use."""
        is_open = instance.existing.copy()
        for used in (site_of, backup_of):
            if used is not None:
                is_open[used[used != NOBODY]] = True
        return cls(is_open, site_of, backup_of)

    @classmethod
    def waiting_for(cls, instance: Instance, is_open: Bools) -> "Solution":
        """Nobody has one of these sites yet."""
        waiting = np.full(len(instance.routers), NOBODY)
        return cls(is_open, waiting, waiting if instance.rules.backups else None)


class PairLoads(NamedTuple):
    """The worst that routers meet: for each entry a pair, its round trip and cap, and the load at its site."""

    pair: Ints
    rtt_ms: Floats
    cap: Floats
    load: Floats
    members: Floats


def admits(instance: Instance, solution: Solution) -> bool:
    """Whether each router has a pair with its site and its backup, and accepts the loads that it meets there."""
    group, is_open, rules = instance.failure_group, solution.is_open, instance.rules
    if solution.backup_of is not None and (group[solution.site_of] == group[solution.backup_of]).any():
        return False
    if rules.too_far is not None and rules.too_far[np.ix_(is_open, is_open)].any():
        return False
    met = pair_loads(instance, solution)
    return bool((met.pair != NOBODY).all() and (met.load <= met.cap).all() and met.members.max() <= rules.most_routers)


def times_ms(instance: Instance, solution: Solution) -> Floats:
    """The response time for each of the `pair_loads` of a solution that is admitted."""
    met = pair_loads(instance, solution)
    return met.rtt_ms + instance.wait_ms(instance.pair_site[met.pair], met.load)


def pair_loads(instance: Instance, solution: Solution) -> PairLoads:
    """Each router at its site; then, where these apply, at its backup, and at its site with a link cut."""
    site_of, backup_of = solution.site_of, solution.backup_of
    own = instance.pairs_in_use(site_of)
    amounts = np.vstack([instance.rates.T, np.ones(len(site_of))])  # the last counts routers
    normal = np.array([np.bincount(site_of, each, len(instance.sites)) for each in amounts], dtype=np.float64)
    load, members = normal[:-1].max(axis=0), normal[-1]
    if backup_of is None:
        return PairLoads(own, instance.rtt_ms[own], instance.cap[own], load[site_of], members[site_of])
    handover = np.unique(instance.failure_group[site_of] * len(load) + backup_of, return_inverse=True)[1]
    after = normal[:, backup_of] + np.array([np.bincount(handover, each)[handover] for each in amounts])
    carried, peak = after[:-1].max(axis=0), load.copy()
    np.maximum.at(peak, backup_of, carried)
    pairs = np.concatenate([own, instance.pairs_in_use(backup_of)])
    loads = np.concatenate([peak[site_of], carried]), np.concatenate([members[site_of], after[-1]])
    met = PairLoads(pairs, instance.rtt_ms[pairs], instance.cap[pairs], *loads)
    if instance.cut_rtt_ms is None:
        return met
    cut = PairLoads(own, instance.cut_rtt_ms[own], instance.own_cap[own], load[site_of], members[site_of])
    return PairLoads._make(map(np.concatenate, zip(met, cut, strict=True)))


def sum_over(instance: Instance, solution: Solution, pair_cost: Floats) -> float:
    """Of the routers' own pairs."""
    return float(pair_cost[instance.pairs_in_use(solution.site_of)].sum())


def lone_router() -> tuple[Instance, Solution]:
    """The smallest instance there is, on which kernels are first called so that they compile."""
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    instance = Instance(zero, zero, zero, zero, one, one, np.zeros(1, dtype=bool), one, one, Queue(1.0))
    return instance, Solution.of(instance, zero)
