"""A state for `anneal.py`, made from a solution."""

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.anneal import Schedule, anneal, begin, shorten_paths
from sdnplace.solvers.annealing.state import CLIENT, LISTS, MOVE, PAIR, QUEUES, SITE, TOTALS, State
from sdnplace.solvers.engine.start import lone_router
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.support.arrays import Floats, Ints, Random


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
        self.instance = instance
        self._state = _empty_state(instance, len(instance.routers) * (1 + (start.backup_of is not None)))
        self._state.pairs["backup_cost"] = 0 if backup_cost is None else backup_cost
        self.restart(start, pair_cost, queue)

    def restart(self, start: Solution, pair_cost: Floats | None = None, queue: Queue | None = None) -> None:
        """Quicker than a new annealer."""
        used = [start.site_of] if start.backup_of is None else [start.site_of, start.backup_of]
        self._best, self.least = np.concatenate(used), np.inf
        self._state.pairs["cost"] = 0 if pair_cost is None else pair_cost
        self._state.totals["unit_wait_ms"], self._state.totals["overhead_ms"] = queue or Queue(0.0)
        begin(self._state, start.is_open, self._best)

    @property
    def spent(self) -> float:
        return float(self._state.totals["spent"][0])

    @property
    def is_plan(self) -> bool:
        return not self._state.totals["troubled"][0] and not self._state.totals["waiting"][0]

    @property
    def trouble(self) -> float:
        """The overload and the clients that wait, in typical rates."""
        return float(self._state.sites["overload"].sum() + self._state.totals["waiting"][0])

    @property
    def overloads(self) -> Floats:
        """Of each site, as a share of its highest cap."""
        highest = np.maximum(self.instance.highest_cap, 1e-300)
        return np.asarray(self._state.sites["overload"] / self._state.totals["per_rate"] / highest)

    @property
    def best(self) -> Solution:
        return Solution.of(self.instance, *self._best.reshape(-1, len(self.instance.routers)).copy())

    def find_plan(
        self, budget: float, temperature: float, work: int, rng: Random, moves_sites: bool = True
    ) -> Solution | None:
        costs = self.instance.costs
        thrift = tuning.THRIFT / costs.mean() if np.ptp(costs) else 0.0
        schedule = Schedule(
            float(budget), temperature, temperature, 0.0, moves_sites * tuning.RESITING_SHARE, thrift, work, _seed(rng)
        )
        return self.best if anneal(self._state, schedule, self._best, np.inf) < np.inf else None

    def improve(
        self,
        budget: float,
        temperatures: tuple[float, float],
        penalty: float,
        work: int,
        rng: Random,
        resiting_share: float = tuning.RESITING_SHARE,
    ) -> bool:
        """Cool from one temperature to the other. True if `best` is better for it."""
        before, (hottest, coldest) = self.least, map(float, temperatures)
        schedule = Schedule(
            float(budget), hottest, coldest, float(penalty), float(resiting_share), 0.0, work, _seed(rng)
        )
        self.least = anneal(self._state, schedule, self._best, self.least)
        return self.least < before

    def shorten_paths(self, most: float) -> None:
        """From a plan. `best` is then one in which no client can move to a pair that costs less."""
        self.least = shorten_paths(self._state, float(most), self._best)


def annealer_at(
    start: Solution,
    instance: Instance,
    used: Annealer | None,
    pair_cost: Floats | None = None,
    queue: Queue | None = None,
    backup_cost: Floats | None = None,
) -> Annealer:
    """One that was `used` on this instance, with this `backup_cost`, is started afresh."""
    if used is None:
        return Annealer(instance, start, pair_cost, queue, backup_cost)
    used.restart(start, pair_cost, queue)
    return used


def warm_up() -> None:
    annealer = Annealer(*lone_router())
    annealer.find_plan(1, 1.0, 0, np.random.default_rng(0))
    annealer.shorten_paths(np.inf)


def _seed(rng: Random) -> int:
    return int(rng.integers(2**31))


def _empty_state(instance: Instance, needs: int) -> State:
    """No site is open, and each of so many clients waits."""
    routers, slots = len(instance.routers), len(instance.sites)
    clients, sites, totals = np.zeros(2 * routers, CLIENT), np.zeros(slots, SITE), np.zeros(1, TOTALS)
    pairs, lists = np.zeros(len(instance.cap), PAIR), np.zeros(len(instance.cap), LISTS)
    queues, journal = np.zeros(2 * routers + slots + 1, QUEUES), np.zeros(16 * routers + 16, MOVE)
    clients["site"], clients["pair"], clients["weight"] = NOBODY, NOBODY, 1
    clients["place"][:needs] = queues["waiting"][:needs] = np.arange(needs)
    clients["first_option"][: routers + 1] = instance.router_start
    clients["nearest_site"][:routers] = instance.first_slot[instance.nearest_site]
    sites["first_pair"], sites["end_pair"] = instance.site_start[:-1], instance.site_start[1:]
    sites["capacity"], sites["price"], sites["existing"] = instance.capacity, instance.costs, instance.existing
    sites["group"], sites["first_slot"] = instance.failure_group, instance.first_slot
    sites["next_slot"] = _next_slots(instance)
    sites["limit"], sites["cut_limit"], sites["weight"] = np.inf, np.inf, 1
    pairs["site"], pairs["router"] = instance.pair_site, instance.pair_router
    lists["any_pair"] = instance.pairs_by_router
    pairs["cap"], pairs["cut_cap"] = instance.cap, instance.cap if instance.cut_cap is None else instance.cut_cap
    totals["routers"], totals["clients"], totals["waiting"] = routers, needs, needs
    totals["most_routers"], totals["per_rate"] = instance.most_routers, 1 / (instance.rates.mean() or 1.0)
    loads = np.vstack([instance.rates, np.zeros((2 * slots, instance.rates.shape[1]))])
    too_far = np.zeros((0, 0), dtype=bool) if instance.too_far is None else np.ascontiguousarray(instance.too_far)
    return State(clients, sites, pairs, lists, queues, journal, totals, np.ascontiguousarray(loads), too_far)


def _next_slots(instance: Instance) -> Ints:
    order, following = np.argsort(instance.first_slot, kind="stable"), np.full(len(instance.sites), NOBODY)
    is_same = np.diff(instance.first_slot[order]) == 0
    following[order[:-1][is_same]] = order[1:][is_same]
    return following
