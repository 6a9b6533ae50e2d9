"""The rules for a draft whose delays must come from positions, some of which may be missing."""

from dataclasses import replace

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, Reading
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.formats.drafts.measures import readings_of_spare_numbers
from sdnplace.model.estimates.fitting import fitted
from sdnplace.model.estimates.lines import is_fibre, line_for
from sdnplace.model.estimates.round_trips import Estimates
from sdnplace.model.geometry import centre_of, fill_positions, great_circle_km
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed

UNLOCATED_RULES = ("estimate", "drop", "error")
_BY_RULE = [{"unlocated": "estimate"}, {"unlocated": "drop"}]
_FAR_KM = 1000
MAX_UNLINKED_ROUTERS = 10_000  # each has a round trip to every other


def estimate_round_trips(draft: Draft) -> Estimates:
    hints = draft.hints
    draft.nodes = [node for node in draft.nodes if not node.junction]
    if draft.coordinates != "degrees":
        raise InputError(f"{draft.origin} has no links, and {draft.why_not_degrees}")
    _place_without_links(draft, hints.unlocated)
    if (routers := sum(not node.site_only for node in draft.nodes)) > MAX_UNLINKED_ROUTERS:
        raise InputError(f"{draft.origin} has {routers:,} sites and no links; the limit is {MAX_UNLINKED_ROUTERS:,}")
    positions = np.array([node.position for node in draft.nodes])
    index = {node.id: at for at, node in enumerate(draft.nodes)}
    model = hints.delay_model or ("internet" if draft.is_of_towns else "fibre")
    measured_ms = {
        (index[one], index[other]): ms for (one, other), ms in draft.pings_ms.items() if one in index and other in index
    }
    estimates = Estimates(
        positions, routers, line_for(model, positions[: routers or None], hints.route_factor), None, measured_ms
    )
    if hints.route_factor != 1 and not is_fibre(model):
        draft.note(Code.IDLE_SETTING, "The route factor was not used: it is for the delay model fibre.")
    _note_estimates(draft, estimates := fitted(estimates) if measured_ms else estimates, model)
    return estimates


def _note_estimates(draft: Draft, estimates: Estimates, model: str) -> None:
    text = f"{draft.origin} has no links, so delays come from the great circles between positions."
    if pairs := len({frozenset(pair) for pair in estimates.measured_ms}):
        draft.note(
            Code.ONLY_POSITIONS, f"Measured: {counted(pairs, 'pair')}. The other round trips are fitted to those."
        )
    elif not is_fibre(model):
        draft.note(Code.ONLY_POSITIONS, f"A round trip is taken to be {estimates.line} of the great circle.")
    elif draft.hints.route_factor != 1:
        draft.note(Code.ONLY_POSITIONS, f"{text} Route factor: {draft.hints.route_factor:g}.")
    else:
        draft.note(Code.ONLY_POSITIONS, text, "Real paths are slower: try {}.", {"delay_model": "internet"})


def _place_without_links(draft: Draft, rule: str | None) -> None:
    """A node with no position has no neighbours either, so the best guess is the middle of all the others."""
    located = [node for node in draft.nodes if node.position]
    if not (missing := [node.name for node in draft.nodes if not node.position]):
        return
    which = f"{counted(len(missing), 'node')} without a position ({listed(missing)})"
    if rule == "error" or not located or (rule is None and len(located) < len(missing)):
        raise DoubtError(f"{draft.origin} has no links, and {which}", _BY_RULE[1:])
    if rule == "drop":
        draft.nodes = located
        draft.note(Code.DROPPED_NODES, f"Dropped: {which}.")
        return
    middle = centre_of(np.array([node.position for node in located]))
    draft.nodes = [replace(node, position=node.position or middle) for node in draft.nodes]
    draft.note(
        Code.ESTIMATED_POSITIONS,
        f"Put in the middle of the others, which is a guess: {which}.",
        "Give lat and lon, or {}.",
        {"unlocated": "drop"},
    )


def note_misplaced(draft: Draft) -> None:
    """A few nodes far from all the others, which a lost minus or swapped coordinates would put among them."""
    located = (
        [node for node in draft.nodes if node.position and node.id not in draft.countries]
        if draft.coordinates == "degrees"
        else []
    )
    if len(located) < 4 or draft.lengths_are_straight:
        return
    positions = np.array([node.position for node in located])
    middle = np.median(positions, axis=0)[None]
    apart_km = great_circle_km(middle, positions)
    usual_km = np.percentile(apart_km, 75, method="lower")
    far = np.flatnonzero(apart_km > max(4 * usual_km, _FAR_KM))
    slips = {
        "a sign changed": [positions[far] * (-1, 1), positions[far] * (1, -1)],
        "lat and lon swapped": [positions[far, ::-1]],
    }
    for slip, mended in slips.items() if len(far) <= 1 + len(located) // 10 else ():
        is_near = np.any([great_circle_km(middle, each) <= 2 * usual_km for each in mended], axis=0)
        if names := [located[at].name for at in far[is_near]]:
            text = f"Far from all the others, and among them with {slip}: {listed(names)}. Check the position."
            draft.note(Code.MISPLACED, text)


def without_delays(draft: Draft, cause: str, *others: Reading) -> DoubtError:
    spare = [] if draft.measures else readings_of_spare_numbers(draft.spare_numbers, are_pinged=False)
    way = "it needs delays or lengths, or lat and lon in a table of nodes, or one delay for all"
    return DoubtError(f"{cause}; {way}", [*spare[:2], {"link_delay_ms": 1}, *others])


def needs_positions(link: DraftLink) -> bool:
    return link.delay_ms is None and link.length_km is None


def settle_positions(draft: Draft, rule: str | None) -> None:
    """Make sure that each link with no delay or length has a position in degrees at both ends."""
    bare = [link for link in draft.links if needs_positions(link)]
    needed = {end for link in bare for end in (link.source, link.target)}
    lacking = f"{counted(len(bare), 'link')} with no delay or length (first: {bare[0].source} to {bare[0].target})"
    located = sum(node.position is not None for node in draft.nodes)
    if not located:
        raise without_delays(draft, f"{draft.origin} has {lacking}, and no node has coordinates")
    if draft.coordinates != "degrees":
        raise without_delays(draft, f"{draft.origin} has {lacking}, and {draft.why_not_degrees}")
    missing = [node for node in draft.nodes if node.position is None and node.id in needed]
    if not missing:
        return
    which = f"{counted(len(missing), 'node')} without a position ({listed([node.name for node in missing])})"
    if rule == "error":
        raise DoubtError(f"{draft.origin} has {which}", [*_BY_RULE, {"link_delay_ms": 1}])
    if rule is None and 2 * located < len(draft.nodes):
        few = f"only {located} of {len(draft.nodes)} nodes have coordinates, fewer than half"
        raise without_delays(draft, f"{draft.origin}: {few}, so delays from positions would be fiction", *_BY_RULE)
    if rule == "drop":
        gone = {node.id for node in missing}
        draft.nodes = [node for node in draft.nodes if node.id not in gone]
        draft.links = [link for link in draft.links if link.source not in gone and link.target not in gone]
        draft.note(Code.DROPPED_NODES, f"Dropped, with their links: {which}.")
    else:
        _estimate_positions(draft)
        draft.note(Code.ESTIMATED_POSITIONS, f"Placed among their neighbours: {which}.")


def _estimate_positions(draft: Draft) -> None:
    index = {node.id: place for place, node in enumerate(draft.nodes)}
    given = np.array([node.position or (np.nan, np.nan) for node in draft.nodes])
    ends = np.array([(index[link.source], index[link.target]) for link in draft.links])
    draft.nodes = [
        node if np.isnan(lon) else replace(node, position=(lon, lat))
        for node, (lon, lat) in zip(draft.nodes, fill_positions(given, ends, on_globe=True).tolist(), strict=True)
    ]
