"""k-median where capacity binds."""

from collections.abc import Generator, Iterator
from itertools import count, takewhile

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.regions import MOST_SITES
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.mean import anneal, tuning
from sdnplace.solvers.mean.guide import Guide, core_of, first_multipliers
from sdnplace.solvers.mean.neighbourhoods import Neighbourhoods, by_annealing
from sdnplace.solvers.mean.total import Annealer, solve_exactly
from sdnplace.solvers.median import lagrangian
from sdnplace.solvers.median.branching import Branching
from sdnplace.solvers.median.lagrangian import Core
from sdnplace.solvers.median.near_pairs import whole_unit_ms
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class CapacitatedMedian(Subproblem):
    """Its cost and its lower bounds are sums of round trips, in ms. The instance's queue takes no time."""

    kernel_modules = (anneal, lagrangian)
    precision = OBJECTIVE_PRECISION / 2

    def __init__(self, instance: Instance, clock: Clock, controllers: int, start: Solution) -> None:
        super().__init__(instance, clock)
        self._controllers, self._start, self.upper = controllers, start, np.inf
        self._branching: Branching | None = None
        self.offer(start)
        self._core = core_of(instance, 2 * self.upper + 1)  # a pair that costs more than a whole solution is of no use

    def cost(self, solution: Solution) -> float:
        return float(self.instance.times_ms(solution).sum())

    def holds(self, solution: Solution) -> bool:
        return solution.count <= self._controllers and super().holds(solution)

    def search(self, rng: Random) -> Iterator[None]:
        yield from (guide := Guide(self.instance, self._core, self._controllers)).learn()
        least_ms = yield from guide.estimate_total_ms()
        for cooling in count():
            start, total_ms = None if self.best is self._start else self.best, max(least_ms, 1e-3 * self.upper)
            is_loose = cooling > 0 and self._is_loose(least_ms)
            annealer = guide.annealer(
                (tuning.LOOSE_BREADTHS if is_loose else tuning.BREADTHS), cooling, start, total_ms
            )
            coolings_each = 8 if self.size <= tuning.SMALL_PAIRS else 1 if is_loose else 4
            doublings = min(cooling // coolings_each, tuning.MOST_DOUBLINGS)
            yield from annealer.cool(self._controllers, -1.0, tuning.FIRST_TURNS * 2**doublings, rng)
            self.offer(annealer.solution)
            if cooling or not self._is_loose(least_ms):
                yield from self._solve_groups(guide, self._is_loose(least_ms), min(cooling, 20), rng)
            if cooling >= tuning.MEDIAN_EXACT_AFTER and cooling % 2 and self.size <= tuning.MEAN_EXACT_PAIRS:
                self.offer(self._solve(self.clock, min(2 ** (cooling - 4), MOST_NODES)))

    def _is_loose(self, least_ms: float) -> bool:
        """Whether the Lagrangian is too far below the best solution to guide a search."""
        return self.upper > tuning.LOOSE_GAP * least_ms

    def _solve_groups(self, guide: Guide, is_loose: bool, effort: int, rng: Random) -> Iterator[None]:
        """By branching where the Lagrangian is close enough to guide that. Groups grow until they are the whole."""
        size, nodes = int(tuning.GROUP_SIZE * tuning.GROUP_GROWTH**effort), tuning.GROUP_NODES * (1 + effort)

        def by_branching(instance: Instance, start: Solution, rng: Random) -> Generator[None, None, Solution]:
            part = CapacitatedMedian(instance, self.clock, start.count, start)
            yield from part.branch_and_round(nodes, rng)
            return part.best or start

        if self.best is None or (size >= self._controllers and len(self.instance.sites) <= MOST_SITES):
            yield from self.branch_and_round(4 * nodes, rng)
            return
        search = Neighbourhoods(self.instance, self.best, guide.rank)
        steps = (
            search.improve(tuning.ANNEALED_GROUP_SIZE, by_annealing, tuning.ANNEALED_SWEEPS * effort, rng)
            if is_loose
            else search.improve(size, by_branching, tuning.BRANCHED_SWEEPS, rng)
        )
        for is_better in steps:
            if is_better:
                self.offer(search.solution)
            yield

    def branch_and_round(self, nodes: float, rng: Random) -> Iterator[None]:
        """Branch and bound as a search: each node's likeliest sites and pairs are mended into a solution."""
        instance = self.instance

        def round_off(core: Core, site_share: Floats, pair_share: Floats) -> None:
            is_open = np.argsort(np.argsort(-site_share - instance.existing, kind="stable")) < self._controllers
            if site_share[is_open].sum() < tuning.LEAST_CERTAINTY * site_share.sum():
                return
            site_of = np.full(len(instance.routers), NOBODY)
            taken = np.flatnonzero((pair_share > 0.5) & is_open[core.site])
            site_of[np.searchsorted(core.router_start, taken, "right") - 1] = core.site[taken]
            search = Annealer(
                instance.with_pairs(is_open[instance.pair_site]),
                Solution(is_open, site_of),
                self._controllers,
                min(self.upper, instance.rtt_ms.sum()),
            )
            search.mend(self._controllers, rng)
            self.offer(search.solution)

        branching = self._new_branching()
        branching.on_shares = round_off
        yield from branching.root(first_multipliers(self._core, self._controllers), 1)
        yield from takewhile(lambda _: branching.nodes <= nodes, branching.branch())

    def relax(self) -> Iterator[None]:
        self._branching = self._new_branching()
        yield from self._branching.root(first_multipliers(self._core, self._controllers))

    def prove(self, clock: Clock) -> None:
        if self._branching and self.instance.is_complete:
            for _ in self._branching.branch():
                if clock.is_over:
                    return
            if self.size <= tuning.MEDIAN_PROOF_PAIRS:
                self.found_by_proof = self._solve(clock)

    def _new_branching(self) -> Branching:
        unit_ms = whole_unit_ms(self.instance.rtt_ms) if self.instance.is_complete else 0.0
        return Branching(self, self._core, self.instance.existing, self._controllers, unit_ms)

    def _solve(self, clock: Clock, nodes: int | None = None) -> Solution | None:
        on_lower_bound = self.raise_lower if self.instance.is_complete else lambda _: None
        return solve_exactly(self.instance, self._controllers, self.upper, clock, on_lower_bound, nodes)
