"""The fewest controllers for one instance: split it into independent parts, race them, and put the result together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.solvers.backup.subproblem import BackupSubproblem
from sdnplace.solvers.cover.subproblem import CoverSubproblem
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Ints
from sdnplace.support.clock import Clock


def stranded_routers(problem: Problem, instance: Instance) -> Ints:
    """Those with no site in range, or with no second one where they need a backup."""
    too_few = np.diff(instance.router_start) < 1 + problem.survives_controller
    return np.flatnonzero(too_few | (np.diff(instance.in_normal_running.router_start) == 0))


class Decomposition:
    def __init__(self, problem: Problem, parts: Sequence[Subproblem], clock: Clock) -> None:
        """The parts' clocks hang from `clock`, which is the decomposition's own."""
        self.problem, self.parts, self.clock = problem, parts, clock
        in_parts = np.concatenate([part.instance.sites for part in parts])
        self._idle_sites = np.setdiff1d(np.flatnonzero(problem.existing), in_parts)  # built, but of use to nobody

    @classmethod
    def on(cls, problem: Problem, instance: Instance, clock: Clock) -> "Decomposition":
        """Under the `router` guarantee. No router may be stranded."""
        clock, pieces = clock.within(), instance.parts()
        if problem.survives_controller:
            return cls(problem, [BackupSubproblem(piece, clock) for piece in pieces], clock)
        return cls(problem, [CoverSubproblem(piece, clock) for piece in pieces], clock)

    @property
    def count(self) -> int | None:
        if any(part.best is None for part in self.parts):
            return None
        return len(self._idle_sites) + int(sum(part.upper for part in self.parts))

    def meets(self, most: float) -> bool:
        return self.count is not None and self.count <= most

    @property
    def lower_bound(self) -> int:
        return len(self._idle_sites) + int(sum(part.lower for part in self.parts))

    @property
    def impossible_part(self) -> Subproblem | None:
        return next((part for part in self.parts if part.best is None and part.is_settled), None)

    def start_from(self, placement: Placement) -> None:
        """Use a placement for a similar problem: in each part as it is if it holds there, else as a warm start."""
        is_open = np.zeros(len(self.problem.candidates), dtype=bool)
        is_open[placement.sites] = True
        for part in self.parts:
            routers, sites = part.instance.routers, part.instance.sites
            own = _numbers_among(sites, placement.site_of[routers])
            spare = None if placement.backup_of is None else _numbers_among(sites, placement.backup_of[routers])
            solution = Solution(is_open[sites] | part.instance.existing, own, spare)
            if not part.offer(solution) and 0 < solution.count < part.upper:
                part.warm_start = solution

    def run(self, is_enough: Callable[[], bool], rounds: int | None = None) -> None:
        race(self.parts, self.clock, self.problem.seed, lambda: is_enough() or bool(self.impossible_part), rounds)

    def solutions(self) -> list[Solution]:
        return [part.best for part in self.parts if part.best is not None]

    def polished_solutions(self, controllers: int = 0) -> list[Solution]:
        """With more `controllers` than it needs, the rest go to the routers that are farthest from theirs."""
        solutions = self.solutions()
        spare = controllers - len(self._idle_sites) - sum(solution.count for solution in solutions)
        if spare > 0:
            distance_ms = np.zeros(len(self.problem.candidates))
            for part, solution in zip(self.parts, solutions, strict=True):
                distance_ms[part.instance.routers] = part.instance.rtt_ms[part.instance.pairs_in_use(solution.site_of)]
            free = np.setdiff1d(np.flatnonzero(self.problem.candidates), self.placement(solutions).sites)
            extra = free[np.argsort(-distance_ms[free], kind="stable")[:spare]]
            solutions = [
                replace(solution, is_open=solution.is_open | np.isin(part.instance.sites, extra))
                for part, solution in zip(self.parts, solutions, strict=True)
            ]
        return [part.polished(solution) for part, solution in zip(self.parts, solutions, strict=True)]

    def best_placement(self) -> Placement:
        return self.placement(self.solutions())

    def placement(self, solutions: Sequence[Solution]) -> Placement:
        """The parts' solutions together, in the problem's numbers."""
        site_of, backup_of = np.full((2, len(self.problem.rates)), NOBODY)
        opened = [self._idle_sites]
        for part, solution in zip(self.parts, solutions, strict=True):
            routers, sites = part.instance.routers, part.instance.sites
            site_of[routers] = sites[solution.site_of]
            opened.append(sites[solution.is_open])
            if solution.backup_of is not None:
                backup_of[routers] = sites[solution.backup_of]
        return Placement.of(site_of, np.concatenate(opened), backup_of if self.problem.survives_controller else None)


def _numbers_among(sites: Ints, wanted: Ints) -> Ints:
    place = np.minimum(np.searchsorted(sites, wanted), len(sites) - 1)
    return np.where(sites[place] == wanted, place, NOBODY)
