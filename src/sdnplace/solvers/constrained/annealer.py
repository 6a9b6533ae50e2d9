"""A search state for `anneal.py`, made from a solution."""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.constrained.anneal import Schedule, anneal, shorten_paths
from sdnplace.solvers.constrained.energy import Rules
from sdnplace.solvers.engine.start import lone_router, new_state, site_of_clients
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.support.arrays import Floats, Random


class Annealer:
    """The objective, if any, is the `pair_cost` of the routers' own pairs, and their waits in the `queue`."""

    def __init__(
        self,
        instance: Instance,
        start: Solution,
        pair_cost: Floats | None = None,
        queue: Queue | None = None,
        backup_cost: Floats | None = None,
    ) -> None:
        self.instance, self._has_backups, sites = instance, start.backup_of is not None, len(instance.sites)
        cost = np.zeros(len(instance.cap)) if pair_cost is None else pair_cost
        clients = replace(
            instance,
            rtt_ms=cost,
            rate=instance.rates.mean(axis=1) if instance.period_rate is not None else instance.rate,
        )
        if start.backup_of is not None:
            clients = _with_backup_clients(clients, np.zeros(len(cost)) if backup_cost is None else backup_cost)
            start = Solution(start.is_open, np.concatenate([start.site_of, start.backup_of]))
        self._state = new_state(clients, start, np.ones(len(start.site_of)), heed_caps=False)
        self._state.sites["weight"] = 1
        self._best, self.least = start.site_of.copy(), np.inf
        self._rules = Rules(
            np.ascontiguousarray(instance.rates),
            float(instance.most_routers),
            instance.failure_group,
            np.zeros((0, 0), dtype=bool) if instance.too_far is None else np.ascontiguousarray(instance.too_far),
            instance.costs,
            float(instance.rate.mean()) or 1.0,
            queue or Queue(0.0),
            np.zeros((sites + 1, instance.rates.shape[1] + 2)),
            np.zeros(sites, dtype=np.int64),
        )

    @property
    def spent(self) -> float:
        return float(self.instance.costs[self._state.sites["is_open"]].sum())

    @property
    def best(self) -> Solution:
        return Solution.of(self.instance, *np.split(self._best.copy(), 1 + self._has_backups))

    def find_plan(
        self, budget: float, temperature: float, work: int, rng: Random, resiting_share: float = tuning.RESITING_SHARE
    ) -> Solution | None:
        schedule = Schedule(
            float(budget), temperature, temperature, 0.0, resiting_share, work, int(rng.integers(2**31))
        )
        return self.best if anneal(self._state, self._rules, schedule, self._best, np.inf) < np.inf else None

    def improve(self, budget: float, temperatures: tuple[float, float], penalty: float, work: int, rng: Random) -> bool:
        """Cool from one temperature to the other. True if `best` is better for it."""
        before = self.least
        schedule = Schedule(
            float(budget),
            float(temperatures[0]),
            float(temperatures[1]),
            float(penalty),
            tuning.RESITING_SHARE,
            work,
            int(rng.integers(2**31)),
        )
        self.least = anneal(self._state, self._rules, schedule, self._best, self.least)
        return self.least < before

    def shorten_paths(self, most: float) -> None:
        """From a plan. `best` is then one in which no client can move to a pair that costs less."""
        self.least, self._best = shorten_paths(self._state, self._rules, float(most)), site_of_clients(self._state)


def warm_up() -> None:
    annealer = Annealer(*lone_router())
    annealer.find_plan(1, 1.0, 0, np.random.default_rng(0))
    annealer.shorten_paths(np.inf)


def _with_backup_clients(instance: Instance, backup_cost: Floats) -> Instance:
    def interleaved(own: Floats, backup: Floats) -> Floats:
        return np.column_stack([own, backup]).ravel()

    routers, cap = len(instance.routers), instance.cap
    return replace(
        instance,
        routers=np.tile(instance.routers, 2),
        rate=np.concatenate([instance.rate, np.zeros(routers)]),
        pair_site=instance.pair_site.repeat(2),
        pair_router=np.column_stack([instance.pair_router, instance.pair_router + routers]).ravel(),
        rtt_ms=interleaved(instance.rtt_ms, backup_cost),
        cap=interleaved(cap, np.full(len(cap), np.inf)),
        cut_cap=interleaved(cap if instance.cut_cap is None else instance.cut_cap, cap),
    )
