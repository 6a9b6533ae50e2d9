"""Runs a method on a problem, and lets no plan out that the checker has not passed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np

from sdnplace.errors import CheckError, InputError, NoPlanError
from sdnplace.model.placement import Placement, nearest_placement, slot_indices, slot_of_each_router
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.options.spelling import named, spelled
from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.baselines import BASELINES, baseline_sites
from sdnplace.solvers.center.center import Center
from sdnplace.solvers.cluster.plans import plan_with_cluster
from sdnplace.solvers.cover import whole_lagrangian
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.cover.subproblem import CoverSubproblem
from sdnplace.solvers.least_time.least_time import least_time
from sdnplace.solvers.mean.subproblem import MeanSubproblem
from sdnplace.solvers.median.uncapacitated import Median
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs import detours
from sdnplace.solvers.pairs.build import build_instance
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.link_cuts import risks_to_loads
from sdnplace.solvers.pairs.subsets import independent_parts
from sdnplace.solvers.paper.greedy import greedy
from sdnplace.solvers.paper.partition import partition
from sdnplace.solvers.paper.primal_dual import primal_dual, primal_dual_literal
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.solvers.questions.fewest import fewest_controllers, instance_for
from sdnplace.solvers.questions.no_plan import ObstacleError
from sdnplace.solvers.remedies import with_remedies
from sdnplace.support.arrays import Ints
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import make_ready
from sdnplace.support.validate import require_choice, require_number

PAPER_METHODS = ("greedy", "primal-dual", "primal-dual-literal", "partition")
METHODS = ("auto", *PAPER_METHODS)
ALL_METHODS = (*METHODS, *BASELINES)
DEFAULT_TIME_LIMIT_S = 10.0
_PAPER_METHODS_SUPPORT = {"zones"}
_BASELINES_SUPPORT = {"zones", "no bound"}
# A user's own method is free to ignore these, as the checker then refuses its plan.
_OWN_METHODS_SUPPORT = {
    "zones",
    "periods",
    "max_routers",
    "max_sessions",
    "spacing",
    "count",
    "no bound",
    "mean",
    "existing",
}

OwnMethod = Callable[[Problem], Mapping[str, str] | Iterable[str]]
Method = str | OwnMethod


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best checked plan so far in `plan`."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan


def method_name(method: Method) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def solve_problem(
    problem: Problem,
    method: Method = "auto",
    time_limit_s: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    starts: Sequence[Placement] = (),
    at_least: float = 0,
    wants_remedies: bool = True,
    wants_preference: bool = True,
) -> Plan:
    require_method(method, problem)
    limit_s = DEFAULT_TIME_LIMIT_S if time_limit_s is None else require_number("the time limit", time_limit_s)
    if not problem.candidates.any():
        raise ObstacleError("no site may hold a controller")
    if callable(method):
        return _plan_of_own_method(Context(problem, Clock.lasting(np.inf)), method)
    if method in BASELINES:
        return _plan_at_sites(problem, baseline_sites(method, problem), method)
    search_s = max(limit_s / 2, limit_s - _finishing_s(problem))
    context = Context(problem, Clock.lasting(search_s), on_progress, wants_preference)
    with context.stopping_on_ctrl_c():
        try:
            plan = _search(context, method, starts, at_least)
        except NoPlanError as error:
            if context.was_interrupted:
                raise KeyboardInterrupt from None
            if isinstance(error, ObstacleError) and wants_remedies:
                raise with_remedies(error, problem, context.clock, method == "auto") from None
            raise
        _checked(plan)
    if context.was_interrupted:
        raise Interrupted(plan)
    return plan


def _search(context: Context, method: str, starts: Sequence[Placement], at_least: float) -> Plan:
    problem = context.problem
    if problem.cluster:
        return plan_with_cluster(context, starts, at_least)
    if problem.bound_ms is None:
        return least_time(context, problem.controllers or 0)
    if method == "auto":
        return fewest_controllers(context, problem.bound_ms, starts, at_least)
    return _plan_of_paper_method(context, method, problem.bound_ms)


def compile_search(problem: Problem) -> None:
    """Ahead of many processes that would each compile it."""
    if problem.bound_ms is None:
        make_ready(every_kernel_module())
        return
    modules = [annealer, *(MeanSubproblem if problem.guarantee == "mean" else CoverSubproblem).kernel_modules]
    make_ready([*modules, detours] if problem.survives_link else modules)


def every_kernel_module() -> list[ModuleType]:
    kinds = CoverSubproblem, MeanSubproblem, Median, Center
    return [*(module for kind in kinds for module in kind.kernel_modules), whole_lagrangian, detours]


def require_method(method: Method, problem: Problem) -> None:
    """Each method but auto lists what it supports, so whatever is added to the model is refused by the others."""
    if callable(method):
        supported = _OWN_METHODS_SUPPORT
    else:
        require_choice("the method", method, ALL_METHODS)
        if method == "auto":
            return
        if method in BASELINES and problem.bound_ms is not None:
            raise InputError(
                f"the method {method} places a number of controllers; give {named('controllers')}, and no bound"
            )
        supported = _BASELINES_SUPPORT if method in BASELINES else _PAPER_METHODS_SUPPORT
    who = f"the method {method_name(method)}"
    problem.refuse(who, *problem.constraints.keys() - supported)
    for demand, words in _further_demands(problem).items():
        if demand not in supported:
            raise InputError(f"{who} does not handle {words}; use the method auto")


def _further_demands(problem: Problem) -> dict[str, str]:
    """Beyond its `constraints`."""
    demands = {
        "backups": ("backups", problem.backups_each > 0),
        "losses": ("a risk that cuts routers off", bool(risks_to_loads(problem))),
        "no bound": ("a number of controllers", problem.bound_ms is None),
        "mean": ("the mean guarantee", problem.guarantee == "mean"),
        "existing": ("existing controllers", problem.existing.any()),
    }
    return {demand: words for demand, (words, is_made) in demands.items() if is_made}


def _finishing_s(problem: Problem) -> float:
    """About how long the choice among equals and the check take. Each link in use takes a search to check its cut."""
    routers = len(problem.rates)
    return 1e-4 * routers * (1 + 3 * problem.backups_each**3) + 2.5e-7 * routers**2 * problem.survives_link


def _checked(plan: Plan) -> Plan:
    try:
        plan.require_sound()
    except CheckError as error:
        raise CheckError(f"the plan of the method {plan.method} fails its check: {error}") from None
    return plan


def _plan_of_paper_method(context: Context, method: str, bound_ms: float) -> Plan:
    problem = context.problem
    instance = instance_for(context, bound_ms)
    rng = np.random.default_rng(context.problem.seed)
    clock = context.clock
    clock.deadline += 0.5  # they have nothing to show until they finish
    if method == "greedy":
        solution = greedy(instance, clock)
    elif method == "partition":
        solution = partition(instance, clock, problem.network, bound_ms)
    else:
        solution = (primal_dual if method == "primal-dual" else primal_dual_literal)(instance, clock, rng)
    if not solution.serves_all:
        name = problem.network.router_label(int(np.flatnonzero(solution.site_of == NOBODY)[0]))
        raise NoPlanError(f"the method {method} leaves {name} with no allowed site; the method auto may find a plan")
    placement = Placement.of(instance.sites[solution.site_of], instance.sites[solution.is_open])
    return Plan(problem, placement, _lower_bound_by_parts(instance), method)


def _plan_at_sites(problem: Problem, sites: Ints, name: str) -> Plan:
    """Each router at its nearest. The load was not the method's choice, so too much of it is no plan, and no fault."""
    placement = nearest_placement(problem, np.union1d(sites, np.flatnonzero(problem.existing)))
    plan = Plan(problem, placement, 1, name, None if problem.bound_ms else 0.0)
    if problem.bound_ms is None and np.isinf(max(plan.response_ms.values())):
        is_only_load = problem.has_one_capacity and bool(np.isfinite(plan.services[0].rtt_ms).all())
        advice = f"; {spelled(capacity=np.inf)} leaves the load out" if is_only_load else ""
        raise NoPlanError(f"with each router at the nearest of the sites that {name} chose, {plan.faults()[0]}{advice}")
    return _checked(plan)


def _plan_of_own_method(context: Context, method: OwnMethod) -> Plan:
    problem, name, result = context.problem, method_name(method), method(context.problem)
    if isinstance(result, Mapping):
        site_of = slot_of_each_router(problem.slot_table, {str(router): str(site) for router, site in result.items()})
        placement = Placement.of(site_of, np.flatnonzero(problem.existing))
        plan = _checked(Plan(problem, placement, 1, name, None if problem.bound_ms else 0.0))
    elif isinstance(result, Iterable) and not isinstance(result, str) and (sites := [*map(str, result)]):
        plan = _plan_at_sites(problem, slot_indices(problem.slot_table, sites), name)
    else:
        raise CheckError(f"the method {name} must return a mapping from router id to site id, or a list of site ids")
    if problem.bound_ms is None:
        return plan
    if problem.guarantee == "mean":
        instance = build_instance(problem, context.pairs(np.inf), None)
    else:
        instance = instance_for(context, problem.bound_ms)
    return _checked(replace(plan, lower_bound=_lower_bound_by_parts(instance)))


def _lower_bound_by_parts(instance: Instance) -> int:
    return sum(rounded_up_safely(quick_lower_bound(part)) for part in independent_parts(instance))
