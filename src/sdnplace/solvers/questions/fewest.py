"""The method `auto` for a response-time bound: the fewest controllers, and a proven lower bound."""

import math
from collections.abc import Sequence

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.solvers.cover.greedy import greedy_solution, nearest_solution
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.mean.subproblem import MeanSubproblem
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.build import build_instance, cost_unit
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition, with_idle_controllers
from sdnplace.solvers.questions.no_plan import count_error, crowded_error, mean_error, not_found_error
from sdnplace.solvers.questions.refine import main_clock, refined
from sdnplace.solvers.questions.servable import servable_instance
from sdnplace.support.clock import Clock

_LEAST_MONEY = 5e-7  # prices count to six decimals


def fewest_controllers(
    context: Context, bound_ms: float, starts: Sequence[Placement] = (), at_least: float = 0
) -> Plan:
    """`starts` are placements for similar problems, and `at_least` is a count, or cost, that is already proven."""
    problem, unit = context.problem, cost_unit(context.problem)
    decomposition, known = decomposed(context, bound_ms, main_clock(context)), int(at_least / unit * (1 + 1e-15))
    instance, most = decomposition.instance, math.inf
    if problem.controllers and not instance.rules.count:  # sites are alike, so idle ones make up the number
        known = most = problem.controllers
    for start in starts:
        decomposition.start_from(start)

    def is_enough() -> bool:
        best, lower = decomposition.cost, max(decomposition.lower_bound, known)
        is_count = problem.minimize != "cost"
        context.report(Progress(best, lower) if is_count else Progress(best and best * unit, lower * unit, "in cost"))
        return decomposition.meets(known) or lower > most

    decomposition.run(is_enough)
    _require_plan(decomposition, most)
    placement, moves = refined(
        context, instance, with_idle_controllers(problem, instance, decomposition.best_placement())
    )
    return _with_lower_bounds(decomposition, with_idle_controllers(problem, instance, placement), known, moves)


def _require_plan(decomposition: Decomposition, most: float) -> None:
    problem, part = decomposition.problem, decomposition.impossible_part
    if part and not part.instance.rules.count:
        raise crowded_error(problem, part.instance)
    if part or decomposition.lower_bound > most:
        raise count_error(problem)
    if not decomposition.meets(most):
        raise not_found_error()


def _with_lower_bounds(decomposition: Decomposition, placement: Placement, known: int, moves: int | None) -> Plan:
    problem, lower = decomposition.problem, max(decomposition.lower_bound, known)
    if problem.minimize != "cost" and problem.controllers is None:
        return Plan(problem, placement, lower, "auto", lower_bound_moves=moves)
    count = sum(rounded_up_safely(quick_lower_bound(part.instance)) for part in decomposition.parts)
    if problem.minimize != "cost":
        return Plan(problem, placement, count, "auto", lower_bound_moves=moves)
    return Plan(
        problem,
        placement,
        count,
        "auto",
        None,
        least_cost(problem, placement, lower, decomposition.meets(lower)),
        moves,
    )


def least_cost(problem: Problem, placement: Placement, lower: float, is_met: bool) -> float:
    """In money, from a lower bound in whole units, which the placement may meet."""
    cost, lower_cost = math.fsum(problem.slot_table.cost[placement.sites]), lower * cost_unit(problem)
    is_exact = is_met and cost - lower_cost <= min(_LEAST_MONEY, 1e-9 * cost) + 1e-15 * cost
    return cost if is_exact else min(cost, lower_cost)


def decomposed(context: Context, bound_ms: float | None, clock: Clock) -> Decomposition:
    problem, clock = context.problem, clock.within()
    if problem.guarantee == "router" or bound_ms is None:
        return Decomposition.on(problem, instance_for(context, bound_ms), clock)
    pairs = context.pairs(within_ms := bound_ms * len(problem.rates))
    instance = servable_instance(context, pairs, within_ms, None)
    # A solution that keeps every router within the bound keeps their mean within it too.
    start = greedy_solution(build_instance(problem, pairs.within(bound_ms), bound_ms), clock)
    if not start.serves_all:
        if error := mean_error(problem, instance, bound_ms):
            raise error
        start = nearest_solution(instance)
    return Decomposition(problem, instance, [MeanSubproblem(instance, clock, bound_ms, start)], clock)


def instance_for(context: Context, bound_ms: float | None) -> Instance:
    """Under the `router` guarantee."""
    return servable_instance(context, context.pairs(bound_ms or np.inf), bound_ms or np.inf, bound_ms)
