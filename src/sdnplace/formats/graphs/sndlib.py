"""SNDlib's native format, and its XML. Its demands and link modules describe data traffic, so they are not read."""

import re
from xml.etree.ElementTree import Element

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft

_NODE = re.compile(r"([^\s()]+)(?:\s*\(\s*(?:(\S+?)[\s,]+(\S+?))?\s*\))?")
_LINK = re.compile(r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\).*")


def is_sndlib(text: str) -> bool:
    return text.lstrip().startswith("?SNDlib") or re.search(r"(?m)^NODES\s*\($", text[:4096]) is not None


def read_sndlib(text: str, draft: Draft) -> Draft:
    origin = draft.origin
    nodes = [(node[1], {"pos": (node[2], node[3])}) for node in _section(text, "NODES", _NODE, origin)]
    links = [(link[1], link[2], dict[str, object]()) for link in _section(text, "LINKS", _LINK, origin)]
    return draft_graph(draft, nodes, links, is_directed=True)


def read_sndlib_xml(root: Element, draft: Draft) -> Draft:
    """Coordinates are "geographical", with x the longitude, or else "pixel"."""
    kind = root.find("networkStructure/nodes[@coordinatesType='geographical']")
    across, up = ("x", "y") if kind is None else ("lon", "lat")
    nodes = (
        (node.get("id"), {across: node.findtext("coordinates/x"), up: node.findtext("coordinates/y")})
        for node in root.iterfind("networkStructure/nodes/node")
    )
    links = root.iterfind("networkStructure/links/link")
    ends = ((link.findtext("source"), link.findtext("target"), dict[str, object]()) for link in links)
    return draft_graph(draft, nodes, ends, is_directed=True)


def _section(text: str, title: str, entry: re.Pattern[str], origin: str) -> list[re.Match[str]]:
    entries: list[re.Match[str]] | None = None
    for number, raw_line in enumerate(text.split("\n"), 1):
        line = raw_line.partition("#")[0].strip()
        if entries is None:
            entries = [] if line.replace(" ", "") == f"{title}(" else None
        elif line == ")":
            return entries
        elif match := entry.fullmatch(line):
            entries.append(match)
        elif line:
            raise InputError(f"{origin}, line {number}: {line[:40]!r} is not an entry of SNDlib's {title} section")
    raise InputError(f"{origin} has no complete {title} section")
