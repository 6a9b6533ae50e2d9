"""Node-link JSON, as networkx, D3 and TopoHub write it."""

from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.json_text import are_records


def is_node_link(document: Any) -> bool:
    """Where the links name their ends in another way, the two lists are read as tables."""
    if not isinstance(document, dict):
        return False
    nodes, links = document.get("nodes"), document.get("edges", document.get("links"))
    if not (isinstance(links, list) and are_records(nodes) and (are_records(links) or not links)):
        return False
    return not links or any(isinstance(link.get("source", link.get("from")), str | int | float) for link in links)


def read_node_link(document: dict[str, Any], draft: Draft) -> Draft:
    """Fill an empty draft from a parsed document."""
    if "edges" in document and "links" in document:
        raise InputError(f"{draft.origin} has both 'edges' and 'links'; keep one")
    nodes, links = document["nodes"], document["edges" if "edges" in document else "links"]
    numbered = not any("id" in node for node in nodes)  # D3's links may count the nodes, or name them
    named = numbered and any(isinstance(link.get("source"), str) for link in links)
    return draft_graph(
        draft,
        (
            (node.get("name") if named else place if numbered else node.get("id"), node)
            for place, node in enumerate(nodes)
        ),
        ((link.get("source", link.get("from")), link.get("target", link.get("to")), link) for link in links),
        document.get("directed") is True,
        document["graph"] if isinstance(document.get("graph"), dict) else None,
    )
