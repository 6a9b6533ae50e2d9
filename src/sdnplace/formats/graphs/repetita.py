"""REPETITA (Gay, Schaus and Vissicchio). Links are listed each way, with delays in microseconds."""

import re

from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft, Guess
from sdnplace.formats.graphs.sections import section_rows
from sdnplace.formats.tables.fields import MEASURES


def is_repetita(text: str) -> bool:
    return re.match(r"(?:\s*#.*\n)*\s*NODES +\d+\s", text) is not None


def read_repetita(text: str, draft: Draft) -> Draft:
    """Its links count the nodes from 0. A node that it could not locate stands at 0, 0."""
    rows = section_rows(text, r"NODES +(\d{1,9})[ \t]*$", "label x y", draft.origin)
    is_located = [bool((row["x"] + row["y"]).strip("0.-")) for row in rows]
    nodes = [
        (number, {"label": row["label"], "pos": (row["x"], row["y"]) if is_located[number] else None})
        for number, row in enumerate(rows)
    ]
    links = [
        (row["src"], row["dest"], {"delay_us": row["delay"], "weight": row["weight"]})
        for row in section_rows(text, r"EDGES +(\d{1,9})[ \t]*$", "label src dest weight bw delay", draft.origin)
    ]
    draft.has_fixed_units = True
    # Its Rocketfuel networks have no positions, and are in ms.
    if not any(is_located) and draft.hints.columns.keys().isdisjoint(MEASURES):
        draft.guesses.append(Guess("the delays are in microseconds, as most of REPETITA's are"))
    return draft_graph(draft, nodes, links, is_directed=True)
