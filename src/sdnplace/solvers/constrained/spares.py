"""Backups on spare controllers, which serve nobody in normal running.

Failures come one at a time, so one spare stands behind every controller in its range. This gives a first plan at once.
"""

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution


def with_spares(instance: Instance, cover: Solution) -> Solution:
    """Spares for `cover`, chosen greedily. A router that none can take is left without a backup."""
    group, own = instance.failure_group, cover.site_of[instance.pair_router]
    carried = np.bincount(group[cover.site_of], instance.rate, len(instance.sites))[group[own]]
    is_free = ~cover.is_open[instance.pair_site] & (group[instance.pair_site] != group[own])
    usable = instance.with_pairs(is_free & (instance.cap >= carried))
    by_router = usable.in_range
    gain, backup_of = np.diff(usable.site_start), np.full(len(instance.routers), NOBODY)
    while gain.max() > 0:
        routers = usable.pair_router[usable.pairs_of_site(site := int(gain.argmax()))]
        routers = routers[backup_of[routers] == NOBODY]
        backup_of[routers] = site
        gain -= np.bincount(by_router[routers].indices, minlength=len(gain))
    return Solution.of(instance, cover.site_of, backup_of)
