"""GML, read here because networkx refuses the repeated labels and links of most Topology Zoo files."""

import html
import re
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph, without_groups
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.files import MAX_NESTING, too_deep

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")

Pairs = list[tuple[str, Any]]


def is_gml(text: str) -> bool:
    return re.search(r'(?im)(?:^|["\d] )\s*graph\s*\[', text[:65536]) is not None


def read_gml(text: str, draft: Draft) -> Draft:
    origin = draft.origin
    graphs = _lists(_parse(text, origin), "graph")
    if len(graphs) != 1:
        raise InputError(f"{origin} must hold one GML graph, not {len(graphs)}")
    nodes, links = ([_attributes(pairs) for pairs in _lists(graphs[0], kind)] for kind in ("node", "edge"))
    ends = [(link.get("source"), link.get("target"), link) for link in links]
    routers = without_groups([(node.get("id"), node, node.get("isGroup") == 1) for node in nodes], ends, draft)
    return draft_graph(draft, routers, ends, ("directed", 1) in graphs[0], dict(graphs[0]))


def _lists(pairs: Pairs, wanted: str) -> list[Pairs]:
    return [value for key, value in pairs if key.lower() == wanted and isinstance(value, list)]


def _attributes(pairs: Pairs) -> dict[str, Any]:
    attributes = {key: dict(value) if isinstance(value, list) else value for key, value in pairs}
    if len(position := [value for key, value in pairs if key == "pos"]) > 1:  # GML writes a list as a repeated key
        attributes["pos"] = position
    return attributes


def _parse(text: str, origin: str) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{origin}, line {line}: broken GML, unexpected {token[:30]!r}")
        else:
            value = [] if token == "[" else _scalar(token)
            open_lists[-1].append((key, value))
            key = None
            if isinstance(value, list):
                open_lists.append(value)
            if len(open_lists) > MAX_NESTING:
                raise too_deep(origin)
    if key or len(open_lists) > 1:
        raise InputError(f"{origin}: broken GML, the file ends before its brackets close")
    return open_lists[0]


def _scalar(token: str) -> object:
    if token.startswith('"'):
        return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), token[1:-1])
    for number in (int, float):
        try:
            return number(token)
        except ValueError:
            continue
    return token
