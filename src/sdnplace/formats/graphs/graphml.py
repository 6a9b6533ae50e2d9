"""GraphML. Entities are refused, never expanded."""

import io
import re
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.files import MAX_NESTING, too_deep


def declared_encoding(content: bytes) -> str | None:
    """The code page that an XML file names. A claim of Unicode is left to the bytes, as editors do not update it."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w.-]+)", content)
    return declared[1].decode() if declared else None


def read_graphml(text: str, name: str, origin: str) -> Draft:
    root = _parse(text, origin)
    graphs = root.findall("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise InputError(f"{origin} is XML, but not GraphML with one graph")
    if graphs[0].find(".//hyperedge") is not None:
        raise InputError(f"{origin} has GraphML hyperedges; give each one as a node with 'junction' set to 1")
    keys = {key.get("id"): key for key in root.findall("key")}
    draft = Draft(name, origin, [], lists_both_ways=graphs[0].get("edgedefault") == "directed")
    return draft_graph(
        draft,
        ((node.get("id"), _attributes(node, keys)) for node in graphs[0].iter("node")),
        ((link.get("source"), link.get("target"), _attributes(link, keys)) for link in graphs[0].iter("edge")),
    )


def _parse(text: str, origin: str) -> Element:
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > MAX_NESTING:
                raise too_deep(origin)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities, which are not expanded; remove them") from None
    except ParseError as error:
        raise InputError(f"{origin}: broken XML, {error}") from None
    root: Element = element
    return root


def _attributes(element: Element, keys: dict[str | None, Element]) -> dict[str | None, object]:
    texts = {
        key_id: key.findtext("default")
        for key_id, key in keys.items()
        if key.get("for", "all") in (element.tag, "all") and key.find("default") is not None
    }
    texts |= {data.get("key"): data.text for data in element.findall("data")}
    attributes: dict[str | None, object] = {}
    for key_id, text in texts.items():
        key = keys.get(key_id, Element("key"))
        title = key.get("attr.name", key_id)
        attributes[title] = text
        if key.get("attr.type") in ("float", "double"):
            with suppress(ValueError):  # left as text, it gets a message that names the node
                attributes[title] = float(text or "")
    if label := element.findtext("data/*/NodeLabel"):  # as the yEd editor saves it
        attributes.setdefault("label", label)
    return attributes
