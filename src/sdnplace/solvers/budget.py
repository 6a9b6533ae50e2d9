"""The question turned round: the least time that a given number of controllers can reach."""

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.attempt import Attempt
from sdnplace.solvers.highs import rounded_up_safely
from sdnplace.solvers.instance import Layout, build_instance
from sdnplace.solvers.mean.median import MedianPart
from sdnplace.solvers.reach import Reach
from sdnplace.solvers.run import Progress, Run
from sdnplace.solvers.squeeze import Squeeze, first_guess_ms


def least_time(run: Run, controllers: int) -> Plan:
    problem = run.problem
    squeeze = Squeeze(run, controllers)
    if problem.minimize == "mean-delay":
        placement, lower_ms = _least_mean_delay(run, controllers, squeeze.first_placement(np.inf), squeeze.reach)
    else:
        squeeze.first_placement(first_guess_ms(run, controllers))
        squeeze.tighten()
        placement, lower_ms = squeeze.polished_placement(), squeeze.lower_ms * squeeze.to_objective
    idle = np.setdiff1d(np.flatnonzero(problem.candidates), placement.sites)[: controllers - len(placement)]
    placement = Placement.of(placement.site_of, np.concatenate([placement.sites, idle]), placement.backup_of)
    # Whatever the time, the load alone takes this many.
    fewest = problem.rate_array.sum() / (problem.capacities[problem.candidates].max() * problem.max_utilisation)
    return Plan(problem, placement, max(1, rounded_up_safely(fewest)), "auto", lower_ms)


def _least_mean_delay(run: Run, controllers: int, start: Placement, reach: Reach) -> tuple[Placement, float]:
    problem, clock = run.problem, run.clock.within()
    instance = build_instance(problem, reach, None)
    layout = Layout.of(instance, np.searchsorted(instance.sites, start.site_of))
    part, to_mean_delay = MedianPart(instance, clock, controllers, layout), 0.5 / len(problem.rates)
    attempt = Attempt(problem, [part], clock)

    def report() -> bool:
        run.report(Progress(part.upper * to_mean_delay, part.lower * to_mean_delay, "ms"))
        return False

    attempt.run(report)
    return attempt.best_placement(), min(part.lower, part.upper) * to_mean_delay
