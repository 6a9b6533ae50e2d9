"""The assignment that costs least, within a budget for sites: the fewest moves, or the least delay."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.engine.subproblem import Subproblem, slice_work
from sdnplace.solvers.milp.branch_and_cut import branch_and_cut
from sdnplace.solvers.milp.constraints import (
    define_assignment_constraints,
    define_backup_constraints,
    define_load_constraints,
    exact_program,
)
from sdnplace.solvers.milp.highs import MOST_NODES, rounded_up_safely
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.relaxations import define_priced_cover_constraints, separators_for
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class AssignmentSubproblem(Subproblem):
    """Its cost is the sum of `pair_cost` over the routers' own pairs. `start` need not be a solution."""

    kernel_modules = (annealer,)
    precision = OBJECTIVE_PRECISION / 2

    def __init__(self, instance: Instance, clock: Clock, budget: float, pair_cost: Floats, start: Solution) -> None:
        super().__init__(instance, clock)
        self._budget, self._pair_cost, self._start, self.upper = budget, pair_cost, start, np.inf
        self._with_backups, self._is_whole = start.backup_of is not None, bool((pair_cost == pair_cost.round()).all())
        self._counts_moves = self._is_whole and pair_cost.max() <= 1
        # The objective counts so many times less, while coolings fail to come back to a plan.
        is_large = len(instance.routers) > tuning.FRESH_ROUTERS
        self._caution, self._turns = tuning.FIRST_CAUTIONS[is_large], tuning.FIRST_TURNS[is_large]
        self.offer(start)
        least = np.full(len(instance.routers), np.inf)
        np.minimum.at(least, instance.pair_router, pair_cost)
        self._take_lower_bound(float(least.sum()))

    def cost(self, solution: Solution) -> float:
        return float(self._pair_cost[self.instance.pairs_in_use(solution.site_of)].sum())

    def holds(self, solution: Solution) -> bool:
        return self.instance.costs[solution.is_open].sum() <= self._budget and super().holds(solution)

    def search(self, rng: Random) -> Iterator[None]:
        for cooling in count():
            effort = 2 ** min(cooling // 2, tuning.MOST_DOUBLINGS)
            moves_sites = cooling % 2 == 1 or not self._counts_moves
            yield from self._cool(self.best or self._start, self._turns * effort, rng.uniform(0.2, 1), rng, moves_sites)
            is_time = cooling % 2 and (not self._with_backups or effort >= tuning.BACKUP_PROGRAM_EFFORT)
            if is_time and self._size(is_exact=False) <= tuning.SEARCH_PAIRS * effort and self.instance.is_complete:
                nodes = min(tuning.FIRST_NODES * effort**2, MOST_NODES)
                is_exact = not self._with_backups or (effort > 2 and self._size(is_exact=True) <= tuning.SEARCH_PAIRS)
                if (found := self._solve(self.clock, is_exact, nodes)) and not self.offer(found):
                    yield from self._cool(found, self._turns * effort, 0.3, rng, False)  # it lacks its backups

    def relax(self) -> Iterator[None]:
        yield from ()

    def prove(self, clock: Clock) -> None:
        if self.instance.is_complete and tuning.MANY_PAIRS < len(self.instance.pooled.cap) <= tuning.PROOF_PAIRS:
            self._solve_split(clock.within(tuning.CUTTING_SHARE * clock.seconds_left))
        for is_exact in (False, True) if self._with_backups else (True,):
            if self.instance.is_complete and self._size(is_exact) <= tuning.PROOF_PAIRS:
                self.found_by_proof = self._solve(clock, is_exact, None)

    def _cool(self, start: Solution, turns: int, warmth: float, rng: Random, moves_sites: bool) -> Iterator[None]:
        search = Annealer(self.instance, start, self._pair_cost)
        typical = self._caution * (1.0 if self._counts_moves else self._pair_cost.mean() / 4 + 1e-12)
        (hottest, coldest), (least, most) = tuning.OBJECTIVE_TEMPERATURES, tuning.OBJECTIVE_PENALTIES
        temperatures = typical * np.geomspace(warmth * hottest / np.sqrt(self._caution), coldest, turns)
        penalties = typical * np.geomspace(warmth * least, most, turns)
        share = moves_sites * tuning.OBJECTIVE_RESITING_SHARE
        # Where that leaves some overload, the objective counts for less and less beside it.
        repairs = np.geomspace(1.5, tuning.MOST_REPAIR_FACTOR, turns)
        temperatures = np.concatenate([temperatures, penalties[-1] * repairs * tuning.REPAIR_TEMPERATURE])
        for turn, (now, penalty) in enumerate(zip(temperatures, [*penalties, *penalties[-1] * repairs], strict=True)):
            if turn >= turns and search.is_plan:
                break
            if search.improve(self._budget, (now, now), penalty, slice_work(self.instance), rng, share):
                self.offer(search.best)
            yield
        self._caution = max(1.0, self._caution / 2) if search.is_plan else min(self._caution * 4, 1e3)

    def _solve_split(self, clock: Clock) -> None:
        """The linear programs in which a router may be split."""
        program, normal = PlacementProgram(self.instance, self._budget, False), self.instance.pooled.in_normal_running
        serves = define_priced_cover_constraints(program, normal, self._pair_cost, self._counts_moves)
        separators = separators_for(program, normal, serves, self._with_backups)
        branch_and_cut(program, separators, clock, self._take_lower_bound)

    def _size(self, is_exact: bool) -> int:
        return int((np.diff(self.instance.router_start) ** (1 + (self._with_backups and is_exact))).sum())

    def _solve(self, clock: Clock, is_exact: bool, nodes: int | None) -> Solution | None:
        """Unless it `is_exact`, backups may be split if there are few pairs, and are otherwise left to the regions."""
        instance, upper = self.instance, self.upper
        if is_exact:
            program = exact_program(instance, self._budget, self._with_backups, self._pair_cost)
        else:
            define_region_constraints(program := PlacementProgram(instance, self._budget, minimises_cost=False), True)
            define_assignment_constraints(program, self._pair_cost)
            define_load_constraints(program)
            if self._size(is_exact=True) <= (tuning.SEARCH_PAIRS if nodes else tuning.PROOF_PAIRS):
                define_backup_constraints(program, whole=False)
        if self._is_whole and upper < np.inf:
            program.rows(1, (0, program.serves, self._pair_cost), upper=upper - 1)
        found = program.solution(
            clock, lambda cost: self._take_lower_bound(min(cost, upper) if self._is_whole else cost), nodes
        )
        if found and not is_exact:
            return Solution(found.is_open | program.last_open, found.site_of, np.full(len(found.site_of), NOBODY))
        return found

    def _take_lower_bound(self, cost: float) -> None:
        if self.instance.is_complete:
            self.raise_lower(rounded_up_safely(cost) if self._is_whole and cost < np.inf else cost * (1 - 1e-7))
