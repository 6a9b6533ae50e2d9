"""The fewest controllers for one instance: split it into independent parts, race them, and put the result together."""

from collections.abc import Callable, Sequence

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.solvers.constrained.subproblem import ConstrainedSubproblem
from sdnplace.solvers.cover.subproblem import CoverSubproblem
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.engine.subproblem import Fewest
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.subsets import independent_parts
from sdnplace.support.arrays import Ints
from sdnplace.support.clock import Clock

_FEW_SITES = 60


class Decomposition:
    """Costs here are in the instance's whole units: controllers, unless the problem minimises cost."""

    def __init__(self, problem: Problem, instance: Instance, parts: Sequence[Fewest], clock: Clock) -> None:
        """The parts' clocks hang from `clock`, which is the decomposition's own."""
        self.problem, self.instance, self.parts, self.clock = problem, instance, parts, clock
        is_idle = instance.existing & ~np.isin(instance.sites, np.concatenate([part.instance.sites for part in parts]))
        self._idle_sites, self._idle_cost = instance.sites[is_idle], instance.costs[is_idle].sum()  # of use to nobody

    @classmethod
    def on(cls, problem: Problem, instance: Instance, clock: Clock, needs_solution: bool = True) -> "Decomposition":
        """Under the `router` guarantee. No router may be stranded."""
        clock = clock.within()
        parts = [_subproblem(piece, clock, needs_solution) for piece in independent_parts(instance)]
        return cls(problem, instance, parts, clock)

    @property
    def cost(self) -> int | None:
        if any(part.best is None for part in self.parts):
            return None
        return int(self._idle_cost + sum(part.upper for part in self.parts))

    def meets(self, most: float) -> bool:
        return self.cost is not None and self.cost <= most

    @property
    def lower_bound(self) -> int:
        return int(self._idle_cost + sum(part.lower for part in self.parts))

    @property
    def impossible_part(self) -> Fewest | None:
        return next((part for part in self.parts if part.best is None and part.is_settled), None)

    def start_from(self, placement: Placement) -> None:
        """Use a placement for a similar problem: in each part as it is if it holds there, else as a warm start."""
        for part in self.parts:
            solution = solution_in(part.instance, placement)
            if not part.offer(solution) and 0 < part.instance.costs[solution.is_open].sum() < part.upper:
                part.warm_start = solution

    def run(self, is_enough: Callable[[], bool], rounds: int | None = None) -> None:
        race(self.parts, self.clock, self.problem.seed, lambda: is_enough() or bool(self.impossible_part), rounds)

    def solutions(self) -> list[Solution]:
        return [part.best for part in self.parts if part.best is not None]

    def best_placement(self) -> Placement:
        """The parts' solutions together, in the problem's numbers."""
        site_of, backup_of = np.full((2, len(self.problem.rates)), NOBODY)
        opened = [self._idle_sites]
        for part, solution in zip(self.parts, self.solutions(), strict=True):
            routers, sites = part.instance.routers, part.instance.sites
            site_of[routers] = sites[solution.site_of]
            opened.append(sites[solution.is_open])
            if solution.backup_of is not None:
                backup_of[routers] = sites[solution.backup_of]
        return Placement.of(site_of, np.concatenate(opened), backup_of if self.problem.survives_controller else None)


def solution_in(instance: Instance, placement: Placement) -> Solution:
    routers, sites = instance.routers, instance.sites
    spare = None if placement.backup_of is None else _numbers_among(sites, placement.backup_of[routers])
    return Solution(
        np.isin(sites, placement.sites) | instance.existing, _numbers_among(sites, placement.site_of[routers]), spare
    )


def placement_of(instance: Instance, solution: Solution) -> Placement:
    """For an instance with all the routers."""
    sites, backup_of = instance.sites, solution.backup_of
    return Placement.of(
        sites[solution.site_of], sites[solution.is_open], None if backup_of is None else sites[backup_of]
    )


def _subproblem(instance: Instance, clock: Clock, needs_solution: bool) -> Fewest:
    """The search for a cover takes slots as sites, but proofs on few sites go better with each site's slots pooled."""
    rules = instance.rules
    has_few_sites = rules.location is not None and len(np.unique(rules.location)) <= _FEW_SITES
    if rules.backups or not rules.are_plain or has_few_sites:
        return ConstrainedSubproblem(instance, clock)
    return CoverSubproblem(instance, clock, needs_solution)


def _numbers_among(sites: Ints, wanted: Ints) -> Ints:
    place = np.minimum(np.searchsorted(sites, wanted), len(sites) - 1)
    return np.where(sites[place] == wanted, place, NOBODY)
