"""How far all rates can grow together before a plan breaks, and who breaks first."""

import math
from dataclasses import dataclass

import numpy as np

from sdnplace.model.service import Service


@dataclass(frozen=True)
class Headroom:
    scale: float  # the largest factor on every rate that the plan stands; infinite if it stands any
    router: str | None  # the id of the router that breaks first
    when: str = ""


def headroom(services: list[Service], bound_ms: float | None) -> Headroom:
    if bound_ms is not None and services[0].problem.guarantee == "mean":
        return _mean_headroom(services[0], bound_ms)
    return min((_router_headroom(service, bound_ms) for service in services), key=lambda room: room.scale)


def _router_headroom(service: Service, bound_ms: float | None) -> Headroom:
    problem = service.problem
    most_load = service.capacity * problem.max_utilisation
    with np.errstate(divide="ignore", invalid="ignore"):
        if bound_ms is not None:
            slack_ms = bound_ms - service.rtt_ms
            in_time = problem.curve.most_load(service.capacity, slack_ms)
            in_time[np.isinf(service.capacity) & (slack_ms >= -1e-9 * bound_ms)] = np.inf
            most_load = np.minimum(most_load, in_time)
        scales = np.where(most_load > 0, most_load / service.load, 0)
    first = np.lexsort((-service.rtt_ms, scales))[0]
    router = None if math.isinf(scales[first]) else problem.network.routers[service.routers[first]].id
    return Headroom(float(scales[first]), router, service.when)


def _mean_headroom(service: Service, bound_ms: float) -> Headroom:
    """The mean grows with the scale, so bisect. The slowest router at that point is the one named."""
    holds, breaks = 0.0, _router_headroom(service, None).scale
    if math.isinf(breaks):
        return Headroom(math.inf if service.response_ms().mean() <= bound_ms else 0.0, None)
    for _ in range(60):
        middle = (holds + breaks) / 2
        holds, breaks = (middle, breaks) if service.response_ms(middle).mean() <= bound_ms else (holds, middle)
    return Headroom(holds, service.problem.network.routers[service.response_ms(holds).argmax()].id)
