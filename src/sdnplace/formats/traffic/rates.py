"""Each switch's rate in its busy period, from a capture or from counters."""

import gzip
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, tzinfo
from typing import IO, Any, cast
from zoneinfo import ZoneInfo

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.csv_out import csv_text
from sdnplace.formats.files import FilePath, content_of, decode, plain_name, reading
from sdnplace.formats.json_text import parse_json
from sdnplace.formats.traffic.arrivals import Arrivals
from sdnplace.formats.traffic.capture import read_capture
from sdnplace.formats.traffic.packets import MARKS
from sdnplace.formats.traffic.prometheus import read_range_query
from sdnplace.model.notices import Notice
from sdnplace.options.spelling import named
from sdnplace.support.arrays import Bools, Floats
from sdnplace.support.validate import require_number
from sdnplace.support.words import duration, listed

_QUARTER_HOUR_S = 900  # clocks change only at whole ones
_FEWEST_GAPS = 20


@dataclass(frozen=True)
class SwitchRate:
    name: str
    dpid: str | None
    requests: float
    mean_rate: float
    busy_rates: Mapping[str, float]  # by the column's name: "rate", or one for each period
    burstiness: float | None  # the squared coefficient of variation of the gaps while busy: 1 for Poisson arrivals


@dataclass(frozen=True)
class Rates:
    switches: tuple[SwitchRate, ...]
    span_s: float
    window_s: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def read_rates(
    path: FilePath,
    window_s: float,
    periods: Mapping[str, tuple[float, float]],
    time_zone: str,
    over_s: float | None = None,
) -> Rates:
    """The busy period is each switch's own busiest `window_s`. `periods` give hours of the day."""
    notes, zone, window_s = list[str](), _zone(time_zone), require_number("the window", window_s)
    recorded = _read(path, None if over_s is None else require_number("the time counted over", over_s), notes)
    if (step_s := max(each.resolution_s for each in recorded)) > window_s:
        notes.append(f"The record has a step of {duration(step_s)}, so a shorter peak is hidden. It may be far higher.")
        window_s = step_s
    span_s, by_name = max(float(np.ptp(each.times_s)) for each in recorded), dict[str, list[SwitchRate]]()
    for arrivals in recorded:
        by_name.setdefault(arrivals.name, []).append(_switch_rate(arrivals, window_s, periods, zone))
    if doubled := [name for name, each in by_name.items() if len(each) > 1]:
        notes.append(f"More than one controller heard from {listed(doubled)}. The busiest counts, not their sum.")
    switches = tuple(map(_busiest, by_name.values()))
    for name in periods:
        if not any(f"rate_{name}" in each.busy_rates for each in switches):
            raise InputError(f"nothing in {path} was recorded in the hours of the period {name} ({time_zone})")
    return Rates(tuple(sorted(switches, key=lambda each: each.name)), span_s, min(window_s, span_s), tuple(notes))


def rates_csv(rates: Rates) -> str:
    columns = [*dict.fromkeys(name for each in rates.switches for name in each.busy_rates)]
    rows = (
        [each.name, each.dpid and f"0x{each.dpid}", *(round(each.busy_rates.get(name, 0), 3) for name in columns)]
        for each in rates.switches
    )
    return csv_text([["id", "dpid", *columns], *rows])


def _zone(name: str) -> tzinfo:
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"unknown time zone {name!r}; give one such as Europe/Berlin") from None


def _start_of(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    return start


def _read(path: FilePath, over_s: float | None, notes: list[str]) -> list[Arrivals]:
    origin = str(plain_name(path))
    with reading(path) as source, ExitStack() as stack:
        raw = source
        if not source.seekable():  # a pipe
            raw = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(source, raw)
        file = cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if _start_of(raw).startswith(b"\x1f\x8b") else raw
        if _start_of(file) in MARKS:
            if over_s:
                raise InputError(f"{origin} is a capture, which has each packet-in; leave out {named('counted_over')}")
            return read_capture(file, origin, notes)
        raw.seek(0)
        content = content_of(raw, origin)
    if b"{" not in content[:200]:
        raise InputError(f"{origin} is neither a pcap or pcapng capture nor Prometheus's JSON")
    on_encoding: list[Notice] = []
    document = parse_json(decode(content, origin, None, on_encoding), origin)
    notes += [notice.text for notice in on_encoding]
    return read_range_query(document, origin, over_s, notes)


def _switch_rate(
    arrivals: Arrivals, window_s: float, periods: Mapping[str, tuple[float, float]], zone: tzinfo
) -> SwitchRate:
    times_s, total, busy_rates = arrivals.times_s, arrivals.total, {}
    start_s, end_s = _busy_period(times_s, total, window_s)
    count = _rise(times_s, total, start_s, end_s)
    for name, hours in periods.items():
        runs = np.flatnonzero(np.diff(np.pad(_in_hours(times_s, hours, zone), 1))).reshape(-1, 2)
        spans = [_busy_period(times_s[a : b + 1], total[a : b + 1], window_s) for a, b in runs.tolist()]
        if spans := [span for span in spans if span[1] - span[0] >= max(b - a for a, b in spans) / 2]:
            busy_rates[f"rate_{name}"] = max(_rise(times_s, total, a, b) / (b - a) for a, b in spans)
    burstiness = None
    if arrivals.squared_gaps is not None and count >= _FEWEST_GAPS:
        burstiness = max(
            0.0, _rise(times_s, arrivals.squared_gaps, start_s, end_s) * count / (end_s - start_s) ** 2 - 1
        )
    busy_rates = busy_rates if periods else {"rate": count / (end_s - start_s)}
    return SwitchRate(
        arrivals.name, arrivals.dpid, float(total[-1]), float(total[-1] / np.ptp(times_s)), busy_rates, burstiness
    )


def _rise(times_s: Floats, total: Floats, start_s: float, end_s: float) -> float:
    return float(np.interp(end_s, times_s, total) - np.interp(start_s, times_s, total))


def _busy_period(times_s: Floats, total: Floats, window_s: float) -> tuple[float, float]:
    window_s = min(window_s, float(np.ptp(times_s)))
    starts_s = np.clip(np.concatenate([times_s, times_s - window_s]), times_s[0], times_s[-1] - window_s)
    best = (np.interp(starts_s + window_s, times_s, total) - np.interp(starts_s, times_s, total)).argmax()
    return float(starts_s[best]), float(starts_s[best]) + window_s


def _in_hours(times_s: Floats, hours: tuple[float, float], zone: tzinfo) -> Bools:
    """For each step from one time to the next, by its middle."""
    middle_s = (times_s[1:] + times_s[:-1]) / 2
    quarters, quarter = np.unique(middle_s // _QUARTER_HOUR_S * _QUARTER_HOUR_S, return_inverse=True)
    offsets = (datetime.fromtimestamp(each, zone).utcoffset() for each in quarters.tolist())
    hour = (middle_s + np.array([each.total_seconds() if each else 0 for each in offsets])[quarter]) / 3600
    return np.asarray(((hour - hours[0]) % 24 < ((hours[1] - hours[0]) % 24 or 24)) & (np.diff(times_s) > 0))


def _busiest(heard: list[SwitchRate]) -> SwitchRate:
    best = max(heard, key=lambda each: each.requests)
    names = dict.fromkeys(name for each in heard for name in each.busy_rates)
    rates = {name: max(each.busy_rates.get(name, 0) for each in heard) for name in names}
    return SwitchRate(best.name, best.dpid, best.requests, best.mean_rate, rates, best.burstiness)
