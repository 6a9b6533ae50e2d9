"""The IETF's network topology model (RFC 8345) in JSON. Its links go one way, and it has no delays of its own.

Those come from two models that augment it: RFC 8795's te-delay-metric, in microseconds, and the lengths of Open
ROADM's spans, in metres. Any other leaf can be named in `columns`.
"""

import re
from collections.abc import Iterator
from typing import Any

from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.json_text import are_records, member, objects
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed


def networks_in(document: Any) -> list[dict[str, Any]]:
    """OpenDaylight's OpenFlow topology follows a draft of the model, in which a network is a "topology"."""
    for path in (("networks", "network"), ("network",), ("network-topology", "topology"), ("topology",)):
        found = member(document, *path)
        networks = [found] if isinstance(found, dict) else found
        if are_records(networks) and any(_name_of(network) for network in networks):
            return list(networks)
    return []


def read_rfc8345(networks: list[dict[str, Any]], draft: Draft) -> Draft:
    network = _chosen(networks, draft)
    nodes = {
        cell_text(member(node, "node-id")): node for node in objects(member(network, "node"), "node", draft.origin)
    }
    if hosts := [name for name in nodes if name.startswith("host:")]:
        draft.note(Code.NOT_ROUTERS, f"Not routers: {counted(len(hosts), 'host')} ({listed(hosts)}).")
    site_of = {name: _site(node) or name for name, node in nodes.items()}
    sites = {site_of[name]: dict(_leaves(node)) for name, node in nodes.items() if name not in hosts}
    if merged := len(nodes) - len(hosts) - len(sites):
        draft.note(
            Code.MERGED, f"A site is one router: {len(sites) + merged:,} nodes make {counted(len(sites), 'site')}."
        )
    links = []
    for link in objects(member(network, "link") or [], "link", draft.origin):
        ends = [cell_text(member(link, *path)) for path in (("source", "source-node"), ("destination", "dest-node"))]
        one, other = (site_of.get(end, end) for end in ends)
        if not any(end.startswith("host:") for end in ends) and (one != other or ends[0] == ends[1]):
            links.append((one, other, _link_attributes(link)))
    return draft_graph(draft, sites.items(), links, True)


def _name_of(network: dict[str, Any]) -> str:
    return cell_text(member(network, "network-id") or member(network, "topology-id"))


def _site(node: dict[str, Any]) -> str:
    """In Open ROADM a node is a part of a device. It rests on that device, and on the building that holds it."""
    supports = member(node, "supporting-node")
    below = (
        {cell_text(member(each, "network-ref")): member(each, "node-ref") for each in supports}
        if are_records(supports)
        else {}
    )
    return cell_text(below.get("clli-network") or below.get("openroadm-network"))


def _chosen(networks: list[dict[str, Any]], draft: Draft) -> dict[str, Any]:
    """A file may hold several layers. They are picked as a workbook's sheets are."""
    named = {_name_of(network): network for network in networks}
    if wanted := [name for name in draft.hints.sheets if name in named]:
        draft.hints.followed.add(f"sheet {wanted[0]}")
    elif len(wanted := [name for name in named if member(named[name], "link")] or list(named)) != 1:
        cause = f"{draft.origin} holds {len(wanted)} networks ({listed(wanted, 8)})"
        raise DoubtError(cause, ({"sheet": [name]} for name in wanted))
    return named[wanted[0]]


def _link_attributes(link: dict[str, Any]) -> dict[str, Any]:
    attributes = dict(_leaves(link))
    if "te-delay-metric" in attributes:
        attributes["te-delay-metric (us)"] = attributes.pop("te-delay-metric")
    pieces = member(link, "OMS-attributes", "span", "link-concatenation")
    if isinstance(pieces, list) and pieces:
        lengths_m = [cell_text(member(piece, "SRLG-length")) for piece in pieces]
        are_numbers = all(re.fullmatch(r"\d+\.?\d*", length) for length in lengths_m)
        attributes["SRLG-length (m)"] = sum(map(float, lengths_m)) if are_numbers else " ".join(lengths_m)
    return attributes


def _leaves(container: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Those outside any list, by their names without the module's."""
    for key, value in container.items():
        if isinstance(value, dict):
            yield from _leaves(value)
        elif not isinstance(value, list):
            yield key.rpartition(":")[2], value
