"""The method `auto` for a response-time bound: the fewest controllers, and a proven lower bound."""

from collections.abc import Sequence

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.cover.greedy import greedy_solution, nearest_solution
from sdnplace.solvers.mean.subproblem import MeanSubproblem
from sdnplace.solvers.pairs.instance import Instance, build_instance
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition
from sdnplace.solvers.questions.no_plan import crowded_error, mean_error, not_found_error
from sdnplace.solvers.questions.servable import servable_instance


def fewest_controllers(context: Context, bound_ms: float, starts: Sequence[Placement] = (), at_least: int = 0) -> Plan:
    """`starts` are placements for similar problems, and `at_least` is a lower bound that is already proven."""
    decomposition = decomposed(context, bound_ms)
    for start in starts:
        decomposition.start_from(start)

    def is_enough() -> bool:
        count = decomposition.count
        context.report(Progress(count, max(decomposition.lower_bound, at_least)))
        return count is not None and count <= at_least

    decomposition.run(is_enough)
    if part := decomposition.impossible_part:
        raise crowded_error(context.problem, part.instance)
    if decomposition.count is None:
        raise not_found_error()
    placement = decomposition.placement(decomposition.polished_solutions())
    return Plan(context.problem, placement, max(decomposition.lower_bound, at_least), "auto")


def decomposed(context: Context, bound_ms: float | None) -> Decomposition:
    problem, clock = context.problem, context.clock.within()
    if problem.guarantee == "router" or bound_ms is None:
        return Decomposition.on(problem, instance_for(context, bound_ms), clock)
    pairs = context.pairs(within_ms := bound_ms * len(problem.rates))
    instance = servable_instance(context, pairs, within_ms, None)
    if error := mean_error(problem, instance, bound_ms):
        raise error
    # A solution that keeps every router within the bound keeps their mean within it too.
    start = greedy_solution(build_instance(problem, pairs.within(bound_ms), bound_ms), clock)
    if not start.serves_all:
        start = nearest_solution(instance)
    return Decomposition(problem, [MeanSubproblem(instance, clock, bound_ms, start)], clock)


def instance_for(context: Context, bound_ms: float | None) -> Instance:
    """Under the `router` guarantee."""
    return servable_instance(context, context.pairs(bound_ms or np.inf), bound_ms or np.inf, bound_ms)
