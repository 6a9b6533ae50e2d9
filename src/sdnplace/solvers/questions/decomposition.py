"""The fewest controllers for one instance: split it into independent parts, race them, and put the result together."""

from collections.abc import Callable, Sequence

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.solvers.constrained.subproblem import ConstrainedSubproblem
from sdnplace.solvers.cover.subproblem import CoverSubproblem
from sdnplace.solvers.engine.objectives import Fewest
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution, filled_up, shortened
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
        lists, opened = np.full((1 + self.problem.backups_each, len(self.problem.rates)), NOBODY), [self._idle_sites]
        for part, solution in zip(self.parts, self.solutions(), strict=True):
            lists[:, part.instance.routers] = part.instance.sites[solution.lists]
            opened.append(part.instance.sites[solution.is_open])
        return Placement.of(lists, np.concatenate(opened))


def solution_in(instance: Instance, placement: Placement) -> Solution:
    site_of, *backups = shortened(instance, *_numbers_among(instance.sites, placement.lists[:, instance.routers]))
    return Solution(np.isin(instance.sites, placement.sites) | instance.existing, site_of, tuple(backups))


def placement_of(instance: Instance, solution: Solution) -> Placement:
    """For an instance with all the routers."""
    return Placement.of(instance.sites[solution.lists], instance.sites[solution.is_open])


def with_idle_controllers(problem: Problem, instance: Instance, placement: Placement) -> Placement:
    """Up to the number that the problem asks for, if it does."""
    if problem.controllers is None:
        return placement
    is_open = filled_up(instance, np.isin(instance.sites, placement.sites), problem.controllers)
    return Placement.of(placement.lists, instance.sites[is_open]).renumbered(problem.slot_table)


def _subproblem(instance: Instance, clock: Clock, needs_solution: bool) -> Fewest:
    """The search for a cover takes slots as sites, but proofs on few sites go better with each site's slots pooled."""
    rules = instance.rules
    has_few_sites = rules.location is not None and len(np.unique(rules.location)) <= _FEW_SITES
    if not rules.are_among(CoverSubproblem.supports) or has_few_sites:
        return ConstrainedSubproblem(instance, clock)
    return CoverSubproblem(instance, clock, needs_solution)


def _numbers_among(sites: Ints, wanted: Ints) -> Ints:
    place = np.minimum(np.searchsorted(sites, wanted), len(sites) - 1)
    return np.where(sites[place] == wanted, place, NOBODY)
