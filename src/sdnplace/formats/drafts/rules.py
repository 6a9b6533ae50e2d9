"""From a draft to a network: one rule for each kind of mess, and a note wherever a rule changed something."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import compress

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.formats.drafts.last_look import last_look
from sdnplace.formats.drafts.plausibility import check_plausibility
from sdnplace.formats.drafts.positions import (
    estimate_round_trips,
    needs_positions,
    note_misplaced,
    settle_positions,
    without_delays,
)
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import KM_PER_MS, Input, Link, Network, RoundTrips
from sdnplace.model.notices import Code
from sdnplace.model.paths import Paths
from sdnplace.support.words import counted, listed


def build_network(draft: Draft, inputs: tuple[Input, ...]) -> Network:
    unlocated, link_delay_ms, route_factor = draft.hints.unlocated, draft.hints.link_delay_ms, draft.hints.route_factor
    _drop_loops(draft)
    note_misplaced(draft)
    measured = None if draft.measured_rtt_ms is None else RoundTrips(draft.measured_rtt_ms)
    if draft.has_only_positions:
        measured, route_factor = estimate_round_trips(draft), 1
    _merge_directions(draft)
    check_plausibility(draft)
    _replace_drawn_lengths(draft, link_delay_ms)
    if link_delay_ms is not None:
        _give_one_delay(draft, link_delay_ms)
    elif any(map(needs_positions, draft.links)):
        settle_positions(draft, unlocated)
        if 0 < (bare := sum(map(needs_positions, draft.links))) < len(draft.links):
            which = f"{counted(bare, 'link')} with no delay or length"
            draft.note(Code.FILLED_DELAYS, f"{which} took the great circle between its ends.")
    links = _timed_links(draft, route_factor)
    if parallel := len(links) - len({frozenset((link.source, link.target)) for link in links}):
        draft.note(Code.MERGED, f"{counted(parallel, 'parallel link')}: the shortest between two nodes counts.")
    if junctions := sum(node.junction for node in draft.nodes):
        if draft.measured_rtt_ms is not None:
            raise InputError(f"{draft.origin}: a matrix of measured round trips cannot have junctions")
        draft.note(
            Code.NOT_ROUTERS, f"{counted(junctions, 'junction')}: traffic passes, with no requests and no controller."
        )
    network = Network(
        draft.name,
        tuple(draft.nodes),
        tuple(links),
        draft.coordinates,
        measured,
        notes=tuple(notice.note for notice in draft.notices),
        notices=tuple(draft.notices),
        notes_on_cuts=tuple(draft.notes_on_cuts),
        columns=tuple(draft.columns),
        inputs=inputs,
        currency=draft.currency,
        reason=draft.reason,
        open_places=tuple(draft.open_places),
        keeps_zones=bool(draft.hints.stay_within),
    )
    if not draft.has_only_positions:
        _note_islands(draft, network)
    last_look(draft, network)
    return network.with_notices(*draft.notices[len(network.notices) :])


def drop_unwanted(draft: Draft) -> None:
    """Those that a table of nodes, laid over the source, has left out."""
    if not draft.unwanted:
        return
    is_kept = np.array([draft.unwanted.isdisjoint((node.id.casefold(), node.name.casefold())) for node in draft.nodes])
    draft.nodes = list(compress(draft.nodes, is_kept))
    ids = {node.id for node in draft.nodes}
    draft.links = [link for link in draft.links if link.source in ids and link.target in ids]
    if draft.measured_rtt_ms is not None:
        draft.measured_rtt_ms = draft.measured_rtt_ms[np.ix_(is_kept[: len(draft.measured_rtt_ms)], is_kept)]


def _drop_loops(draft: Draft) -> None:
    if loops := [link.source for link in draft.links if link.source == link.target]:
        draft.links, draft.loops = [link for link in draft.links if link.source != link.target], len(loops)
        draft.note(Code.NOT_USED, f"{counted(len(loops), 'link')} from a node to itself left out (at {listed(loops)}).")


def _replace_drawn_lengths(draft: Draft, link_delay_ms: float | None) -> None:
    if not (draft.lengths_are_straight and draft.coordinates == "drawing"):
        return
    if link_delay_ms is None:
        draft.note(
            Code.DOUBTFUL_DELAYS,
            f"The lengths in {draft.name} come from positions in a drawing, so its delays are not real.",
            "{} replaces them.",
            {"link_delay_ms": 1},
        )
    else:
        draft.links = [replace(link, length_km=None) for link in draft.links]


def _give_one_delay(draft: Draft, delay_ms: float) -> None:
    if bare := sum(map(needs_positions, draft.links)):
        draft.links = [replace(link, delay_ms=delay_ms) if needs_positions(link) else link for link in draft.links]
        draft.note(
            Code.FILLED_DELAYS, f"{counted(bare, 'link')} with no delay or length of its own got {delay_ms:g} ms."
        )
    else:
        draft.note(Code.IDLE_SETTING, "The link delay was not used: every link has a delay or a length of its own.")


def _timed_links(draft: Draft, route_factor: float) -> list[Link]:
    """A link's delay is the one given, else its length at the speed of light in fibre, else the great circle's."""
    position = {node.id: node.position or (np.nan, np.nan) for node in draft.nodes}
    ends = np.array([(position[link.source], position[link.target]) for link in draft.links]).reshape(-1, 2, 2)
    delays_ms, stretched = great_circle_km(ends[:, 0], ends[:, 1]) * route_factor / KM_PER_MS, 0
    for place, link in enumerate(draft.links):
        straight = link.delay_ms is None and (link.length_km is None or draft.lengths_are_straight)
        stretched += straight
        if link.delay_ms is not None:
            delays_ms[place] = link.delay_ms
        elif link.length_km is not None:
            delays_ms[place] = link.length_km * (route_factor if straight else 1) / KM_PER_MS
    if route_factor != 1:
        applied = f"{counted(stretched, 'straight-line length')} multiplied by the route factor, {route_factor:g}."
        idle = "The route factor was not used: no length comes from positions."
        draft.note(*(Code.FILLED_DELAYS, applied) if stretched else (Code.IDLE_SETTING, idle))
    if (adrift := np.isnan(delays_ms)).any():
        if adrift.all():
            raise without_delays(draft, f"{draft.origin}: no link has an end with a position")
        delays_ms[adrift] = typical_ms = np.median(delays_ms[~adrift])
        links = counted(int(adrift.sum()), "link")
        draft.note(
            Code.FILLED_DELAYS, f"{links} in a part with no positions at all got the median delay, {typical_ms:.3g} ms."
        )
    return [
        Link(link.source, link.target, ms, link.availability, link.risks)
        for link, ms in zip(draft.links, delays_ms.tolist(), strict=True)
    ]


def _merge_directions(draft: Draft) -> None:
    """A-B and B-A are one fibre. As two, each would seem to protect the other from a cut."""
    merged: list[DraftLink] = []
    unanswered: dict[tuple[str, str], list[int]] = defaultdict(list)
    for link in draft.links:
        if link.is_directed and (waiting := unanswered.get((link.target, link.source))):
            there = merged[place := waiting.pop(0)]
            means = _mean(there.delay_ms, link.delay_ms), _mean(there.length_km, link.length_km)
            given = [each.availability for each in (there, link) if each.availability is not None]
            risks = tuple(dict.fromkeys(there.risks + link.risks))
            merged[place] = DraftLink(there.source, there.target, *means, False, min(given, default=None), risks)
            continue
        if link.is_directed:
            unanswered[link.source, link.target].append(len(merged))
        merged.append(link)
    if twice := len(draft.links) - len(merged):
        draft.note(
            Code.MERGED,
            f"{counted(twice, 'link')} listed in both directions, each taken once: its round trip is their sum.",
        )
    draft.links = merged


def _mean(one: float | None, other: float | None) -> float | None:
    return one if other is None else other if one is None else (one + other) / 2


def _note_islands(draft: Draft, network: Network) -> None:
    islands = Paths(network).islands().tolist()
    if len(sizes := Counter(islands)) > 1:
        largest = sizes.most_common(1)[0][0]
        outside = listed([network.router_label(router) for router, island in enumerate(islands) if island != largest])
        draft.note(
            Code.ISLANDS,
            f"The network has {len(sizes)} islands, each with its own controllers. Off the largest: {outside}.",
        )
