"""The one judge of every plan. It shares no code with the solvers."""

from collections.abc import Iterator

import numpy as np

from sdnplace.model.checking.service import Service, failure_groups
from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Bools, Floats
from sdnplace.support.words import amount, counted, in_ms

TOLERANCE = 1e-9  # relative; room for rounding in sums of delays, and no more


def tolerated(limit: float) -> float:
    return limit * (1 + TOLERANCE)


def is_overloaded(problem: Problem, capacity: Floats, load: Floats) -> Bools:
    return (load >= capacity) | (load > capacity * tolerated(problem.max_utilisation))


def is_late(response_ms: Floats, bound_ms: float | None) -> Bools:
    return np.isinf(response_ms) if bound_ms is None else response_ms > tolerated(bound_ms)


def placement_faults(problem: Problem, placement: Placement) -> Iterator[str]:
    """What is wrong with the choice of sites, whatever the traffic."""
    slots, label = problem.slot_table, problem.slot_table.label
    is_open = np.zeros(len(slots), dtype=bool)
    is_open[placement.sites] = True
    if is_open.sum() < len(placement.sites):
        yield "a site holds more than one controller" + " under one name" * slots.are_several
    for site in np.flatnonzero(is_open & ~slots.is_allowed).tolist():
        yield f"{label(site)} holds a controller, but is not an allowed site"
    for site in np.flatnonzero(slots.is_existing & ~is_open).tolist():
        yield f"the existing controller at {label(site)} is missing"
    for router in np.flatnonzero(~is_open[placement.site_of]).tolist():
        yield f"{label(router)} is assigned to {label(placement.site_of[router])}, which has no controller"
    if problem.controllers is not None and len(placement) > problem.controllers:
        yield f"the plan has {counted(len(placement), 'controller')}, where {problem.controllers} are allowed"
    yield from _zone_faults(problem, placement)
    yield from _spacing_faults(problem, placement)
    if placement.backup_of is None:
        if problem.survives_controller:
            yield "the routers have no backups"
        return
    group = failure_groups(problem)
    elsewhere = (
        "another controller" if slots.are_several and problem.survive != "site" else "a controller at another site"
    )
    for router in np.flatnonzero(
        ~is_open[placement.backup_of] | (group[placement.backup_of] == group[placement.site_of])
    ).tolist():
        yield f"the backup of {label(router)} is not {elsewhere}"


def _zone_faults(problem: Problem, placement: Placement) -> Iterator[str]:
    sites, slots = problem.network.sites, problem.slot_table
    for role, chosen in (("controller", placement.site_of), ("backup", placement.backup_of)):
        for router, slot in enumerate(chosen.tolist() if chosen is not None and problem.stay_in_zone else ()):
            if (zone := sites[router].zone) and zone.casefold() != (sites[slots.site[slot]].zone or "").casefold():
                yield f"the {role} of {slots.label(router)} is at {slots.label(slot)}, outside the zone {zone}"


def _spacing_faults(problem: Problem, placement: Placement) -> Iterator[str]:
    if (limit_ms := problem.max_controller_delay_ms) is None:
        return
    sites = np.unique(problem.slot_table.site[placement.sites])
    paths = Paths(problem.network)
    label = problem.network.router_label
    for batch in paths.batches(sites):
        delays_ms = np.where(batch[:, None] == sites, 0, paths.rtt_between_sites_ms(batch, sites) / 2)
        one, other = np.unravel_index(delays_ms.argmax(), delays_ms.shape)
        if delays_ms[one, other] > tolerated(limit_ms):
            apart = "have no known delay, so cannot meet"
            if np.isfinite(delays_ms[one, other]):
                apart = f"are {in_ms(delays_ms[one, other], limit_ms)} apart, above"
            pair = f"{label(batch[one])} and {label(sites[other])}"
            yield f"the controllers at {pair} {apart} the limit of {limit_ms:g} ms"


def service_faults(service: Service, bound_ms: float | None, scale: float = 1.0) -> Iterator[str]:
    """Who is let down in one state of the network, with every rate multiplied by `scale`. Worst first."""
    problem, label = service.problem, service.problem.slot_table.label
    load, capacity = scale * service.load, service.capacity
    firsts = np.unique(service.sites, return_index=True)[1]
    for row in firsts[is_overloaded(problem, capacity[firsts], load[firsts])]:
        allowed = "" if problem.max_utilisation == 1 else f"{problem.max_utilisation:.0%} of "
        yield (
            f"the controller at {label(service.sites[row])} gets {amount(round(load[row], 2))} requests/s"
            f"{service.moment(row)}, too many for {allowed}its capacity of {amount(capacity[row])}"
        )
    for row in firsts[service.members[firsts] > (problem.max_routers or np.inf)]:
        yield (
            f"the controller at {label(service.sites[row])} has {service.members[row]} routers{service.when},"
            f" where {problem.max_routers} are allowed"
        )
    for row in np.flatnonzero(np.isinf(service.rtt_ms)):
        yield f"{label(service.routers[row])} cannot reach {label(service.sites[row])}{service.when}"
    if bound_ms is None:
        return
    response_ms = service.response_ms(scale)
    if problem.guarantee == "mean":
        if tolerated(bound_ms) < response_ms.mean() < np.inf:
            yield f"the mean response time is {in_ms(response_ms.mean(), bound_ms)}, above the bound of {bound_ms:g} ms"
        return
    late = np.flatnonzero(np.isfinite(response_ms) & is_late(response_ms, bound_ms))
    for row in late[np.argsort(-response_ms[late], kind="stable")]:
        yield (
            f"{label(service.routers[row])} waits {in_ms(response_ms[row], bound_ms)} for {label(service.sites[row])}"
            f"{service.moment(row)}, above the bound of {bound_ms:g} ms"
        )
