"""Any source in, a network out. The format is told from the content."""

import os
from pathlib import Path
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import from_networkx
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.records import overlay_nodes
from sdnplace.formats.drafts.rules import UNLOCATED_RULES, build_network
from sdnplace.formats.files import FilePath, decode, read_bytes
from sdnplace.formats.graphs.gml import is_gml, read_gml
from sdnplace.formats.graphs.graphml import declared_encoding, read_graphml
from sdnplace.formats.graphs.node_link import read_node_link
from sdnplace.formats.graphs.rocketfuel import is_rocketfuel, read_rocketfuel
from sdnplace.formats.graphs.sndlib import is_sndlib, read_sndlib
from sdnplace.formats.json_text import parse_json
from sdnplace.formats.networks.builtin import find_key, read_builtin
from sdnplace.formats.networks.spreadsheet import find_node_table, read_spreadsheet
from sdnplace.formats.tables.sheets import is_workbook, read_delimited, read_sheets, read_workbook
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.model.network import Network
from sdnplace.support.validate import require_choice, require_number

DECIMAL_MARKS = {"point": ".", "comma": ","}


def load(
    source: Any,
    nodes: FilePath | None = None,
    *,
    unlocated: str | None = None,
    link_delay_ms: float | None = None,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a network from a built-in name, a file or a networkx graph.

    Args:
        source: A TopoHub key such as "topozoo/Uninett2010", a path, or a networkx graph.
        nodes: A table of node attributes: id, name, lat, lon, rate, capacity, site.
        unlocated: "estimate", "drop" or "error", for nodes without a position. By default they are estimated,
            unless they are more than half of all.
        link_delay_ms: The one-way delay of each link that has neither a delay nor a length.
        route_factor: How much longer the fibre is than the straight line between two positions.
        encoding: The code page of text files that are not Unicode, such as "cp1250".
        decimal: "point" or "comma", for tables in which a number such as 1,234 is ambiguous.
    """
    if unlocated is not None:
        require_choice("unlocated", unlocated, UNLOCATED_RULES)
    if decimal is not None:
        require_choice("decimal", decimal, DECIMAL_MARKS)
    if link_delay_ms is not None:
        link_delay_ms = require_number("the link delay", link_delay_ms, zero=True)
    if require_number("the route factor", route_factor) < 1:
        raise InputError(f"the route factor must be 1 or more, not {route_factor:g}: no route beats the straight line")
    mark, node_table = DECIMAL_MARKS.get(decimal or ""), None
    notes: list[str] = []
    if nodes is not None:
        origin = _shown(nodes)
        node_table = find_node_table(read_sheets(read_bytes(nodes), origin, encoding, notes), origin, mark, notes)
    draft = _read_source(source, node_table, encoding, mark, notes)
    draft.notes[:0] = notes
    return build_network(draft, unlocated, link_delay_ms, route_factor)


def as_network(source: Any) -> Network:
    return source if isinstance(source, Network) else load(source)


def _shown(path: FilePath) -> str:
    """The file's name without its folder: notes travel with the plan."""
    return cell_text(Path(path).name)


def _read_source(source: Any, nodes: Table | None, encoding: str | None, mark: str | None, notes: list[str]) -> Draft:
    if hasattr(source, "is_directed"):
        return _overlaid(from_networkx(source), nodes)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a network comes from a name, a path or a networkx graph, not a {type(source).__name__}")
    is_file = os.path.exists(source) and not os.path.isdir(source)
    if isinstance(source, str) and not is_file and not Path(source).suffix and not os.path.isabs(source):
        return _overlaid(read_builtin(find_key(source)), nodes)
    content, origin, name = read_bytes(source), _shown(source), cell_text(Path(source).stem)
    if is_workbook(content):
        return read_spreadsheet(read_workbook(content, origin), nodes, Draft(name, origin, []), mark)
    text = decode(content, origin, encoding or declared_encoding(content), notes)
    if draft := _read_graph_text(text, name, origin, Path(source).suffix.lower()):
        return _overlaid(draft, nodes)
    return read_spreadsheet([read_delimited(text, origin)], nodes, Draft(name, origin, []), mark)


def _read_graph_text(text: str, name: str, origin: str, suffix: str) -> Draft | None:
    start = text.lstrip()[:2]
    if start[:1] == "{" or start == "[{" or (start[:1] == "[" and suffix == ".json"):
        return read_node_link(parse_json(text, origin), Draft(name, origin, []))
    if start[:1] == "<":
        return read_graphml(text, name, origin)
    for recognises, read in ((is_gml, read_gml), (is_sndlib, read_sndlib)):
        if recognises(text):
            return read(text, name, origin)
    if suffix not in (".csv", ".tsv") and is_rocketfuel(text):
        return read_rocketfuel(text, name, origin)
    return None


def _overlaid(draft: Draft, nodes: Table | None) -> Draft:
    if nodes:
        overlay_nodes(nodes, draft)
    return draft
