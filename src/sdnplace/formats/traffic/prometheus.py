"""The packet-ins in the saved answer to a Prometheus range query, such as Faucet's of_packet_ins_total."""

from collections import defaultdict
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.planning import datapath_id
from sdnplace.formats.json_text import member, objects
from sdnplace.formats.traffic.arrivals import Arrivals
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted, listed

_DPID_LABELS, _NAME_LABELS = ("dp_id", "dpid", "datapath_id", "device_id"), ("dp_name", "switch", "name", "device")
_MOST_RESETS = 0.2  # of the steps; a series that falls more often is no counter


def read_range_query(document: Any, origin: str, notes: list[str]) -> list[Arrivals]:
    """Series of one switch that one instance reports, as for several VLANs, are added up."""
    if member(document, "status") == "error":
        raise InputError(f"{origin} is Prometheus's report of a failed query: {member(document, 'error')}")
    data = member(document, "data") or document
    if member(data, "resultType") != "matrix":
        raise InputError(f"{origin} is not the answer to a range query; ask /api/v1/query_range")
    found = [(*_labels(each, origin), _samples(each, origin)) for each in objects(data.get("result"), "result", origin)]
    if len(metrics := sorted({metric for metric, _, _ in found})) > 1:
        raise InputError(f"{origin} holds several metrics ({listed(metrics)}); ask for the packet-ins alone")
    if not (found := [each for each in found if len(each[2]) > 1]):
        raise InputError(f"{origin} has no series with two samples or more")
    values = [samples[:, 1] for *_, samples in found]
    resets = sum(int((np.diff(each) < 0).sum()) for each in values)
    is_odd = resets > max(len(values), _MOST_RESETS * sum(map(len, values))) or any((each % 1).any() for each in values)
    is_rate = is_odd and not metrics[0].endswith("_total")
    if is_rate:
        notes.append(f"The values in {origin} are no counter's, and were read as requests a second.")
    elif resets:
        notes.append(f"{counted(resets, 'counter reset')} {'was' if resets == 1 else 'were'} bridged.")
    groups = defaultdict(list)
    for _, key, samples in found:
        groups[key].append(_running_total(samples[:, 0], samples[:, 1], is_rate))
    return [_added_up(name, dpid, totals) for (name, dpid, _), totals in groups.items()]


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


def _running_total(times_s: Floats, values: Floats, is_rate: bool) -> tuple[Floats, Floats]:
    """A counter that has fallen has started again from 0, as Prometheus itself takes it."""
    rises = values[1:] * np.diff(times_s) if is_rate else np.where(np.diff(values) < 0, values[1:], np.diff(values))
    return times_s, np.append(0, rises.cumsum())


def _added_up(name: str, dpid: str | None, totals: list[tuple[Floats, Floats]]) -> Arrivals:
    times_s = np.unique(np.concatenate([times_s for times_s, _ in totals]))
    return Arrivals(name, dpid, times_s, np.sum([np.interp(times_s, *each) for each in totals], axis=0))
