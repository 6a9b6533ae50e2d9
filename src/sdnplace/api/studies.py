"""Studies: many solves, or a replay."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sdnplace.api.plan import Plan, public_plan
from sdnplace.api.results import Front, Sweep
from sdnplace.api.signatures import takes_settings
from sdnplace.api.sources import opened
from sdnplace.errors import InputError
from sdnplace.formats.networks.load import NetworkSource
from sdnplace.model.build import build_problem
from sdnplace.options.catalogue import PROMISES
from sdnplace.options.settings import Settings
from sdnplace.studies import sweep as sweeps
from sdnplace.studies.fronts import pareto as fronts
from sdnplace.studies.overview import Overview, overview
from sdnplace.studies.simulation.simulate import Simulation, simulate_plan
from sdnplace.studies.simulation.traffic import Traffic


@takes_settings
def inspect(network: NetworkSource, *, scenario: str | None = None, **settings: Unpack[Settings]) -> Overview:
    """The network's size, delay diameter and total rate, and the range of bounds worth asking for."""
    network, given = opened(network, scenario, settings)
    return overview(build_problem(network, bound_ms=1, **given))


@takes_settings
def sweep(
    network: NetworkSource,
    bound_ms: tuple[float, float],
    *,
    resolution_ms: float | None = None,
    time_limit: float = 60,
    progress: Callable[[int], None] | None = None,
    minimize: str | None = None,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Sweep:
    """The fewest controllers for every bound from low to high; or with `minimize="cost"`, the cheapest.

    `progress` gets the number of bounds tried.
    """
    if isinstance(bound_ms, str) or not isinstance(bound_ms, Sequence | np.ndarray) or len(bound_ms) != 2:
        raise InputError(f"a sweep needs two bounds, low and high, not {bound_ms!r}")
    network, given = opened(network, scenario, settings, minimize=minimize)
    problem = build_problem(network, bound_ms=bound_ms[1], **given)
    found = sweeps.sweep_bounds(problem, bound_ms[0], resolution_ms, time_limit, progress)
    return Sweep(**vars(replace(found, steps=tuple(map(_with_public_plan, found.steps)))))


@takes_settings
def pareto(
    network: NetworkSource,
    controllers: int,
    *,
    measures: Sequence[str] = ("worst-response", "controller-delay"),
    assign: str = "any",
    time_limit: float = 10,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Front:
    """The plans with this many controllers that no other beats on all of `measures`.

    The measures are worst-response, mean-response, mean-delay, imbalance, controller-delay, mean-controller-delay and
    failure-response. With `assign="nearest"`, only plans that give each router its nearest controller take part.
    """
    network, given = opened(network, scenario, settings, leaving=PROMISES)
    problem = build_problem(network, controllers=controllers, minimize="worst-response", **given)
    found = fronts.pareto_front(problem, measures, assign, time_limit)
    return Front(**vars(replace(found, points=tuple(map(_with_public_plan, found.points)))))


def simulate(
    plan: Plan,
    *,
    arrivals: str = "poisson",
    service: str = "exponential",
    burst_size: float = 10,
    service_cv: float = 2,
    fail: str | Iterable[str] | None = None,
    requests: int | None = None,
    seed: int = 1,
) -> Simulation:
    """Replay requests through the plan's controllers, and set the measured times beside the predicted ones.

    `arrivals` is "poisson" or "bursty"; `service` is "exponential", "fixed" or "lognormal". `fail` names what is down,
    or lists several things: a controller, "site:NAME", "risk:NAME", "node:NAME" or "link:A to B". The number of
    `requests` is chosen from the loads unless it is given.
    """
    if not isinstance(plan, Plan):
        raise InputError("simulate needs a plan; open a saved one with load_plan")
    return simulate_plan(plan, Traffic(arrivals, service, burst_size, service_cv), fail, requests, seed)


def _with_public_plan(result: Any) -> Any:
    return replace(result, plan=public_plan(result.plan))
