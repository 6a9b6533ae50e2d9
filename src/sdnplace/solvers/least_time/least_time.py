"""The question turned round: the least time that a given number of controllers can reach."""

from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.constrained.assignment import AssignmentSubproblem
from sdnplace.solvers.engine.enumeration import MOST_ROUTERS
from sdnplace.solvers.engine.objectives import LeastSum
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.least_time.descent import Descent
from sdnplace.solvers.least_time.distance_only import by_distance_alone
from sdnplace.solvers.least_time.interval import TimeInterval
from sdnplace.solvers.least_time.prover import Prover
from sdnplace.solvers.mean.capacitated import CapacitatedMedian
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import placement_of, solution_in, with_idle_controllers
from sdnplace.solvers.questions.refine import main_clock, refined
from sdnplace.support.processes import in_thread


def least_time(context: Context, controllers: int) -> Plan:
    if plan := by_distance_alone(context, controllers):
        return plan
    problem, interval = context.problem, TimeInterval(context, main_clock(context))
    (descent := Descent(interval)).find_any_plan()
    if problem.minimize == "mean-delay":
        instance, placement, lower_ms = _least_mean_delay(interval)
        has_ties_to_break = problem.previous is not None or problem.prefer == "headroom"
        placement, moves = (
            refined(context, instance, placement, instance.rtt_ms) if has_ties_to_break else (placement, None)
        )
    else:
        _close_in(interval, descent)
        instance = interval.instance(interval.best_ms * (1 + 1e-10))  # so that no change within it makes the time worse
        placement, moves = refined(context, instance, interval.placement)
        lower_ms = interval.lower_ms * interval.to_objective
    largest = problem.capacities[problem.candidates].max() * problem.max_utilisation
    fewest = rounded_up_safely(problem.rate_table.sum(axis=0).max() / largest)  # whatever the time
    placement = with_idle_controllers(problem, instance, placement)
    return Plan(problem, placement, max(1, fewest), "auto", lower_ms, lower_bound_moves=moves)


def _close_in(interval: TimeInterval, descent: Descent) -> None:
    """With a few routers each question is settled as it is asked, and the prover is seldom needed."""
    if len(interval.problem.rates) <= MOST_ROUTERS:
        descent.dive_until_stuck()
    proving = in_thread(Prover(interval).run)
    try:
        descent.go_down_greedily()
        while not interval.clock.is_over:
            descent.dive_until_stuck()
    finally:
        interval.clock.stop()
        proving.result()


def _least_mean_delay(interval: TimeInterval) -> tuple[Instance, Placement, float]:
    context, clock = interval.context, interval.clock
    instance = replace(interval.instance(np.inf), queue=Queue(0.0))
    solution, to_mean_delay = solution_in(instance, interval.placement), 0.5 / len(instance.routers)
    if instance.rules.are_among(CapacitatedMedian.supports):
        part: LeastSum = CapacitatedMedian(instance, clock, interval.controllers, solution)
    else:
        part = AssignmentSubproblem(instance, clock, interval.controllers, instance.rtt_ms, solution)

    def report() -> bool:
        context.report(Progress(part.upper * to_mean_delay, part.lower * to_mean_delay, "ms"))
        return False

    race([part], clock, context.problem.seed, report)
    return instance, placement_of(instance, part.best or solution), part.lower * to_mean_delay
