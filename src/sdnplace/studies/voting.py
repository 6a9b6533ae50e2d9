"""Whether some of a plan's controllers could be the voters of a cluster, and what commits would then add."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.checking.service import worst_response_ms
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.solvers.cluster.commits import Choices, Commits, Voters
from sdnplace.solvers.cluster.voters import Node, VoterObjective, VoterSearch
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock
from sdnplace.support.words import counted

_MOST_STEPS = 2_000  # past the first quorum, so that the result does not depend on the machine
_MOST_S = 60.0


@dataclass(frozen=True)
class Voting:
    size: int
    keeps_quorum: bool  # in every state that the plan promises to survive
    voters: tuple[str, ...] = ()  # the best that were found
    leader: str | None = None
    commit_ms: Mapping[str, float] | None = None  # at each controller
    worst_response_ms: float | None = None
    without_commits_ms: float | None = None
    faults: tuple[str, ...] = ()  # that the plan would have as this cluster


def voting_for(plan: Plan, settings: dict[str, Any], scale: float, bound_ms: float | None) -> Voting:
    """`settings` describe the cluster. Every router keeps its list."""
    problem = plan.problem.replace(**settings)
    size, in_use = problem.cluster or 0, plan.placement.sites
    if len(in_use) < size:
        return Voting(
            size,
            False,
            faults=(f"a cluster of {size} needs more than the plan's {counted(len(in_use), 'controller')}",),
        )
    plain = Plan(problem.replace(cluster=None), replace(plan.placement, voters=(), leader=None), 1, plan.method)
    if (slots := _best_voters(problem, plain, scale)) is None:
        within = " within the limit on their round trips" if problem.max_cluster_rtt_ms is not None else ""
        return Voting(size, False, faults=(f"no {size} of the controllers keep a quorum{within}",))
    leader = slots[0] if problem.leader == "chosen" else None
    voted = Plan(problem, replace(plan.placement, voters=tuple(sorted(slots)), leader=leader), 1, plan.method)
    faults = tuple(voted.faults(scale, bound_ms or plan.bound_ms))
    commit_ms = {controller.id: controller.commit_ms for controller in voted.controllers}
    times_ms = (worst_response_ms(each.services, scale) for each in (voted, plain))
    return Voting(size, True, voted.voters, voted.leader, commit_ms, next(times_ms), next(times_ms), faults)


def _best_voters(problem: Problem, plain: Plan, scale: float) -> list[int] | None:
    """Their slots, with any leader first."""
    in_use, slots, clock = plain.placement.sites, problem.slot_table, Clock.lasting(_MOST_S)
    sites, room = np.unique(slots.site[in_use], return_counts=True)
    worst_ms = np.full(len(sites), -np.inf)
    for service in plain.services:
        np.maximum.at(worst_ms, np.searchsorted(sites, slots.site[service.sites]), service.response_ms(scale))
    commits = Commits(problem, sites, room, clock)
    question = _LeastWorstResponse(commits, worst_ms)
    search = VoterSearch(commits, question, np.arange(len(sites)))
    for step, _ in enumerate(search.steps()):
        if search.is_settled or (question.best_voters and step > _MOST_STEPS) or clock.is_over:
            break
    if question.best_voters is None and not search.is_settled:
        raise NoPlanError("no voters that keep a quorum were found in the time, though some may exist")
    voters: Voters = question.best_voters or ()
    return [
        int(in_use[slots.site[in_use] == sites[site]][voters[:place].count(site)]) for place, site in enumerate(voters)
    ] or None


class _LeastWorstResponse(VoterObjective):
    def __init__(self, commits: Commits, worst_ms: Floats) -> None:
        self._commits, self._is_used = commits, worst_ms > -np.inf
        self._worst_ms = np.minimum(worst_ms[self._is_used], 1e12)  # an overloaded plan has a quorum all the same

    def estimate(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        delay_ms = np.minimum(self._commits.delay_ms(choices.least_ms[:, self._is_used]), 1e12)
        return (self._worst_ms + delay_ms).max(axis=1), choices.least_ms.mean(axis=1)

    def attempt(self, node: Node, effort: int) -> float:
        if node.own_ms is None:
            return 0.0
        choice = Choices(np.array([node.voters]), node.outside_ms[None], node.own_ms[None])
        if (worst_ms := float(self.estimate(choice, node.candidates)[0][0])) < self.upper:
            self.upper, self.best_voters = worst_ms, node.voters
        return worst_ms
