"""A first solution, at once and with nothing to compile."""

import heapq

import numpy as np

from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.solvers.paper.ranges import service_range
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

_GRACE_S = 0.2  # past the deadline, before sites are taken as they come
_TIE_BREAK = 0.01  # of its share joins a router's multiplier, which may be 0
_STALENESS = 0.98  # a site this near the best stale score is taken: lower is quicker, and a little worse


def greedy_solution(instance: Instance, clock: Clock, multipliers: Floats | None = None) -> Solution:
    """Greedy, with ranges worked out only for the site at the head of the queue. It may leave routers unserved.

    A router is worth its multiplier, or else its share of a controller and more where few sites reach it. Once
    time is up, sites are taken as they come.
    """
    share = instance.rate / max(instance.cap.max(initial=0), 1e-300)
    worth = (
        share + 1 / np.maximum(np.diff(instance.router_start), 1)
        if multipliers is None
        else multipliers + _TIE_BREAK * share
    )
    unserved, site_of = np.ones(len(instance.routers), dtype=bool), np.full(len(instance.routers), NOBODY)
    in_range = np.bincount(instance.pair_site, worth[instance.pair_router], len(instance.sites))
    queue = [(-most, site) for site, most in enumerate(np.where(instance.existing, np.inf, in_range).tolist())]
    heapq.heapify(queue)
    left = len(instance.routers)
    while queue and left:
        _, site = heapq.heappop(queue)
        if not (served := service_range(instance, site, unserved)):
            continue
        is_hurried = clock.now > clock.deadline + _GRACE_S
        value = float(worth[served].sum())
        if queue and value < -_STALENESS * queue[0][0] and not instance.existing[site] and not is_hurried:
            heapq.heappush(queue, (-value, site))
        else:
            unserved[served], site_of[served], left = False, site, left - len(served)
    return Solution.of(instance, site_of)


def nearest_solution(instance: Instance, with_backups: bool = False) -> Solution:
    """Each router at its nearest site, and backed up by the nearest other."""
    site_of, group = instance.in_normal_running.nearest_site.copy(), instance.failure_group
    others = (
        instance.with_pairs(group[instance.pair_site] != group[site_of[instance.pair_router]]) if with_backups else None
    )
    return Solution.of(instance, site_of, None if others is None else others.nearest_site)
