"""From a draft to a network: one rule for each kind of mess, and a note wherever a rule changed something."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.model.geometry import fill_positions, great_circle_km
from sdnplace.model.network import KM_PER_MS, Link, Network
from sdnplace.model.paths import Paths
from sdnplace.support.words import counted, listed

UNLOCATED_RULES = ("estimate", "drop", "error")
_OFFER = "give delays or lengths, or lat and lon in a --nodes table, or one delay for all with --link-delay 1ms"


def build_network(draft: Draft, unlocated: str | None, link_delay_ms: float | None, route_factor: float) -> Network:
    _drop_loops(draft)
    _replace_drawn_lengths(draft, link_delay_ms)
    if link_delay_ms is not None:
        _give_one_delay(draft, link_delay_ms)
    elif any(map(_needs_positions, draft.links)):
        _settle_positions(draft, unlocated)
        if 0 < (bare := sum(map(_needs_positions, draft.links))) < len(draft.links):
            which = f"{counted(bare, 'link')} with no delay or length"
            draft.notes.append(f"{which} took the great circle between its ends.")
    links = _timed_links(draft, route_factor)
    if draft.lists_both_ways:
        links = _merge_directions(links, draft.notes)
    if parallel := len(links) - len({frozenset((link.source, link.target)) for link in links}):
        draft.notes.append(f"{counted(parallel, 'parallel link')}: the shortest between two nodes counts.")
    if junctions := sum(node.junction for node in draft.nodes):
        if draft.measured_rtt_ms:
            raise InputError(f"{draft.origin}: a matrix of measured round trips cannot have junctions")
        draft.notes.append(f"{counted(junctions, 'junction')}: traffic passes, with no requests and no controller.")
    measured = tuple(map(tuple, draft.measured_rtt_ms)) if draft.measured_rtt_ms else None
    network = Network(draft.name, tuple(draft.nodes), tuple(links), draft.coordinates, measured, tuple(draft.notes))
    return _with_island_note(network)


def _needs_positions(link: DraftLink) -> bool:
    return link.delay_ms is None and link.length_km is None


def _drop_loops(draft: Draft) -> None:
    if loops := [link.source for link in draft.links if link.source == link.target]:
        draft.links = [link for link in draft.links if link.source != link.target]
        draft.notes.append(f"{counted(len(loops), 'link')} from a node to itself left out (at {listed(loops)}).")


def _replace_drawn_lengths(draft: Draft, link_delay_ms: float | None) -> None:
    if not (draft.lengths_are_straight and draft.coordinates == "drawing"):
        return
    if link_delay_ms is None:
        draft.notes.append(
            f"The lengths in {draft.name} come from positions in a drawing, so its delays are not real."
            " --link-delay 1ms replaces them."
        )
    else:
        draft.links = [replace(link, length_km=None) for link in draft.links]


def _give_one_delay(draft: Draft, delay_ms: float) -> None:
    if bare := sum(map(_needs_positions, draft.links)):
        draft.links = [replace(link, delay_ms=delay_ms) if _needs_positions(link) else link for link in draft.links]
        draft.notes.append(f"{counted(bare, 'link')} with no delay or length of its own got {delay_ms:g} ms.")
    else:
        draft.notes.append("The link delay was not used: every link has a delay or a length of its own.")


def _settle_positions(draft: Draft, rule: str | None) -> None:
    """Make sure that each link with no delay or length has a position in degrees at both ends."""
    bare = [link for link in draft.links if _needs_positions(link)]
    needed = {end for link in bare for end in (link.source, link.target)}
    lacking = f"{counted(len(bare), 'link')} with no delay or length (first: {bare[0].source} to {bare[0].target})"
    located = sum(node.position is not None for node in draft.nodes)
    if not located:
        raise InputError(f"{draft.origin} has {lacking}, and no node has coordinates; {_OFFER}")
    if draft.coordinates != "degrees":
        raise InputError(f"{draft.origin} has {lacking}, and {draft.why_not_degrees}; {_OFFER}")
    missing = [node for node in draft.nodes if node.position is None and node.id in needed]
    if not missing:
        return
    which = f"{counted(len(missing), 'node')} without a position ({listed([node.name for node in missing])})"
    if rule == "error":
        raise InputError(f"{draft.origin} has {which}; use --unlocated estimate or drop, or --link-delay 1ms")
    if rule is None and 2 * located < len(draft.nodes):
        raise InputError(
            f"{draft.origin}: only {located} of {len(draft.nodes)} nodes have coordinates, fewer than half, so delays"
            " from positions would be fiction; use --link-delay 1ms, or insist with --unlocated estimate or drop"
        )
    if rule == "drop":
        gone = {node.id for node in missing}
        draft.nodes = [node for node in draft.nodes if node.id not in gone]
        draft.links = [link for link in draft.links if link.source not in gone and link.target not in gone]
        draft.notes.append(f"Dropped, with their links: {which}.")
    else:
        _estimate_positions(draft)
        draft.notes.append(f"Placed among their neighbours: {which}.")


def _estimate_positions(draft: Draft) -> None:
    index = {node.id: place for place, node in enumerate(draft.nodes)}
    given = np.array([node.position or (np.nan, np.nan) for node in draft.nodes])
    ends = np.array([(index[link.source], index[link.target]) for link in draft.links])
    draft.nodes = [
        node if np.isnan(lon) else replace(node, position=(lon, lat))
        for node, (lon, lat) in zip(draft.nodes, fill_positions(given, ends, on_globe=True).tolist(), strict=True)
    ]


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
        draft.notes.append(applied if stretched else "The route factor was not used: no length comes from positions.")
    if (adrift := np.isnan(delays_ms)).any():
        if adrift.all():
            raise InputError(f"{draft.origin}: no link has an end with a position; {_OFFER}")
        delays_ms[adrift] = typical_ms = np.median(delays_ms[~adrift])
        links = counted(int(adrift.sum()), "link")
        draft.notes.append(f"{links} in a part with no positions at all got the median delay, {typical_ms:.3g} ms.")
    return [Link(link.source, link.target, ms) for link, ms in zip(draft.links, delays_ms.tolist(), strict=True)]


def _merge_directions(links: list[Link], notes: list[str]) -> list[Link]:
    """A-B and B-A are one fibre. As two, each would seem to protect the other from a cut."""
    merged: list[Link] = []
    unanswered: dict[tuple[str, str], list[int]] = defaultdict(list)
    for link in links:
        if waiting := unanswered[link.target, link.source]:
            place = waiting.pop()
            merged[place] = replace(merged[place], delay_ms=min(merged[place].delay_ms, link.delay_ms))
        else:
            unanswered[link.source, link.target].append(len(merged))
            merged.append(link)
    if twice := len(links) - len(merged):
        notes.append(f"{counted(twice, 'link')} listed in both directions, each taken once with its shorter delay.")
    return merged


def _with_island_note(network: Network) -> Network:
    islands = Paths(network).islands().tolist()
    sizes = Counter(islands)
    if len(sizes) == 1:
        return network
    largest = sizes.most_common(1)[0][0]
    outside = [network.router_label(router) for router, island in enumerate(islands) if island != largest]
    note = f"The network has {len(sizes)} islands, each with its own controllers. Off the largest: {listed(outside)}."
    return replace(network, notes=(*network.notes, note))
