"""GraphML."""

from contextlib import suppress
from xml.etree.ElementTree import Element

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph, without_groups
from sdnplace.formats.drafts.draft import Draft


def read_graphml(root: Element, draft: Draft) -> Draft:
    graphs = root.findall("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise InputError(f"{draft.origin} is XML, but not GraphML with one graph, nor SNDlib's")
    if graphs[0].find(".//hyperedge") is not None:
        raise InputError(f"{draft.origin} has GraphML hyperedges; give each one as a node with 'junction' set to 1")
    keys = {key.get("id"): key for key in root.findall("key")}
    default = {edge: each.get("edgedefault") for each in graphs[0].iter("graph") for edge in each.findall("edge")}
    edges = list(graphs[0].iter("edge"))
    links = [(edge.get("source"), edge.get("target"), _attributes(edge, keys)) for edge in edges]
    is_directed = [edge.get("directed", default.get(edge)) in ("true", "1", "directed") for edge in edges]
    nodes = (
        (node.get("id"), _attributes(node, keys), node.find("graph") is not None) for node in graphs[0].iter("node")
    )
    return draft_graph(draft, without_groups(nodes, links, draft), links, is_directed, _attributes(graphs[0], keys))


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
