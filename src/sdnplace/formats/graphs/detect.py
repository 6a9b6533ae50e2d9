"""Which graph format a text is in."""

from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.graphs.brite import is_brite, read_brite
from sdnplace.formats.graphs.geojson import read_geojson
from sdnplace.formats.graphs.gml import is_gml, read_gml
from sdnplace.formats.graphs.gnpy import read_gnpy
from sdnplace.formats.graphs.graphml import read_graphml
from sdnplace.formats.graphs.node_link import read_node_link
from sdnplace.formats.graphs.repetita import is_repetita, read_repetita
from sdnplace.formats.graphs.rfc8345 import read_rfc8345
from sdnplace.formats.graphs.sndlib import is_sndlib, read_sndlib, read_sndlib_xml
from sdnplace.formats.json_text import member, parse_json
from sdnplace.formats.xml_text import parse_xml

_TEXT_FORMATS = ((is_gml, read_gml), (is_sndlib, read_sndlib), (is_repetita, read_repetita), (is_brite, read_brite))


def read_graph(text: str, suffix: str, draft: Draft) -> Draft | None:
    """Fill an empty draft; None if the text is in no graph format, and so may be a table."""
    start = text[:1000].lstrip()[:2] or text.lstrip()[:2]
    if start[:1] == "{" or start == "[{" or (start[:1] == "[" and suffix == ".json"):
        return _read_json(text, draft)
    if start[:1] == "<":
        root = parse_xml(text, draft.origin)
        return (read_graphml if root.find("networkStructure") is None else read_sndlib_xml)(root, draft)
    return next((read(text, draft) for recognises, read in _TEXT_FORMATS if recognises(text)), None)


def _read_json(text: str, draft: Draft) -> Draft:
    document = parse_json(text, draft.origin)
    if member(document, "type") in ("FeatureCollection", "Feature"):
        return read_geojson(document, draft)
    for topology in (document, member(document, "topology")):
        if member(topology, "elements") is not None and member(topology, "connections") is not None:
            return read_gnpy(topology, draft)
    networks = member(document, "networks", "network") or member(document, "network")
    if isinstance(networks, list | dict) and "nodes" not in document:
        return read_rfc8345(networks, draft)
    return read_node_link(document, draft)
