"""The fewest controllers under the `router` guarantee."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import count

import numpy as np

from sdnplace.solvers.cover import lagrangian, packing, site_swaps, tuning, whole_lagrangian
from sdnplace.solvers.cover.greedy import greedy_solution
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.packing import repack
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.cover.site_swaps import search
from sdnplace.solvers.cover.whole_lagrangian import WholeLagrangian
from sdnplace.solvers.engine.start import new_state, site_of_clients
from sdnplace.solvers.engine.state import SearchState
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import Subproblem, slice_work
from sdnplace.solvers.milp.constraints import define_cover_constraints, exact_program
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class CoverSubproblem(Subproblem):
    kernel_modules = (site_swaps, lagrangian, packing, whole_lagrangian)

    def __init__(self, instance: Instance, clock: Clock) -> None:
        super().__init__(instance, clock)
        self._cost_if_open = np.zeros(len(instance.sites))  # a lower bound on the solutions that open each site
        self.needs_at_least(quick_lower_bound(instance))
        self.offer(greedy_solution(instance, clock))

    def search(self, rng: Random) -> Iterator[None]:
        instance, dual = self.instance, CoverLagrangian(self.instance)
        steps = int(np.clip(len(instance.routers), *tuning.SEARCH_STEPS))
        is_continued = self.multipliers is not None
        first = (
            (dual.first_multipliers(), steps)
            if self.multipliers is None
            else (self.multipliers, tuning.WARM_STEPS, tuning.FINE_STEP_SIZE)
        )
        multipliers = self.multipliers = yield from _in_one_turn(self._ascend(dual, *first), self.clock)
        weight = multipliers + tuning.RATE_WEIGHT * instance.rate / max(instance.cap.max(), 1e-300)
        descend = partial(self._descend, weight, np.minimum(dual.site_values, 1), rng)
        if (
            (warm := self.warm_start) is not None
            and warm.count < self.upper
            and not (is_continued and self.size > tuning.RELAXATION_PAIRS)
        ):
            yield from descend(warm, warm.count, tuning.WEIGHT_GROWTHS[0], tuning.WARM_PATIENCE)
        self.offer(start := (is_continued and self.best) or greedy_solution(instance, self.clock, multipliers))
        yield
        for effort in (2 ** min(doublings, 20) for doublings in count()):
            for growth in tuning.WEIGHT_GROWTHS:
                yield from descend(start, self.upper - 1, growth, tuning.PATIENCE * effort)
                start = self.best or start
            if len(instance.cap) <= min(tuning.EXACT_PAIRS, tuning.FIRST_EXACT_PAIRS * effort):
                program, nodes = exact_program(instance, self.upper - 1), min(4 * effort**2, MOST_NODES)
                self.offer(program.solution(self.clock, self.lower_bounds_below(self.upper), nodes))
                start = self.best or start

    def relax(self) -> Iterator[None]:
        if not self.instance.is_complete:
            return
        dual, pairs, routers = CoverLagrangian(self.instance), len(self.instance.cap), len(self.instance.routers)
        if self.proof_multipliers is None:
            multipliers = yield from self._ascend(dual, dual.first_multipliers(), tuning.FIRST_STEPS)
        else:
            multipliers = yield from self._ascend(
                dual, self.proof_multipliers, tuning.FIRST_STEPS // 2, 2 * tuning.FINE_STEP_SIZE
            )
        self.proof_multipliers = multipliers
        if pairs > tuning.FINE_PAIRS:
            multipliers = yield from self._ascend(dual, multipliers, tuning.FINE_STEPS, tuning.FINE_STEP_SIZE)
        is_coarse = pairs <= tuning.WHOLE_PAIRS and routers <= tuning.WHOLE_ROUTERS_EACH * self.lower
        if is_coarse:
            yield from self._ascend(
                WholeLagrangian(self.instance), multipliers, tuning.WHOLE_STEPS, tuning.FINE_STEP_SIZE
            )

    def prove(self, clock: Clock) -> None:
        """From the quickest relaxation to the problem itself. Each asks only about solutions better than the best."""
        for stage in ("sites", "split", "exact"):
            upper = self.upper
            useful = self.instance.with_pairs((self._cost_if_open < upper - 0.99)[self.instance.pair_site])
            if clock.is_over or not self.instance.is_complete or len(useful.cap) > tuning.RELAXATION_PAIRS:
                return
            if np.diff(useful.router_start).min() == 0:
                self.raise_lower(upper)
            elif stage == "exact":
                self.found_by_proof = exact_program(useful, upper - 1).solution(clock, self.lower_bounds_below(upper))
            else:
                define_region_constraints(program := PlacementProgram(useful, upper - 1))
                if stage == "split":
                    define_cover_constraints(program, useful.pooled)
                turn = clock.within(clock.seconds_left / 4) if stage == "sites" else clock
                program.solve(turn, on_lower_bound=self.lower_bounds_below(upper))

    def _ascend(
        self, dual: CoverLagrangian | WholeLagrangian, multipliers: Floats, steps: int, *step_size: float
    ) -> Generator[None, None, Floats]:
        steps = min(steps, 10 + steps * tuning.FULL_ASCENT_PAIRS // len(self.instance.cap))
        multipliers = yield from ascend(dual, multipliers, steps, 1, self.lower_bounds_below(np.inf), *step_size)
        # Reduced-cost fixing: forcing a site open adds what its value falls short by to the Lagrangian.
        lower_bound = dual(multipliers)[0]
        shortfall = np.maximum(0, 1 - dual.site_values) * ~self.instance.existing
        self._cost_if_open = np.maximum(self._cost_if_open, lower_bound + shortfall)
        return multipliers

    def _descend(
        self, weight: Floats, value: Floats, rng: Random, start: Solution, sites: float, growth: float, patience: int
    ) -> Iterator[None]:
        """Look for a solution with `sites` sites, then with one fewer, until `patience` turns pass without one."""
        state, idle = new_state(self.instance, start, weight, value), 0
        for step in count(1):
            found = search(state, int(sites), growth, slice_work(self.instance), int(rng.integers(2**31)))
            if not found and idle % tuning.TURNS_PER_REPACK == tuning.TURNS_PER_REPACK - 1:
                found = self._repack(state, idle, rng)
            if found and not self.offer(Solution.of(self.instance, site_of_clients(state))):
                return  # rounding in the running loads; a fresh start clears it
            sites, idle = (self.upper - 1, 0) if found else (sites, idle + 1)
            if not found or step % 20 == 0 or self.clock.is_over:
                yield
            if idle >= patience:
                return

    def _repack(self, state: SearchState, idle: int, rng: Random) -> bool:
        """True if everybody fits. If time runs out first, the state is left overloaded, and is not used again."""
        if state.counters["open"][0] >= self.upper:
            return False
        hottest = self.instance.rate.mean() * 10 ** rng.uniform(*tuning.REPACK_LOG_TEMPERATURES)
        trials = min(tuning.MOST_REPACK_TRIALS, slice_work(self.instance) // 100 * (1 + idle // 10))
        for turns_left in range(tuning.REPACK_LEVELS, 0, -1):
            temperature, seed = float(hottest * turns_left / tuning.REPACK_LEVELS), int(rng.integers(2**31))
            if self.clock.is_over:
                break
            if repack(state, temperature, trials, seed, turns_left == 1):
                return True
        return False


def _in_one_turn(ascent: Generator[None, None, Floats], clock: Clock) -> Generator[None, None, Floats]:
    """So that a search of a few turns does not spend them all on its multipliers."""
    while True:
        try:
            next(ascent)
        except StopIteration as end:
            return np.asarray(end.value)
        if clock.is_over:
            yield
