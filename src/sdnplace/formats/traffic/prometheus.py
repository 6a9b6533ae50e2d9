"""The packet-ins in the saved answer to a Prometheus range query, such as Faucet's of_packet_ins_total."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.planning import datapath_id
from sdnplace.formats.json_text import member, objects
from sdnplace.formats.traffic.arrivals import Arrivals
from sdnplace.options.spelling import spelled
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted, duration, listed

_DPID_LABELS, _NAME_LABELS = ("dp_id", "dpid", "datapath_id", "device_id"), ("dp_name", "switch", "name", "device")
_MOST_RESETS = 0.2  # of the steps; a series that falls more often is no counter


def read_range_query(document: Any, origin: str, over_s: float | None, notes: list[str]) -> list[Arrivals]:
    """Series of one switch that one instance reports, as for several VLANs, are added up.

    With `over_s`, each value counts the packet-ins over that long.
    """
    if member(document, "status") == "error":
        raise InputError(f"{origin} is Prometheus's report of a failed query: {member(document, 'error')}")
    data, warnings = member(document, "data") or document, member(document, "warnings")
    notes += [f"Prometheus warned: {str(each)[:200]}" for each in warnings[:5]] if isinstance(warnings, list) else []
    if member(data, "resultType") != "matrix":
        raise InputError(f"{origin} is not the answer to a range query; ask /api/v1/query_range")
    found = [(*_labels(each, origin), _samples(each, origin)) for each in objects(data.get("result"), "result", origin)]
    if len(metrics := sorted({metric for metric, _, _ in found})) > 1:
        raise InputError(f"{origin} holds several metrics ({listed(metrics)}); ask for the packet-ins alone")
    if not (found := [each for each in found if len(each[2]) > 1]):
        raise InputError(f"{origin} has no series with two samples or more")
    over_s = over_s or _span_of_a_value_s(metrics[0], [samples[:, 1] for *_, samples in found], origin, notes)
    groups = defaultdict(list)
    for _, key, samples in found:
        groups[key].append(_running_total(samples[:, 0], samples[:, 1], over_s))
    return [_added_up(name, dpid, totals, over_s or 0) for (name, dpid, _), totals in groups.items()]


def _span_of_a_value_s(metric: str, values: list[Floats], origin: str, notes: list[str]) -> float | None:
    """None for a counter. A recording rule is named for its operation, as in job:packet_ins:rate5m."""
    if rule := re.search(r":\w*?(?:rate|(?:increase|delta)(\d+)([smh]))\w*$", metric):
        over_s = int(rule[1]) * {"s": 1, "m": 60, "h": 3600}[rule[2]] if rule[1] else 1
        notes.append(f"By its name, {metric} holds the requests over {duration(over_s)}.")
        return over_s
    resets = sum(int((np.diff(each) < 0).sum()) for each in values)
    falls_often = resets > max(len(values), _MOST_RESETS * sum(map(len, values)))
    is_level = all(np.ptp(each) == 0 for each in values) and any(each[0] for each in values)
    if not metric.endswith("_total") and (falls_often or is_level or any((each % 1).any() for each in values)):
        notes.append(
            f"The values in {origin} are no counter's, and were read as requests a second."
            f" If they come from increase(x[5m]), give {spelled(counted_over='5min')}."
        )
        return 1
    if resets:
        notes.append(f"{counted(resets, 'counter reset')} {'was' if resets == 1 else 'were'} bridged.")
    return None


def _labels(series: dict[str, Any], origin: str) -> tuple[str, tuple[str, str | None, str]]:
    """The metric; and the switch's name, its dpid and the instance that reports it."""
    labels = (
        {key: str(value) for key, value in series["metric"].items()} if isinstance(series.get("metric"), dict) else {}
    )
    dpid = next((datapath_id(labels[key]) for key in _DPID_LABELS if key in labels), None)
    name = next((labels[key] for key in (*_NAME_LABELS, *_DPID_LABELS, "instance") if labels.get(key)), None)
    if name is None:
        raise InputError(f"{origin} has a series that names no switch; keep a label such as dp_id or dp_name")
    return labels.get("__name__", ""), (name, dpid, labels.get("instance", ""))


def _samples(series: dict[str, Any], origin: str) -> Floats:
    try:
        samples = np.array([[float(time_s), float(value)] for time_s, value in series["values"]]).reshape(-1, 2)
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{origin}: the values of a series must be pairs of a time and a number") from None
    samples = samples[np.isfinite(samples).all(axis=1)]
    if (samples[:, 1] < 0).any():
        raise InputError(f"{origin} has values below 0, which neither a counter nor a rate can be")
    return np.asarray(samples[np.unique(samples[:, 0], return_index=True)[1]])


def _running_total(times_s: Floats, values: Floats, over_s: float | None) -> tuple[Floats, Floats]:
    """A counter that has fallen has started again from 0, as Prometheus itself takes it."""
    counted_up = np.where(np.diff(values) < 0, values[1:], np.diff(values))
    rises = values[1:] / over_s * np.diff(times_s) if over_s else counted_up
    return times_s, np.append(0, rises.cumsum())


def _added_up(name: str, dpid: str | None, totals: list[tuple[Floats, Floats]], over_s: float) -> Arrivals:
    times_s = np.unique(np.concatenate([times_s for times_s, _ in totals]))
    total = np.sum([np.interp(times_s, *each) for each in totals], axis=0)
    return Arrivals(name, dpid, times_s, total, resolution_s=max(over_s, float(np.median(np.diff(totals[0][0])))))
