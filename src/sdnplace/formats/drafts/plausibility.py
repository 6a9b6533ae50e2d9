"""Numbers that are well formed, but cannot be what they were taken for. A minimum proven from those would be false."""

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import column_option
from sdnplace.formats.tables.units import KM_PER_MILE
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import KM_PER_MS
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted, listed

# A link's stretch is its length, or the fibre that its delay would cross, over the great circle between its ends.
_LIGHT_KM_PER_MS = 299.792458
_LEAST_STRETCH = {"delay": 0.95 * KM_PER_MS / _LIGHT_KM_PER_MS, "length": 0.75}  # with room for rough positions
_MOST_STRETCH = {"delay": 100.0, "length": 30.0}  # a satellite hop stays below the first
_USUAL_STRETCH = 1.4
_NEAREST_KM = 0.05  # nearer than this, two positions say nothing
_ROUGH_KM = 30.0  # a position may be that of the town, so one link is odd only if it is out by more
_EQUIPMENT_MS = 10.0  # a short link may well take this long, whatever its length
_UNIT_APART = 100  # a stretch this far from 1 comes from a wrong unit, whoever made the numbers
_LONGEST_KM = 40_000
_OTHER_UNITS = {
    "delay": {"s": 1e3, "ms": 1, "us": 1e-3, "ns": 1e-6},
    "length": {"km": 1, "m": 1e-3, "mi": KM_PER_MILE},
}


def check_plausibility(draft: Draft) -> None:
    """Refuse a column that is wrong throughout; note the few links that are odd."""
    if draft.lengths_are_straight or not draft.measures or not draft.links:
        return
    position = {node.id: node.position for node in draft.nodes if node.position and draft.coordinates == "degrees"}
    ends = np.array(
        [[position.get(end, (np.nan, np.nan)) for end in (link.source, link.target)] for link in draft.links]
    )
    straight_km = great_circle_km(ends[:, 0], ends[:, 1])
    delays_ms, lengths_km = np.array([(link.delay_ms, link.length_km) for link in draft.links], dtype=np.float64).T
    if "length" in draft.measures:
        lengths_in_use_km = np.where(np.isnan(delays_ms), lengths_km, np.nan)
        _check(draft, "length", lengths_in_use_km, straight_km, "the great circle")
        _check_against_the_globe(draft, lengths_in_use_km)
    if measure := next((measure for measure in ("delay", "rtt") if measure in draft.measures), None):
        if np.isfinite(straight_km).any():
            _check(draft, measure, delays_ms * KM_PER_MS, straight_km, "the great circle")
        elif "length" in draft.measures and draft.measures["length"].factor and not draft.measures[measure].factor:
            _check(draft, measure, delays_ms * KM_PER_MS, lengths_km, "the link's length")


def _check(draft: Draft, measure: str, given_km: Floats, least_km: Floats, yardstick: str) -> None:
    kind, column = "length" if measure == "length" else "delay", draft.measures[measure]
    judged = (least_km > _NEAREST_KM) & (given_km > 0)
    stretch = float(np.median(given_km[judged] / least_km[judged])) if judged.any() else 1.0
    is_short, is_long = stretch < _LEAST_STRETCH[kind], stretch > _MOST_STRETCH[kind]
    if is_long and kind == "delay" and column.factor:
        is_long = bool(np.median(given_km[judged]) > 10 * _EQUIPMENT_MS * KM_PER_MS)
    short = "faster than light over" if kind == "delay" else "far shorter than"
    if (is_short or is_long) and _is_a_misreading(draft, column, stretch, int(judged.sum())):
        fault = (
            f"{short} {yardstick}" if is_short else f"absurdly long, some {stretch:,.0f} times what {yardstick} takes"
        )
        raise InputError(f"{draft.origin}: {column.header!r} is {fault}; {_remedy(measure, column, stretch)}")
    slack_km = _ROUGH_KM if kind == "length" else _EQUIPMENT_MS * KM_PER_MS
    odd = {
        f"{short} {yardstick}": given_km < _LEAST_STRETCH[kind] * (least_km - _ROUGH_KM),
        f"far longer than {yardstick} suggests": given_km > _MOST_STRETCH[kind] / 3 * least_km + slack_km,
    }
    names = {node.id: node.name for node in draft.nodes}
    for fault, is_odd in odd.items():
        if links := [
            f"{names[draft.links[at].source]} to {names[draft.links[at].target]}" for at in np.flatnonzero(is_odd)
        ]:
            instead = f" --column {measure}=none leaves the column out." if is_short else ""
            draft.notes.append(
                f"Used as given, but {fault}: {column.header!r} of {counted(len(links), 'link')}"
                f" ({listed(links, 3)}).{instead}"
            )


def _is_a_misreading(draft: Draft, column: Column, stretch: float, links: int) -> bool:
    """A unit that the user or the format has fixed stands. One in a header takes more to overturn than a guess."""
    if draft.has_fixed_units or (column.is_chosen and column.factor):
        return False
    if column.factor is None or not 1 / _UNIT_APART < stretch < _UNIT_APART:
        return True
    return links >= 3 and not draft.is_in_memory


def _check_against_the_globe(draft: Draft, lengths_km: Floats) -> None:
    column, lengths_km = draft.measures["length"], lengths_km[lengths_km > 0]
    if column.factor is None and len(lengths_km) and np.median(lengths_km) > _LONGEST_KM / 2:
        raise InputError(
            f"{draft.origin}: as km, most of {column.header!r} would reach halfway round the Earth; if it is in metres,"
            f" give {column_option('length_m', column.header)},"
            f" or insist with {column_option('length_km', column.header)}"
        )


def _remedy(measure: str, column: Column, stretch: float) -> str:
    kind, read_in = "length" if measure == "length" else "delay", column.factor or 1
    keys = {f"{measure}_{unit}": stretch * factor / read_in for unit, factor in _OTHER_UNITS[kind].items()}
    if kind == "delay":
        keys["length_km"] = stretch / read_in / KM_PER_MS * (2 if measure == "rtt" else 1)
    fitting = [key for key, new in keys.items() if _LEAST_STRETCH[kind] <= new <= _MOST_STRETCH[kind] / 3]
    as_read = min(keys, key=lambda key: abs(np.log(keys[key] / stretch)))
    insist = f"To insist, give {column_option(as_read, column.header)}"
    if not fitting:
        degrees = "it looks like degrees; " if kind == "length" and 0.005 < stretch < 0.03 else ""
        return f"{degrees}to leave it out and use the positions, give --column {measure}=none. {insist}"
    likely = min(fitting, key=lambda key: abs(np.log(keys[key] / _USUAL_STRETCH)))
    unit = {"s": "seconds", "us": "microseconds", "ns": "nanoseconds", "m": "metres", "mi": "miles"}
    name = unit.get(likely.partition("_")[2], likely.partition("_")[2])
    return f"it looks like {name}: give {column_option(likely, column.header)}. {insist}"
