"""Delays and lengths against the positions of their ends. A minimum proven from a wrong unit would be false."""

import math

import numpy as np

from sdnplace.formats.doubts import with_column
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.measures import key_of, likely_keys, one_way_ms, typical, unit_in_full
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import CELLS, NO_COLUMN
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import KM_PER_MS
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted, listed

# A link's stretch is its length, or the fibre that its delay would cross, over the great circle between its ends.
LIGHT_KM_PER_MS = 299.792458
_LEAST_STRETCH = {"delay": 0.95 * KM_PER_MS / LIGHT_KM_PER_MS, "length": 0.75}  # with room for rough positions
_MOST_STRETCH = {"delay": 100.0, "length": 30.0}  # a satellite hop stays below the first
_NEAREST_KM = 0.05  # nearer than this, two positions say nothing
ROUGH_KM = 30.0  # a position may be that of the town, so one link is odd only if it is out by more
_EQUIPMENT_MS = 10.0  # a short link may well take this long, whatever its length
_SLOWEST_PING_MS = 1000
_UNIT_APART = 100  # a stretch this far from 1 comes from a wrong unit, whoever made the numbers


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
        link_ms = typical(given_km[judged]) / KM_PER_MS
        doubt_unit(draft, measure, f"{column.header!r} is {fault}", False, link_ms, link_ms / stretch)
    slack_km = ROUGH_KM if kind == "length" else _EQUIPMENT_MS * KM_PER_MS
    odd = {
        f"{short} {yardstick}": given_km < _LEAST_STRETCH[kind] * (least_km - ROUGH_KM),
        f"far longer than {yardstick} suggests": given_km > _MOST_STRETCH[kind] / 3 * least_km + slack_km,
    }
    names = {node.id: node.name for node in draft.nodes}
    for fault, is_odd in odd.items():
        if links := [
            f"{names[draft.links[at].source]} to {names[draft.links[at].target]}" for at in np.flatnonzero(is_odd)
        ]:
            oddity = f"{fault}: {column.header!r} of {counted(len(links), 'link')} ({listed(links, 3)})"
            if is_short:
                draft.note_oddity(oddity, "{} leaves the column out.", with_column(measure, NO_COLUMN))
            else:
                draft.note_oddity(oddity)


def _is_a_misreading(draft: Draft, column: Column, stretch: float, links: int) -> bool:
    """A unit that the user or the format has fixed stands. One in a header takes more to overturn than a guess."""
    if draft.has_fixed_units or (column.is_chosen and column.factor):
        return False
    if column.factor is None or not 1 / _UNIT_APART < stretch < _UNIT_APART:
        return True
    return links >= 3 and not draft.is_in_memory


def doubt_unit(draft: Draft, measure: str, fault: str, is_stated: bool, link_ms: float, straight_ms: float) -> None:
    """For a column that gave a typical link this delay, where the great circle takes that one."""
    column = draft.measures[measure]
    as_read = key_of(measure, column.factor)
    is_named = not column.header.isdigit() and column.header != CELLS
    # Under a header that says what it is, only positions can show that a time is a length.
    measures = [measure] if is_named and math.isnan(straight_ms) else [*dict.fromkeys([measure, "length"])]
    value = link_ms / one_way_ms(as_read)
    keys = likely_keys(value, measures, is_named, straight_ms)
    is_like_a_ping = 1 < value < _SLOWEST_PING_MS and column.factor in (None, 1)
    if measure == "delay" and draft.may_be_pings and is_named and is_like_a_ping:
        keys = ["rtt_ms"]
    keys = [key for key in keys if key != as_read]
    if keys:
        is_round_trip = keys[0].startswith("rtt") and measure != "rtt"
        fault += f"; it looks like {'round trips' if is_round_trip else unit_in_full(keys[0])}"
    readings = [with_column(key, column.header) for key in keys] or [with_column(measure, NO_COLUMN)]
    draft.doubt(fault, is_stated, readings, with_column(as_read, column.header))
