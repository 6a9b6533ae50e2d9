"""How far all rates can grow together before a plan breaks, and who breaks first."""

import math
from dataclasses import dataclass

import numpy as np

from sdnplace.model.checking.checker import is_late
from sdnplace.model.checking.service import Service
from sdnplace.support.arrays import Floats


@dataclass(frozen=True)
class Headroom:
    scale: float  # the largest factor on every rate that the plan stands; infinite if it stands any
    router: str | None  # the id of the router that breaks first
    when: str = ""
    controller: str | None = None  # in place of a router, where a controller fills up before anybody is late


def headroom(services: list[Service], bound_ms: float | None) -> Headroom:
    if bound_ms is not None and services[0].problem.guarantee == "mean":
        return _mean_headroom(services[0], bound_ms)
    return min((_router_headroom(service, bound_ms) for service in services), key=lambda room: room.scale)


def _router_headroom(service: Service, bound_ms: float | None) -> Headroom:
    problem, sites = service.problem, service.problem.network.sites
    # A queue must stay below its capacity, where a share of it may be reached.
    loads, most_share = service.loads, min(problem.max_utilisation, 1 - 1e-8)
    until_full = _scales(problem.slot_table.capacity[loads.slots] * most_share, loads.peak)
    fullest = int(until_full.argmin())
    if bound_ms is not None:
        until_late = _scales(problem.curve.most_load(service.capacity, bound_ms - service.travel_ms), service.load)
        never_waits_longer = (service.load == 0) | np.isinf(service.capacity)
        until_late[never_waits_longer] = np.where(is_late(service.response_ms(), bound_ms), 0, np.inf)[
            never_waits_longer
        ]
        first = np.lexsort((-service.travel_ms, until_late))[0]
        if until_late[first] < until_full[fullest]:
            return Headroom(
                float(until_late[first]), sites[service.routers[first]].id, service.moment(service.sites[first])
            )
    controller = None if math.isinf(until_full[fullest]) else problem.slot_table.ids[loads.slots[fullest]]
    return Headroom(float(until_full[fullest]), None, service.moment(loads.slots[fullest]), controller)


def _scales(most_load: Floats, load: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(load > 0, np.maximum(most_load, 0) / load, np.inf)


def _mean_headroom(service: Service, bound_ms: float) -> Headroom:
    """The mean grows with the scale, so bisect. The slowest router at that point is the one named."""
    until_full = _router_headroom(service, None)
    holds, breaks = 0.0, until_full.scale if math.isfinite(until_full.scale) else 0.0
    if not is_late(service.response_ms(breaks).mean(keepdims=True), bound_ms)[0]:
        return until_full
    for _ in range(60):
        middle = (holds + breaks) / 2
        holds, breaks = (middle, breaks) if service.response_ms(middle).mean() <= bound_ms else (holds, middle)
    return Headroom(holds, service.problem.network.routers[service.response_ms(holds).argmax()].id)
