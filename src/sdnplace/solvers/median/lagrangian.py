"""A Lagrangian lower bound on the sum of round trips with k sites, with or without capacities.

The argument. Take any multipliers u_i, and let g_j be at least the sum of u_i - rtt_ij over any set of routers that
fits site j. A plan's sum is sum_i u_i less that of u_i - rtt_ij over its pairs, so it is at least sum_i u_i less
the k greatest g_j, those of the sites that must be open among them. Each u_i stays within its router's radius, so
a pair that is not listed could add nothing to any g_j.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdnplace.solvers.median import tuning
from sdnplace.solvers.median.knapsack import Item, fill
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner, kernel
from sdnplace.support.heap import push, replace_least
from sdnplace.support.records import Record, Records, records

FREE, OPEN, CLOSED = 0, 1, 2
Statuses = NDArray[np.int8]  # what has been decided of each site


class _Router(Record):
    multiplier: float  # u_i
    best: float  # its multiplier when the lower bound was highest
    served: float  # by how many of the chosen sites
    drift: float  # a running mean of its subgradient
    spread: float  # and of the square of that


class _Site(Record):
    first: int  # where its stretch of `items` starts
    items: int  # how many it has now
    load: float  # of them all
    density: float  # at which its knapsack last filled up
    share: float  # a running mean of whether it is chosen


class _Totals(Record):
    best_ms: float  # the highest lower bound
    cutoff_ms: float  # the least gain of a chosen site
    weight: float  # a running mean of 1, to divide the others by
    knapsack_nodes: int  # the most that one search may visit
    is_exact: bool


class Core(NamedTuple):
    """Pairs by router, nearest first. `cap` is empty where no site can be overloaded."""

    router_start: Ints
    site: NDArray[np.int32]
    rtt_ms: Floats
    radius_ms: Floats
    rate: Floats
    cap: Floats

    @classmethod
    def of(cls, pairs: NearPairs, rate: Floats | None = None, cap: Floats | None = None) -> "Core":
        order = np.argsort(pairs.rtt_ms)
        order = order[np.argsort(pairs.router[order].astype(np.uint16), kind="stable")]  # short keys get a radix sort
        start = np.append(0, np.bincount(pairs.router, minlength=len(pairs.radius_ms)).cumsum())
        loads = (np.zeros(0), np.zeros(0)) if rate is None or cap is None else (rate.copy(), cap.copy())
        return cls(start, pairs.site[order].astype(np.int32), pairs.rtt_ms[order], pairs.radius_ms, *loads)

    def where(self, keep: Bools) -> "Core":
        kept = np.flatnonzero(keep)
        return self._replace(
            router_start=np.searchsorted(kept, self.router_start), site=self.site[kept], rtt_ms=self.rtt_ms[kept]
        )


class _Workspace(NamedTuple):
    status: Statuses
    routers: Records[_Router]
    sites: Records[_Site]
    totals: Records[_Totals]  # just one
    gain_ms: Floats  # g_j
    items: Records[Item]  # each site's routers with u_i above their round trip, where there are capacities
    pair_share: Floats  # a running mean of whether each pair is taken, as a site's `share` is of whether it is chosen
    heap: Ints
    heap_ms: Floats
    is_chosen: Bools


class Ascent:
    """The multipliers' ascent for one set of decisions on sites, by the rule of engine/subgradient.py."""

    def __init__(
        self,
        core: Core,
        status: Statuses,
        count: int,
        multipliers: Floats,
        knapsack_nodes: int = tuning.KNAPSACK_NODES,
    ) -> None:
        self._core, self._left = core, count - int((status == OPEN).sum())
        routers = records(_Router, len(multipliers))
        sites = records(_Site, len(status))
        pairs = len(core.site) * bool(len(core.cap))
        routers["multiplier"] = routers["best"] = np.minimum(multipliers, core.radius_ms)
        sizes = np.bincount(core.site[:pairs], minlength=len(status))
        sites["first"] = sizes.cumsum() - sizes
        scratch = records(Item, pairs), np.zeros(pairs), np.zeros(count + 1, dtype=np.int64), np.zeros(count + 1)
        is_chosen = np.zeros(len(status), dtype=bool)
        self._state = _Workspace(
            status, routers, sites, records(_Totals, 1), np.zeros(len(status)), *scratch, is_chosen
        )
        self._state.totals["best_ms"], self._state.totals["knapsack_nodes"] = -np.inf, knapsack_nodes

    @property
    def lower_ms(self) -> float:
        return float(self._state.totals["best_ms"][0])

    @property
    def is_exact(self) -> bool:
        """Whether the relaxation served each router once, so that its value is that of a solution."""
        return bool(self._state.totals["is_exact"][0])

    @property
    def multipliers(self) -> Floats:
        return np.array(self._state.routers["best"])

    @property
    def shares(self) -> tuple[Floats, Floats]:
        """Of late, how often each site was chosen and each pair taken."""
        weight = self._state.totals["weight"][0] or 1.0
        return self._state.sites["share"] / weight, self._state.pair_share / weight

    def run(self, steps: int, first_size: float, last_size: float, goal_ms: float) -> Iterator[None]:
        """Until the lower bound reaches `goal_ms`. It yields now and then."""
        sizes = first_size * (last_size / first_size) ** (np.arange(steps) / steps)
        memory = min(0.1, 5 / steps)
        at_once = 1 + 3 * tuning.TURN_WORK // (len(self._core.site) * (1 + 3 * bool(len(self._core.cap))) + 1000)
        for start in range(0, steps, at_once):
            if _ascend(self._core, self._state, self._left, sizes[start : start + at_once], goal_ms, memory):
                return
            yield

    def gains_ms(self) -> tuple[float, Floats, Bools]:
        """At the best multipliers: the lower bound, each g_j, and the sites chosen."""
        self._state.routers["multiplier"], self._state.totals["cutoff_ms"] = self.multipliers, 0
        return _value(self._core, self._state, self._left), self._state.gain_ms, self._state.is_chosen


def warm_up() -> None:
    pairs = NearPairs.of_table(np.zeros((1, 1)), np.ones(1), np.zeros(1, dtype=bool))
    ascent = Ascent(Core.of(pairs), np.zeros(1, dtype=np.int8), 1, np.ones(1))
    list(ascent.run(1, 0.1, 0.1, 1.0))
    ascent.gains_ms()


@kernel
def _ascend(core: Core, state: _Workspace, left: int, sizes: Floats, goal_ms: float, memory: float) -> bool:
    """True if there is no point in going on."""
    totals, routers = state.totals[0], state.routers
    for size in sizes:
        value_ms = _evaluate(core, state, left)
        if value_ms > totals.best_ms:
            totals.best_ms = value_ms
            for index in range(len(routers)):
                routers[index].best = routers[index].multiplier
        _count_service(core, state, memory)
        totals.is_exact = _step(core, routers, size)
        if totals.best_ms >= goal_ms or totals.is_exact:
            return True
    return False


@kernel
def _value(core: Core, state: _Workspace, left: int) -> float:
    return _evaluate(core, state, left)


@inner
def _evaluate(core: Core, state: _Workspace, left: int) -> float:
    gain_ms, total_ms = state.gain_ms, 0.0
    for site in range(len(gain_ms)):
        gain_ms[site], state.sites[site].load, state.sites[site].items = 0.0, 0.0, 0
    for index in range(len(state.routers)):
        multiplier, pair, end = state.routers[index].multiplier, core.router_start[index], core.router_start[index + 1]
        total_ms += multiplier
        while pair < end and core.rtt_ms[pair] < multiplier:
            gain_ms[core.site[pair]] += multiplier - core.rtt_ms[pair]
            pair += 1
        for taken in range(core.router_start[index], pair if len(core.cap) else 0):
            site = state.sites[core.site[taken]]
            item = state.items[site.first + site.items]
            site.items = site.items + 1
            site.load = site.load + core.rate[index]
            item.gain = multiplier - core.rtt_ms[taken]
            item.rate = core.rate[index]
            item.router = index
            item.pair = taken
            item.is_taken = True
    for site in range(len(core.cap)):
        if state.sites[site].load > core.cap[site] and state.status[site] != CLOSED:
            gain_ms[site] = _gain_within(state, site, core.cap[site])
    return total_ms - _choose(state, left)


@inner
def _gain_within(state: _Workspace, index: int, cap: float) -> float:
    """A set that fits gains at most d * cap, plus what its routers gain above the density d. That is often enough."""
    site = state.sites[index]
    items, ceiling_ms = state.items[site.first : site.first + site.items], site.density * cap
    for place in range(len(items)):
        surplus_ms = items[place].gain - site.density * items[place].rate
        items[place].is_taken, ceiling_ms = surplus_ms > 0, ceiling_ms + max(0.0, surplus_ms)
    if ceiling_ms < tuning.SCREEN * state.totals[0].cutoff_ms and state.status[index] == FREE:
        return float(ceiling_ms)
    gain_ms, site.density = fill(items, cap * (1 + 1e-12), state.totals[0].knapsack_nodes)
    return gain_ms


@inner
def _choose(state: _Workspace, left: int) -> float:
    """Marks the sites that must be open and the best `left` of those that may. Returns their gain."""
    total_ms, size = 0.0, 0
    for site in range(len(state.status)):
        state.is_chosen[site], gain_ms = state.status[site] == OPEN, state.gain_ms[site]
        if state.status[site] == OPEN:
            total_ms += gain_ms
        elif state.status[site] == FREE and size < left:
            size = push(state.heap, state.heap_ms, size, site, gain_ms)
        elif state.status[site] == FREE and size and gain_ms > state.heap_ms[0]:
            replace_least(state.heap, state.heap_ms, size, site, gain_ms)
    for place in range(size):
        state.is_chosen[state.heap[place]], total_ms = True, total_ms + state.heap_ms[place]
    state.totals[0].cutoff_ms = state.heap_ms[0] if size else 0.0
    return total_ms


@inner
def _count_service(core: Core, state: _Workspace, memory: float) -> None:
    for index in range(len(state.routers)):
        router, pair, served = state.routers[index], core.router_start[index], 0
        while not len(core.cap) and pair < core.router_start[index + 1] and core.rtt_ms[pair] < router.multiplier:
            served, pair = served + int(state.is_chosen[core.site[pair]]), pair + 1
        router.served = served
    state.totals[0].weight += memory * (1 - state.totals[0].weight)
    for pair in range(len(state.pair_share)):
        state.pair_share[pair] *= 1 - memory
    for index in range(len(state.sites)):
        site = state.sites[index]
        site.share += memory * (int(state.is_chosen[index]) - site.share)
        for place in range(site.first, site.first + site.items * int(state.is_chosen[index])):
            if state.items[place].is_taken:
                state.routers[state.items[place].router].served += 1
                state.pair_share[state.items[place].pair] += memory


@inner
def _step(core: Core, routers: Records[_Router], size: float) -> bool:
    """True if the subgradient is 0."""
    mean_ms, is_zero, fading = 0.0, True, tuning.MOMENTUM
    for index in range(len(routers)):
        mean_ms += routers[index].multiplier / len(routers)
    for index in range(len(routers)):
        router = routers[index]
        gradient = 1 - router.served
        is_zero = is_zero and gradient == 0
        router.drift = fading * router.drift + (1 - fading) * gradient
        router.spread = fading * router.spread + (1 - fading) * gradient**2
        direction = (fading * router.drift + (1 - fading) * gradient) / np.sqrt(router.spread + tuning.DAMPING)
        moved_ms = router.multiplier + size * (router.multiplier + tuning.MEAN_SHARE * mean_ms) * direction
        router.multiplier = min(max(moved_ms, 0.0), core.radius_ms[index])
    return is_zero
