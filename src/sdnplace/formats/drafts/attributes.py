"""Graphs with attributes, from any graph format or from networkx, into a draft."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft, looks_like_degrees
from sdnplace.formats.drafts.links import add_links
from sdnplace.formats.drafts.nodes import read_nodes
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, NODE_FIELDS, Field
from sdnplace.formats.tables.headers import is_unit_header, meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.network import require_size
from sdnplace.model.notices import Code
from sdnplace.support.words import listed

WAYPOINT = "Seacable Waypoint"  # the type of TopoHub's nodes that are only bends in a cable

Attributes = Mapping[Any, Any]
Nodes = Iterable[tuple[object, Attributes]]
Links = Iterable[tuple[object, object, Attributes]]


def draft_graph(
    draft: Draft, nodes: Nodes, links: Links, is_directed: list[bool] | bool = False, graph: Attributes | None = None
) -> Draft:
    """Fill an empty draft from (id, attributes) and (source, target, attributes). The `graph` may name units."""
    nodes, links = list(nodes), list(links)
    if not nodes:
        raise InputError(f"{draft.origin} has no nodes")
    require_size(len(nodes), len(links))
    hints = replace(
        draft.hints, columns={key: each for key, each in draft.hints.columns.items() if key not in ("id", *ENDS)}
    )
    _add_nodes(draft, nodes, hints)
    units = {key: unit for key, unit in (graph or {}).items() if isinstance(key, str) and is_unit_header(key)}
    keys = _keys([units, *(attributes for *_, attributes in links)], LINK_FIELDS, ENDS, hints)
    records = (
        (
            f"link number {number}",
            {"source": one, "target": other} | {key: each.get(key, units.get(key)) for key in keys},
        )
        for number, (one, other, each) in enumerate(links, 1)
    )
    add_links(Table.of_attributes(draft.origin, records, hints), draft, is_directed)
    return draft


def without_groups(nodes: Iterable[tuple[object, Attributes, bool]], links: Links, draft: Draft) -> Nodes:
    """A node that is marked as a group only holds others together in a drawing."""
    linked, kept, groups = {cell_text(end) for *ends, _ in links for end in ends}, [], []
    for node, attributes, is_group in nodes:
        if is_group:
            groups.append(cell_text(node))
        if not is_group or groups[-1] in linked:
            kept.append((node, {**attributes, "junction": True} if is_group else attributes))
    if groups:
        draft.note(Code.NOT_ROUTERS, f"Not routers, as they only group other nodes: {listed(groups)}.")
    return kept


def read_networkx(graph: Any, draft: Draft) -> Draft:
    return draft_graph(draft, graph.nodes(data=True), graph.edges(data=True), graph.is_directed(), graph.graph)


def _add_nodes(draft: Draft, nodes: list[tuple[object, Attributes]], hints: Hints) -> None:
    keys = _keys([attributes for _, attributes in nodes], NODE_FIELDS, ("id",), hints)
    named_axes, records = "lat" in meanings_in(keys, NODE_FIELDS, hints), []
    for number, (node, attributes) in enumerate(nodes, 1):
        record = {"id": node} | {key: attributes.get(key) for key in keys if key not in ("pos", "graphics")}
        if not named_axes and (position := _unnamed_position(attributes)):
            record |= dict(zip("xy", position, strict=True))
        if isinstance(kind := attributes.get("type"), str) and kind == WAYPOINT:
            record["junction"] = True
        records.append((f"node {cell_text(node)!r}" if cell_text(node) else f"node number {number}", record))
    draft.nodes, _ = read_nodes(Table.of_attributes(draft.origin, records, hints), draft)
    if not named_axes and any("pos" in attributes for _, attributes in nodes):
        positions = [node.position for node in draft.nodes if node.position]
        draft.coordinates = "degrees" if looks_like_degrees(positions) else "drawing"


def _keys(records: list[Attributes], fields: Mapping[str, Field], structural: Iterable[str], hints: Hints) -> list[str]:
    """The names of the attributes. Ids and ends come from the graph's own structure, so their rivals are left out."""
    keys = (key for key in dict.fromkeys(key for record in records for key in record) if isinstance(key, str))
    chosen = {choice.header for choice in hints.columns.values()} - {*structural}
    return [key for key in keys if meanings_in([key], fields, Hints()).isdisjoint(structural) or key in chosen]


def _unnamed_position(attributes: Attributes) -> list[object] | None:
    position = attributes.get("pos")
    if isinstance(drawn := attributes.get("graphics"), Mapping) and position is None:
        position = drawn.get("x"), drawn.get("y")
    if isinstance(position, str):
        position = position.strip("()[]! ").split(",")
    values = list(position) if isinstance(position, Iterable) and not isinstance(position, Mapping) else []
    return values[:2] if len(values) >= 2 else None
