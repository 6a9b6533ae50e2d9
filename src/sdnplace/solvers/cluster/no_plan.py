"""Why no choice of voters will do."""

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.problem import Problem
from sdnplace.solvers.cluster.base import BaseProblem
from sdnplace.solvers.cluster.commits import Choices, Commits
from sdnplace.solvers.cluster.voters import Node, VoterObjective, VoterSearch
from sdnplace.solvers.questions.no_plan import ObstacleError
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock
from sdnplace.support.words import counted, listed

_GRACE_S = 0.5  # to find the reason


def require_enough_voters(problem: Problem) -> None:
    voters, down, slots = problem.cluster or 0, problem.failures_at_once, problem.slot_table
    sites, room = int(problem.candidates.sum()), int(slots.is_allowed.sum())
    if voters <= 2 * down:
        raise ObstacleError(
            f"{down} failures at once take {2 * down + 1} voters: {voters - down} of {voters} is no majority"
        )
    if problem.survives_site and sites <= 2 * down:
        lost = "a site" if down == 1 else f"{down} sites"
        raise ObstacleError(
            f"{voters} voters on {counted(sites, 'site')} cannot survive {lost}: half of them or more would be there."
            f" That takes {2 * down + 1} sites"
        )
    if room < voters:
        raise ObstacleError(f"{voters} voters need as many controllers, and the allowed sites have room for {room}")
    if (problem.controllers or voters) < voters:
        raise ObstacleError(f"{voters} voters need as many controllers, not {problem.controllers}")


def why_none(base: BaseProblem) -> NoPlanError:
    """It is proven that there is no plan."""
    problem, voters = base.problem, base.commits.size
    clock = Clock.lasting(_GRACE_S)
    unlimited = problem.replace(max_cluster_rtt_ms=None, max_controller_delay_ms=None)
    if _has_no_quorum(unlimited, base, clock):
        risks = [risk.name for risk in problem.survived_risks if problem.candidates[list(risk.sites)].any()]
        cause = f"the risks ({listed(risks)})" if risks else "the loss of a site"
        return ObstacleError(f"however {voters} voters are placed, {cause} can take half of them or more")
    if _has_no_quorum(problem, base, clock):
        limit = "the limit on the delay between controllers"
        if problem.max_cluster_rtt_ms is not None and _has_no_quorum(
            problem.replace(max_controller_delay_ms=None), base, clock
        ):
            limit = f"a round trip of at most {problem.max_cluster_rtt_ms:g} ms between voters"
        sites = "sites that keep a quorum" if problem.backups_each else "sites"
        return ObstacleError(f"{limit} leaves no {voters} {sites}")
    among = f" among {problem.controllers} controllers" if problem.controllers else ""
    goal = f"meet the bound of {problem.bound_ms:g} ms" if problem.bound_ms else "be served"
    commits = " once commits count" if problem.commit_weight and problem.bound_ms else ""
    return ObstacleError(f"no choice of {voters} voters{among} lets every router {goal}{commits}")


class _AnyQuorum(VoterObjective):
    def estimate(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        return np.zeros(len(choices.voters)), np.zeros(len(choices.voters))

    def attempt(self, node: Node, effort: int) -> float:
        if node.own_ms is not None:
            self.upper = 0.0
        return 0.0


def _has_no_quorum(problem: Problem, base: BaseProblem, clock: Clock) -> bool:
    commits = Commits(problem, base.commits.sites, base.commits.room, base.context.clock.within(np.inf))
    search = VoterSearch(commits, _AnyQuorum(), np.arange(len(commits.sites)))
    for _ in search.steps():
        if search.is_settled or clock.is_over:
            break
    return bool(np.isinf(search.lower))
