"""Where each annealing for the cheapest sites starts."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.relaxations import define_cover_constraints
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Bools, Floats, Random
from sdnplace.support.clock import Clock


class Starts:
    def __init__(self, instance: Instance, with_backups: bool, clock: Clock) -> None:
        self._instance, self._with_backups, self._clock = instance, with_backups, clock
        is_large = tuning.MANY_PAIRS < len(instance.pooled.cap) <= tuning.PROOF_PAIRS
        self._may_relax, self._has_relaxed = (
            is_large and instance.cost is not None and instance.costs.any() and not with_backups,
            False,
        )

    def draw(self, best: Solution | None, rng: Random) -> Solution:
        """Mostly the best with a few more sites, some of which may stay in place of others."""
        instance, is_fresh = self._instance, rng.random() < tuning.FRESH_SHARE
        if best is None:
            return self.on_sites(self._with_more(instance.existing, len(instance.sites), self._at_random(rng)))
        more = int(rng.integers(1, tuning.MOST_EXTRA_SITES + 1))
        if self._may_relax and (is_fresh or not self._has_relaxed) and (shares := self._relaxed_shares) is not None:
            more += int(shares.sum()) - int(instance.existing.sum())
            noise = tuning.SHARE_NOISE * rng.random(len(shares)) * instance.costs / instance.costs.max()
            self._has_relaxed, handicap = True, noise - shares
            return self.on_sites(self._with_more(instance.existing, more, handicap))
        if is_fresh and len(instance.routers) <= tuning.FRESH_ROUTERS:
            return self.on_sites(self._with_more(instance.existing, 2 * best.count, self._at_random(rng)))
        return replace(best, is_open=self._with_more(best.is_open, more, self._at_random(rng)))

    def on_sites(self, is_open: Bools) -> Solution:
        """Everybody waits for one of these."""
        waiting = np.full(len(self._instance.routers), NOBODY)
        return Solution(is_open, waiting, waiting if self._with_backups else None)

    @cached_property
    def _relaxed_shares(self) -> Floats | None:
        """How far the linear program opens each site, with caps lowered for the room that a plan needs."""
        instance = replace(self._instance, cap=self._instance.cap * tuning.FILL)
        program, pooled = PlacementProgram(instance, np.inf), instance.pooled
        in_range = pooled.pair_router, program.is_open[pooled.pair_site], 1
        program.rows(len(instance.routers), in_range, lower=1)
        define_cover_constraints(program, pooled, is_light=True)
        values = program.solve_relaxed(self._clock).values
        return None if values is None else values[program.is_open].clip(0, 1)

    def _at_random(self, rng: Random) -> Floats:
        """A handicap for each site. Cheap ones, and those that clash with few, are likelier to come first."""
        instance = self._instance
        clashes = 0 if instance.too_far is None else instance.too_far.sum(axis=1)
        return np.asarray(
            (instance.costs + 1e-9) * (1 + clashes) ** 2 * rng.exponential(size=len(instance.sites)) ** 0.5
        )

    def _with_more(self, is_open: Bools, more: int, handicap: Floats) -> Bools:
        """Sites that may all be open together."""
        is_open, too_far, order = is_open.copy(), self._instance.too_far, np.argsort(handicap, kind="stable")
        for site in order[(~is_open & (np.diff(self._instance.site_start) > 0))[order]].tolist():
            if more > 0 and (too_far is None or not too_far[site, is_open].any()):
                is_open[site], more = True, more - 1
        return is_open
