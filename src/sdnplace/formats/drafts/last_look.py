"""One last look at a network, whatever its format: can it be what its source meant? And what was guessed?"""

import math
from dataclasses import dataclass

import numpy as np

from sdnplace.formats.doubts import Reading, with_column
from sdnplace.formats.drafts.draft import Draft, Guess
from sdnplace.formats.drafts.measures import UNITS, key_of, misfit, one_way_ms, typical, unit_in_header
from sdnplace.formats.drafts.plausibility import doubt_unit
from sdnplace.formats.tables.hints import CELLS, SELF
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import KM_PER_MS, Network
from sdnplace.model.notices import Code
from sdnplace.model.paths import diameter_ms
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted, in_ms

_LEAST_ACROSS_MS, _MOST_ACROSS_MS = 0.2, 500  # the whole Earth is 0.2 in seconds; a satellite hop takes 280 ms
_DOZENS = 24
_MOSTLY_ZERO = 0.3  # of the cells off the diagonal; measurements have far fewer
_UNLIKE = 0.25  # of the longest round trip; two routers in one place have rows more alike than this
_SAMPLE = 200
_ASSUMED = {"delay": ("one-way ms", "length_km"), "rtt": ("round-trip ms", "rtt_s"), "length": ("km", "length_m")}


@dataclass(frozen=True)
class Size:
    routers: int
    links: int
    sites: int | None  # of a matrix
    across_ms: float

    @classmethod
    def of(cls, network: Network) -> "Size":
        sites = None if network.measured_rtt_ms is None else sum(site.site != "no" for site in network.sites)
        return cls(len(network.routers), len(network.links), sites, diameter_ms(network, is_quick=True))

    @property
    def cells(self) -> int:
        return self.routers * (self.sites or 1) + self.links

    @property
    def fits_on_earth(self) -> bool:
        return _LEAST_ACROSS_MS <= self.across_ms <= _MOST_ACROSS_MS

    def __str__(self) -> str:
        between = f", {counted(self.links, 'link')}" if self.sites is None else f" by {counted(self.sites, 'site')}"
        return f"{counted(self.routers, 'router')}{between}, {in_ms(self.across_ms)} across"


def last_look(draft: Draft, network: Network) -> None:
    """Raises a doubt, or adds to the draft's notes."""
    if draft.lengths_are_straight or not (draft.measures or draft.guesses):
        return
    size, in_use = Size.of(network), _measures_in_use(draft)
    guesses = draft.guesses + [_on_unit(draft, each) for each in in_use if draft.measures[each].factor is None]
    is_stated = draft.hints.read_as is not None or not guesses
    if network.measured_rtt_ms is None:
        _look_at_links(draft, network, is_stated)
    elif in_use:
        shape = "matrix" if draft.measures[in_use[0]].header == CELLS else "pairs"
        _look_at_zeros(draft, network.measured_matrix_ms, shape)
        _look_at_diagonal(draft, network, shape, is_stated)
    if in_use:
        _look_at_unit(draft, network, in_use[0], size)
    if guesses:
        words = "; ".join(guess.words for guess in guesses)
        others = [guess.otherwise for guess in guesses if guess.otherwise]
        text = f"This rests on a guess: in {draft.origin}, {words}. That gives {size}."
        draft.note(Code.GUESS, text, "If that is wrong, say so as in {}" if others else "", *others)


def _measures_in_use(draft: Draft) -> list[str]:
    """A length gives way to a time."""
    has_times = bool(draft.measures.keys() - {"length"})
    needs_lengths = not has_times or any(link.delay_ms is None and link.length_km for link in draft.links)
    return [measure for measure in draft.measures if measure != "length" or needs_lengths]


def _on_unit(draft: Draft, measure: str) -> Guess:
    header, (unit, other_key) = draft.measures[measure].header, _ASSUMED[measure]
    named = "the matrix" if header == CELLS else f"column {header}" if header.isdigit() else repr(header)
    if measure == "delay" and not header.isdigit():
        other_key = "delay_us" if draft.links else "rtt_ms"
    return Guess(f"{named} names no unit, so {unit} was assumed", with_column(other_key, header))


def _look_at_unit(draft: Draft, network: Network, measure: str, size: Size) -> None:
    column, is_measured = draft.measures[measure], network.measured_rtt_ms is not None
    link_ms = typical(network.measured_matrix_ms[:_SAMPLE] / 2 if is_measured else network.link_delays_ms)
    span_ms = _span_ms(network)
    is_long = size.across_ms > _MOST_ACROSS_MS and (
        not is_measured or (link_ms > _MOST_ACROSS_MS / 2 and not draft.stand_in)
    )
    least_ms = span_ms / 10 if span_ms > 0 else _LEAST_ACROSS_MS * (measure != "length")
    is_chosen = column.is_chosen and column.factor is not None
    if is_chosen and measure in draft.hints.columns and not draft.hints.columns[measure].header.isdigit():
        _look_at_header(
            draft, measure, link_ms, span_ms * link_ms / size.across_ms if span_ms * size.across_ms else math.nan
        )
    if is_long or (size.across_ms < least_ms and (size.routers > 1 or is_measured)):
        is_guess = column.factor is None or (bool(draft.guesses) and (is_long or draft.has_fixed_units))
        beyond = "more than any on Earth" if is_long else "less than a network of cities can be"
        fault = f"read as {key_of(measure, column.factor)}, the network is {in_ms(size.across_ms)} across, {beyond}"
        doubt_unit(draft, measure, fault, is_chosen or not is_guess, link_ms, math.nan)


def _span_ms(network: Network) -> float:
    """About how far apart its positions lie, in fibre; 0 without any."""
    positions = np.array([node.position for node in network.nodes[:_SAMPLE] if node.position])
    if network.coordinates != "degrees" or not len(positions):
        return 0.0
    return float(great_circle_km(positions[:1], positions).max()) / KM_PER_MS


def _look_at_header(draft: Draft, measure: str, link_ms: float, straight_ms: float) -> None:
    """The unit in a header is overruled only by one that fits better."""
    column = draft.measures[measure]
    if (unit := unit_in_header(column.header)) is None:
        return
    given, own = key_of(measure, column.factor), next(f"{m}_{unit}" for m in (measure, *UNITS) if unit in UNITS[m])
    own_ms = link_ms * one_way_ms(own) / one_way_ms(given)
    if own != given and misfit(own_ms, straight_ms) <= misfit(link_ms, straight_ms):
        fault = f"{column.header!r} says that it is in {unit}, but was given as {given}"
        draft.doubt(fault, False, [with_column(own, column.header)], with_column(given, str(column.index + 1)))


def _look_at_links(draft: Draft, network: Network, is_stated: bool) -> None:
    insist: Reading = {"read_as": "links"}
    repeats = np.unique(np.sort(network.link_ends) @ [len(network.nodes), 1], return_counts=True)[1]
    if len(network.routers) == 1 and draft.loops > 2:
        draft.doubt(f"its {draft.loops:,} rows give only one router", is_stated, [], insist)
    if repeats.max(initial=0) >= _DOZENS:
        fault = f"two routers have {repeats.max():,} links between them, as in a log of pings"
        draft.doubt(fault, is_stated, [{"read_as": "pairs"}], insist)
    if "rtt" in draft.measures and (zeros := np.flatnonzero(network.link_delays_ms == 0)).size:
        fault = f"{network.link_label(zeros[0])} has a round trip of 0, which may be a lost ping"
        draft.doubt(fault, is_stated, [{"where": [f"{draft.measures['rtt'].header}!=0"]}], insist)


def _look_at_zeros(draft: Draft, rtt_ms: Floats, shape: str) -> None:
    """An adjacency matrix writes "no link" as 0 or as a huge number, and a lost ping is often a 0."""
    zeros = rtt_ms == 0
    np.fill_diagonal(zeros, False)
    share, is_unlike = zeros.sum() / max(1, rtt_ms.size - len(rtt_ms)), False
    for row, column in np.argwhere(zeros[:, : len(rtt_ms)])[:_SAMPLE].tolist() if share else ():
        one, other = rtt_ms[[row, column]][:, np.isfinite(rtt_ms[[row, column]]).all(axis=0)]
        is_unlike |= bool(np.abs(one - other).max(initial=0) > _UNLIKE * np.maximum(one, other).max(initial=0))
    signs, huge = int(share >= _MOSTLY_ZERO) + is_unlike, draft.stand_in
    if huge or signs:
        readings: list[Reading] = [{"missing": [f"{huge or 0:.15g}"]}]
        if shape == "matrix" and share >= _MOSTLY_ZERO:
            readings = [{"read_as": "links"}]
        elif shape == "matrix":
            readings.insert(0 if huge else 1, {"read_as": "links"})
        found = f"{huge:g}s" if huge else "zeros off the diagonal" if shape == "matrix" else "round trips of 0"
        is_stated = draft.hints.read_as is not None or (draft.is_in_memory and signs < 2)
        fault = f'it has {found}, which look as if they mean "no link" or a lost ping'
        draft.doubt(fault, is_stated, readings, {"read_as": shape})


def _look_at_diagonal(draft: Draft, network: Network, shape: str, is_stated: bool) -> None:
    own_ms = network.measured_matrix_ms.diagonal()
    for router in np.argsort(-own_ms)[: min(_SAMPLE, np.count_nonzero(own_ms))]:
        others_ms = np.delete(network.measured_matrix_ms[router], router)
        if own_ms[router] > max(2 * others_ms.min(initial=np.inf), typical(others_ms) / 2):
            fault = f"{network.router_label(router)} is {in_ms(own_ms[router])} from itself, and nearer to other hosts"
            draft.doubt(fault, is_stated, [{"missing": [SELF]}], {"read_as": shape})
            break
