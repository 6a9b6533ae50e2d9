"""What the two questions about a total share: its value, the search for it, and the exact program."""

from collections.abc import Generator

import numpy as np

from sdnplace.solvers.engine.start import new_state, site_of_clients
from sdnplace.solvers.engine.state import SearchState
from sdnplace.solvers.engine.subproblem import slice_work
from sdnplace.solvers.mean import anneal, tuning
from sdnplace.solvers.mean.anneal import CostModel
from sdnplace.solvers.mean.program import FULL_COST, TotalProgram
from sdnplace.solvers.milp.highs import OnLowerBound
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Random
from sdnplace.support.clock import Clock

_MOST_TIGHTENINGS = 50


class Annealer:
    """A state and its cooling schedule."""

    def __init__(self, instance: Instance, start: Solution, count: int, total_ms: float, sites_seen: int = 0) -> None:
        sites_seen = sites_seen or max(tuning.LEAST_SITES_SEEN, tuning.NEIGHBOURHOODS * len(instance.sites) // count)
        self.instance = thinned(instance, start, sites_seen)
        steep_ms = 4 * (self.instance.rtt_ms.max() + total_ms / count) + 1e-9
        self._typical_ms = total_ms / len(instance.routers)
        self._costs = CostModel(instance.queue, total_ms + 1e-9, float(steep_ms), float(instance.rate.mean()) or 1.0)
        self._state: SearchState = new_state(self.instance, start, np.full(len(instance.routers), 8 * steep_ms))

    @property
    def solution(self) -> Solution:
        return Solution.of(self.instance, site_of_clients(self._state))

    def cool(self, count: int, goal_ms: float, turns: int, rng: Random) -> Generator[None, None, bool]:
        """One cycle from hot to frozen, on `count` sites. True as soon as the total is within `goal_ms`."""
        work = slice_work(self.instance) // 2
        hottest_ms = self._typical_ms * rng.uniform(*tuning.TEMPERATURES) * min(1.0, turns / tuning.FULL_TURNS)
        for temperature_ms in [0.0, *(hottest_ms * np.geomspace(1, tuning.COLDEST, turns)), 0.0]:
            while True:
                seed = int(rng.integers(2**31))
                total_ms = anneal.anneal(
                    self._state, self._costs_at(temperature_ms), count, goal_ms, temperature_ms, work, seed
                )
                if total_ms <= goal_ms:
                    return True
                yield
                if total_ms < np.inf:  # otherwise it is still closing sites
                    break
        return False

    def mend(self, count: int, rng: Random) -> None:
        """A short, mild cooling."""
        work = tuning.MENDING_WORK * len(self.instance.routers)
        for temperature_ms in [*self._typical_ms * np.array(tuning.MENDING_TEMPERATURES), 0.0]:
            anneal.anneal(
                self._state, self._costs_at(temperature_ms), count, -1.0, temperature_ms, work, int(rng.integers(2**31))
            )

    def _costs_at(self, temperature_ms: float) -> CostModel:
        """Where no queue makes a full site dear, overload is cheap while it is hot, so that controllers can move."""
        if self._costs.queue.unit_wait_ms or not temperature_ms:
            return self._costs
        price_ms = tuning.PENALTY * self._typical_ms * (self._typical_ms / temperature_ms) ** tuning.PENALTY_RAMP
        return self._costs._replace(overload_ms=float(price_ms), flaw=tuning.FLAW)


def thinned(instance: Instance, start: Solution, sites_each: int) -> Instance:
    """Each router's nearest sites, and the one that it starts at."""
    if len(instance.cap) <= 2 * sites_each * len(instance.routers):
        return instance
    is_near = instance.rtt_ms <= instance.radius_for(sites_each)[instance.pair_router]
    return instance.with_pairs(is_near | (start.site_of[instance.pair_router] == instance.pair_site))


def solve_exactly(
    instance: Instance, count: int, most_ms: float, clock: Clock, on_lower_bound: OnLowerBound, nodes: int | None = None
) -> Solution | None:
    """A solution on `count` sites with a total within `most_ms`. Lower bounds on the total go to `on_lower_bound`."""
    model = TotalProgram(instance, count, most_ms)

    def report(cost: float) -> None:
        on_lower_bound((min(cost / FULL_COST, 1 + 1e-6) - 5e-7) * most_ms)  # less a margin for tolerances

    for _ in range(_MOST_TIGHTENINGS):
        solution = model.solution(clock, report, nodes)
        if solution is None or instance.times_ms(solution).sum() <= most_ms:
            return solution
        if not instance.queue.unit_wait_ms:
            break
        model.tighten_at(solution.site_of)
    return None
