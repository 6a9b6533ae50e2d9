"""The fewest controllers under the `router` guarantee."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import count

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer, annealer_at
from sdnplace.solvers.cover import lagrangian, site_swaps, tuning, whole_lagrangian
from sdnplace.solvers.cover.branching import refute
from sdnplace.solvers.cover.columns import solve_by_columns
from sdnplace.solvers.cover.greedy import greedy_solution
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.cover.site_swaps import search
from sdnplace.solvers.cover.whole_lagrangian import WholeLagrangian
from sdnplace.solvers.engine.start import new_state, site_of_clients
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import Subproblem, slice_work
from sdnplace.solvers.milp.constraints import exact_program, verdict_on_sites
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.relaxations import define_cover_constraints
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class CoverSubproblem(Subproblem):
    kernel_modules = (site_swaps, lagrangian, annealer, whole_lagrangian)

    def __init__(self, instance: Instance, clock: Clock, needs_solution: bool = True) -> None:
        super().__init__(instance, clock)
        self._cost_if_open = np.zeros(len(instance.sites))  # a lower bound on the solutions that open each site
        self._whole_multipliers: Floats | None = None
        self._annealer: Annealer | None = None
        self.needs_at_least(quick_lower_bound(instance))
        if needs_solution or self.size <= tuning.TINY_PAIRS:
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
            if self._has_few_each(self.upper) and effort > 1:
                if effort == 2:
                    multipliers = yield from self._ascend_whole(multipliers)
                self.offer(
                    self._by_columns(multipliers, tuning.FIRST_SETS * effort, self.clock, tuning.SET_NODES * effort)
                )
                start = self.best or start
            if len(instance.cap) <= min(tuning.EXACT_PAIRS, tuning.FIRST_EXACT_PAIRS * effort):
                program, nodes = exact_program(instance, self.upper - 1), min(4 * effort**2, MOST_NODES)
                self.offer(program.solution(self.clock, self.lower_bounds_below(self.upper), nodes))
                start = self.best or start

    def relax(self) -> Iterator[None]:
        if not self.instance.is_complete:
            return
        dual, pairs = CoverLagrangian(self.instance), len(self.instance.cap)
        if self.proof_multipliers is None:
            multipliers = yield from self._ascend(dual, dual.first_multipliers(), tuning.FIRST_STEPS)
        else:
            multipliers = yield from self._ascend(
                dual, self.proof_multipliers, tuning.FIRST_STEPS // 2, 2 * tuning.FINE_STEP_SIZE
            )
        self.proof_multipliers = multipliers
        if pairs > tuning.FINE_PAIRS:
            multipliers = yield from self._ascend(dual, multipliers, tuning.FINE_STEPS, tuning.FINE_STEP_SIZE)
        if self._has_few_each(self.lower):
            self._whole_multipliers = yield from self._ascend_whole(multipliers)

    def prove(self, clock: Clock) -> None:
        """From the quickest relaxation to the problem itself. Each asks only about solutions better than the best."""
        if self._whole_multipliers is not None and not clock.is_over:
            turn = clock.within(clock.seconds_left / 2)
            self.found_by_proof = self._by_columns(self._whole_multipliers, tuning.PROOF_SETS, turn, None)
        if self.proof_multipliers is not None and len(self.instance.sites) <= tuning.BRANCHING_SITES:
            self._branch(self.proof_multipliers, clock.within(tuning.BRANCHING_SHARE * clock.seconds_left))
        if self.instance.is_complete and not self.found_by_proof:
            self._solve_programs(clock)

    def _solve_programs(self, clock: Clock) -> None:
        for stage in ("sites", "split", "exact"):
            upper = self.upper
            useful = self.instance.with_pairs((self._cost_if_open < upper - 0.99)[self.instance.pair_site])
            if clock.is_over or len(useful.cap) > tuning.RELAXATION_PAIRS:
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

    def _has_few_each(self, controllers: float) -> bool:
        is_small = self.instance.is_complete and self.size <= tuning.WHOLE_PAIRS
        return is_small and len(self.instance.routers) <= tuning.WHOLE_ROUTERS_EACH * controllers

    def _ascend_whole(self, multipliers: Floats) -> Generator[None, None, Floats]:
        return self._ascend(WholeLagrangian(self.instance), multipliers, tuning.WHOLE_STEPS, tuning.FINE_STEP_SIZE)

    def _branch(self, multipliers: Floats, clock: Clock) -> None:
        """Rule out one count after another, from the lowest."""
        settle = partial(verdict_on_sites, self.instance, with_backups=False, clock=clock)
        while not self.is_settled and not self.found_by_proof:
            verdict = refute(self.instance, count := int(self.lower), multipliers, settle, clock)
            if verdict is not False:
                self.found_by_proof = verdict
                return
            self.raise_lower(count + 1)

    def _by_columns(self, multipliers: Floats, most_sets: int, clock: Clock, nodes: int | None) -> Solution | None:
        upper = self.upper
        found, is_refuted = solve_by_columns(self.instance, multipliers, int(upper) - 1, most_sets, clock, nodes)
        self.raise_lower(upper * is_refuted)
        return found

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
        state, idle, work = new_state(self.instance, start, weight, value), 0, slice_work(self.instance)
        packer: Annealer | None = None
        for step in count(1):
            found = None
            if idle and idle % 2 == 0 and state.counters["open"][0] <= sites:  # annealing takes every other turn
                reached = Solution(state.sites["is_open"].copy(), site_of_clients(state))
                packer = self._annealer = packer or annealer_at(reached, self.instance, self._annealer)
                if found := packer.find_plan(sites, rng.uniform(*tuning.ANNEALING_TEMPERATURES), 2 * work, rng):
                    state = new_state(self.instance, found, state.clients["weight"], value)
            elif search(state, int(sites), growth, work, int(rng.integers(2**31))):
                found = Solution.of(self.instance, site_of_clients(state))
            if found and not self.offer(found):
                return  # rounding in the running loads; a fresh start clears it
            sites, idle, packer = (self.upper - 1, 0, None) if found else (sites, idle + 1, packer)
            if not found or step % 20 == 0 or self.clock.is_over:
                yield
            if idle >= patience:
                return


def _in_one_turn(ascent: Generator[None, None, Floats], clock: Clock) -> Generator[None, None, Floats]:
    """So that a search of a few turns does not spend them all on its multipliers."""
    while True:
        try:
            next(ascent)
        except StopIteration as end:
            return np.asarray(end.value)
        if clock.is_over:
            yield
