"""Where each annealing for the cheapest sites starts."""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Random


def draw_start(instance: Instance, best: Solution | None, fewest: int, rng: Random) -> Solution:
    """Mostly the best with a few more sites, some of which may stay in place of others.

    Where lists are long, closing sites is slow, so a start has at most a few times the `fewest` that could do.
    """
    is_fresh = rng.random() < tuning.FRESH_SHARE and len(instance.routers) <= tuning.FRESH_ROUTERS
    if count := instance.rules.count:
        drawn = _with_more(instance, instance.existing, count - instance.existing.sum(), rng)
        return Solution.waiting_for(instance, drawn) if best is None or is_fresh else best
    most = tuning.LONG_LIST_EXCESS * fewest if instance.rules.backups > 1 else len(instance.sites)
    if best is None or is_fresh or best.count > 2 * most:
        more = most if best is None else min(most, 2 * best.count)
        return Solution.waiting_for(instance, _with_more(instance, instance.existing, more, rng))
    more = int(rng.integers(1, tuning.MOST_EXTRA_SITES + 1))
    return replace(best, is_open=_with_more(instance, best.is_open, more, rng))


def _with_more(instance: Instance, is_open: Bools, more: int, rng: Random) -> Bools:
    """Sites that may all be open together. Cheap ones, and those that clash with few, are likelier to come first."""
    is_open, too_far = is_open.copy(), instance.rules.too_far
    clashes = 0 if too_far is None else too_far.sum(axis=1)
    handicap = (instance.costs + 1e-9) * (1 + clashes) ** 2 * rng.exponential(size=len(is_open)) ** 0.5
    is_of_use = (np.diff(instance.site_start) > 0) | bool(instance.rules.count)
    order = np.argsort(handicap, kind="stable")
    for site in order[(~is_open & is_of_use)[order]].tolist():
        if more > 0 and (too_far is None or not too_far[site, is_open].any()):
            is_open[site], more = True, more - 1
    return is_open
