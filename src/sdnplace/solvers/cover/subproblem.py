"""The fewest controllers under the `router` guarantee, with none of a planner's rules."""

from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import count, islice

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.cover import lagrangian, site_swaps, tuning, whole_lagrangian
from sdnplace.solvers.cover.greedy import greedy_solution, squeaky_solutions
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.cover.site_swaps import SiteSwaps
from sdnplace.solvers.cover.whole_lagrangian import WholeLagrangian
from sdnplace.solvers.engine.objectives import Fewest
from sdnplace.solvers.engine.subgradient import ascend, finished
from sdnplace.solvers.milp.constraints import exact_program
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import SLOT_RULES, Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class CoverSubproblem(Fewest):
    kernel_modules = (site_swaps, lagrangian)
    supports = SLOT_RULES

    def __init__(self, instance: Instance, clock: Clock, needs_solution: bool = True) -> None:
        super().__init__(instance, clock)
        self._cost_if_open = np.zeros(len(instance.sites))  # a lower bound on the solutions that open each site
        self._share = instance.rate / max(instance.cap.max(), 1e-300)
        self.needs_at_least(quick_lower_bound(instance))
        if needs_solution or self.size <= tuning.TINY_PAIRS:
            self.offer(greedy_solution(instance, clock))

    def prelude(self) -> Iterator[None]:
        yield from super().prelude()
        if self.size <= tuning.SQUEAKY_PAIRS and self.warm_start is None:
            for solution in islice(squeaky_solutions(self.instance, self.clock), 1, tuning.SQUEAKY_ROUNDS):
                self.offer(solution)
                yield

    def search(self, rng: Random) -> Iterator[None]:
        is_continued = self.multipliers is not None
        multipliers = self.multipliers = self._learn_what_routers_are_worth()
        warm = self.warm_start
        if warm and warm.count < self.upper and not (is_continued and self.size > tuning.RELAXATION_PAIRS):
            yield from self._swap_sites(warm, warm.count, tuning.WEIGHT_GROWTHS[0], tuning.WARM_PATIENCE, rng)
        start = self.best if is_continued else None
        self.offer(start := start or greedy_solution(self.instance, self.clock, multipliers + 0.01 * self._share))
        yield
        for effort in (2 ** min(doublings, 20) for doublings in count()):
            for growth in tuning.WEIGHT_GROWTHS:
                yield from self._swap_sites(start, self.budget, growth, tuning.PATIENCE * effort, rng)
                start = self.best or start

    def relax(self) -> Iterator[None]:
        """A coarse ascent, a fine one, and one with whole routers."""
        if not self.instance.is_complete:
            return
        dual, carried = CoverLagrangian(self.instance), self.proof_multipliers
        if carried is None:
            multipliers = yield from self._ascend(dual, dual.first_multipliers(), tuning.FIRST_STEPS)
        else:
            multipliers = yield from self._ascend(dual, carried, tuning.FIRST_STEPS // 2, 2 * tuning.FINE_STEP_SIZE)
        self.proof_multipliers = multipliers
        if self.size > tuning.FINE_PAIRS:
            multipliers = yield from self._ascend(dual, multipliers, tuning.FINE_STEPS, tuning.FINE_STEP_SIZE)
        if self._has_few_each() and not self.clock.is_over and self.clock.make_ready([whole_lagrangian]):
            whole = WholeLagrangian(self.instance)
            yield from self._ascend(whole, multipliers, tuning.WHOLE_STEPS, tuning.FINE_STEP_SIZE)

    def prove(self, clock: Clock) -> None:
        """By a program on sites alone, and then by the exact one. Each asks only about better solutions."""
        for is_exact in (False, True):
            upper = self.upper
            useful = self.instance.with_pairs((self._cost_if_open < upper - 0.99)[self.instance.pair_site])
            if clock.is_over or not useful.is_complete or len(useful.cap) > tuning.RELAXATION_PAIRS:
                return
            if useful.options.min() == 0:
                self.raise_lower(upper)
            elif is_exact:
                self.found_by_proof = exact_program(useful, upper - 1).solution(clock, self.lower_bounds_below(upper))
            else:
                define_region_constraints(program := PlacementProgram(useful, upper - 1))
                program.solve(clock.within(clock.seconds_left / 4), on_lower_bound=self.lower_bounds_below(upper))

    def _learn_what_routers_are_worth(self) -> Floats:
        """All in one turn, so that a search of a few turns does not spend them on its multipliers."""
        dual, steps = CoverLagrangian(self.instance), int(np.clip(len(self._share), *tuning.SEARCH_STEPS))
        if self.multipliers is None:
            ascent = self._ascend(dual, dual.first_multipliers(), steps)
        else:
            ascent = self._ascend(dual, self.multipliers, tuning.WARM_STEPS, tuning.FINE_STEP_SIZE)
        multipliers = finished(ascent, self.clock)
        self._site_values = np.minimum(dual.site_values, 1)
        return dual.first_multipliers() if multipliers is None else multipliers

    def _swap_sites(self, start: Solution, sites: float, growth: float, patience: int, rng: Random) -> Iterator[None]:
        """Look for a solution with so many sites, then with one fewer, until `patience` turns pass without one."""
        assert self.multipliers is not None
        swaps = SiteSwaps(self.instance, start, self.multipliers + tuning.RATE_WEIGHT * self._share, self._site_values)
        idle, is_packing = 0, False
        for step in count(1):
            found = None
            if idle and idle % 2 == 0 and swaps.reached.count <= sites:  # annealing takes every other turn
                found, is_packing = self._pack(None if is_packing else swaps.reached, sites, rng), True
                if found:
                    swaps = SiteSwaps(self.instance, found, swaps.weights, self._site_values)
            elif swaps.search(sites, growth, rng):
                found = Solution.of(self.instance, swaps.reached.site_of)
            if not found:
                idle += 1
            elif self.offer(found):
                sites, idle, is_packing = self.budget, 0, False
            else:
                return  # rounding in the running loads; a fresh start clears it
            if not found or step % 20 == 0 or self.clock.is_over:
                yield
            if idle >= patience:
                return

    def _pack(self, start: Solution | None, sites: float, rng: Random) -> Solution | None:
        """Two turns of annealing, from `start` or from where it stopped."""
        if not self.clock.make_ready([annealer]):
            return None
        search = self._annealer.start_from(start) if start else self._annealer
        temperature = rng.uniform(*tuning.ANNEALING_TEMPERATURES)
        return search.find_plan(sites, temperature, rng) or search.find_plan(sites, temperature, rng)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self.instance)

    def _has_few_each(self) -> bool:
        is_small = self.size <= tuning.WHOLE_PAIRS
        return is_small and len(self.instance.routers) <= tuning.WHOLE_ROUTERS_EACH * self.lower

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
