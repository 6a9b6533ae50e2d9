"""k-median where no controller can be overloaded, so that each router takes its nearest."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.median import lagrangian, swaps, tuning
from sdnplace.solvers.median.branching import Branching
from sdnplace.solvers.median.lagrangian import Core
from sdnplace.solvers.median.near_pairs import NearPairs, reach_ms, whole_unit_ms
from sdnplace.solvers.median.swaps import Swaps
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.table import RoundTrips
from sdnplace.support.arrays import Ints, Random
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import affordable

_LEVELS = 20  # of temperature, in one cooling


class Median(Subproblem):
    """Its cost and its lower bounds are sums of round trips, in ms."""

    kernel_modules = (swaps, lagrangian)
    precision = OBJECTIVE_PRECISION / 2

    def __init__(self, table: RoundTrips, controllers: int, clock: Clock, rng: Random) -> None:
        super().__init__(clock, table.rtt_ms.size, np.inf)
        self._table, self._controllers = table, controllers
        self._branching: Branching | None = None
        self._sites = table.spread_sites(controllers, rng)
        self.offer(table.solution(self._sites))
        self.raise_lower(float(table.least_ms.sum()))

    def holds(self, solution: Solution) -> bool:
        return solution.count <= self._controllers and bool(solution.is_open[self._table.existing].all())

    def cost(self, solution: Solution) -> float:
        return float(self._table.times_ms(solution).sum())

    def search(self, rng: Random) -> Iterator[None]:
        search = self._swaps(self._sites, 1.0)
        while not search.descend(tuning.TURN_WORK, rng):
            yield
        self._offer_sites(search.best)
        self.has_descended, search = True, self._swaps(self._sites, 1.0)
        for cooling in count():
            sweeps = tuning.FIRST_SWEEPS * 2 ** min(cooling, tuning.MOST_DOUBLINGS)
            for _ in _cool(search, sweeps, self.upper / self._controllers, rng):
                if search.least_ms < self.upper * (1 - 1e-12):
                    self._offer_sites(search.best)
                yield
            if search.least_ms < self.upper * (1 - 1e-9):  # some router's nearest site is outside its radius
                search = self._swaps(search.best, 1 + cooling / 4)
            search.start_from(self._sites)

    def relax(self) -> Iterator[None]:
        yield from self.wait_for_descent()
        table, sites = self._table, self._sites
        pairs = NearPairs.of_table(table.rtt_ms, reach_ms(table.rtt_ms, sites), table.existing)
        yield
        unit_ms = whole_unit_ms(table.rtt_ms.ravel())
        branching = Branching(self, Core.of(pairs), table.existing, self._controllers, unit_ms)
        self._branching, branching.on_choice = branching, self._keep_for_the_end
        yield from branching.root(np.sort(table.rtt_ms[sites], axis=0)[:2].mean(axis=0))

    def prove(self, clock: Clock) -> None:
        if self._branching:
            self._branching.branch(clock)

    def _swaps(self, sites: Ints, widening: float) -> Swaps:
        table = self._table
        pairs = NearPairs.of_table(table.rtt_ms, widening * reach_ms(table.rtt_ms, sites), table.existing)
        search = Swaps(pairs, len(sites))
        search.start_from(sites)
        return search

    def _offer_sites(self, sites: Ints) -> None:
        if self.offer(self._table.solution(sites)):
            self._sites = sites

    def _keep_for_the_end(self, sites: Ints) -> None:
        least_ms = min(self.upper, self.cost(self.found_by_proof) if self.found_by_proof else np.inf)
        if len(sites) and self._table.rtt_ms[sites].min(axis=0).sum() < least_ms:
            self.found_by_proof = self._table.solution(sites)


def _cool(search: Swaps, sweeps: int, typical_ms: float, rng: Random) -> Iterator[None]:
    """From hot to frozen, where `typical_ms` is what one controller's routers cost."""
    work = sweeps * (len(search.pairs.router) + 20 * len(search.pairs.existing)) // _LEVELS
    turn_work = affordable(tuning.TURN_WORK)
    for temperature_ms in typical_ms * np.geomspace(tuning.HOTTEST, tuning.COLDEST, _LEVELS):
        for done in range(0, work, turn_work):
            search.anneal(temperature_ms, min(turn_work, work - done), rng)
            if done:
                yield
        if temperature_ms < 2 * typical_ms * tuning.COLDEST or work * _LEVELS > turn_work:
            yield
    while not search.descend(turn_work, rng):
        yield
    yield
