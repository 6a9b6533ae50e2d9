"""The fewest controllers such that any one of them may fail."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import cycle

import numpy as np

from sdnplace.solvers.backup import anneal, tuning
from sdnplace.solvers.backup.lagrangian import BackupLagrangian
from sdnplace.solvers.cover import lagrangian
from sdnplace.solvers.cover.greedy import nearest_solution
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.start import new_state, site_of_clients
from sdnplace.solvers.engine.state import SearchState
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import CountSchedule, Subproblem, slice_work
from sdnplace.solvers.milp.constraints import define_cover_constraints, exact_program
from sdnplace.solvers.milp.highs import MOST_NODES
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Random
from sdnplace.support.clock import Clock


class BackupSubproblem(Subproblem):
    kernel_modules = (anneal, lagrangian)

    def __init__(self, instance: Instance, clock: Clock) -> None:
        super().__init__(instance, clock)
        self._unit = float(instance.rate.mean()) or 1.0
        self._start = nearest_solution(instance, with_backups=True)
        self.needs_at_least(quick_lower_bound(instance, sites_each=2))
        self._schedule = CountSchedule(self.lower)
        self._is_small = (np.diff(instance.router_start) ** 2).sum() <= tuning.EXACT_SIZE
        self.offer(self._start)

    def polished(self, solution: Solution) -> Solution:
        if solution is self._start:  # then nothing may have been compiled, and no path is shorter anyway
            return solution
        # So small a weight that no saving in distance pays for an overload.
        state, rtt_weight = self._state(solution), 1e-6 / (self.instance.rtt_ms.max() + 1e-9)
        anneal.anneal(state, solution.count, self._unit, 0.0, float(rtt_weight), 4 * slice_work(self.instance), 0)
        polished = self._solution(state)
        return polished if polished.serves_all and self.holds(polished) else solution

    def search(self, rng: Random) -> Iterator[None]:
        if (warm := self.warm_start) is not None and warm.count < self.upper:
            yield from self._descend(warm, warm.count, tuning.TEMPERATURES[0], tuning.WARM_PATIENCE, rng)
        for restart, temperature in enumerate(cycle(tuning.TEMPERATURES)):
            patience = tuning.PATIENCE * 2 ** min(restart // 2, 20)
            yield from self._descend(self.best or self._start, int(self.upper) - 1, temperature, patience, rng)
            if restart > len(tuning.TEMPERATURES) and restart % 2 and self._is_small:
                program = exact_program(self.instance, self.upper - 1, with_backups=True)
                self.offer(
                    program.solution(self.clock, self.lower_bounds_below(self.upper), min(2**restart, MOST_NODES))
                )

    def relax(self) -> Iterator[None]:
        """Take away any controller, and the rest are a cover, in which existing sites count as any other."""
        instance = self.instance
        if not instance.is_complete:
            return
        plain = CoverLagrangian(replace(instance, existing=np.zeros_like(instance.existing)))
        multipliers = yield from ascend(
            plain, plain.first_multipliers(), tuning.COVER_STEPS, 1, lambda count: self.needs_at_least(count + 1)
        )
        steps = tuning.PAIRED_STEPS + len(multipliers) // 2
        yield from ascend(BackupLagrangian(instance), np.tile(multipliers / 2, 2), steps, 1, self.needs_at_least)

    def prove(self, clock: Clock) -> None:
        """A relaxation, with a split cover added that avoids each site that its solution leans on; then the problem.

        A plan has such a cover for every site: the one that it falls back on if that site fails, or its normal one if
        the site is closed. So whichever sites are chosen, this is a relaxation.
        """
        instance, upper = self.instance, self.upper
        if not instance.is_complete:
            return
        define_region_constraints(program := PlacementProgram(instance, upper - 1), sites_each=2)
        avoided, report = list[int](), self.lower_bounds_below(upper)
        turn = clock.within(clock.seconds_left / 2) if self._is_small else clock
        while (values := program.solve(turn, on_lower_bound=report).values) is not None:
            chosen = np.flatnonzero(values[program.is_open] > 0.5).tolist()
            wanted = [site for site in chosen if site not in avoided][: tuning.COVERS_AT_ONCE] if avoided else [NOBODY]
            avoided += wanted
            if not wanted or len(avoided) * len(instance.cap) > tuning.RELAXATION_PAIRS:
                break
            for site in wanted:
                rest = instance.in_normal_running if site == NOBODY else instance.with_pairs(instance.pair_site != site)
                define_cover_constraints(program, rest)
        if self._is_small and not clock.is_over:
            self.found_by_proof = exact_program(instance, upper - 1, with_backups=True).solution(clock, report)

    def _descend(self, start: Solution, sites: int, temperature: float, patience: int, rng: Random) -> Iterator[None]:
        state, idle = self._state(start), 0
        while idle < patience:
            found = anneal.anneal(
                state, sites, self._unit, temperature, 0.0, slice_work(self.instance), int(rng.integers(2**31))
            )
            found = found and self.offer(self._solution(state))
            if state.counters["open"][0] <= sites:  # otherwise it is still closing sites
                idle = 0 if found else idle + 1
                sites = self._schedule.next_count(self.upper, found) if idle % 4 == 0 else sites
            yield

    @cached_property
    def _doubled(self) -> Instance:
        """The instance with a second copy of each router, for its backup."""
        instance, routers = self.instance, len(self.instance.routers)
        return replace(
            instance.with_pairs(np.arange(len(instance.cap)).repeat(2)),
            routers=np.tile(instance.routers, 2),
            rate=np.tile(instance.rate, 2),
            pair_router=np.column_stack([instance.pair_router, instance.pair_router + routers]).ravel(),
        )

    def _state(self, solution: Solution) -> SearchState:
        assert solution.backup_of is not None
        clients = Solution(solution.is_open, np.concatenate([solution.site_of, solution.backup_of]))
        return new_state(self._doubled, clients, np.ones(len(clients.site_of)), heed_caps=False)

    def _solution(self, state: SearchState) -> Solution:
        return Solution.of(self.instance, *np.split(site_of_clients(state), 2))
