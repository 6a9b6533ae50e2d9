"""The method `auto` with a cluster."""

from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import islice

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION, Plan
from sdnplace.solvers.cluster.base import BaseProblem, LimitedProblem, require_few_sites
from sdnplace.solvers.cluster.commits import Voters
from sdnplace.solvers.cluster.no_plan import require_enough_voters, why_none
from sdnplace.solvers.cluster.objectives import Cheapest, FewestChanges, LeastDelay, PlanObjective
from sdnplace.solvers.cluster.voters import VoterSearch
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.least_time.interval import JUST_BELOW
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.build import cost_unit
from sdnplace.solvers.pairs.loads import pair_loads, times_ms
from sdnplace.solvers.pairs.solution import sum_over
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import solution_in, with_idle_controllers
from sdnplace.solvers.questions.fewest import instance_for, least_cost
from sdnplace.solvers.questions.no_plan import ObstacleError, not_found_error
from sdnplace.solvers.questions.refine import main_clock, refined
from sdnplace.support.clock import Clock

_FIRST_STEPS = 40  # of the search for one time, before it is left open; more each time that nothing else is left


def plan_with_cluster(context: Context, starts: Sequence[Placement] = (), at_least: float = 0) -> Plan:
    """`starts` are placements for similar problems, and `at_least` is a count, or cost, that is already proven."""
    problem, base, clock = context.problem, _base(context), main_clock(context)
    fewest = max(base.commits.size, rounded_up_safely(quick_lower_bound(base.instance)))
    if problem.bound_ms is None:
        best, lower_ms = _least_time(base, clock)
        placement, moves = _finished(best, problem.controllers or 0)
        return Plan(problem, placement, fewest, "auto", lower_ms, lower_bound_moves=moves)
    unit = cost_unit(problem)
    best = _within_count(LimitedProblem(base, problem.bound_ms, True), clock, int(at_least / unit * (1 + 1e-15)))

    def report(lower: float) -> None:
        cost, what = (
            None if np.isinf(best.upper) else best.upper * unit,
            "in cost" if problem.minimize else "controllers",
        )
        context.report(Progress(cost, lower * unit, what))

    best.starts = starts
    lower = _require_plan(best, _search(best, [_voters_of(base, start) for start in starts], report))
    placement, moves = _finished(best, max(best.upper, 0 if best.instance.rules.count else problem.controllers or 0))
    if problem.minimize != "cost":
        return Plan(problem, placement, fewest if problem.controllers else int(lower), "auto", lower_bound_moves=moves)
    return Plan(
        problem, placement, fewest, "auto", None, least_cost(problem, placement, lower, lower >= best.upper), moves
    )


def has_cluster_plan(context: Context) -> bool | None:
    """As `has_plan`."""
    problem = context.problem
    try:
        base = _base(context)
        found = _within_count(
            LimitedProblem(base, problem.bound_ms or np.inf, True), context.clock, len(base.instance.sites)
        )
        lower = _search(found)
    except NoPlanError as error:
        return False if isinstance(error, ObstacleError) else None
    if found.best_voters is None:
        return False if np.isinf(lower) else None
    placement = base.with_voters(with_idle_controllers(problem, found.instance, found.placement), found.best_voters)
    return not Plan(problem, placement, 1, "auto").faults() or None


def _base(context: Context) -> BaseProblem:
    require_few_sites(int(context.problem.candidates.sum()))
    require_enough_voters(context.problem)
    return BaseProblem(context, instance_for(context, context.problem.bound_ms))


def _within_count(limited: LimitedProblem, clock: Clock, enough: float) -> Cheapest:
    """Where sites are alike, idle controllers make up a number that is asked for."""
    count = limited.base.problem.controllers
    return (
        Cheapest(limited, clock, count, count)
        if count and not limited.instance.rules.count
        else Cheapest(limited, clock, np.inf, enough)
    )


def _search(
    objective: PlanObjective,
    starts: Sequence[Voters] = (),
    report: Callable[[float], None] = lambda _: None,
    steps: int | None = None,
) -> float:
    """Returns a lower bound. The previous plan's voters are tried first, so that only a better plan replaces them."""
    base = objective.base
    search = VoterSearch(base.commits, objective, base.candidates)
    with closing(objective):
        for _ in islice(search.steps([*filter(None, (*starts, base.former_voters))]), steps):
            if search.is_settled or objective.clock.is_over:
                break
            report(search.lower)
        return search.lower


def _require_plan(objective: Cheapest, lower: float) -> float:
    if objective.best_voters is None:
        raise why_none(objective.base) if np.isinf(lower) else not_found_error()
    return lower


def _voters_of(base: BaseProblem, placement: Placement) -> Voters:
    return base.voters_at(sorted(placement.voters, key=lambda voter: voter != placement.leader))


def _least_time(base: BaseProblem, clock: Clock) -> tuple[PlanObjective, float]:
    problem, counts_queue = base.problem, base.problem.minimize == "worst-response"
    found = _within_count(LimitedProblem(base, np.inf, counts_queue), clock, 0)
    _require_plan(found, _search(found))
    if problem.minimize != "mean-delay":
        return _least_worst_time(found, clock, counts_queue)
    best, to_mean_delay = LeastDelay(found.limited, clock, problem.controllers or 0), 0.5 / len(problem.rates)
    best.adopt(found, sum_over(found.instance, solution_in(found.instance, found.placement), found.instance.rtt_ms))
    lower = _search(
        best,
        [found.best_voters or ()],
        lambda lower: base.context.report(Progress(best.upper * to_mean_delay, lower * to_mean_delay, "ms")),
    )
    return best, lower * to_mean_delay


def _least_worst_time(best: Cheapest, clock: Clock, counts_queue: bool) -> tuple[PlanObjective, float]:
    """By bisection, and after each better plan by asking for one just below it, which may prove it."""
    base, to_objective = best.base, 1.0 if counts_queue else 0.5

    def worst_ms(found: Cheapest) -> float:
        solution = solution_in(found.instance, found.placement)
        return float(
            (times_ms(found.instance, solution) if counts_queue else pair_loads(found.instance, solution).rtt_ms).max()
        )

    best_ms, ruled_out_ms, missed_ms, steps, is_probe = worst_ms(best), 0.0, 0.0, _FIRST_STEPS, False
    while ruled_out_ms < best_ms * (1 - 0.95 * OBJECTIVE_PRECISION) and not clock.is_over:
        base.context.report(Progress(best_ms * to_objective, ruled_out_ms * to_objective, "ms"))
        limit_ms = best_ms * JUST_BELOW if is_probe else min((missed_ms + best_ms) / 2, best_ms * JUST_BELOW)
        found = _within_count(LimitedProblem(base, limit_ms, counts_queue), clock, 0)
        found.starts = [best.placement]
        lower = _search(found, [best.best_voters or ()], steps=steps)
        if found.best_voters:
            best, best_ms = found, worst_ms(found)
        elif np.isinf(lower):
            ruled_out_ms, missed_ms = limit_ms, max(missed_ms, limit_ms)
        elif limit_ms < best_ms * JUST_BELOW:
            missed_ms = limit_ms
        elif not is_probe:
            steps, missed_ms = 4 * steps, ruled_out_ms
        is_probe, missed_ms = (
            bool(found.best_voters) and not is_probe,
            missed_ms if missed_ms < best_ms else ruled_out_ms,
        )
    final = Cheapest(LimitedProblem(base, best_ms * (1 + 1e-10), counts_queue), clock)
    final.adopt(best, best.upper)
    return final, min(ruled_out_ms, best_ms) * to_objective


def _finished(best: PlanObjective, budget: float) -> tuple[Placement, int | None]:
    """As good a plan with the fewest changes, and then the preference. With a lower bound on its moves."""
    base, context, problem, least_moves = best.base, best.base.context, best.base.problem, np.inf
    is_mean = problem.minimize == "mean-delay"
    if problem.previous is not None and not is_mean:
        changes = FewestChanges(best.limited, context.clock.within(context.clock.seconds_left / 2), budget)
        changes.adopt(best, changes.value_of(best))
        lower = _search(changes, [best.best_voters or ()])
        best, least_moves = changes, max(0.0, lower - changes.upper // changes.per_change * changes.per_change)
    instance, placement, moves = best.instance, best.placement, None
    if not is_mean or problem.previous is not None or problem.prefer == "headroom":
        start = with_idle_controllers(problem, instance, placement)
        placement, moves = refined(context, instance, start, instance.rtt_ms if is_mean else None)
    placement = base.with_voters(with_idle_controllers(problem, instance, placement), best.best_voters or ())
    return placement, None if moves is None else int(min(moves, least_moves))
