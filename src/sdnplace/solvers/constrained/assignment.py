"""The assignment that costs least, within a budget for sites: the fewest moves, or the least delay."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.engine.subproblem import LeastSum
from sdnplace.solvers.milp.constraints import (
    define_assignment_constraints,
    define_backup_constraints,
    define_load_constraints,
    exact_program,
)
from sdnplace.solvers.milp.highs import MOST_NODES, rounded_up_safely
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.clock import Clock


class AssignmentSubproblem(LeastSum):
    kernel_modules = (annealer,)

    def __init__(self, instance: Instance, clock: Clock, budget: float, pair_cost: Floats, start: Solution) -> None:
        super().__init__(instance, clock, budget, pair_cost, start)
        self._is_whole = bool((pair_cost == pair_cost.round()).all())
        self._counts_moves = self._is_whole and pair_cost.max() <= 1
        # The objective counts so many times less, while coolings fail to come back to a plan.
        is_large = len(instance.routers) > tuning.FRESH_ROUTERS
        self._caution, self._turns = tuning.FIRST_CAUTIONS[is_large], tuning.FIRST_TURNS[is_large]
        least = np.full(len(instance.routers), np.inf)
        np.minimum.at(least, instance.pair_router, pair_cost)
        self._take_lower_bound(float(least.sum()))

    def search(self, rng: Random) -> Iterator[None]:
        for doublings in count():
            effort = 2 ** min(doublings, tuning.MOST_DOUBLINGS)
            for moves_sites in (not self._counts_moves, True):
                yield from self._cool(self.best or self.start, effort, rng.uniform(0.2, 1), moves_sites, rng)
            if not self.instance.rules.backups or effort >= tuning.BACKUP_PROGRAM_EFFORT:
                yield from self._ask_highs(effort, rng)

    def prove(self, clock: Clock) -> None:
        for is_exact in (False, True) if self.instance.rules.backups else (True,):
            if self.instance.is_complete and self._size(is_exact) <= tuning.PROOF_PAIRS:
                self.found_by_proof = self._solve(clock, is_exact, None)

    def _cool(self, start: Solution, effort: int, warmth: float, moves_sites: bool, rng: Random) -> Iterator[None]:
        search, turns = Annealer(self.instance, self.pair_cost).start_from(start), self._turns * effort
        typical = self._caution * (1.0 if self._counts_moves else self.pair_cost.mean() / 4 + 1e-12)
        (hottest, coldest), (least, most) = tuning.OBJECTIVE_TEMPERATURES, tuning.OBJECTIVE_PENALTIES
        temperatures = typical * np.geomspace(warmth * hottest / np.sqrt(self._caution), coldest, turns)
        penalties = typical * np.geomspace(warmth * least, most, turns)
        for found in search.cool(self.budget, temperatures, penalties, moves_sites * tuning.RESITING_SHARE, rng):
            self.offer(found)
            yield
        self._caution = max(1.0, self._caution / 2) if search.is_plan else min(self._caution * 4, 1e3)

    def _ask_highs(self, effort: int, rng: Random) -> Iterator[None]:
        if not self.instance.is_complete or self._size(is_exact=False) > tuning.SEARCH_PAIRS * effort:
            return
        is_exact = not self.instance.rules.backups or self._size(is_exact=True) <= tuning.SEARCH_PAIRS
        found = self._solve(self.clock, is_exact, min(tuning.FIRST_NODES * effort**2, MOST_NODES))
        if found and not self.offer(found):
            yield from self._cool(found, effort, 0.3, False, rng)  # it lacks its backups

    def _size(self, is_exact: bool) -> int:
        return int((self.instance.options ** (1 + self.instance.rules.backups * is_exact)).sum())

    def _solve(self, clock: Clock, is_exact: bool, nodes: int | None) -> Solution | None:
        """Unless it `is_exact`, backups may be split if there are few pairs, and are otherwise left to the regions."""
        instance, upper = self.instance, self.upper if self._is_whole else np.inf
        if is_exact:
            program = exact_program(instance, self.budget, self.pair_cost)
        else:
            define_region_constraints(program := PlacementProgram(instance, self.budget, minimises_cost=False))
            define_assignment_constraints(program, self.pair_cost)
            define_load_constraints(program)
            if self._size(is_exact=True) <= (tuning.SEARCH_PAIRS if nodes else tuning.PROOF_PAIRS):
                define_backup_constraints(program, whole=False)
        program.rows(1, (0, program.serves, self.pair_cost), upper=upper - 1)
        found = program.solution(clock, lambda cost: self._take_lower_bound(min(cost, upper)), nodes)
        if found and not is_exact:
            return Solution(found.is_open | program.last_open, found.site_of, np.full(len(found.site_of), NOBODY))
        return found

    def _take_lower_bound(self, cost: float) -> None:
        if self.instance.is_complete:
            self.raise_lower(rounded_up_safely(cost) if self._is_whole and cost < np.inf else cost * (1 - 1e-7))
