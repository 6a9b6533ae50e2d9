"""A first solution, at once and with nothing to compile."""

import heapq
from collections.abc import Iterator

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.paper.ranges import service_range
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

_GRACE_S = 0.2  # past the deadline, before sites are taken as they come
_SQUEAK = 0.3  # more swings between extremes, and less takes more rounds
_STALENESS = 0.98  # a site this near the best stale score is taken: lower is quicker, and a little worse


def first_worth(instance: Instance) -> Floats:
    """Of each router: its share of a controller, and more where few sites reach it."""
    return instance.rate / max(instance.cap.max(initial=0), 1e-300) + 1 / np.maximum(instance.options, 1)


def squeaky_solutions(instance: Instance, clock: Clock) -> Iterator[Solution]:
    """Joslin and Clements's squeaky wheel: the routers that were left to the emptiest controllers count for more."""
    worth = first_worth(instance)
    while True:
        yield (solution := greedy_solution(instance, clock, worth))
        load = np.bincount(solution.site_of + 1, instance.rate)[solution.site_of + 1] * (solution.site_of != NOBODY)
        worth = worth * (1 + _SQUEAK * (1 - load / (load.max() or 1)))


def greedy_solution(instance: Instance, clock: Clock, worth: Floats | None = None) -> Solution:
    """Opens the site whose range is `worth` most, working that out only at the head of the queue.

    It may leave routers unserved. Once time is up, sites are taken as they come.
    """
    worth = first_worth(instance) if worth is None else worth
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


def nearest_solution(instance: Instance) -> Solution:
    """Each router at its nearest site, and backed up by the nearest others."""
    lists, group, others = [instance.in_normal_running.nearest_site.copy()], instance.failure_group, instance
    for _ in range(instance.rules.backups):
        others = others.with_pairs(group[others.pair_site] != group[lists[-1][others.pair_router]])
        lists.append(np.where(others.options > 0, others.nearest_site, NOBODY))
    return Solution.of(instance, *lists)
