"""Circuits as inventories keep them: with a row for each end, with one end only, or between ports."""

import re
from dataclasses import replace

from sdnplace.formats.tables.sheets import Row, Sheet
from sdnplace.formats.tables.table import cell_text
from sdnplace.formats.tables.units import words_of

_OF_AN_END = ("circuit(cid|id|name)?|cid", "(term(ination)?)?side", "(site|termination(point)?)(name)?")
_PORT = re.compile(r"(?i)[a-z-]* ?\d+(/\d+)+([.:]\d+)?|([a-z]*ethernet|eth|en[osp]|swp|port|mgmt) ?[\d.]+")
_PROVIDER = re.compile(r"(?i)(.*[ _-])?(mpls|internet|ip.?vpn|l3vpn|vpls)( (cloud|network|core))?")


def with_ends_joined(sheet: Sheet) -> Sheet:
    """Where it has a row for each end of a circuit, as NetBox's terminations do: a row for each circuit instead."""
    header = sheet.titles(0)
    titles = ["".join(words_of(title)) for title in header[:100]]
    places = [next((at for at, title in enumerate(titles) if re.fullmatch(each, title)), -1) for each in _OF_AN_END]
    rows = [(number, cells) for number, cells in sheet.rows[1:] if len(cells) > max(places)] if min(places) >= 0 else []
    circuit, side, site = places
    keys = [circuit, *(at for at, title in enumerate(titles) if title == "provider")]
    ends = {
        (*(cell_text(cells[at]) for at in keys if at < len(cells)), cell_text(cells[side]).casefold()): cells
        for _, cells in rows
    }
    if not rows or len(ends) < len(rows) or not {key[-1] for key in ends} <= {"a", "z", "b"}:
        return sheet
    further = [at for at in range(len(header)) if at not in (side, site)]
    joined: dict[tuple[str, ...], tuple[int, list[object]]] = {}
    for (number, _), ((*key, end), cells) in zip(rows, ends.items(), strict=True):
        own = [cells[site] if end == "a" else "", "" if end == "a" else cells[site]]
        own += [cells[at] if at < len(cells) else "" for at in further]
        number, other = joined.get(tuple(key), (number, own))
        joined[tuple(key)] = number, [one if cell_text(one) else two for one, two in zip(other, own, strict=True)]
    heading: Row = sheet.rows[0][0], ["source", "target", *(header[at] for at in further)]
    return replace(sheet, rows=[heading, *joined.values()], has_header=True)


def are_ports(names: list[str]) -> bool:
    return 2 * sum(bool(_PORT.fullmatch(name)) for name in names[:100]) > len(names[:100])


def is_provider_network(name: str) -> bool:
    return bool(_PROVIDER.fullmatch(name))
