"""The method `auto` for a bound: the fewest controllers, and a proven lower bound."""

from collections.abc import Sequence

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.attempt import Attempt, stranded_routers
from sdnplace.solvers.cover.start import first_layout, nearest_layout
from sdnplace.solvers.instance import Instance, build_instance
from sdnplace.solvers.mean.part import MeanPart
from sdnplace.solvers.no_plan import crowded_error, mean_error, not_found_error, stranded_error
from sdnplace.solvers.run import Progress, Run


def fewest_controllers(run: Run, bound_ms: float, starts: Sequence[Placement] = (), at_least: int = 0) -> Plan:
    """`starts` are placements for similar problems, and `at_least` is a bound that the caller has already proven."""
    if run.problem.guarantee == "mean":
        attempt = _mean_attempt(run, bound_ms)
    else:
        attempt = Attempt.on(run.problem, servable_instance(run, bound_ms), run.clock)
    for start in starts:
        attempt.start_from(start)

    def is_enough() -> bool:
        count = attempt.count
        run.report(Progress(count, max(attempt.lower_bound, at_least)))
        return count is not None and count <= at_least

    attempt.run(is_enough)
    if part := attempt.impossible_part:
        raise crowded_error(run, part.instance)
    if attempt.count is None:
        raise not_found_error()
    placement = attempt.placement(attempt.polished_layouts())
    return Plan(run.problem, placement, max(attempt.lower_bound, at_least), "auto")


def servable_instance(run: Run, bound_ms: float) -> Instance:
    """The instance for the `router` guarantee, in which each router has the sites that it needs."""
    instance = build_instance(run.problem, run.reach(bound_ms), bound_ms)
    if len(stranded_routers(run.problem, instance)):
        raise stranded_error(run, bound_ms)
    return instance


def _mean_attempt(run: Run, bound_ms: float) -> Attempt:
    problem, clock = run.problem, run.clock.within()
    reach = run.reach(bound_ms * len(problem.rates))
    instance = build_instance(problem, reach, None)
    if error := mean_error(run, instance, bound_ms):
        raise error
    # A layout that keeps every router within the bound keeps their mean within it too.
    start = first_layout(build_instance(problem, reach.within(bound_ms), bound_ms), clock)
    if not start.serves_all:
        start = nearest_layout(instance)
    return Attempt(problem, [MeanPart(instance, clock, problem.queue_ms, bound_ms, start)], clock)
