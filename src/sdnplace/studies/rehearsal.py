"""Plays a plan's routers against a real controller, and sets what it measures beside what the plan promises."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from sdnplace.errors import InputError
from sdnplace.live.generator import Generator, Run, connected
from sdnplace.live.lab import Lab
from sdnplace.live.measure import MOST_RATE, has_losses, is_growing, is_late
from sdnplace.model.checking.service import Service
from sdnplace.model.plan import Plan
from sdnplace.options.spelling import named
from sdnplace.studies.naming import find_controller, outage_named
from sdnplace.studies.simulation.simulate import Estimate
from sdnplace.support.arrays import Floats, Ints, Random
from sdnplace.support.words import listed

_BATCHES, _WARM_UP_SHARE = 10, 0.05
_MOST_TRIES, _STALL_MS = 3, 20.0  # a shorter stall hardly moves a mean over some seconds
_FEWEST_REQUESTS = 200  # a router with fewer is given the times of all its controller's requests


@dataclass(frozen=True)
class RehearsedController:
    id: str
    load: float
    requests: int
    unanswered: int
    lateness_ms: float  # the generator's own, on average; it is part of the times
    keeps_up: bool  # it answered all but one in a thousand, and its queue was not growing
    routers: Mapping[str, Estimate]  # of the figure that the plan bounds, with the path's round trip and any commit
    set_ups: int = 0  # the requests for which a flow was installed
    floods: int = 0  # those that were only flooded


@dataclass(frozen=True)
class Rehearsal:
    holds: bool
    bound_ms: float | None
    controllers: tuple[RehearsedController, ...]
    late: tuple[str, ...]  # routers above the bound
    cut_off: tuple[str, ...]
    notes: tuple[str, ...]
    was_interrupted: bool


class Rehearser:
    """`sites` are the slots of the controllers that are played, one after another."""

    def __init__(self, plan: Plan, site: str | None, every: bool, fail: str | Iterable[str] | None) -> None:
        self._plan, self._outage = plan, outage_named(plan, fail)
        self._service = self._outage.service
        self.sites, self._stall_ms = self._chosen(site, every), 0.0
        if max(map(self.load, self.sites)) > MOST_RATE:
            raise InputError(f"a controller of this plan gets more than the limit of {MOST_RATE:,.0f} requests/s")

    def load(self, site: int) -> float:
        return float(self._service.load[self._rows(site)[0]])

    @property
    def most_sources(self) -> int:
        return max(len(self._service.sources_at(site)) for site in self.sites)

    def rehearse(self, lab: Lab, seconds: float, rng: Random, progress: Callable[[str], None]) -> Rehearsal:
        service, problem, results, was_interrupted = self._service, self._plan.problem, [], False
        try:
            for site in self.sites:
                progress(f"{problem.slot_table.label(site)}: {self.load(site):,.0f} requests/s")
                rates = service.sources_at(site)
                switch = np.arange(len(rates)) % len(lab.dpids)
                with connected(lab, min(len(rates), len(lab.dpids))) as generator:
                    run = _calm_run(generator, np.bincount(switch, rates).astype(np.float64), seconds, rng)
                self._stall_ms = max(self._stall_ms, run.stall_ms * _has_stalled(run))
                if len(run.due_s) >= 2 * _BATCHES:
                    results.append(self._result(site, run, switch, generator.wire_ms))
                if run.was_interrupted:
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            if not results:
                raise
            was_interrupted = True
        if not results:
            raise InputError(f"in {seconds:g} s these routers send too few requests to measure; raise the duration")
        return self._verdict(results, was_interrupted)

    def _rows(self, site: int) -> Ints:
        return np.flatnonzero(self._service.sites == site)

    def _chosen(self, site: str | None, every: bool) -> list[int]:
        """By default the one with the least slack; after a failure, of those that took routers over."""
        service, normal = self._service, self._plan.services[0]
        if site is not None and every:
            raise InputError("give one site or all of them, not both")
        is_busy = service.load > 0
        if site is not None:
            is_busy &= service.sites == find_controller(self._plan, site)
        elif not every and (receivers := service.sites[service.sites != normal.sites[service.routers]]).size:
            is_busy &= np.isin(service.sites, receivers)
        if not is_busy.any():
            raise InputError(f"there is nothing to play: {site or 'every controller'} gets no requests")
        slowest_first = service.sites[is_busy][np.argsort(-service.response_ms()[is_busy], kind="stable")]
        return list(dict.fromkeys(slowest_first.tolist()))[: None if every else 1]

    def _result(self, site: int, run: Run, switch: Ints, wire_ms: float) -> RehearsedController:
        service, problem, rows = self._service, self._plan.problem, self._rows(site)
        is_warm = np.arange(len(run.due_s)) >= _WARM_UP_SHARE * len(run.due_s)
        times_ms, promised_ms, routers = np.maximum(run.response_ms - wire_ms, 0), service.response_ms(), {}
        for row, own in zip(rows.tolist(), switch[: len(rows)].tolist(), strict=True):
            is_own = is_warm & (run.switch == own)
            time_ms, interval_ms = _estimate(
                times_ms[is_own if is_own.sum() >= _FEWEST_REQUESTS else is_warm], problem.percentile
            )
            router = problem.network.routers[service.routers[row]].id
            routers[router] = Estimate(float(service.travel_ms[row]) + time_ms, interval_ms, float(promised_ms[row]))
        figures = self.load(site), len(run.due_s), run.unanswered, run.lateness_ms
        return RehearsedController(
            problem.slot_table.ids[site],
            *figures,
            not (has_losses(run) or is_growing(run)),
            routers,
            run.set_ups,
            run.floods,
        )

    def _verdict(self, results: list[RehearsedController], was_interrupted: bool) -> Rehearsal:
        plan, routers = self._plan, {router: each for result in results for router, each in result.routers.items()}
        network, bound_ms = plan.problem.network, plan.bound_ms or math.inf
        served = _promised_by_router(self._service)
        cut_off = tuple(network.routers[router].id for router in self._outage.cut_off.tolist())
        if plan.problem.guarantee == "mean":  # routers that were not played count as promised
            mean_ms = np.mean([routers[each].measured_ms if each in routers else served[each] for each in served])
            late = [
                router
                for router, each in routers.items()
                if mean_ms > bound_ms and each.measured_ms > each.predicted_ms
            ]
            if mean_ms > bound_ms and not late:
                late = list(routers)
            close = []
        else:
            late = [router for router, each in routers.items() if each.measured_ms > bound_ms]
            close = [router for router, each in routers.items() if abs(each.measured_ms - bound_ms) < each.interval_ms]
        lost, label = sum(result.unanswered for result in results), plan.problem.slot_table.label_of
        behind = [label(each.id) for each in results if is_late(each.lateness_ms, self._least_time_ms(each))]
        notes = {
            "Each time has its commit added, so play a controller that runs alone.": plan.problem.commit_weight,
            "Stopped early; this is what had been measured.": was_interrupted,
            f"{lost:,} requests went unanswered. Each counts with the time that it had waited.": lost,
            f"The machine stalled in every try, for up to {self._stall_ms:,.0f} ms in the one that was kept, so the"
            " times may be too high.": self._stall_ms,
            f"The generator fell behind for {listed(behind)}, so those times are too high.": behind,
            f"The bound lies within the interval of {listed([network.labels[each] for each in close])}; a longer"
            f" {named('duration_s')} would be surer.": close and all(result.keeps_up for result in results),
        }
        holds = not late and self._outage.serves_all and all(result.keeps_up for result in results)
        applying = tuple(note for note, applies in notes.items() if applies)
        return Rehearsal(holds, plan.bound_ms, tuple(results), tuple(late), cut_off, applying, was_interrupted)

    def _least_time_ms(self, result: RehearsedController) -> float:
        return min(each.measured_ms for each in result.routers.values())


def _calm_run(generator: Generator, rates: Floats, seconds: float, rng: Random) -> Run:
    """Again if the machine stalled. The choice goes by the generator's own clock, never by the controller's times."""
    runs = [generator.run(rates, seconds, rng)]
    while len(runs) < _MOST_TRIES and _has_stalled(runs[-1]) and not runs[-1].was_interrupted:
        runs.append(generator.run(rates, seconds, rng))
    return runs[-1] if runs[-1].was_interrupted else min(runs, key=lambda run: run.stall_ms)


def _has_stalled(run: Run) -> bool:
    return run.stall_ms > _STALL_MS


def _promised_by_router(service: Service) -> dict[str, float]:
    routers = service.problem.network.routers
    return {routers[each].id: ms for each, ms in zip(service.routers, service.response_ms().tolist(), strict=True)}


def _estimate(times_ms: Floats, percentile: float | None) -> tuple[float, float]:
    """The mean or the percentile, and half its 95% interval by batch means: successive times are not independent."""

    def figure(some_ms: Floats) -> float:
        return float(some_ms.mean() if percentile is None else np.percentile(some_ms, percentile))

    spread_ms = np.std([figure(batch) for batch in np.array_split(times_ms, _BATCHES)], ddof=1)
    return figure(times_ms), float(stdtrit(_BATCHES - 1, 0.975) * spread_ms / math.sqrt(_BATCHES))
