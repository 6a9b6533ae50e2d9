"""A cluster in words."""

from collections.abc import Iterable

from sdnplace.model.plan import Plan
from sdnplace.studies.voting import Voting
from sdnplace.support.words import figure, in_ms, joined


def cluster_lines(plan: Plan) -> list[str]:
    if not plan.voters:
        return []
    quorum, normal, label = plan.failover.quorum, plan.services[0], plan.problem.slot_table.label_of
    fewest = min(len(quorum.voters_up(state)) for state in quorum.states)
    left = f" At least {fewest} stay up; a quorum is {quorum.majority}." if plan.problem.survive else ""
    slowest = int(normal.response_ms().argmax())
    path_ms, commit_ms = normal.rtt_ms[slowest], normal.commit_ms[slowest]
    queue_ms = normal.response_ms()[slowest] - normal.travel_ms[slowest]
    return [
        f"Voters: {_voters(plan, plan.voters, plan.leader)}.{left}",
        f"The slowest router, {label(plan.problem.network.routers[slowest].id)}:"
        f" path {in_ms(path_ms)} + queue {in_ms(queue_ms)} + commit {in_ms(commit_ms)}.",
    ]


def voting_lines(voting: Voting, plan: Plan) -> list[str]:
    """For voters that keep a quorum."""
    kept = "keep a quorum" if plan.problem.survive else "have a quorum, though the plan was made for no failure"
    before, after = (in_ms(ms or 0, plan.bound_ms) for ms in (voting.without_commits_ms, voting.worst_response_ms))
    return [
        f"The best {voting.size} voters found {kept}: {_voters(plan, voting.voters, voting.leader)}.",
        f"Commits would take {span_ms((voting.commit_ms or {}).values())}, and the worst response would go from"
        f" {before} to {after}.",
    ]


def span_ms(times_ms: Iterable[float]) -> str:
    least_ms, *_, most_ms = sorted([*times_ms] * 2)
    return in_ms(most_ms) if figure(least_ms) == figure(most_ms) else f"{figure(least_ms)} to {in_ms(most_ms)}"


def _voters(plan: Plan, voters: Iterable[str], leader: str | None) -> str:
    label = plan.problem.slot_table.label_of
    leads = f"{label(leader)} leads" if leader else "any may lead"
    return f"{joined(sorted(map(label, voters), key=str.casefold))}; {leads}"
