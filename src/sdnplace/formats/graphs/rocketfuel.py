"""Rocketfuel's `latencies.intra`: two routers and a one-way latency in ms on each line, once for each direction."""

import re

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.records import add_links
from sdnplace.formats.tables.table import Table


def is_rocketfuel(text: str) -> bool:
    lines = [line for line in text[:4096].split("\n") if line.strip() and not line.startswith("#")]
    return bool(lines) and all(re.fullmatch(r"\s*\S+\s+\S+\s+\d[\d.]*\s*", line) for line in lines[:2])


def read_rocketfuel(text: str, name: str, origin: str) -> Draft:
    table = Table(origin, ["source", "target", "latency (ms)"], [], [], decimal=".")
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        if len(cells := line.split()) != 3:
            raise InputError(f"{origin}, line {number}: expected two routers and a latency, not {line[:60]!r}")
        table.rows.append(cells)
        table.places.append(f"line {number}")
    draft = Draft(name, origin, [], lists_both_ways=True)
    add_links(table, draft)
    return draft
