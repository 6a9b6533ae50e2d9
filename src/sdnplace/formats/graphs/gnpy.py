"""GNPy's optical networks. A site is a ROADM, and a link is the chain of fibres and amplifiers to the next one."""

from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.json_text import member, objects
from sdnplace.formats.tables.table import cell_text
from sdnplace.formats.tables.units import KM_PER_UNIT

_FIBRES, _POINT_ELEMENTS = ("Fiber", "RamanFiber"), ("Edfa", "Multiband_amplifier", "Fused")


def read_gnpy(document: Any, draft: Draft) -> Draft:
    origin = draft.origin
    elements = {cell_text(each.get("uid")): each for each in objects(member(document, "elements"), "elements", origin)}
    following: dict[str, list[str]] = {uid: [] for uid in elements}
    for connection in objects(member(document, "connections"), "connections", origin):
        one, other = (cell_text(connection.get(end)) for end in ("from_node", "to_node"))
        if one not in elements or other not in elements:
            raise InputError(f"{origin}: the connection from {one!r} to {other!r} names an unknown element")
        following[one].append(other)
    roadms, transceivers = (
        {uid for uid, each in elements.items() if cell_text(each.get("type")).rpartition(":")[2] == kind}
        for kind in ("Roadm", "Transceiver")
    )
    at_a_roadm = {uid for uid in transceivers if roadms.intersection(following[uid])}
    at_a_roadm |= transceivers.intersection(uid for roadm in roadms for uid in following[roadm])
    sites, links = [uid for uid in elements if uid in roadms or (uid in transceivers and uid not in at_a_roadm)], []
    for site in sites:
        for uid in following[site]:
            chain: dict[str, float] = {}
            while uid not in roadms and uid not in transceivers:
                if uid in chain or len(following[uid]) != 1:
                    raise InputError(
                        f"{origin}: the line from {site!r} through {uid!r} does not lead to one other site"
                    )
                chain[uid], uid = _length_km(elements[uid], origin), following[uid][0]
            if uid not in at_a_roadm:
                links.append((site, uid, {"length_km": sum(chain.values())}))
    places = (member(elements[uid], "metadata", "location") for uid in sites)
    return draft_graph(draft, zip(sites, map(_attributes, places), strict=True), links, is_directed=True)


def _attributes(location: Any) -> dict[str, Any]:
    """GNPy puts what has no position at 0, 0."""
    position = {axis: member(location, axis) for axis in ("latitude", "longitude")}
    return {"city": member(location, "city")} | (position if any(position.values()) else {})


def _length_km(element: dict[str, Any], origin: str) -> float:
    kind = cell_text(element.get("type")).rpartition(":")[2]
    if kind in _POINT_ELEMENTS:
        return 0.0
    if kind not in _FIBRES:
        raise InputError(f"{origin}: the type of {element.get('uid')!r} is {kind!r}, which GNPy does not have")
    length, unit = member(element, "params", "length"), member(element, "params", "length_units")
    try:
        return float(length) * KM_PER_UNIT[unit]
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError(
            f"{origin}: the fibre {element.get('uid')!r} needs a length, and length_units of km or m"
        ) from None
