"""Starts for the annealer where sites are few and routers many: solve `Pools`, and draw its sizes to whole numbers."""

from collections.abc import Generator, Iterator

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.constrained.pools import Pools
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.compiled import is_interpreted


def suits_diving(instance: Instance, with_backups: bool) -> bool:
    """Where most routers are sites too, the annealer does better by sliding its controllers along."""
    options = np.diff(instance.pooled.router_start)
    has_few_sites = len(np.unique(instance.first_slot)) <= min(tuning.DIVE_SITES, len(options) / 2)
    is_in_reach = options.sum() > tuning.DIVE_PAIRS and (options ** (1 + with_backups)).sum() <= tuning.DIVE_CHOICES
    return bool(has_few_sites and is_in_reach and instance.costs.any() and not is_interpreted())


class Diver:
    """It learns how much room each site needs beyond what the rough model sees."""

    def __init__(self, instance: Instance, with_backups: bool) -> None:
        self._instance, self._pools = instance, Pools(instance, with_backups)
        self._reserve = np.full(len(self._pools.sites), tuning.FIRST_RESERVE)
        self._most: Floats | None = self._pools.slots if instance.too_far is None else None
        self._least_cost, self._dives = np.inf, 0

    def dive(self, rng: Random) -> Generator[None, None, Solution | None]:
        """None while no sites are known that may be open together and reach every router."""
        if self._instance.too_far is not None and (self._most is None or self._dives % tuning.DIVES_PER_SPACING == 0):
            yield from self._space_sites(rng)
        if self._most is None:
            return None
        self._dives += 1
        pools = self._pools
        pools.restart(self._most, self._reserve)
        cost = pools.cost * np.exp(tuning.COST_NOISE * rng.normal(size=len(pools.cost)))
        yield from self._sweeps(cost, np.zeros(tuning.FREE_SWEEPS))
        yield from self._sweeps(cost, tuning.MOST_PULL * np.linspace(0, 1, tuning.PULLING_SWEEPS) ** 2)
        for _ in range(tuning.MOST_SETTLINGS):  # prices that keep rising will yet open a slot
            price, size = pools.price.sum(), pools.size
            yield from self._sweeps(cost, np.full(tuning.SETTLING_SWEEPS, tuning.MOST_PULL))
            if pools.price.sum() < price + tuning.SETTLED_RISE and (pools.size == size).all():
                break
        return pools.solution()

    def ease(self, excess: float) -> None:
        """After a dive that cost too much, by this share."""
        eased = self._reserve * tuning.RESERVE_DECAY - tuning.RESERVE_EASING * excess
        self._reserve = np.maximum(eased, tuning.LEAST_RESERVE)

    def tighten(self, overload: Floats) -> None:
        """After one that the annealer could not mend, which left so much of each slot too much."""
        pools = self._pools
        self._reserve += tuning.RESERVE_GAIN * np.bincount(pools.pool_of, overload) / np.maximum(pools.size, 1)

    def _sweeps(self, cost: Floats, pulls: Floats) -> Generator[None, None, Floats]:
        """Returns the mean sizes over their second half."""
        sizes = []
        for sweep, pull in enumerate(pulls.tolist()):
            self._pools.sweep(cost, pull)
            sizes.append(self._pools.size)
            if sweep % tuning.SWEEPS_PER_TURN == 0:
                yield
        return np.asarray(np.mean(sizes[len(sizes) // 2 :], axis=0))

    def _space_sites(self, rng: Random) -> Iterator[None]:
        """While sites in use are too far apart, bar one or all its rivals, whichever then costs less."""
        pools = self._pools
        assert self._instance.too_far is not None
        too_far, most = self._instance.too_far[np.ix_(pools.sites, pools.sites)], pools.slots
        pools.restart(most, np.full(len(most), tuning.FIRST_RESERVE))
        size = yield from self._sweeps(pools.cost, np.zeros(tuning.FREE_SWEEPS))
        while (clash := (used := size * (size > tuning.LEAST_SIZE) * (most > 0)) * (too_far @ used)).any():
            site, outcomes = (clash * rng.uniform(0.5, 1, len(clash))).argmax(), []
            for is_barred in (np.arange(len(most)) == site, too_far[site]):
                if not pools.existing[is_barred].any() and pools.can_serve(fewer := most * ~is_barred):
                    pools.most = fewer
                    outcomes.append(((yield from self._sweeps(pools.cost, np.zeros(tuning.SPACING_SWEEPS))), fewer))
            if not outcomes:
                return
            size, most = min(outcomes, key=lambda outcome: outcome[0] @ pools.cost)
        for site in np.lexsort((pools.cost, -size)).tolist():
            most = most * ~too_far[site] if most[site] else most
        if pools.can_serve(most) and size @ pools.cost < self._least_cost:
            self._most, self._least_cost = most, float(size @ pools.cost)
