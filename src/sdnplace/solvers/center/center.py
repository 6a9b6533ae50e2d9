"""k-center as a series of covering questions, each on the routers that have proved to matter."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sdnplace.solvers.center import covering
from sdnplace.solvers.center.covering import Covering
from sdnplace.solvers.center.infeasibility import SetCoverLagrangian, cover_within
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.table import RoundTrips
from sdnplace.support.arrays import Floats, Ints, Random
from sdnplace.support.clock import Clock

_FIRST_DROP, _DROP_DIVISOR, _LEAST_DROP = 0.05, 3, 0.002  # the radius falls by shares while that is easy:
_DROP_TURNS = 3  # while so many turns find a cover
_ROUTERS_EACH = 40  # where controllers have more, the search starts on a few routers, and adds those that it misses
_LEAST_ADDED, _ADDED_SHARE = 8, 0.05
_MOST_RELAXED_PAIRS, _STEPS, _NEAR_ENOUGH = 400_000, 300, 0.002
_PROOF_SHARE = 0.4  # of the time left, for each radius


class Center(Subproblem):
    """Its cost and its lower bounds are the longest round trip, in ms."""

    kernel_modules = (covering,)

    def __init__(self, table: RoundTrips, controllers: int, clock: Clock, rng: Random) -> None:
        super().__init__(clock, table.rtt_ms.size, np.inf)
        self._table, self._controllers, self._sites = table, controllers, table.spread_sites(controllers, rng)
        self.offer(solution := table.solution(self._sites))
        self.raise_lower(self.upper if table.existing.sum() == controllers else float(table.least_ms.max()))
        routers = len(table.least_ms)
        is_small = routers <= _ROUTERS_EACH * controllers
        self._active = np.arange(routers) if is_small else np.sort(np.argsort(-table.times_ms(solution))[:_LEAST_ADDED])
        self._weights, self._multipliers = np.ones(routers, dtype=np.int64), np.zeros(routers)
        self._need = 1 + table.backups

    def holds(self, solution: Solution) -> bool:
        return solution.count <= self._controllers and bool(solution.is_open[self._table.existing].all())

    def cost(self, solution: Solution) -> float:
        return float(self._table.times_ms(solution).max())

    def search(self, rng: Random) -> Iterator[None]:
        drop, sites, every = _FIRST_DROP, self._sites, self._near()
        near = _among(every, self._active)
        floor_ms = float(np.nextafter(self._table.least_ms.max(), np.inf))
        while True:
            radius_ms, active = max(floor_ms, self.upper * (1 - drop)), self._active
            near = _below(near, self.upper)
            search = Covering(_below(near, radius_ms), self._table.existing, sites, self._weights[active], self._need)
            is_covered = yield from search.cover(_DROP_TURNS if drop else np.inf, rng)
            sites, self._weights[active] = search.sites, search.weights
            if not is_covered:
                drop = drop / _DROP_DIVISOR if drop > _LEAST_DROP else 0.0
                self.has_descended |= drop < _FIRST_DROP / _DROP_DIVISOR
                continue
            self.offer(solution := self._table.solution(sites))
            if len(missed := self._missed(solution, radius_ms, len(active), rng)):
                self._weights[missed], self._active = int(np.median(search.weights)), np.union1d(active, missed)
                near = _among(every := _below(every, self.upper), self._active)
            yield

    def relax(self) -> Iterator[None]:
        """Bisects on the radius. Each ascent starts from the multipliers of the one before."""
        yield from self.wait_for_descent()
        high_ms, near = self.upper, self._near()
        routers = self._active if near.nnz > _MOST_RELAXED_PAIRS else np.arange(len(self._weights))
        near = _among(near, routers)
        multipliers = 1 / np.maximum(np.bincount(near.indices, minlength=len(routers)), 1)
        radius_ms = high_ms * 0.97
        while min(high_ms, self.upper) > self.lower * (1 + _NEAR_ENOUGH):
            radius_ms = float(near.data.min(where=near.data >= radius_ms, initial=min(high_ms, self.upper)))
            dual, bounds = SetCoverLagrangian(_below(near, radius_ms), self._table.existing, self._need), [0.0]
            multipliers = yield from ascend(
                dual, multipliers, _STEPS, self._need, bounds.append, goal=self._controllers + 1e-6
            )
            if max(bounds) > self._controllers + 1e-6:
                self.raise_lower(radius_ms)
            else:
                high_ms = float(near.data.max(where=near.data < radius_ms, initial=0))
            self._multipliers[routers] = multipliers
            radius_ms = (max(self.lower, 0.85 * high_ms) + min(high_ms, self.upper)) / 2 + 1e-9
            yield

    def prove(self, clock: Clock) -> None:
        """By integer programs on a few routers. Any router that a solution misses joins them."""
        table, rng, ceiling_ms = self._table, np.random.default_rng(0), np.inf
        worth = self._multipliers / (self._multipliers.max() + 1e-9) + self._weights / self._weights.max()
        routers = np.argsort(-worth)[: 4 * self._controllers + 20]
        radius_ms, turn = self.upper, clock.within(_PROOF_SHARE * clock.seconds_left)
        while not clock.is_over:
            covers = table.rtt_ms[:, routers] < radius_ms
            found = cover_within(covers, table.existing, self._need, self._controllers, turn)
            if not isinstance(found, bool):
                solution = table.solution(found)
                if len(missed := self._missed(solution, radius_ms, len(routers), rng)):
                    routers = np.append(routers, missed)
                    continue
                self.found_by_proof, ceiling_ms = solution, self.cost(solution)
            elif found:
                ceiling_ms = radius_ms
            else:
                self.raise_lower(float(table.rtt_ms.min(where=table.rtt_ms >= radius_ms, initial=self.upper)))
            if self.found_by_proof and self.lower >= self.cost(self.found_by_proof):
                return
            ceiling_ms = ceiling_ms if ceiling_ms > self.lower else np.inf
            is_exact = self.found_by_proof and ceiling_ms == self.cost(self.found_by_proof)
            radius_ms = min(ceiling_ms, self.upper) if is_exact else (self.lower + min(ceiling_ms, self.upper)) / 2
            turn = clock.within(max(0.3, _PROOF_SHARE * clock.seconds_left))

    def _near(self) -> Any:
        """The round trips below the best so far, as a sparse matrix of sites by routers. Its zeros are pairs too."""
        table_ms = self._table.rtt_ms
        sites, columns = np.nonzero(table_ms < self.upper)
        return csr_array(
            (table_ms[sites, columns], columns, np.searchsorted(sites, np.arange(len(table_ms) + 1))), table_ms.shape
        )

    def _missed(self, solution: Solution, radius_ms: float, have: int, rng: Random) -> Ints:
        """A few of the routers that are not within the radius: each controller's farthest, and then any."""
        times_ms: Floats = self._table.times_ms(solution)
        missed = np.flatnonzero(times_ms >= radius_ms)
        missed = missed[np.argsort(-times_ms[missed])]
        farthest = missed[np.unique(solution.site_of[missed], return_index=True)[1]]
        return np.union1d(farthest, rng.permutation(missed)[: max(_LEAST_ADDED, int(_ADDED_SHARE * have))])


def _below(near: Any, radius_ms: float) -> Any:
    kept = np.flatnonzero(near.data < radius_ms)
    return csr_array((near.data[kept], near.indices[kept], np.searchsorted(kept, near.indptr)), near.shape)


def _among(near: Any, routers: Ints) -> Any:
    return near if len(routers) == near.shape[1] else near[:, routers]
