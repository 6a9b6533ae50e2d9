"""A controller's saturation throughput, its response times at rising loads, and the profile that follows."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile
from statistics import median
from typing import NamedTuple

import numpy as np

from sdnplace.live.connection import ControllerError
from sdnplace.live.fit import PERCENTILES, fit_curve, rising_limits_ms
from sdnplace.live.generator import Generator, Run
from sdnplace.model.profile import MEAN, Profile
from sdnplace.options.spelling import named
from sdnplace.support.arrays import Floats, Random
from sdnplace.support.words import counted

SHARES = (0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9)  # of saturation
MOST_RATE = 400_000.0
_FEWEST_ROUNDS, _MOST_ROUNDS, _SHORTEST_STEP_S = 3, 16, 0.3
_STALL_MS, _MOST_KEPT = 4.0, 5000  # the shortest stall that counts; and how many of one run's times are kept
_FIRST_RATE, _RAMP, _OVERLOAD = 100.0, 2.5, 1.4
_RAMP_STEPS, _SATURATION_STEPS = 6, 1.4  # what these take, counted in steps at one load
_GROWING = 0.04  # of a step's length: a queue that ends this much longer than it began is taken to be growing
_MOST_LOST, _MOST_SHARE = 0.001, 0.85
_LONGEST_THIN_S = 30.0  # a run at a low rate lasts until it has some requests
_MOST_OVERSTATEMENT, _LOADS_KEPT = 2.5, 3  # by the curve, of the times at lower loads; the knee is not among so many
_LATE_MS, _LATE_SHARE = 0.2, 0.25  # lateness above both this and this share of the time spoils a measurement
_OTHER_CAPACITY = 1.25  # rounds that differ by this factor disagree


@dataclass(frozen=True)
class Point:
    """One load, held once. Its times are without the wire's round trip."""

    load: float
    requests: int
    unanswered: int
    times_ms: dict[str, float]  # "mean", "95" and "99"
    lateness_ms: float  # the generator's own, on average; it is part of the times
    is_stable: bool
    stall_ms: float = 0.0  # the generator's longest


@dataclass(frozen=True)
class Limit:
    """The upper confidence limits of the times at one load, over all its rounds."""

    load: float
    times_ms: dict[str, float]  # "mean"; and "95" and "99" where there were enough requests


@dataclass
class Measurement:
    switches: int
    wire_ms: float
    saturations: list[float] = field(default_factory=list)  # requests a second, in each round
    points: list[Point] = field(default_factory=list)
    is_saturated: bool = True  # False if the generator could not outrun the controller
    was_interrupted: bool = False
    limits: list[Limit] = field(default_factory=list)  # by rising load
    set_up_share: float = 0.0  # of the answers
    flood_share: float = 0.0
    reruns: int = 0  # after the machine had stalled
    failure: str | None = None  # of the controller, if that ended it early

    @property
    def capacity(self) -> float:
        """The median of the rounds; or of their last third, if it fell."""
        return self._early_and_late[1] if self._is_falling else median(self.saturations)

    @property
    def _early_and_late(self) -> tuple[float, float]:
        third = max(1, len(self.saturations) // 3)
        return median(self.saturations[:third]), median(self.saturations[-third:])

    @property
    def _is_falling(self) -> bool:
        return self._early_and_late[0] > _OTHER_CAPACITY * self._early_and_late[1]

    @property
    def points_by_load(self) -> dict[float, list[Point]]:
        loads = sorted({point.load for point in self.points})
        return {load: [point for point in self.points if point.load == load] for load in loads}

    @property
    def stable_load(self) -> float | None:
        """The highest that was stable in most rounds, as were all below it, and that is not past the knee.

        Past the knee, times rise faster than any queue's curve. To lie above them, it would overstate all the others.
        Close to what the slower rounds could do, a short run ends before its queue has filled, and looks too good.
        """
        by_load, most = self.points_by_load, _MOST_SHARE * min(self.capacity, np.quantile(self.saturations, 0.2))

        def is_stable(limit: Limit) -> bool:
            points = by_load[limit.load]
            return limit.load <= most and 2 * sum(point.is_stable for point in points) > len(points)

        stable = [*takewhile(is_stable, self.limits)]
        for count in range(len(stable), _LOADS_KEPT, -1):
            loads, times_ms = _to_fit(stable[:count], MEAN)
            curve = fit_curve(self.capacity, loads, times_ms)
            curve_ms = curve.overhead_ms + 1000 * curve.variability / (self.capacity - loads)
            if (curve_ms <= _MOST_OVERSTATEMENT * times_ms).all():
                return stable[count - 1].load
        return stable[:_LOADS_KEPT][-1].load if stable else None

    @property
    def profile(self) -> Profile:
        """Its curves lie above the confidence limits at the stable loads."""
        if (stable_load := self.stable_load) is None:
            return Profile(self.capacity)
        stable = [limit for limit in self.limits if limit.load <= stable_load]
        curves = tuple((name, fit_curve(self.capacity, *_to_fit(stable, name))) for name in stable[-1].times_ms)
        return Profile(self.capacity, stable_load, curves)

    @property
    def notes(self) -> tuple[str, ...]:
        lost, sent = (sum(getattr(point, name) for point in self.points) for name in ("unanswered", "requests"))
        late = [point.load for point in self.points if is_late(point.lateness_ms, point.times_ms[MEAN])]
        curves, (early, last) = dict(self.profile.curves), self._early_and_late
        lacking = [f"p{level}" for level in PERCENTILES if str(level) not in curves]
        stalled = sum(point.stall_ms > _STALL_MS for point in self.points)
        slowest, fastest = np.quantile(self.saturations, [0.2, 0.8])
        notes = {
            "Stopped early; this is what had been measured.": self.was_interrupted,
            f"Ended early, with what had been measured: {self.failure}.": self.failure,
            "No load was measured as stable, so the profile has a capacity and no curve.": not curves,
            f"There were too few requests for a curve of {' or '.join(lacking)};"
            f" give a longer {named('duration_s')}.": curves and lacking,
            f"{self.flood_share:.0%} of the answers were floods, not flow set-ups.": self.flood_share > 0.05,
            "The generator, not the controller, was the limit: the true capacity is higher.": not self.is_saturated,
            f"The generator fell behind in {counted(len(late), 'run')}, the first at {min(late, default=0):,.0f}"
            " requests/s, so those times are too high. Give it a core of its own.": late,
            f"The machine stalled in {stalled} of the {len(self.points)} runs that were kept, so the curves may be"
            " too high.": 10 * stalled > len(self.points),
            f"{lost:,} of {sent:,} requests went unanswered.": lost,
            f"The capacity fell as the run went on, from {early:,.0f} to {last:,.0f} requests/s. The last is used,"
            " and it may fall further.": self._is_falling,
            f"The runs disagree on saturation, from {slowest:,.0f} to {fastest:,.0f} requests/s. The median is"
            " used.": fastest > _OTHER_CAPACITY * slowest and not self._is_falling,
        }
        return tuple(note for note, applies in notes.items() if applies)


def _to_fit(limits: list[Limit], name: str) -> tuple[Floats, Floats]:
    """A load with too few requests for this figure takes that of the next one up."""
    loads, times_ms = np.array([limit.load for limit in limits]), list[float]()
    for limit in reversed(limits):
        times_ms.insert(0, limit.times_ms[name] if name in limit.times_ms else times_ms[0])
    return loads, np.array(times_ms)


def is_late(lateness_ms: float, time_ms: float) -> bool:
    return lateness_ms > max(_LATE_MS, _LATE_SHARE * time_ms)


def has_losses(run: Run) -> bool:
    return run.unanswered > _MOST_LOST * len(run.due_s)


def is_growing(run: Run) -> bool:
    if len(run.due_s) < 10:
        return False
    fifths_ms = [float(np.median(part)) for part in np.array_split(run.response_ms, 5)]
    return fifths_ms[-1] > 4 * min(fifths_ms) + 1000 * _GROWING * run.seconds


class _Held(NamedTuple):
    point: Point
    times_ms: Floats  # a sample
    answers: tuple[int, int, int]  # in all; the flow set-ups; the floods


class Measurer:
    """Each round finds saturation afresh, and then holds the same loads as the first, in an order of its own."""

    def __init__(self, generator: Generator, seconds: float, rng: Random, progress: Callable[[str], None]) -> None:
        self._generator, self._rng, self._progress = generator, rng, progress
        steps = len(SHARES) + _SATURATION_STEPS
        self._rounds = int(np.clip((seconds / _SHORTEST_STEP_S - _RAMP_STEPS) / steps, _FEWEST_ROUNDS, _MOST_ROUNDS))
        self._step_s = seconds / (_RAMP_STEPS + self._rounds * steps)
        self._held: list[_Held] = []
        self.result = Measurement(generator.switches, generator.wire_ms)

    def measure(self) -> None:
        try:
            self._play_rounds()
            self._repeat_stalled_runs()
        except ControllerError as error:
            if len(self._held) < len(SHARES):
                raise
            self.result.failure = str(error)
        finally:
            self._sum_up()
        if self.result.stable_load is None:
            lost = sum(point.unanswered for point in self.result.points) / sum(p.requests for p in self.result.points)
            raise ControllerError(
                f"{self._generator.address} was not stable even at {SHARES[0]:.0%} of its saturation, so it has no"
                f" curve; {lost:.1%} of the requests went unanswered"
            )

    def _play_rounds(self) -> None:
        saturations, guess = self.result.saturations, self._saturation(self._ramp(), "warming up")
        for turn in range(1, self._rounds + 1):
            stage = f"round {turn} of {self._rounds}"
            saturations.append(self._saturation(median(saturations[-3:] or [guess]), f"{stage}, saturation"))
            for share in self._rng.permutation(SHARES).tolist():
                load = float(f"{share * (guess + saturations[0]) / 2:.4g}")
                self._held.append(self._hold(load, f"{stage}, {share:.0%}"))

    def _saturation(self, guess: float, stage: str) -> float:
        if not (throughput := _throughput(self._run(min(MOST_RATE, _OVERLOAD * guess), self._step_s, stage))):
            raise ControllerError(f"{self._generator.address} stopped answering under load")
        return throughput

    def _repeat_stalled_runs(self) -> None:
        """The worst first, for at most as many runs again. A controller's own pauses do not stall the generator."""
        held = self._held
        for _ in held:
            worst = max(range(len(held)), key=lambda place: held[place].point.stall_ms)
            if held[worst].point.stall_ms <= _STALL_MS:
                return
            again = self._hold(held[worst].point.load, "again, after a stall")
            held[worst] = min(held[worst], again, key=lambda each: each.point.stall_ms)
            self.result.reruns += 1

    def _sum_up(self) -> None:
        result, rounds_ms = self.result, defaultdict(list)
        for point, times_ms, _ in self._held:
            result.points.append(point)
            rounds_ms[point.load].append(times_ms)
        result.limits = [Limit(*each) for each in rising_limits_ms(rounds_ms, self._rng).items()]
        answers, set_ups, floods = np.sum([(0, 0, 0), *(each.answers for each in self._held)], axis=0).tolist()
        result.set_up_share, result.flood_share = set_ups / max(1, answers), floods / max(1, answers)

    def _ramp(self) -> float:
        """About the saturation, from short runs at ever higher rates."""
        rate = _FIRST_RATE
        while True:
            run = self._run(rate, max(0.25, self._step_s / 4), "finding saturation")
            is_behind = run.lateness_ms > 1000 * _GROWING * run.seconds
            is_outrun = is_growing(run) or run.response_ms.mean() > 1000 * run.seconds
            if rate >= MOST_RATE or ((is_outrun or has_losses(run)) and _throughput(run) < 0.8 * rate):
                self.result.is_saturated = not is_behind and _throughput(run) < 0.8 * rate
                return _throughput(run) or rate
            rate = min(MOST_RATE, rate * _RAMP)

    def _run(self, rate: float, seconds: float, stage: str) -> Run:
        self._progress(f"{stage}: {rate:,.0f} requests/s")
        switches = self._generator.switches
        run = self._generator.run(
            np.full(switches, rate / switches), max(seconds, min(_LONGEST_THIN_S, 20 / rate)), self._rng
        )
        if run.was_interrupted:
            raise KeyboardInterrupt
        if run.unanswered == len(run.due_s):
            raise ControllerError(f"{self._generator.address} stopped answering, at {rate:,.0f} requests/s")
        return run

    def _hold(self, load: float, stage: str) -> _Held:
        run = self._run(load, self._step_s, stage)
        times_ms = np.maximum(run.response_ms[run.answered_s < np.inf] - self._generator.wire_ms, 0)
        figures = {MEAN: float(times_ms.mean())}
        figures |= {f"{level}": float(np.percentile(times_ms, level)) for level in PERCENTILES}
        is_stable = not is_growing(run) and not has_losses(run)
        point = Point(load, len(run.due_s), run.unanswered, figures, run.lateness_ms, is_stable, run.stall_ms)
        return _Held(point, times_ms[:: -(-len(times_ms) // _MOST_KEPT)], (len(times_ms), run.set_ups, run.floods))


def _throughput(run: Run) -> float:
    """Answers a second, from when the queue has filled until it is nearly empty again."""
    times_s = np.sort(run.answered_s[run.answered_s < np.inf])
    first, last = len(times_s) // 10, len(times_s) - 1 - len(times_s) // 20
    return float((last - first) / max(times_s[last] - times_s[first], 1e-9)) if last > first else 0.0
