"""Any source in, a network out. The format is told from the content."""

import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import from_networkx
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.nodes import overlay_nodes
from sdnplace.formats.drafts.positions import UNLOCATED_RULES
from sdnplace.formats.drafts.rules import build_network
from sdnplace.formats.files import STREAM, decode, plain_name, read_bytes
from sdnplace.formats.graphs.detect import read_graph
from sdnplace.formats.networks.builtin import find_key, read_builtin
from sdnplace.formats.networks.matrix import read_array
from sdnplace.formats.networks.pairs import take_as_pairs
from sdnplace.formats.networks.spreadsheet import find_node_table, read_spreadsheet
from sdnplace.formats.tables.delimited import read_delimited
from sdnplace.formats.tables.frames import frame_sheet, is_frame
from sdnplace.formats.tables.hints import SHAPES, Hints, choices
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.formats.tables.workbook import is_workbook, read_sheets, read_workbook
from sdnplace.formats.xml_text import declared_encoding
from sdnplace.model.network import Network
from sdnplace.support.validate import require_choice, require_number

DECIMAL_MARKS = {"point": ".", "comma": ","}


def load(
    source: Any,
    nodes: Any = None,
    *,
    unlocated: str | None = None,
    link_delay_ms: float | None = None,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    sheet: str | Iterable[str] | None = None,
    read_as: str | None = None,
) -> Network:
    """Read a network from a built-in name, a file, a networkx graph, a NumPy array or a pandas frame.

    Args:
        source: A TopoHub key such as "topozoo/Uninett2010", a path, a networkx graph, a pandas frame, or an array of
            round trips in ms, routers by sites.
        nodes: A file or a frame of node attributes: id, name, lat, lon, rate, capacity, site. Of a list of
            them, each adds to those before it.
        unlocated: "estimate", "drop" or "error", for nodes without a position. By default they are estimated,
            unless they are more than half of all.
        link_delay_ms: The one-way delay of each link that has neither a delay nor a length.
        route_factor: How much longer the fibre is than the straight line between two positions.
        encoding: The code page of text files that are not Unicode, such as "cp1250".
        decimal: "point" or "comma", for tables in which a number such as 1,234 is ambiguous.
        columns: Which column or attribute holds what, such as {"id": "Site Code", "rtt_us": "mean"}. A key may carry
            a unit. It may say its table, as in "link.availability". A value may be a column's number, from 1, or
            None for no column at all. For a column of yes and no, it may say which values mean yes: "Site Type=DC,Hub".
        sheet: The sheet of a workbook to read, or several.
        read_as: "links", "pairs" for round trips that were measured end to end, or "matrix".
    """
    if unlocated is not None:
        require_choice("unlocated", unlocated, UNLOCATED_RULES)
    if decimal is not None:
        require_choice("decimal", decimal, DECIMAL_MARKS)
    if link_delay_ms is not None:
        link_delay_ms = require_number("the link delay", link_delay_ms, zero=True)
    if require_number("the route factor", route_factor) < 1:
        raise InputError(f"the route factor must be 1 or more, not {route_factor:g}: no route beats the straight line")
    if read_as is not None:
        require_choice("the shape of a table", read_as, SHAPES)
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must map keys to headers, such as {{'id': 'Site Code'}}, not {columns!r}")
    sheets = tuple(map(str, sheet)) if isinstance(sheet, list | tuple) else () if sheet is None else (str(sheet),)
    hints = Hints(
        encoding, DECIMAL_MARKS.get(decimal or ""), choices(columns or {}), sheets, read_as, link_delay_ms is not None
    )
    notes: list[str] = []
    with _without_garbage_collection():
        draft = _read_source(source, [_node_table(each, hints, notes) for each in _several(nodes)], hints, notes)
    hints.require_followed(draft.origin)
    draft.notes[:0] = notes
    return build_network(draft, unlocated, link_delay_ms, route_factor)


def as_network(source: Any) -> Network:
    return source if isinstance(source, Network) else load(source)


def _several(nodes: Any) -> list[Any]:
    return [] if nodes is None else list(nodes) if isinstance(nodes, list | tuple) else [nodes]


def _node_table(nodes: Any, hints: Hints, notes: list[str]) -> Table:
    if is_frame(nodes):
        origin, sheets = "the frame of nodes", [frame_sheet(nodes, "the frame of nodes", "router")]
    elif isinstance(nodes, str | os.PathLike):
        origin = cell_text(plain_name(nodes))
        sheets = read_sheets(read_bytes(nodes), origin, hints.encoding, notes)
    else:
        raise InputError(f"a table of nodes comes from a path or a pandas frame, not a {type(nodes).__name__}")
    return find_node_table(sheets, origin, hints, notes)


def _read_source(source: Any, nodes: list[Table], hints: Hints, notes: list[str]) -> Draft:
    if hasattr(source, "is_directed"):
        return _overlaid(from_networkx(source, hints), nodes)
    if is_frame(source):
        return read_spreadsheet(
            [frame_sheet(source, "the frame")], nodes, Draft("frame", "the frame", hints, is_in_memory=True)
        )
    if isinstance(source, np.ndarray):
        return _overlaid(read_array(source, Draft("array", "the array", hints, is_in_memory=True)), nodes)
    if not isinstance(source, str | os.PathLike):
        kinds = "a name, a path, a networkx graph, a NumPy array or a pandas frame"
        raise InputError(f"a network comes from {kinds}, not a {type(source).__name__}")
    is_file = source == STREAM or (os.path.exists(source) and not os.path.isdir(source))
    if isinstance(source, str) and not is_file and not Path(source).suffix and not os.path.isabs(source):
        return _overlaid(read_builtin(find_key(source), hints), nodes)
    content, name = read_bytes(source), plain_name(source)
    draft = Draft(cell_text(name.stem), cell_text(name), hints)
    if is_workbook(content):
        return read_spreadsheet(read_workbook(content, draft.origin), nodes, draft)
    text = decode(content, draft.origin, hints.encoding or declared_encoding(content), notes)
    if read_graph(text, name.suffix.lower(), draft):
        return _overlaid(draft, nodes)
    return read_spreadsheet([read_delimited(text, draft.origin)], nodes, draft)


def _overlaid(draft: Draft, nodes: list[Table]) -> Draft:
    for table in nodes:
        overlay_nodes(table, draft)
    if draft.hints.read_as == "pairs":
        take_as_pairs(draft)
    elif draft.hints.read_as == "links" and draft.links:
        draft.hints.followed.add("shape")
    return draft


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """It would go through all the rows again and again while they are made, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
