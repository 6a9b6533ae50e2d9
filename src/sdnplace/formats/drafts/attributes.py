"""Graphs with attributes, from any graph format or from networkx, into a draft."""

from collections.abc import Iterable, Mapping
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft, looks_like_degrees
from sdnplace.formats.drafts.records import add_links, read_nodes
from sdnplace.formats.tables.headers import LINK_FIELDS, NODE_FIELDS, find_columns
from sdnplace.formats.tables.table import Table, cell_text

Attributes = Mapping[Any, Any]


def draft_graph(
    draft: Draft, nodes: Iterable[tuple[object, Attributes]], links: Iterable[tuple[object, object, Attributes]]
) -> Draft:
    """Fill an empty draft from (id, attributes) and (source, target, attributes)."""
    nodes, links = list(nodes), list(links)
    if not nodes:
        raise InputError(f"{draft.origin} has no nodes")
    node_keys = _keys_in_use([attributes for _, attributes in nodes], "node", draft.origin)
    link_keys = _keys_in_use([attributes for *_, attributes in links], "link", draft.origin)
    named_axes = "lat" in find_columns(node_keys, NODE_FIELDS, draft.origin)
    node_records = []
    for number, (node, attributes) in enumerate(nodes, 1):
        record = {key: attributes.get(key) for key in node_keys} | {"id": node}
        if not named_axes and (position := _unnamed_position(attributes)):
            record |= dict(zip("xy", position, strict=True))
        node_records.append((f"node {cell_text(node)!r}" if cell_text(node) else f"node number {number}", record))
    draft.nodes, _ = read_nodes(Table.of_attributes(draft.origin, node_records), draft)
    if not named_axes and any("pos" in attributes for _, attributes in nodes):
        positions = [node.position for node in draft.nodes if node.position]
        draft.coordinates = "degrees" if looks_like_degrees(positions) else "drawing"
    link_records = (
        (f"link number {number}", {key: attributes.get(key) for key in link_keys} | {"source": one, "target": other})
        for number, (one, other, attributes) in enumerate(links, 1)
    )
    add_links(Table.of_attributes(draft.origin, link_records), draft)
    return draft


def from_networkx(graph: Any) -> Draft:
    draft = Draft(cell_text(graph.name) or "graph", "the graph", [], lists_both_ways=graph.is_directed())
    return draft_graph(draft, graph.nodes(data=True), graph.edges(data=True))


def _keys_in_use(records: list[Attributes], kind: str, origin: str) -> list[str]:
    """The attribute names that mean something here. Ids and ends come from the graph's own structure."""
    keys = [key for key in dict.fromkeys(key for record in records for key in record) if isinstance(key, str)]
    fields = {
        meaning: field
        for meaning, field in (NODE_FIELDS if kind == "node" else LINK_FIELDS).items()
        if meaning not in ("id", "source", "target")
    }
    return [column.header for column in find_columns(keys, fields, origin).values()]


def _unnamed_position(attributes: Attributes) -> list[object] | None:
    position = attributes.get("pos")
    if isinstance(drawn := attributes.get("graphics"), Mapping) and position is None:
        position = drawn.get("x"), drawn.get("y")
    if isinstance(position, str):
        position = position.strip("()[]! ").split(",")
    values = list(position) if isinstance(position, Iterable) and not isinstance(position, Mapping) else []
    return values[:2] if len(values) >= 2 else None
