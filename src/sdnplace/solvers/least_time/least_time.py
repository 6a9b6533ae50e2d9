"""The question turned round: the least time that a given number of controllers can reach."""

from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.constrained.assignment import AssignmentSubproblem
from sdnplace.solvers.engine.enumeration import MOST_ROUTERS
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.engine.subproblem import LeastSum
from sdnplace.solvers.least_time.descent import Descent
from sdnplace.solvers.least_time.distance_only import by_distance_alone
from sdnplace.solvers.least_time.refuter import Refuter
from sdnplace.solvers.least_time.time_bracket import TimeBracket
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
    problem, bracket = context.problem, TimeBracket(context, main_clock(context))
    (descent := Descent(bracket)).find_any_plan()
    if problem.minimize == "mean-delay":
        instance, placement, lower_ms = _least_mean_delay(bracket)
        has_ties_to_break = problem.previous is not None or problem.prefer == "headroom"
        placement, moves = (
            refined(context, instance, placement, instance.rtt_ms) if has_ties_to_break else (placement, None)
        )
    else:
        _close_in(bracket, descent)
        instance = bracket.instance(bracket.best_ms * (1 + 1e-10))  # so that no change within it makes the time worse
        placement, moves = refined(context, instance, bracket.placement)
        lower_ms = bracket.lower_ms * bracket.to_objective
    largest = problem.capacities[problem.candidates].max() * problem.max_utilisation
    fewest = rounded_up_safely(problem.rate_table.sum(axis=0).max() / largest)  # whatever the time
    placement = with_idle_controllers(problem, instance, placement)
    return Plan(problem, placement, max(1, fewest), "auto", lower_ms, lower_bound_moves=moves)


def _close_in(bracket: TimeBracket, descent: Descent) -> None:
    """With a few routers each question is settled as it is asked, and the refuter is seldom needed."""
    if len(bracket.problem.rates) <= MOST_ROUTERS:
        descent.dive_until_stuck()
    refuting = in_thread(Refuter(bracket).run)
    try:
        descent.go_down_greedily()
        while not bracket.clock.is_over:
            descent.dive_until_stuck()
    finally:
        bracket.clock.stop()
        refuting.result()


def _least_mean_delay(bracket: TimeBracket) -> tuple[Instance, Placement, float]:
    context, clock = bracket.context, bracket.clock
    instance = replace(bracket.instance(np.inf), queue=Queue(0.0))
    solution, to_mean_delay = solution_in(instance, bracket.placement), 0.5 / len(instance.routers)
    if instance.rules.are_among(CapacitatedMedian.supports):
        part: LeastSum = CapacitatedMedian(instance, clock, bracket.controllers, solution)
    else:
        part = AssignmentSubproblem(instance, clock, bracket.controllers, instance.rtt_ms, solution)

    def report() -> bool:
        context.report(Progress(part.upper * to_mean_delay, part.lower * to_mean_delay, "ms"))
        return False

    race([part], clock, context.problem.seed, report)
    return instance, placement_of(instance, part.best or solution), part.lower * to_mean_delay
