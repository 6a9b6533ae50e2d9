"""Circuits as inventories keep them: with a row for each end, with one end only, or between ports."""

import re
from dataclasses import replace

from sdnplace.formats.tables.sheets import Row, Sheet
from sdnplace.formats.tables.table import cell_text
from sdnplace.formats.tables.units import words_of

_OF_AN_END = ("circuit(cid|id|name)?|cid", "(term(ination)?)?side", "(site|termination(point)?)(name)?")
_PORT = re.compile(r"(?i)[a-z-]* ?\d+(/\d+)+([.:]\d+)?|([a-z]*ethernet|eth|en[osp]|swp|port|mgmt) ?[\d.]+")
_PROVIDER = {"mpls", "internet", "ipvpn", "l3vpn", "vpls"}


def with_ends_joined(sheet: Sheet) -> Sheet:
    """Where it has a row for each end of a circuit, as NetBox's terminations do: a row for each circuit instead."""
    header = sheet.titles(0)
    titles = ["".join(words_of(title)) for title in header[:100]]
    places = [next((at for at, title in enumerate(titles) if re.fullmatch(each, title)), -1) for each in _OF_AN_END]
    rows = [(number, cells) for number, cells in sheet.rows[1:] if len(cells) > max(places)] if min(places) >= 0 else []
    circuit, side, site = places
    if not rows or not {cell_text(cells[side]).casefold() for _, cells in rows} <= {"a", "z", "b"}:
        return sheet
    joined: dict[str, tuple[int, list[object]]] = {}
    for number, cells in rows:
        ends = joined.setdefault(cell_text(cells[circuit]), (number, ["", "", *cells]))[1]
        ends[cell_text(cells[side]).casefold() != "a"] = cells[site]
    further = ["" if at in (side, site) else title for at, title in enumerate(header)]
    heading: Row = sheet.rows[0][0], ["source", "target", *further]
    return replace(sheet, rows=[heading, *joined.values()], has_header=True)


def are_ports(names: list[str]) -> bool:
    return 2 * sum(bool(_PORT.fullmatch(name)) for name in names[:100]) > len(names[:100])


def is_provider_network(name: str) -> bool:
    return not _PROVIDER.isdisjoint(words_of(name))
