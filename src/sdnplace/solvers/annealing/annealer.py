"""The annealing as Python sees it: a state made from a solution, and its coolings."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.anneal import Schedule, anneal, begin, shorten_paths
from sdnplace.solvers.annealing.state import empty_state
from sdnplace.solvers.engine.objectives import slice_work
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.solvers.pairs.solution import Solution, lone_router
from sdnplace.support.arrays import Bools, Floats, Random


class Annealer:
    """The objective, if any, is the `pair_cost` of the routers' own pairs, and their waits in the `queue`."""

    def __init__(
        self,
        instance: Instance,
        pair_cost: Floats | float = 0,
        queue: Queue | None = None,
        backup_cost: Floats | float = 0,
        work: int = 0,
    ) -> None:
        self.instance, self._work = instance, work or slice_work(instance)
        self._state = empty_state(instance)
        self._state.pairs["cost"], self._state.pairs["backup_cost"] = pair_cost, backup_cost
        self._state.totals["unit_wait_ms"], self._state.totals["overhead_ms"] = queue or Queue(0.0)

    def start_from(self, start: Solution) -> Self:
        self._best = start.lists.ravel()
        begin(self._state, start.is_open, self._best)
        return self

    @property
    def spent(self) -> float:
        return float(self._state.totals["spent"][0])

    @property
    def is_plan(self) -> bool:
        return not self._state.totals["troubled"][0] and not self._state.totals["waiting"][0]

    def find_plan(self, budget: float, temperature: float, rng: Random, moves_sites: bool = True) -> Solution | None:
        """One turn, which ends at the first plan within the budget."""
        costs = self.instance.costs
        cost_weight = tuning.COST_WEIGHT / costs.mean() if np.ptp(costs) else 0.0
        share = moves_sites * tuning.RELOCATION_SHARE
        schedule = Schedule(float(budget), float(temperature), 0.0, share, cost_weight, self._work, _seed(rng))
        is_found = anneal(self._state, schedule, self._best, np.inf) < np.inf
        return self._solution(self._state.sites["is_open"]) if is_found else None

    def cool(
        self, budget: float, temperatures: Floats, penalties: Floats, relocation_share: float, rng: Random
    ) -> Iterator[Solution | None]:
        """A turn at each temperature and penalty for overload, and what it found that lowers the objective.

        Where that leaves some overload, as many turns may follow in which the objective counts for less and less.
        """
        repairs = penalties[-1] * np.geomspace(1.5, tuning.MOST_REPAIR_FACTOR, len(penalties))
        steps = zip([*temperatures, *repairs * tuning.REPAIR_TEMPERATURE], [*penalties, *repairs], strict=True)
        least = np.inf
        for turn, (temperature, penalty) in enumerate(steps):
            if turn >= len(penalties) and self.is_plan:
                return
            while True:
                settings = float(budget), float(temperature), float(penalty), float(relocation_share), 0.0
                before, least = (
                    least,
                    anneal(self._state, Schedule(*settings, self._work, _seed(rng)), self._best, least),
                )
                yield self._solution() if least < before else None
                if not self.is_closing(budget):
                    break

    def shorten_paths(self, most: float) -> Solution:
        """From a plan, to one in which no client can move to a pair that costs less."""
        shorten_paths(self._state, float(most), self._best)
        return self._solution()

    def is_closing(self, budget: float) -> bool:
        """Whether it has yet to close sites to get within the budget, and can."""
        instance = self.instance
        return not instance.rules.count and self.spent > max(budget, instance.costs[instance.existing].sum())

    def _solution(self, is_open: Bools | None = None) -> Solution:
        return Solution.of(self.instance, *self._best.reshape(-1, len(self.instance.routers)).copy(), idle=is_open)


def warm_up() -> None:
    instance, solution = lone_router()
    search = Annealer(instance).start_from(solution)
    search.find_plan(1, 1.0, np.random.default_rng(0))
    search.shorten_paths(np.inf)


def _seed(rng: Random) -> int:
    return int(rng.integers(2**31))
