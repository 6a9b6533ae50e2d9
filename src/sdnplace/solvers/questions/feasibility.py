"""Whether a problem has any plan at all."""

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.decomposition import with_idle_controllers
from sdnplace.solvers.questions.fewest import decomposed
from sdnplace.solvers.questions.no_plan import ObstacleError
from sdnplace.support.clock import Clock


def has_plan(problem: Problem, clock: Clock) -> bool | None:
    """True for a plan that the checker has passed, False for a proof that there is none, None for neither in time."""
    most = problem.controllers or np.inf
    try:
        decomposition = decomposed(Context(problem, clock), problem.bound_ms, clock)
    except NoPlanError as error:
        return False if isinstance(error, ObstacleError) else None
    decomposition.run(lambda: decomposition.lower_bound > most or decomposition.meets(most))
    if decomposition.meets(most):
        placement = with_idle_controllers(problem, decomposition.instance, decomposition.best_placement())
        return not Plan(problem, placement, 1, "auto").faults() or None
    return False if decomposition.lower_bound > most or decomposition.impossible_part else None


def has_plan_without_load(problem: Problem, clock: Clock) -> bool | None:
    return has_plan(problem.replace(rates=(0.0,) * len(problem.rates), period_rates=()), clock)
