"""Why there is no plan, and what would make one possible."""

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.problem import Problem
from sdnplace.solvers.cover.greedy import nearest_solution
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.instance import Instance, build_instance
from sdnplace.solvers.pairs.queueing import Queue, spare_for_wait, wait_ms
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.decomposition import stranded_routers
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.words import amount, counted, listed, rounded_up


class ImpossibleError(NoPlanError):
    """It is proven that no plan exists."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"no plan exists: {reason}")
        self.reason = reason

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.reason,)


def not_found_error() -> NoPlanError:
    return NoPlanError("no plan was found in the time, though one may exist; raise the time limit, or relax a limit")


def stranded_error(context: Context, bound_ms: float) -> NoPlanError:
    """Some router lacks a site, or a second site, even with that controller all to itself."""
    problem, instance = context.problem, _widened(context, bound_ms)
    if not instance.is_complete and (context.clock.is_over or len(stranded_routers(problem, instance))):
        return not_found_error()
    if len(hopeless := stranded_routers(problem, instance)):
        return _hopeless_error(problem, hopeless)
    first_ms = _least_times_ms(instance.in_normal_running, rank=0)
    least_ms = np.maximum(first_ms, _least_times_ms(instance, rank=int(problem.survives_controller)))
    router, late = int(least_ms.argmax()), int((least_ms > bound_ms).sum())
    if not late:
        return not_found_error()
    name, needs_ms = problem.network.router_label(router), least_ms[router]
    if first_ms[router] <= bound_ms:
        cause = f"{name} has only one site in range, so no backup: the next needs {needs_ms:.4g} ms"
    else:
        cause = f"{name} needs {needs_ms:.4g} ms even with a controller to itself"
    others = f" ({counted(late - 1, 'other router')} cannot meet it either)" if late > 1 else ""
    return ImpossibleError(f"{cause}, and the bound is {bound_ms:g} ms{others}{_advice(problem, instance, bound_ms)}")


def mean_error(context: Context, instance: Instance, bound_ms: float) -> NoPlanError | None:
    """An error if the mean is out of reach even with a controller for each router."""
    problem = context.problem
    if not len(stranded_routers(problem, instance)):
        least_ms = np.minimum(_least_times_ms(instance, rank=0), instance.horizon_ms)
        if least_ms.mean() <= bound_ms * (1 + 1e-9):
            return None
    instance = _widened(context, bound_ms)
    if len(stranded_routers(problem, instance)):
        return stranded_error(context, bound_ms)
    least_ms = _least_times_ms(instance, rank=0)
    slowest = f"{problem.network.router_label(int(least_ms.argmax()))} is slowest, at {least_ms.max():.4g} ms"
    return ImpossibleError(
        f"the mean is {least_ms.mean():.4g} ms even with a controller for each router ({slowest}),"
        f" and the bound is {bound_ms:g} ms{_advice(problem, instance, bound_ms)}"
    )


def crowded_error(context: Context, part: Instance) -> NoPlanError:
    """Each router has sites, but these cannot serve them all together."""
    problem, bound_ms = context.problem, context.problem.bound_ms or np.inf
    busiest = [problem.network.router_label(router) for router in part.routers[np.argsort(-part.rate, kind="stable")]]
    when = ", with one of them down," if problem.survives_controller else ""
    advice = _advice(problem, _widened(context, bound_ms), bound_ms)
    return ImpossibleError(
        f"the {counted(len(part.sites), 'allowed site')} in range of {listed(busiest, 3)}{when} cannot answer their"
        f" {amount(round(part.rate.sum(), 2))} requests/s in time{advice or '; allow more sites, or more capacity'}"
    )


def too_few_error(problem: Problem, instance: Instance, controllers: int) -> NoPlanError:
    """No time is long enough for this many controllers. `instance` has every pair, and no bound."""
    if len(hopeless := stranded_routers(problem, instance)):
        return _hopeless_error(problem, hopeless)
    pieces = instance.parts()
    needed = sum(rounded_up_safely(quick_lower_bound(piece, 1 + problem.survives_controller)) for piece in pieces)
    given, total = counted(controllers, "controller"), problem.rate_array.sum()
    advice = f"at least {max(needed, controllers + 1)} are needed"
    if problem.existing.sum() > controllers:
        return ImpossibleError(f"{problem.existing.sum()} controllers exist already; {advice}")
    if len(pieces) > 1:
        return ImpossibleError(f"{given} cannot serve {len(pieces)} islands; {advice}")
    if working := controllers - problem.survives_controller:
        least = max(total / working / problem.max_utilisation, problem.capacities[problem.candidates].min())
        advice += f", or a capacity above {amount(rounded_up(least, 5))}"
    when = " with one of them down" if problem.survives_controller else ""
    return ImpossibleError(f"{given} cannot carry {amount(round(total, 2))} requests/s{when}; {advice}")


def _hopeless_error(problem: Problem, routers: Ints) -> NoPlanError:
    """No bound would help these routers. The busiest is named."""
    router = int(routers[problem.rate_array[routers].argmax()])
    name, rate = problem.network.router_label(router), problem.rates[router]
    distances, sites = Distances(problem.network), np.flatnonzero(problem.candidates)
    if problem.network.measured_rtt_ms is None:
        reachable = sites[np.isfinite(distances.rtt_ms(np.array([router]))[0, sites])]
    else:
        reachable = sites[np.isfinite(problem.network.measured_matrix_ms[router, sites])]
    if not len(reachable):
        return ImpossibleError(f"{name} cannot reach any allowed site; allow one in its part of the network")
    if len(reachable) == 1 and problem.survives_controller:
        return ImpossibleError(f"{name} can reach only one allowed site, so no bound would give it a backup")
    capacity = np.sort(problem.capacities[reachable])[-1 - problem.survives_controller]
    needed = rate / problem.max_utilisation
    if problem.bound_ms is not None:
        needed = max(needed, rate + spare_for_wait(Queue(problem.queue_ms), problem.bound_ms))
    share = "" if problem.max_utilisation == 1 else f"{problem.max_utilisation:.0%} of "
    return ImpossibleError(
        f"{name} alone sends {amount(rate)} requests/s, too many for {share}a capacity of {amount(capacity)};"
        f" it needs a capacity of at least {amount(rounded_up(needed * (1 + 1e-12), 5))}"
    )


def _widened(context: Context, bound_ms: float) -> Instance:
    """An instance with no bound, reaching far enough to hold the best sites of each router that has any."""
    problem, within_ms = context.problem, bound_ms
    longest_ms = np.inf if problem.network.measured_rtt_ms else 2 * problem.network.link_delays_ms.sum()
    while True:
        within_ms = 4 * within_ms if within_ms < longest_ms and len(problem.rates) > 500 else np.inf
        instance = build_instance(problem, context.pairs(within_ms), None)
        if np.isinf(within_ms) or not instance.is_complete:
            return instance
        if len(stranded_routers(problem, instance)):
            continue
        if _least_times_ms(instance, rank=int(problem.survives_controller)).max() <= within_ms:
            return instance


def _least_times_ms(instance: Instance, rank: int) -> Floats:
    """Each router's response with a controller to itself, at its best site or with `rank` 1 its second best."""
    alone_ms = instance.rtt_ms + instance.wait_ms(instance.pair_site, instance.rate[instance.pair_router])
    return alone_ms[np.lexsort((alone_ms, instance.pair_router))[instance.router_start[:-1] + rank]]


def _advice(problem: Problem, instance: Instance, bound_ms: float) -> str:
    """What it takes to serve each router from its nearest site. Where that is its own, nothing less would do."""
    solution = nearest_solution(instance, problem.survives_controller)
    summary = np.mean if problem.guarantee == "mean" else np.max
    remedies = []
    if instance.admits(solution):
        remedies.append(f"a bound of {rounded_up(float(summary(instance.times_ms(solution)))):g} ms")
    _, rtt_ms, _, loads = instance.pair_loads(solution)
    if summary(rtt_ms) < bound_ms and not any(site.capacity for site in problem.network.sites):
        low, high = loads.max(), loads.max() + spare_for_wait(instance.queue, bound_ms - summary(rtt_ms))
        for _ in range(60):
            middle = (low + high) / 2
            with np.errstate(divide="ignore"):
                is_enough = summary(rtt_ms + wait_ms(instance.queue, middle - loads)) <= bound_ms
            low, high = (low, middle) if is_enough else (middle, high)
        capacity = max(high * (1 + 1e-12), loads.max() / problem.max_utilisation)
        remedies.append(f"a capacity of {amount(rounded_up(capacity, 5))}")
    return f"; {' or '.join(remedies)} would do" if remedies else ""
