"""Node-link JSON, as networkx, D3 and TopoHub write it."""

from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft


def read_node_link(document: Any, draft: Draft) -> Draft:
    """Fill an empty draft from a parsed document."""
    if not isinstance(document, dict):
        document = {}
    if "format_version" in document and "problem" in document:
        raise InputError(f"{draft.origin} is a plan, not a network; try: sdnplace check {draft.origin}")
    if "edges" in document and "links" in document:
        raise InputError(f"{draft.origin} has both 'edges' and 'links'; keep one")
    nodes, links = document.get("nodes"), document.get("edges", document.get("links"))
    if not all(isinstance(part, list) and all(isinstance(item, dict) for item in part) for part in (nodes, links)):
        raise InputError(f"{draft.origin} is not node-link JSON: it needs lists of objects under 'nodes' and 'links'")
    assert nodes is not None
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
