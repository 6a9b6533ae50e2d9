"""The IETF's network topology model (RFC 8345) in JSON. Its links go one way, and it has no delays of its own.

Those come from two models that augment it: RFC 8795's te-delay-metric, in microseconds, and the lengths of Open
ROADM's spans, in metres. Any other leaf can be named with --column.
"""

import re
from collections.abc import Iterator
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.json_text import member, objects
from sdnplace.formats.tables.table import cell_text
from sdnplace.support.words import listed


def read_rfc8345(networks: Any, draft: Draft) -> Draft:
    network = _chosen(objects([networks] if isinstance(networks, dict) else networks, "network", draft.origin), draft)
    nodes = objects(member(network, "node"), "node", draft.origin)
    links = [
        (member(link, "source", "source-node"), member(link, "destination", "dest-node"), _link_attributes(link))
        for link in objects(member(network, "link") or [], "link", draft.origin)
    ]
    return draft_graph(draft, ((member(node, "node-id"), dict(_leaves(node))) for node in nodes), links, True)


def _chosen(networks: list[dict[str, Any]], draft: Draft) -> dict[str, Any]:
    """A file may hold several layers. They are picked as a workbook's sheets are."""
    named = {cell_text(member(network, "network-id")): network for network in networks}
    if wanted := [name for name in draft.hints.sheets if name in named]:
        draft.hints.followed.add(f"sheet {wanted[0]}")
    elif len(wanted := [name for name in named if member(named[name], "link")] or list(named)) != 1:
        raise InputError(
            f"{draft.origin} holds {len(wanted)} networks ({listed(wanted, 8)}); pick one with --sheet NAME"
        )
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
