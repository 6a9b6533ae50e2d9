"""Which format a file is in."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.files import decode
from sdnplace.formats.foreign import refuse_foreign
from sdnplace.formats.graphs.brite import is_brite, read_brite
from sdnplace.formats.graphs.geojson import read_geojson
from sdnplace.formats.graphs.gml import is_gml, read_gml
from sdnplace.formats.graphs.gnpy import read_gnpy
from sdnplace.formats.graphs.graphml import read_graphml
from sdnplace.formats.graphs.minindn import is_minindn, read_minindn
from sdnplace.formats.graphs.node_link import is_node_link, read_node_link
from sdnplace.formats.graphs.repetita import is_repetita, read_repetita
from sdnplace.formats.graphs.rfc8345 import networks_in, read_rfc8345
from sdnplace.formats.graphs.sndlib import is_sndlib, read_sndlib, read_sndlib_xml
from sdnplace.formats.json_text import is_json, member, parse_json
from sdnplace.formats.tables.records import json_sheets
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.workbook import is_workbook, read_workbook, text_sheets
from sdnplace.formats.xml_text import declared_encoding, parse_xml
from sdnplace.model.notices import Notice
from sdnplace.options.spelling import named

_TEXT_FORMATS = (
    (is_gml, read_gml),
    (is_sndlib, read_sndlib),
    (is_repetita, read_repetita),
    (is_brite, read_brite),
    (is_minindn, read_minindn),
)

Opened = Callable[[Draft], Draft] | list[Sheet]  # what reads a graph into an empty draft; or else the file's tables


def open_content(content: bytes, origin: str, encoding: str | None, notices: list[Notice]) -> Opened:
    refuse_foreign(content, origin)
    if is_workbook(content):
        return read_workbook(content, origin)
    text = decode(content, origin, encoding or declared_encoding(content), notices)
    if is_json(text, origin):
        return _open_json(parse_json(text, origin), origin)
    if re.match(r"\s*<", text):
        root = parse_xml(text, origin)
        return partial(read_graphml if root.find("networkStructure") is None else read_sndlib_xml, root)
    graph = next((partial(read, text) for recognises, read in _TEXT_FORMATS if recognises(text)), None)
    return graph or text_sheets(text, origin)


def _open_json(document: Any, origin: str) -> Opened:
    if member(document, "format_version") and member(document, "problem"):
        raise InputError(f"{origin} is a plan, not a network; try: sdnplace check {origin}")
    if member(document, "capacity") and member(document, "curves"):
        raise InputError(f"{origin} is a controller's profile, not a network; give it with {named('profile')}")
    if member(document, "type") in ("FeatureCollection", "Feature"):
        return partial(read_geojson, document)
    for topology in (document, member(document, "topology")):
        if member(topology, "elements") is not None and member(topology, "connections") is not None:
            return partial(read_gnpy, topology)
    if is_node_link(document):
        return partial(read_node_link, document)
    if networks := networks_in(document):
        return partial(read_rfc8345, networks)
    return json_sheets(document, origin)
