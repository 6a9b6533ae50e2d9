"""Why there is no plan. Each reason rests on all the pairs of the routers that it names, never on a shortened list."""

from collections.abc import Iterable

import numpy as np

from sdnplace.errors import ImpossibleError, NoPlanError
from sdnplace.model.problem import Problem
from sdnplace.options.fix import Fix
from sdnplace.options.settings import SETTINGS
from sdnplace.solvers.pairs.build import build_instance, stranded_routers
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.queueing import queue_of, wait_ms
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.solvers.pairs.subsets import under_risks
from sdnplace.solvers.questions.context import Context
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.words import amount, counted, in_ms, listed

_PAIRS_LOOKED_AT = 500_000


class ObstacleError(ImpossibleError):
    """With what stands in the way, from which the search for remedies starts."""

    def __init__(self, reason: str, needs_ms: float = 0.0, fixes: Iterable[Fix] = (), offer: str = "") -> None:
        super().__init__(reason, fixes=fixes, offer=offer)
        self.reason, self.needs_ms = reason, needs_ms  # no bound below `needs_ms` has a plan either

    @property
    def cause(self) -> str:
        return f"no plan exists: {self.reason}"


def not_found_error() -> NoPlanError:
    return NoPlanError("no plan was found in the time, though one may exist; raise the time limit, or relax a limit")


def stranded_error(context: Context, stranded: Ints, bound_ms: float | None) -> NoPlanError:
    """These routers are proven to lack a site, or a second site, even with that controller all to themselves."""
    problem, most = context.problem, max(1, _PAIRS_LOOKED_AT // len(context.problem.network.nodes))
    routers = np.sort(stranded[np.argsort(-problem.rate_array[stranded], kind="stable")[:most]])
    pairs = context.pairs_of_routers(routers, np.inf)
    instance = build_instance(problem, pairs, None)
    if problem.sessions[router := routers[problem.sessions[routers].argmax()]] > (problem.max_sessions or np.inf):
        name, sessions = problem.network.router_label(router), problem.sessions[router]
        return ObstacleError(
            f"{name} alone has {sessions:,.0f} sessions, and the limit is {problem.max_sessions:,}", np.inf
        )
    if len(hopeless := np.intersect1d(stranded_routers(instance), routers)):
        return _hopeless_error(problem, pairs, hopeless)
    instance, spare = instance.by_failure_group, problem.failures_at_once
    first_ms = least_times_ms(instance.in_normal_running, routers, rank=0)
    for state in under_risks(instance):
        is_left = np.isin(routers, state.routers)
        after_ms = least_times_ms(state, np.searchsorted(state.routers, routers[is_left]), rank=0)
        first_ms[is_left] = np.maximum(first_ms[is_left], after_ms)
    least_ms = np.maximum(first_ms, least_times_ms(instance, routers, rank=spare))
    router, needs_ms = int(routers[least_ms.argmax()]), float(least_ms.max())
    name, bound_ms = problem.network.router_label(router), bound_ms or problem.bound_ms or np.inf
    lack, when = "only one site in range, so no backup: the next", ""
    if spare > 1:
        lack = f"too few sites in range for {spare} backups: the last"
    if (worst := _worst_risk(problem, router)) and worst[1] > bound_ms:
        when = f" when the risk {worst[0]} strikes,"
    if first_ms[least_ms.argmax()] <= bound_ms and spare:
        cause = f"{name} has {lack} needs {in_ms(needs_ms, bound_ms)}"
    else:
        time = in_ms(worst[1] if worst and when else needs_ms, bound_ms)
        cause = f"{name} needs {time}{when} even with a controller to itself"
    others = f" ({counted(len(stranded) - 1, 'other router')} cannot meet it either)" if len(stranded) > 1 else ""
    is_mean = problem.guarantee == "mean"
    return ObstacleError(f"{cause}, and the bound is {bound_ms:g} ms{others}", 0.0 if is_mean else needs_ms)


def mean_error(problem: Problem, instance: Instance, bound_ms: float) -> NoPlanError | None:
    """An error if the mean is out of reach even with a controller for each router. Unlisted sites are further."""
    listed_ms = least_times_ms(instance, np.arange(len(problem.rates)), rank=0)
    least_ms = np.minimum(listed_ms, instance.horizon_ms)
    if least_ms.mean() <= bound_ms * (1 + 1e-9):
        return None
    at_least = "" if (least_ms == listed_ms).all() else "at least "
    slowest = f"{problem.network.router_label(int(least_ms.argmax()))} is slowest, at {at_least}{in_ms(least_ms.max())}"
    return ObstacleError(
        f"the mean is {at_least}{in_ms(least_ms.mean(), bound_ms)} even with a controller for each router"
        f" ({slowest}), and the bound is {bound_ms:g} ms",
        float(least_ms.mean()),
    )


def crowded_error(problem: Problem, part: Instance) -> NoPlanError:
    """Each router has sites, but these cannot serve them all together."""
    busiest = [problem.network.router_label(router) for router in part.routers[np.argsort(-part.rate, kind="stable")]]
    when = f",{_with_some_down(problem)}," if problem.survives_controller else ""
    zones = {problem.network.routers[router].zone for router in part.routers.tolist()}
    where = f" in the zone {zones.pop()}" if problem.stay_in_zone and len(zones) == 1 and None not in zones else ""
    has_limits = any(SETTINGS[name].is_limit for name in problem.settings_that_constrain)
    limits = " and within the limits" if has_limits else ""
    task = f"answer their {amount(round(part.rates.sum(axis=0).max(), 2))} requests/s in time{limits}"
    if problem.is_by_sessions_alone:
        each = f", each at {1 + problem.failures_at_once} controllers" if problem.survives_controller else ""
        when, task = "", f"hold their {problem.sessions[part.routers].sum():,.0f} sessions{each}"
    if problem.survived_risks and problem.backups_each:
        task += f" after every risk, with at most {counted(problem.backups_each, 'backup')} each"
    return ObstacleError(
        f"the {counted(len(np.unique(part.first_slot)), 'allowed site')} in range of"
        f" {listed(busiest, 3)}{where}{when} cannot {task}"
    )


def count_error(problem: Problem) -> NoPlanError:
    """For a number of controllers beside a bound."""
    if (built := problem.slot_table.is_existing.sum()) > (problem.controllers or 0):
        return ObstacleError(f"{built} controllers exist already")
    given = counted(problem.controllers or 0, "controller")
    return ObstacleError(f"{given} cannot meet the bound of {problem.bound_ms:g} ms{_with_some_down(problem)}")


def _with_some_down(problem: Problem) -> str:
    down = problem.failures_at_once
    if not down:
        return " and survive every risk" if problem.survived_risks else ""
    return f" with {'one' if down == 1 else down} of them down"


def _worst_risk(problem: Problem, router: int) -> tuple[str, float] | None:
    """That which most lengthens the router's best response, and what it then is. None if none lengthens it."""
    sites = np.flatnonzero(
        problem.candidates & ((problem.zones[router] == 0) | (problem.zones == problem.zones[router]))
    )

    def least_ms(cut: tuple[int, ...], down: tuple[int, ...]) -> float:
        pairs = Distances(problem.network, cut).pairs_of_routers(np.array([router]), np.setdiff1d(sites, down), np.inf)
        spare = problem.capacities[pairs.site] - problem.rate_array[router]
        return float((pairs.rtt_ms[spare > 0] + wait_ms(queue_of(problem), spare[spare > 0])).min(initial=np.inf))

    times_ms = {
        risk.name: least_ms(risk.links, risk.sites) for risk in problem.survived_risks if router not in risk.lost
    }
    worst = max(times_ms.items(), key=lambda item: item[1], default=None)
    return worst if worst and worst[1] > least_ms((), ()) else None


def spacing_error(problem: Problem, stranded: Ints) -> NoPlanError:
    """Each has sites in range, but too few of those can open."""
    names = listed([problem.network.router_label(router) for router in stranded], 3)
    return ObstacleError(f"the sites in range of {names} are too far from others that must have a controller")


def too_few_error(problem: Problem, islands: int, lacks_capacity: bool) -> NoPlanError:
    """No time is long enough for this many controllers."""
    given = counted(problem.controllers or 0, "controller")
    when = _with_some_down(problem)
    if problem.slot_table.is_existing.sum() > (problem.controllers or 0):
        return ObstacleError(f"{problem.slot_table.is_existing.sum()} controllers exist already")
    if (problem.controllers or 0) <= (backups := problem.failures_at_once):
        return ObstacleError(
            "1 controller has no backup" if backups == 1 else f"{backups} backups take {backups + 1} controllers"
        )
    if lacks_capacity:
        spread = f" on {islands} islands" if islands > 1 else ""
        return ObstacleError(
            f"{given} cannot carry {amount(round(problem.rate_table.sum(axis=0).max(), 2))} requests/s{spread}{when}"
        )
    if islands > 1:
        return ObstacleError(f"{given} cannot serve {islands} islands{when}")
    if problem.network.measured_rtt_ms is not None and np.isinf(problem.network.measured_matrix_ms).any():
        return ObstacleError(f"{given} cannot serve every router{when}, as the matrix has blanks where there is no way")
    return ObstacleError(f"{given} cannot serve every router{when}")


def least_times_ms(instance: Instance, routers: Ints, rank: int) -> Floats:
    """Each router's response with a controller to itself, at its best site but `rank`."""
    alone_ms = instance.rtt_ms + instance.wait_ms(instance.pair_site, instance.rate[instance.pair_router])
    return alone_ms[np.lexsort((alone_ms, instance.pair_router))[instance.router_start[routers] + rank]]


def _hopeless_error(problem: Problem, pairs: Pairs, routers: Ints) -> NoPlanError:
    """No bound would help these routers. The busiest is named."""
    router = int(routers[problem.rate_array[routers].argmax()])
    name, reachable = problem.network.router_label(router), pairs.site[pairs.router == router]
    if (zone := problem.zones[router]) and len(reachable):
        reachable, named = reachable[problem.zones[reachable] == zone], problem.network.routers[router].zone
        if not (problem.candidates & (problem.zones == zone)).any():
            return ObstacleError(f"the zone {named} has no allowed site, and {name} must stay in it", np.inf)
        name += f", in the zone {named},"
    if (worst := _worst_risk(problem, router)) and np.isinf(worst[1]):
        return ObstacleError(f"the risk {worst[0]} takes down every site that could serve {name.rstrip(',')}", np.inf)
    if not problem.survives_site:
        reachable = np.flatnonzero(np.isin(problem.slot_table.site, reachable))
    if not len(reachable):
        where = (
            "its part of the network" if problem.network.measured_rtt_ms is None else "a column where it has a value"
        )
        return ObstacleError(f"{name} cannot reach any allowed site, as there is none in {where}", np.inf)
    if len(reachable) <= (backups := problem.failures_at_once):
        sites = "one allowed site" if len(reachable) == 1 else f"{len(reachable)} allowed sites"
        wanted = "a backup" if backups == 1 else f"{backups} backups"
        return ObstacleError(f"{name} can reach only {sites}, so no bound would give it {wanted}", np.inf)
    capacity = np.sort(problem.slot_table.capacity[reachable])[-1 - problem.failures_at_once]
    share = "" if problem.max_utilisation == 1 else f"{problem.max_utilisation:.0%} of "
    whose = f"its {('', 'second ', 'third ', 'fourth ')[problem.failures_at_once]}largest site"
    return ObstacleError(
        f"{name} alone sends {amount(problem.rates[router])} requests/s,"
        f" too many for {share}the {amount(capacity)} that {whose} can answer",
        np.inf,
    )
