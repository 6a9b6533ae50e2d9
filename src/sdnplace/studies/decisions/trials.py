"""Variations on a problem, each solved from what is already known of the others."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from sdnplace.errors import ImpossibleError, InputError, NoPlanError
from sdnplace.model.changes import Deployment
from sdnplace.model.network import Node
from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION, Plan, is_cost_proven
from sdnplace.model.problem import Problem
from sdnplace.solvers.solve import solve_problem
from sdnplace.studies.objective import lower_bound_of, unit_of, value_of

STUDY_LIMIT_S = 30  # by default, for all the trials of one study

Counts = Mapping[str, int]  # of controllers, by the id of their site


def bare(problem: Problem) -> Problem:
    """Without the choice among equally good plans, which takes time and changes no value."""
    previous = problem.previous and Deployment(problem.previous.site_of_controller, ())
    return problem.replace(previous=previous, prefer="near")


def within_counts(problem: Problem, least: Counts, most: Counts) -> Problem | None:
    """With at least, and at most, so many controllers at these sites. None if that leaves no plan, by counting alone.

    Raises InputError where we cannot ask it, as when a site that is forced in has no known delay to the others.
    """
    if any(least.get(site, 0) > count for site, count in most.items()):
        return None

    def limited(node: Node) -> Node:
        if most.get(node.id) == 0:
            return replace(node, site="no")
        node = replace(node, slots=most[node.id]) if node.id in most else node
        return replace(node, site="existing") if least.get(node.id) else node

    network = replace(problem.network, nodes=tuple(map(limited, problem.network.nodes)))
    previous, slots = problem.previous, problem.slot_table
    if further := [site for site, count in least.items() if count > 1]:  # only a previous plan can say that they stand
        previous = previous or Deployment((), ())
        built = [slots.at_place[site, number] for site in further for number in range(1, least[site] + 1)]
        new = {slots.ids[slot]: slots.site_id(slot) for slot in built}
        previous = replace(previous, site_of_controller=tuple((dict(previous.site_of_controller) | new).items()))
    if all(site.site == "no" for site in network.sites):
        return None
    uncounted = problem.replace(network=network, previous=previous, controllers=problem.controllers and 1)
    if uncounted.slot_table.is_allowed.sum() < (problem.controllers or 0):
        return None
    return uncounted.replace(controllers=problem.controllers)


def carried(plan: Plan, problem: Problem) -> Placement | None:
    """Its placement in the numbers of another problem on the same routers, where it may or may not hold."""
    if len(plan.placement.backups) < problem.failures_at_once or len(plan.placement.voters) < (problem.cluster or 0):
        return None
    old = plan.placement.carried(plan.problem.slot_table, problem.slot_table).with_lists_for(problem)
    moved = Placement.of(old.lists, np.union1d(old.sites, np.flatnonzero(problem.slot_table.is_existing)))
    if problem.cluster is None:
        return moved
    return replace(moved, voters=old.voters, leader=old.leader if problem.leader == "chosen" else None)


class Trial:
    """The best checked plan and the best lower bound that are known for one problem."""

    def __init__(self, problem: Problem | None, lower: float = 0, known: Iterable[Plan | None] = ()) -> None:
        """`lower` must be proven, as that of any looser problem is. The `known` plans are for similar problems.

        With no `problem` there is nothing to solve, and `lower` is all that will ever be known.
        """
        self.problem, self.lower = problem, lower
        self.best: Plan | None = None
        self._near: list[Placement] = []
        for plan in filter(None, known):
            self.offer(plan)

    @classmethod
    def within(
        cls, problem: Problem, least: Counts, most: Counts, lower: float, known: Iterable[Plan | None]
    ) -> "Trial":
        """See `within_counts`. What cannot be asked stays open for good: it is no proof that there is no plan."""
        try:
            limited = within_counts(problem, least, most)
        except InputError:
            return cls(None, lower)
        return cls(None, math.inf) if limited is None else cls(limited, lower, known)

    @property
    def value(self) -> float:
        return math.inf if self.best is None else value_of(self.best)

    @property
    def is_settled(self) -> bool:
        if self.problem is not None and unit_of(self.problem) == "ms":
            return self.lower >= self.value * (1 - OBJECTIVE_PRECISION)
        return is_cost_proven(self.value, self.lower)

    def offer(self, plan: Plan) -> None:
        if self.problem is None or self.is_settled or (placement := carried(plan, self.problem)) is None:
            return
        candidate = Plan(self.problem, placement, 1, "auto")
        if candidate.faults():
            self._near = [placement]
        elif value_of(candidate) < self.value:
            self.best = candidate

    def work(self, seconds: float) -> None:
        if self.problem is None or self.is_settled:
            return
        starts = [*([self.best.placement] if self.best else ()), *self._near]
        known = 0 if self.problem.controllers and not self.problem.minimize else self.lower
        try:
            plan = solve_problem(
                self.problem,
                "auto",
                max(seconds, 0.01),
                None,
                starts,
                known,
                wants_remedies=False,
                wants_preference=False,
            )
        except (NoPlanError, InputError) as error:  # the latter where a variation passes a limit on size
            self.lower = math.inf if isinstance(error, ImpossibleError) and not self.best else self.lower
            return
        self.lower = max(self.lower, lower_bound_of(plan))
        self.best = plan if value_of(plan) <= self.value else self.best
