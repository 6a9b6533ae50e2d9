"""The one judge of every plan. It shares no code with the solvers."""

from collections.abc import Iterator

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.model.service import Service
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
    label = problem.network.router_label
    is_open = np.zeros(len(problem.candidates), dtype=bool)
    is_open[placement.sites] = True
    if is_open.sum() < len(placement.sites):
        yield "a site holds more than one controller"
    for site in np.flatnonzero(is_open & ~problem.candidates):
        yield f"{label(site)} holds a controller, but is not an allowed site"
    for site in np.flatnonzero(problem.existing & ~is_open):
        yield f"the existing controller at {label(site)} is missing"
    for router in np.flatnonzero(~is_open[placement.site_of]):
        yield f"{label(router)} is assigned to {label(placement.site_of[router])}, which has no controller"
    if problem.controllers is not None and len(placement) > problem.controllers:
        yield f"the plan has {counted(len(placement), 'controller')}, where {problem.controllers} are allowed"
    if placement.backup_of is None:
        if problem.survives_controller:
            yield "the routers have no backups"
        return
    for router in np.flatnonzero(~is_open[placement.backup_of] | (placement.backup_of == placement.site_of)):
        yield f"the backup of {label(router)} is not a controller at another site"


def service_faults(service: Service, bound_ms: float | None, scale: float = 1.0) -> Iterator[str]:
    """Who is let down in one state of the network, with every rate multiplied by `scale`. Worst first."""
    problem, label = service.problem, service.problem.network.router_label
    load, capacity = scale * service.load, service.capacity
    overloaded = is_overloaded(problem, capacity, load)
    for row in np.flatnonzero(overloaded)[np.unique(service.sites[overloaded], return_index=True)[1]]:
        allowed = "" if problem.max_utilisation == 1 else f"{problem.max_utilisation:.0%} of "
        yield (
            f"the controller at {label(service.sites[row])} gets {amount(round(load[row], 2))} requests/s"
            f"{service.when}, too many for {allowed}its capacity of {amount(capacity[row])}"
        )
    for row in np.flatnonzero(np.isinf(service.rtt_ms)):
        yield f"{label(service.routers[row])} cannot reach {label(service.sites[row])}{service.when}"
    if bound_ms is None:
        return
    response_ms = service.response_ms(scale)
    if problem.guarantee == "mean":
        if tolerated(bound_ms) < response_ms.mean() < np.inf:
            yield f"the mean response time is {in_ms(response_ms.mean())}, above the bound of {bound_ms:g} ms"
        return
    late = np.flatnonzero(np.isfinite(response_ms) & is_late(response_ms, bound_ms))
    for row in late[np.argsort(-response_ms[late], kind="stable")]:
        yield (
            f"{label(service.routers[row])} waits {in_ms(response_ms[row])} for {label(service.sites[row])}"
            f"{service.when}, above the bound of {bound_ms:g} ms"
        )
