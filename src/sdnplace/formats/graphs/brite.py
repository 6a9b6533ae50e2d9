"""The output of the topology generator BRITE. Nodes lie on a plane in km, and delays are in ms."""

import re

from sdnplace.formats.doubts import with_column
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.graphs.sections import section_rows
from sdnplace.model.notices import Code


def is_brite(text: str) -> bool:
    return re.match(r"\s*Topology:\s*\(", text) is not None


def read_brite(text: str, draft: Draft) -> Draft:
    """Between autonomous systems it gives a delay of -1, which is none: the length then serves."""
    nodes = section_rows(text, r"Nodes: *\( *(\d{1,9})", "id x y", draft.origin)
    rows = section_rows(text, r"Edges: *\( *(\d{1,9})", "id from to length_km delay_ms", draft.origin)
    links = [
        (row["from"], row["to"], {key: row[key] for key in ("length_km", "delay_ms") if not row[key].startswith("-1")})
        for row in rows
    ]
    draft.has_fixed_units = True
    draft_graph(draft, ((node["id"], node) for node in nodes), links, re.search(r"(?m)\sD\s*$", text) is not None)
    draft.coordinates = "km"
    if "delay" in draft.measures:
        draft.note(
            Code.DOUBTFUL_DELAYS,
            "BRITE's delays are those of light in a vacuum.",
            "For fibre, give {}.",
            with_column("delay", "none"),
        )
    return draft
