"""The assignment that costs least, within a budget for sites: the fewest moves, or the least delay."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.engine.objectives import LeastSum
from sdnplace.solvers.milp.constraints import (
    define_assignment_constraints,
    define_backup_constraints,
    define_list_constraints,
    define_load_constraints,
    exact_program,
)
from sdnplace.solvers.milp.highs import MOST_NODES, OnLowerBound, rounded_up_safely
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.states import define_state_constraints, exact_size
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class AssignmentSubproblem(LeastSum):
    kernel_modules = (annealer,)

    def __init__(self, instance: Instance, clock: Clock, budget: float, pair_cost: Floats, start: Solution) -> None:
        super().__init__(instance, clock, budget, pair_cost, start)
        self._is_whole = bool((pair_cost == pair_cost.round()).all())
        self._exact_size = exact_size(instance)
        self._counts_moves = self._is_whole and pair_cost.max() <= 1
        # The objective counts so many times less, while coolings fail to come back to a plan.
        is_large = len(instance.routers) > tuning.FRESH_ROUTERS
        self._penalty_factor, self._turns = tuning.FIRST_PENALTY_FACTORS[is_large], tuning.FIRST_TURNS[is_large]
        least = np.full(len(instance.routers), np.inf)
        np.minimum.at(least, instance.pair_router, pair_cost)
        self._take_lower_bound(float(least.sum()))

    def search(self, rng: Random) -> Iterator[None]:
        for doublings in count():
            effort = 2 ** min(doublings, tuning.MOST_DOUBLINGS)
            for moves_sites in (not self._counts_moves, True):
                yield from self._cool(effort, moves_sites, rng)
            is_small = self._exact_size <= tuning.SEARCH_PAIRS * effort
            is_due = not self.instance.rules.backups or effort >= tuning.BACKUP_PROGRAM_EFFORT
            if self.instance.is_complete and is_small and is_due:
                self.offer(self._solve(self.clock, min(tuning.FIRST_NODES * effort**2, MOST_NODES)))

    def prove(self, clock: Clock) -> None:
        if not self.instance.is_complete:
            return
        if self.instance.rules.backups and self.size <= tuning.PROOF_PAIRS:
            self._relax_backups(clock)
        if self._exact_size <= tuning.PROOF_PAIRS:
            self.found_by_proof = self._solve(clock, None)

    def _cool(self, effort: int, moves_sites: bool, rng: Random) -> Iterator[None]:
        search = Annealer(self.instance, self.pair_cost).start_from(self.best or self.start)
        turns, warmth = self._turns * effort, rng.uniform(0.2, 1)
        typical = self._penalty_factor * (1.0 if self._counts_moves else self.pair_cost.mean() / 4 + 1e-12)
        (hottest, coldest), (least, most) = tuning.OBJECTIVE_TEMPERATURES, tuning.OBJECTIVE_PENALTIES
        temperatures = typical * np.geomspace(warmth * hottest / np.sqrt(self._penalty_factor), coldest, turns)
        penalties = typical * np.geomspace(warmth * least, most, turns)
        for found in search.cool(self.budget, temperatures, penalties, moves_sites * tuning.RELOCATION_SHARE, rng):
            self.offer(found)
            yield
        self._penalty_factor = (
            max(1.0, self._penalty_factor / 2) if search.is_plan else min(self._penalty_factor * 4, 1e3)
        )

    def _solve(self, clock: Clock, nodes: int | None) -> Solution | None:
        program = exact_program(self.instance, self.budget, self.pair_cost)
        return program.solution(clock, self._ask_for_better(program), nodes)

    def _relax_backups(self, clock: Clock) -> None:
        """They may be split if there are few pairs, and are otherwise left to the regions."""
        define_region_constraints(program := PlacementProgram(self.instance, self.budget, minimises_cost=False))
        define_assignment_constraints(program, self.pair_cost)
        if is_small := self._exact_size <= tuning.PROOF_PAIRS:
            define_backup_constraints(program, whole=False)
        define_list_constraints(program)
        define_load_constraints(program)
        if is_small:
            define_state_constraints(program)
        program.solve(clock, on_lower_bound=self._ask_for_better(program))

    def _ask_for_better(self, program: PlacementProgram) -> OnLowerBound:
        upper = self.upper if self._is_whole else np.inf
        program.rows(1, (0, program.serves, self.pair_cost), upper=upper - 1)
        return lambda cost: self._take_lower_bound(min(cost, upper))

    def _take_lower_bound(self, cost: float) -> None:
        if self.instance.is_complete:
            self.raise_lower(rounded_up_safely(cost) if self._is_whole and cost < np.inf else cost * (1 - 1e-7))
