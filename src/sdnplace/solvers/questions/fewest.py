"""The method `auto` for a response-time bound: the fewest controllers, and a proven lower bound."""

from collections.abc import Sequence

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.cover.greedy import greedy_solution, nearest_solution
from sdnplace.solvers.mean.subproblem import MeanSubproblem
from sdnplace.solvers.pairs.instance import Instance, build_instance
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition, stranded_routers
from sdnplace.solvers.questions.no_plan import crowded_error, mean_error, not_found_error, stranded_error


def fewest_controllers(context: Context, bound_ms: float, starts: Sequence[Placement] = (), at_least: int = 0) -> Plan:
    """`starts` are placements for similar problems, and `at_least` is a lower bound that is already proven."""
    if context.problem.guarantee == "mean":
        decomposition = _mean_decomposition(context, bound_ms)
    else:
        decomposition = Decomposition.on(context.problem, servable_instance(context, bound_ms), context.clock)
    for start in starts:
        decomposition.start_from(start)

    def is_enough() -> bool:
        count = decomposition.count
        context.report(Progress(count, max(decomposition.lower_bound, at_least)))
        return count is not None and count <= at_least

    decomposition.run(is_enough)
    if part := decomposition.impossible_part:
        raise crowded_error(context, part.instance)
    if decomposition.count is None:
        raise not_found_error()
    placement = decomposition.placement(decomposition.polished_solutions())
    return Plan(context.problem, placement, max(decomposition.lower_bound, at_least), "auto")


def servable_instance(context: Context, bound_ms: float) -> Instance:
    """The instance for the `router` guarantee, in which each router has the sites that it needs."""
    instance = build_instance(context.problem, context.pairs(bound_ms), bound_ms)
    if len(stranded_routers(context.problem, instance)):
        raise stranded_error(context, bound_ms)
    return instance


def _mean_decomposition(context: Context, bound_ms: float) -> Decomposition:
    problem, clock = context.problem, context.clock.within()
    pairs = context.pairs(bound_ms * len(problem.rates))
    instance = build_instance(problem, pairs, None)
    if error := mean_error(context, instance, bound_ms):
        raise error
    # A solution that keeps every router within the bound keeps their mean within it too.
    start = greedy_solution(build_instance(problem, pairs.within(bound_ms), bound_ms), clock)
    if not start.serves_all:
        start = nearest_solution(instance)
    return Decomposition(problem, [MeanSubproblem(instance, clock, bound_ms, start)], clock)
