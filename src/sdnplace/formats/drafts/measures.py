"""What a column of numbers may hold, and in which unit, the likeliest first."""

import math

import numpy as np

from sdnplace.formats.doubts import Reading, with_column
from sdnplace.formats.tables.fields import NO_MEASURES, STATISTICS
from sdnplace.formats.tables.units import KM_PER_UNIT, MS_PER_UNIT, unit_names, words_of
from sdnplace.model.network import KM_PER_MS
from sdnplace.support.arrays import Floats

UNITS = {"delay": MS_PER_UNIT, "rtt": MS_PER_UNIT, "length": KM_PER_UNIT}
_ONE_WAY_MS = {"delay": 1, "rtt": 0.5, "length": 1 / KM_PER_MS}
_COMMON_UNITS, _RARE_UNITS = ("ms", "km", "s"), ("us", "m", "mi", "ns")
_IF_PINGED, _IF_LINKS = ["rtt", "delay", "length"], ["delay", "length", "rtt"]
_USUAL_LINK_MS = (0.1, 100)
_USUAL_STRETCH = (1.2, 1.6)  # of a route, over the great circle
_WORST_MISFIT = 3


def typical(values: Floats) -> float:
    return float(np.median(positive)) if len(positive := values[np.isfinite(values) & (values > 0)]) else math.nan


def key_of(measure: str, factor: float | None) -> str:
    """Such as rtt_ms."""
    return f"{measure}_{unit_names(UNITS[measure])[factor or 1]}"


def one_way_ms(key: str) -> float:
    """The delay that 1 stands for."""
    measure, _, unit = key.partition("_")
    return _ONE_WAY_MS[measure] * UNITS[measure][unit]


def unit_in_full(key: str) -> str:
    measure, _, unit = key.partition("_")
    return max(
        (name for name, factor in reversed([*UNITS[measure].items()]) if factor == UNITS[measure][unit]), key=len
    )


def unit_in_header(header: str) -> str | None:
    """The last word of it that is one."""
    units = (
        unit_names(units)[units[word]]
        for word in reversed(words_of(header.replace("US", "")))
        for units in (MS_PER_UNIT, KM_PER_UNIT)
        if word in units
    )
    return next(units, None)


def misfit(link_ms: float, straight_ms: float) -> float:
    """0 for a usual delay. `straight_ms` is that over the great circle, or NaN. Too short is worse than too long."""
    low, high = _USUAL_LINK_MS if math.isnan(straight_ms) else np.multiply(_USUAL_STRETCH, straight_ms)
    return max(0, 4 * math.log(low / link_ms), math.log(link_ms / high)) if link_ms > 0 else math.inf


def likely_keys(value: float, measures: list[str], is_named: bool, straight_ms: float = math.nan) -> list[str]:
    """Those under which a typical `value` gives a believable link. The `measures` come in their order of likelihood.

    If a header has named the first of them, a rare unit of that goes before a common unit of another.
    """
    keys = [
        f"{measure}_{unit}" for measure in measures for unit in _COMMON_UNITS + _RARE_UNITS if unit in UNITS[measure]
    ]
    keys.sort(key=lambda key: not is_named and key.partition("_")[2] in _RARE_UNITS)
    misfits = {key: misfit(value * one_way_ms(key), straight_ms) for key in keys}
    return sorted((key for key in keys if misfits[key] < _WORST_MISFIT), key=misfits.__getitem__)


def readings_of_spare_numbers(medians: dict[str, float], are_pinged: bool) -> list[Reading]:
    """Of columns with no header, with a unit in it, or headed only by a statistic: an average before a maximum."""
    statistics, ranked = STATISTICS.split(), []
    for place, (header, value) in enumerate(medians.items()):
        words, unit = words_of(header), unit_in_header(header)
        is_evident = unit or {*words} <= {*statistics, "time"} or (header.isdigit() and len(medians) == 1)
        if not is_evident or not {*NO_MEASURES.split(), "per"}.isdisjoint(words) or "/" in header.partition("(")[2]:
            continue
        statistic = min((statistics.index(word) for word in words if word in statistics), default=len(statistics))
        measures = _IF_PINGED if are_pinged or statistic < len(statistics) else _IF_LINKS
        measures = measures if unit or header.isdigit() else measures[:1]
        keys = [f"{measure}_{unit}" for measure in measures if unit in UNITS[measure]]
        keys = keys or likely_keys(value, measures, is_named=False)
        ranked += [((unit is None, statistic, rank, place), key, header) for rank, key in enumerate(keys)]
    return [with_column(key, header) for _, key, header in sorted(ranked)]
