"""Where each annealing for the cheapest sites starts."""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Bools, Floats, Random


class Starts:
    def __init__(self, instance: Instance, with_backups: bool) -> None:
        self._instance, self._with_backups = instance, with_backups

    def draw(self, best: Solution | None, rng: Random) -> Solution:
        """Mostly the best with a few more sites, some of which may stay in place of others."""
        instance, is_fresh = self._instance, rng.random() < tuning.FRESH_SHARE
        if best is None:
            return self.on_sites(self._with_more(instance.existing, len(instance.sites), rng))
        more = int(rng.integers(1, tuning.MOST_EXTRA_SITES + 1))
        if is_fresh and len(instance.routers) <= tuning.FRESH_ROUTERS:
            return self.on_sites(self._with_more(instance.existing, 2 * best.count, rng))
        return replace(best, is_open=self._with_more(best.is_open, more, rng))

    def on_sites(self, is_open: Bools) -> Solution:
        """Everybody waits for one of these."""
        waiting = np.full(len(self._instance.routers), NOBODY)
        return Solution(is_open, waiting, waiting if self._with_backups else None)

    def _at_random(self, rng: Random) -> Floats:
        """A handicap for each site. Cheap ones, and those that clash with few, are likelier to come first."""
        instance = self._instance
        clashes = 0 if instance.too_far is None else instance.too_far.sum(axis=1)
        return np.asarray(
            (instance.costs + 1e-9) * (1 + clashes) ** 2 * rng.exponential(size=len(instance.sites)) ** 0.5
        )

    def _with_more(self, is_open: Bools, more: int, rng: Random) -> Bools:
        """Sites that may all be open together."""
        is_open, too_far = is_open.copy(), self._instance.too_far
        order = np.argsort(self._at_random(rng), kind="stable")
        for site in order[(~is_open & (np.diff(self._instance.site_start) > 0))[order]].tolist():
            if more > 0 and (too_far is None or not too_far[site, is_open].any()):
                is_open[site], more = True, more - 1
        return is_open
