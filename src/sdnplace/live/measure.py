"""A controller's saturation throughput, its response times at rising loads, and the profile that follows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile
from statistics import median

import numpy as np

from sdnplace.live.connection import ControllerError
from sdnplace.live.fit import fit_curve
from sdnplace.live.generator import Generator, Run
from sdnplace.model.profile import MEAN, Profile
from sdnplace.support.arrays import Random
from sdnplace.support.words import counted

SHARES = (0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9)  # of saturation
MOST_RATE = 400_000.0
_ROUNDS = 3
_FIRST_RATE, _RAMP, _OVERLOAD = 100.0, 2.5, 1.4
_RAMP_STEPS, _SATURATION_STEPS = 5, 1.4  # what these take, counted in steps at one load
_GROWING = 0.04  # of a step's length: a queue that ends this much longer than it began is taken to be growing
_MOST_LOST = 0.001
_MOST_OVERSTATEMENT, _LOADS_KEPT = 2.5, 3  # by the curve, of the times at lower loads; the knee is not among so many
_LATE_MS, _LATE_SHARE = 0.2, 0.25  # lateness above both this and this share of the time spoils a measurement
_OTHER_CAPACITY, _OTHER_TIME = 1.2, 2.0  # runs that differ by these factors disagree


@dataclass(frozen=True)
class Point:
    """One load, held once. Its times are without the wire's round trip."""

    load: float
    requests: int
    unanswered: int
    times_ms: dict[str, float]  # "mean", "95" and "99"
    lateness_ms: float  # the generator's own, on average; it is part of the times
    is_stable: bool


@dataclass
class Measurement:
    switches: int
    wire_ms: float
    saturations: list[float] = field(default_factory=list)  # requests a second, in each round
    points: list[Point] = field(default_factory=list)
    is_saturated: bool = True  # False if the generator could not outrun the controller
    was_interrupted: bool = False

    @property
    def capacity(self) -> float:
        return median(self.saturations)

    @property
    def points_by_load(self) -> dict[float, list[Point]]:
        loads = sorted({point.load for point in self.points})
        return {load: [point for point in self.points if point.load == load] for load in loads}

    @property
    def stable_load(self) -> float | None:
        """The highest that was stable in most rounds, as were all below it, and that is not past the knee.

        Past the knee, times rise faster than any queue's curve. To lie above them, it would overstate all the others.
        """
        by_load, rounds = self.points_by_load, _rounds(self.points)

        def is_stable(load: float) -> bool:
            return load < 0.98 * self.capacity and 2 * sum(point.is_stable for point in by_load[load]) > rounds

        loads = np.array([*takewhile(is_stable, by_load)])
        worst_ms = np.maximum.accumulate([max(each.times_ms[MEAN] for each in by_load[load]) for load in loads])
        for count in range(len(loads), _LOADS_KEPT, -1):
            curve = fit_curve(self.capacity, loads[:count], worst_ms[:count])
            curve_ms = curve.overhead_ms + 1000 * curve.variability / (self.capacity - loads[:count])
            if (curve_ms <= _MOST_OVERSTATEMENT * worst_ms[:count]).all():
                return float(loads[count - 1])
        return float(loads[:_LOADS_KEPT][-1]) if len(loads) else None

    @property
    def profile(self) -> Profile:
        """Its curves lie above every run at the stable loads."""
        if (stable_load := self.stable_load) is None:
            return Profile(self.capacity)
        points = [point for point in self.points if point.load <= stable_load]
        loads, names = np.array([point.load for point in points]), points[0].times_ms
        times_ms = {name: np.array([point.times_ms[name] for point in points]) for name in names}
        curves = tuple((name, fit_curve(self.capacity, loads, times_ms[name])) for name in names)
        return Profile(self.capacity, stable_load, curves)

    @property
    def notes(self) -> tuple[str, ...]:
        lost, sent = (sum(getattr(point, name) for point in self.points) for name in ("unanswered", "requests"))
        late = [point.load for point in self.points if is_late(point.lateness_ms, point.times_ms[MEAN])]
        spreads = {load: [each.times_ms[MEAN] for each in points] for load, points in self.points_by_load.items()}
        uneven = [load for load, means in spreads.items() if max(means) > _OTHER_TIME * min(means) + _LATE_MS]
        slowest, fastest = min(self.saturations), max(self.saturations)
        notes = {
            "Stopped early; this is what had been measured.": self.was_interrupted,
            "No load was measured as stable, so the profile has a capacity and no curve.": self.stable_load is None,
            "The generator, not the controller, was the limit: the true capacity is higher.": not self.is_saturated,
            f"The generator fell behind in {counted(len(late), 'run')}, the first at {min(late, default=0):,.0f}"
            " requests/s, so those times are too high. Give it a core of its own.": late,
            f"{lost:,} of {sent:,} requests went unanswered.": lost,
            f"The runs disagree on saturation, from {slowest:,.0f} to {fastest:,.0f} requests/s. The median is"
            " used.": fastest > _OTHER_CAPACITY * slowest,
            f"The runs disagree by more than a factor of {_OTHER_TIME:g} at {counted(len(uneven), 'load')}. The curves"
            " lie above the slowest; a quieter machine or a longer --duration may lower them.": uneven,
        }
        return tuple(note for note, applies in notes.items() if applies)


def _rounds(points: list[Point]) -> int:
    """Those that went as far as the highest load, or at least one: a round that Ctrl-C cut short is no vote against."""
    return max(1, sum(point.load == max(each.load for each in points) for point in points))


def is_late(lateness_ms: float, time_ms: float) -> bool:
    return lateness_ms > max(_LATE_MS, _LATE_SHARE * time_ms)


def has_losses(run: Run) -> bool:
    return run.unanswered > _MOST_LOST * len(run.due_s)


def is_growing(run: Run) -> bool:
    if len(run.due_s) < 10:
        return False
    fifths_ms = [float(np.median(part)) for part in np.array_split(run.response_ms, 5)]
    return fifths_ms[-1] > 4 * min(fifths_ms) + 1000 * _GROWING * run.seconds


class Measurer:
    """Each round finds saturation afresh, and then holds the same loads as the first."""

    def __init__(self, generator: Generator, seconds: float, rng: Random, progress: Callable[[str], None]) -> None:
        self._generator, self._rng, self._progress = generator, rng, progress
        self._step_s = seconds / (_RAMP_STEPS + _ROUNDS * (len(SHARES) + _SATURATION_STEPS))
        self.result = Measurement(generator.switches, generator.wire_ms)

    def measure(self) -> None:
        saturations, guess = self.result.saturations, self._ramp()
        for turn in range(1, _ROUNDS + 1):
            run = self._run(min(MOST_RATE, _OVERLOAD * guess), self._step_s, f"round {turn} of {_ROUNDS}, saturation")
            saturations.append(guess := _throughput(run))
            if not guess:
                raise ControllerError(f"{self._generator.address} stopped answering under load")
            for share in SHARES:
                load = float(f"{share * saturations[0]:.4g}")
                self._add_point(load, self._run(load, self._step_s, f"round {turn} of {_ROUNDS}, {share:.0%}"))
        if self.result.stable_load is None:
            lost = sum(point.unanswered for point in self.result.points) / sum(p.requests for p in self.result.points)
            raise ControllerError(
                f"{self._generator.address} was not stable even at {SHARES[0]:.0%} of its saturation, so it has no"
                f" curve; {lost:.1%} of the requests went unanswered"
            )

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
        run = self._generator.run(np.full(switches, rate / switches), max(seconds, min(1.0, 20 / rate)), self._rng)
        if run.was_interrupted:
            raise KeyboardInterrupt
        if run.unanswered == len(run.due_s) > 0:
            raise ControllerError(f"{self._generator.address} stopped answering, at {rate:,.0f} requests/s")
        return run

    def _add_point(self, load: float, run: Run) -> None:
        if len(times_ms := np.maximum(run.response_ms[run.answered_s < np.inf] - self._generator.wire_ms, 0)):
            figures = {MEAN: float(times_ms.mean())}
            figures |= {f"{level}": float(np.percentile(times_ms, level)) for level in (95, 99)}
            is_stable = not is_growing(run) and not has_losses(run)
            self.result.points.append(Point(load, len(run.due_s), run.unanswered, figures, run.lateness_ms, is_stable))


def _throughput(run: Run) -> float:
    """Answers a second, from when the queue has filled until it is nearly empty again."""
    times_s = np.sort(run.answered_s[run.answered_s < np.inf])
    first, last = len(times_s) // 10, len(times_s) - 1 - len(times_s) // 20
    return float((last - first) / max(times_s[last] - times_s[first], 1e-9)) if last > first else 0.0
