"""Replays a plan request by request, and sets what it measures beside what the model predicts.

The replay knows nothing of the queueing formula.
"""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.checking.checker import tolerated
from sdnplace.model.checking.service import Service
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.model.profile import MEAN
from sdnplace.model.response import ResponseCurve
from sdnplace.options.spelling import named
from sdnplace.studies.failures import Outage
from sdnplace.studies.naming import outage_named
from sdnplace.studies.simulation import replay
from sdnplace.studies.simulation.batch_means import BATCHES, BatchMeans
from sdnplace.studies.simulation.replay import BIN_EDGES, Queue
from sdnplace.studies.simulation.traffic import Traffic
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import make_ready
from sdnplace.support.processes import map_in_threads
from sdnplace.support.validate import require_whole
from sdnplace.support.words import counted, listed

_CHUNK = 1 << 15
_LEAST_BATCH = 20_000.0
_SETTLING_TIMES_WANTED, _SETTLING_TIMES_NEEDED = 200, 25  # in each batch
_MOST_REQUESTS = 400_000_000  # in all, unless the caller asks for more


@dataclass(frozen=True)
class Estimate:
    measured_ms: float  # NaN for a router that sent too few requests
    interval_ms: float  # plus or minus
    predicted_ms: float


@dataclass(frozen=True)
class RouterResult:
    site: str  # its controller's id
    requests: int
    mean_ms: float
    interval_ms: float
    predicted_ms: float
    percentiles: Mapping[str, Estimate]  # such as "99"
    misses_bound: bool  # the guaranteed figure is above the bound by more than its interval


@dataclass(frozen=True)
class ControllerResult:
    site: str
    utilisation: float
    requests: int
    is_settled: bool  # False where the run was too short for this load, or the queue grows without end


@dataclass(frozen=True)
class Simulation:
    """What `simulate` returns: the measured times beside the predicted ones."""

    traffic: Traffic
    bound_ms: float | None
    requests: int
    seconds: float
    holds: bool  # nothing measured contradicts the plan's guarantee
    controllers: tuple[ControllerResult, ...]
    routers: Mapping[str, RouterResult]
    cut_off: tuple[str, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return dict(finite_or_none(asdict(self)))


def simulate_plan(
    plan: Plan, traffic: Traffic, fail: str | Iterable[str] | None, requests: int | None, seed: int
) -> Simulation:
    outage = outage_named(plan, fail)
    network, service = plan.problem.network, outage.service
    if np.isinf(service.capacity).any():
        raise InputError("a controller of unlimited capacity has no queue, so there is nothing to simulate")
    run = _Replay(plan, service, traffic, require_whole("the seed", seed, 0))
    sizes = run.batch_sizes(None if requests is None else require_whole("the number of requests", requests, 1))
    make_ready([replay])
    started = time.perf_counter()
    try:
        results = map_in_threads(lambda site: run.controller(site, sizes[site]), list(sizes))
    finally:
        run.clock.stop()  # on Ctrl-C the threads must not run on
    controllers = tuple(controller for controller, _ in results)
    measured = {router: result for _, routers in results for router, result in routers.items()}
    routers = {router: measured[router] for router in network.router_index if router in measured}
    cut_off = tuple(network.routers[router].id for router in outage.cut_off.tolist())
    return Simulation(
        traffic,
        plan.bound_ms,
        sum(controller.requests for controller in controllers),
        time.perf_counter() - started,
        outage.serves_all and _holds(plan, list(routers.values())),
        controllers,
        routers,
        cut_off,
        (*plan.notes, *_warnings(plan, controllers, outage)),
    )


def _holds(plan: Plan, routers: list[RouterResult]) -> bool:
    if plan.problem.guarantee == "router":
        return not any(router.misses_bound for router in routers)
    at_least_ms = [router.mean_ms - router.interval_ms for router in routers if not math.isnan(router.interval_ms)]
    is_stable = all(math.isfinite(router.predicted_ms) for router in routers)
    return is_stable and sum(at_least_ms) <= len(at_least_ms) * (plan.bound_ms or math.inf)


def _warnings(plan: Plan, controllers: tuple[ControllerResult, ...], outage: Outage) -> list[str]:
    label, warnings = plan.problem.slot_table.label_of, []
    if "periods" in plan.problem.constraints:
        warnings.append("Each controller was replayed in its own busiest period.")
    if (plan.problem.overhead_ms, plan.problem.variability) != (0, 1):
        warnings.append(
            "Each time at a controller was multiplied by its curve's variability, and given its overhead."
            " sdnplace rehearse tries the real controller."
        )
    if not outage.has_quorum:
        warnings.append("The cluster has lost its quorum, so no controller serves anybody.")
    elif plan.problem.commit_weight:
        which = (
            "for its worst leader after this failure"
            if outage.state.ids
            else "as planned, for its worst leader and state"
        )
        warnings.append(f"Each controller's commit was added {which}.")
    if overloaded := [label(result.site) for result in controllers if result.utilisation >= 1]:
        warnings.append(f"Overloaded, so its times only grow with the length of the run: {listed(overloaded)}.")
    if unsettled := [label(result.site) for result in controllers if not result.is_settled and result.utilisation < 1]:
        warnings.append(
            f"The run was too short for {counted(len(unsettled), 'controller')} to settle ({listed(unsettled)}),"
            f" so their figures and intervals may be too low. Raise {named('requests')}."
        )
    return warnings


def _curve_for(problem: Problem, level: float | None) -> tuple[float, float]:
    """The overhead and variability for the mean, or for a percentile. A profile has a curve of its own for each.

    A percentile that it lacks follows from its mean. A mean that it lacks is unknown.
    """
    if not problem.profile or not problem.profile.curves or level == problem.percentile:
        return problem.overhead_ms, problem.variability
    names = dict(problem.profile.curves)
    if level is not None and f"{level:g}" in names:
        settings = problem.profile.as_settings(level, 1)
    elif MEAN in names:
        settings = problem.profile.as_settings(None, 1)
    else:
        return math.nan, math.nan
    return settings["overhead_ms"], settings["variability"]


class _Replay:
    def __init__(self, plan: Plan, service: Service, traffic: Traffic, seed: int) -> None:
        self.plan, self.service, self.traffic, self.seed = plan, service, traffic, seed
        self.clock = Clock.lasting(math.inf)
        self.levels = sorted({50.0, 95.0, 99.0, float(plan.problem.percentile or 50)})
        self.curves = np.array([_curve_for(plan.problem, level) for level in (None, *self.levels)])
        sites, rows = np.unique(service.sites, return_index=True)
        self.utilisation = dict(zip(sites.tolist(), (service.load / service.capacity)[rows].tolist(), strict=True))

    def settling_requests(self, site: int) -> float:
        """About how many requests it takes the queue to forget where it started."""
        load = self.utilisation[site]
        return self.traffic.variability * load / (1 - math.sqrt(load)) ** 2 if load < 1 else 0

    def batch_sizes(self, requests: int | None) -> dict[int, int]:
        """By each controller's load. Where that is too much in all, the longest runs are cut first."""
        settling = np.array([self.settling_requests(site) for site in self.utilisation])
        wanted = np.maximum(_LEAST_BATCH, _SETTLING_TIMES_WANTED * settling)
        budget, ceiling = (requests or _MOST_REQUESTS) / (BATCHES + 1), wanted.max(initial=0)
        while np.minimum(wanted, ceiling).sum() > budget:
            ceiling *= 0.95
        sizes = np.minimum(wanted, ceiling)
        sizes *= budget / sizes.sum() if requests and len(sizes) else 1
        return {site: math.ceil(size) for site, size in zip(self.utilisation, sizes, strict=True)}

    def controller(self, site: int, batch_size: int) -> tuple[ControllerResult, dict[str, RouterResult]]:
        problem, rows = self.plan.problem, np.flatnonzero(self.service.sites == site)
        service_ms, rtt_ms = 1000 / problem.slot_table.capacity[site], self.service.rtt_ms[rows]
        rates = self.service.sources_at(site)
        batch_size *= bool(rates.any())
        one_way = np.pad(rtt_ms / 2 / service_ms, (0, len(rates) - len(rows)))
        measured = self._measure(site, rates, one_way, batch_size)
        overhead_ms, variability = self.curves.T
        stretched_ms = service_ms * variability  # the same queue on a slower clock has just this curve
        travel_ms = rtt_ms[:, None] + self._commits_ms(site)
        measured_ms = travel_ms + overhead_ms + stretched_ms * measured.estimates[: len(rows)]
        interval_ms = stretched_ms * measured.intervals[: len(rows)]

        capacity, load = self.service.capacity[rows], self.service.load[rows]
        curves = map(ResponseCurve.at, (None, *self.levels), overhead_ms, variability)
        predicted_ms = travel_ms + np.column_stack([curve.wait_ms(capacity, load) for curve in curves])
        promised = 0 if problem.percentile is None else 1 + self.levels.index(problem.percentile)
        is_stable, site_id = self.utilisation[site] < 1, problem.slot_table.ids[site]
        misses = (measured_ms - interval_ms)[:, promised] > tolerated(self.plan.bound_ms or math.inf)
        routers, counts = {}, measured.counts
        for row, router in enumerate(self.service.routers[rows]):
            mean, *others = np.stack([measured_ms[row], interval_ms[row], predicted_ms[row]], axis=1).tolist()
            percentiles = {f"{level:g}": Estimate(*figures) for level, figures in zip(self.levels, others, strict=True)}
            routers[problem.network.routers[router].id] = RouterResult(
                site_id, counts[row], mean[0], mean[1], mean[2], percentiles, bool(misses[row]) or not is_stable
            )
        is_settled = is_stable and batch_size >= _SETTLING_TIMES_NEEDED * self.settling_requests(site)
        return ControllerResult(site_id, self.utilisation[site], batch_size * (BATCHES + 1), is_settled), routers

    def _commits_ms(self, site: int) -> Floats:
        """In the mean, that of the requests that wait for one. At a percentile, any request may be one of those."""
        problem = self.plan.problem
        if not problem.commit_weight:
            return np.zeros(1 + len(self.levels))
        commit_ms = float(self.service.commit_ms[self.service.sites == site][0]) / problem.commit_weight
        return np.array([problem.commit_share * commit_ms, *[commit_ms] * len(self.levels)])

    def _measure(self, site: int, rates: Floats, one_way: Floats, batch_size: int) -> BatchMeans:
        """Each router's time at the controller. Times here are in mean service times."""
        rng, measured = np.random.default_rng([self.seed, site]), BatchMeans(len(rates), BIN_EDGES, self.levels)
        mean_gap = self.plan.problem.slot_table.capacity[site] / np.maximum(rates, 1e-100)
        queue = Queue(mean_gap, one_way, self.traffic.gaps(rng, len(rates)))
        for batch in range(BATCHES + 1):
            tallies = measured.empty_tallies()
            for done in range(0, batch_size, _CHUNK):
                if self.clock.is_over:
                    break
                count = min(_CHUNK, batch_size - done)
                queue.serve(self.traffic.gaps(rng, count), self.traffic.services(rng, count), *tallies)
            if batch:  # the first only warms the queue up
                measured.add_batch(*tallies)
        return measured
