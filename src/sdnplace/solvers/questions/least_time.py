"""The question turned round: the least time that a given number of controllers can reach."""

from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.constrained.assignment import AssignmentSubproblem
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.mean.capacitated import CapacitatedMedian
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.build import build_instance
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.solvers.pairs.ranges import Pairs
from sdnplace.solvers.questions.bisection import Bisection, first_guess_ms
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import placement_of, solution_in
from sdnplace.solvers.questions.distance_only import by_distance_alone
from sdnplace.solvers.questions.refine import main_clock, refined


def least_time(context: Context, controllers: int) -> Plan:
    if plan := by_distance_alone(context, controllers):
        return plan
    problem, bisection = context.problem, Bisection(context, controllers)
    if problem.minimize == "mean-delay":
        instance, placement, lower_ms = _least_mean_delay(context, bisection.first_placement(np.inf), bisection.pairs)
        has_ties_to_break = problem.previous is not None or problem.prefer == "headroom"
        placement, moves = (
            refined(context, instance, placement, instance.rtt_ms) if has_ties_to_break else (placement, None)
        )
    else:
        bisection.first_placement(first_guess_ms(context, controllers))
        bisection.tighten(main_clock(context))
        instance, placement = bisection.best()
        (placement, moves) = refined(context, instance, placement)
        lower_ms = bisection.lower_ms * bisection.to_objective
    # Whatever the time, the load alone takes this many.
    fewest = problem.rate_table.sum(axis=0).max() / (
        problem.capacities[problem.candidates].max() * problem.max_utilisation
    )
    placement = _filled_up(instance, placement, controllers).renumbered(problem.slot_table)
    return Plan(problem, placement, max(1, rounded_up_safely(fewest)), "auto", lower_ms, lower_bound_moves=moves)


def _filled_up(instance: Instance, placement: Placement, controllers: int) -> Placement:
    """With idle controllers, as far as there are sites that may join the others."""
    is_open = np.isin(instance.sites, placement.sites)
    for site in np.flatnonzero(~is_open).tolist():
        if is_open.sum() >= controllers:
            break
        is_open[site] = instance.too_far is None or not instance.too_far[site, is_open].any()
    return Placement.of(placement.site_of, instance.sites[is_open], placement.backup_of)


def _least_mean_delay(context: Context, start: Placement, pairs: Pairs) -> tuple[Instance, Placement, float]:
    problem, clock, controllers = context.problem, main_clock(context), context.problem.controllers or 0
    instance = replace(build_instance(problem, pairs, None), queue=Queue(0.0))
    solution, to_mean_delay = solution_in(instance, start), 0.5 / len(problem.rates)
    if instance.is_plain:
        part: Subproblem = CapacitatedMedian(instance, clock, controllers, solution)
    else:
        part = AssignmentSubproblem(instance, clock, controllers, instance.rtt_ms, solution)

    def report() -> bool:
        context.report(Progress(part.upper * to_mean_delay, part.lower * to_mean_delay, "ms"))
        return False

    race([part], clock, problem.seed, report)
    return instance, placement_of(instance, part.best or solution), min(part.lower, part.upper) * to_mean_delay
