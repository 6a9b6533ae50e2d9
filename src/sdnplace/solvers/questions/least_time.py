"""The question turned round: the least time that a given number of controllers can reach."""

from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.mean.median import MedianSubproblem
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.instance import Solution, build_instance
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.solvers.pairs.ranges import Pairs
from sdnplace.solvers.questions.bisection import Bisection, first_guess_ms
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.decomposition import Decomposition


def least_time(context: Context, controllers: int) -> Plan:
    problem = context.problem
    bisection = Bisection(context, controllers)
    if problem.minimize == "mean-delay":
        placement, lower_ms = _least_mean_delay(
            context, controllers, bisection.first_placement(np.inf), bisection.pairs
        )
    else:
        bisection.first_placement(first_guess_ms(context, controllers))
        bisection.tighten()
        placement, lower_ms = bisection.polished_placement(), bisection.lower_ms * bisection.to_objective
    idle = np.setdiff1d(np.flatnonzero(problem.candidates), placement.sites)[: controllers - len(placement)]
    placement = Placement.of(placement.site_of, np.concatenate([placement.sites, idle]), placement.backup_of)
    # Whatever the time, the load alone takes this many.
    fewest = problem.rate_array.sum() / (problem.capacities[problem.candidates].max() * problem.max_utilisation)
    return Plan(problem, placement, max(1, rounded_up_safely(fewest)), "auto", lower_ms)


def _least_mean_delay(context: Context, controllers: int, start: Placement, pairs: Pairs) -> tuple[Placement, float]:
    problem, clock = context.problem, context.clock.within()
    instance = replace(build_instance(problem, pairs, None), queue=Queue(0.0))
    solution = Solution.of(instance, np.searchsorted(instance.sites, start.site_of))
    part, to_mean_delay = MedianSubproblem(instance, clock, controllers, solution), 0.5 / len(problem.rates)
    decomposition = Decomposition(problem, [part], clock)

    def report() -> bool:
        context.report(Progress(part.upper * to_mean_delay, part.lower * to_mean_delay, "ms"))
        return False

    decomposition.run(report)
    return decomposition.best_placement(), min(part.lower, part.upper) * to_mean_delay
