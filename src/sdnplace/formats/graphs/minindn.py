"""Mini-NDN's and Mini-CCNx's topology files: a section of nodes, and one of links such as `a:b delay=10ms`."""

import re

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft


def is_minindn(text: str) -> bool:
    return bool(re.search(r"(?m)^\[nodes\]\s+(#.*\s+)*[^\s:,]+:( |$)", text) and re.search(r"(?m)^\[links\]", text))


def read_minindn(text: str, draft: Draft) -> Draft:
    """Fill an empty draft. Of the settings only a link's delay is read, which is one way."""
    section, nodes, links = "", [], []
    for number, line in enumerate(text.split("\n"), 1):
        first, *settings = line.partition("#")[0].split() or [""]
        if first.startswith("["):
            section = first
        elif first and section in ("[nodes]", "[switches]"):
            nodes.append((first.rstrip(":"), {"junction": section == "[switches]"}))
        elif first and section == "[links]":
            if first.count(":") != 1:
                raise InputError(f"{draft.origin}, line {number}: expected a link such as a:b delay=10ms")
            one, other = first.split(":")
            delays = [each.removeprefix("delay=") for each in settings if each.startswith("delay=")]
            links.append((one, other, {"delay": delays[-1]} if delays else {}))
    return draft_graph(draft, nodes, links)
