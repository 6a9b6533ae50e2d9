"""The `ovs-vsctl` commands that point each Open vSwitch bridge at its controller."""

import re
import shlex
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from sdnplace.errors import InputError
from sdnplace.formats.drafts.directory import Directory
from sdnplace.formats.exports.addresses import OPENFLOW_PORT, OVSDB_PORT, parse_address
from sdnplace.formats.files import FilePath, read_bytes
from sdnplace.formats.tables.fields import NODE_FIELDS, Field
from sdnplace.formats.tables.headers import Column, meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.formats.tables.workbook import read_sheets
from sdnplace.model.plan import Plan
from sdnplace.support.words import listed

_FIELDS = {
    "id": replace(NODE_FIELDS["id"], spellings=f"{NODE_FIELDS['id'].spellings} name site"),
    "bridge": Field("bridge bridgename br"),
    "address": Field("address controlleraddress controller ip controllerip"),
    "db": Field("db ovsdb database"),
}

_ABOUT_BACKUPS = """\
# Each bridge gets its controller and its backup. Open vSwitch connects to both at once and treats them as equals:
# the order means nothing to it. The backup is a standby only if the controllers arrange that, with OpenFlow roles.
# Until they do, both receive every request, and the loads are higher than planned."""
_ABOUT_SHARED_NAMES = """\
# Several routers use the same bridge name, so run each line on its own router, not the whole file on one."""


@dataclass(frozen=True)
class _Switch:
    bridge: str = ""
    address: str = ""  # of the controller at this router's site
    db: str = ""


def ovs_commands(plan: Plan, switches_path: FilePath) -> str:
    network, switches = plan.problem.network, _read_switches(plan, switches_path)
    in_use = dict.fromkeys([*plan.assignment.values(), *(plan.backup or {}).values()])
    no_bridge = [network.labels[router] for router in plan.assignment if not switches[router].bridge]
    no_address = [network.labels[site] for site in in_use if not switches[site].address]
    gaps = {"no bridge for": no_bridge, "no controller address for": no_address}
    if missing := [f"{what} {listed(names, 8)}" for what, names in gaps.items() if names]:
        raise InputError(f"{switches_path} has {'; and '.join(missing)}")
    bridges = {router: switches[router] for router in plan.assignment}
    lines = ["#!/bin/sh", f"# {cell_text(network.name)}: {plan.headline}"]
    if plan.backup is not None:
        lines.append(_ABOUT_BACKUPS)
    if max(Counter((switch.db, switch.bridge) for switch in bridges.values()).values()) > 1:
        lines.append(_ABOUT_SHARED_NAMES)
    lines.append("set -e")
    for router, switch in bridges.items():
        sites = [plan.assignment[router], *([plan.backup[router]] if plan.backup else [])]
        for site in (site for site in sites if site != router and switches[site].address.startswith("unix:")):
            raise InputError(
                f"{switches_path}: the controller at {network.labels[site]} has a unix: address,"
                f" which {network.labels[router]} cannot reach from another site; give a tcp: or ssl: address"
            )
        command = ["ovs-vsctl", *([f"--db={switch.db}"] if switch.db else []), "set-controller", switch.bridge]
        served_by = ", backup ".join(network.labels[site] for site in sites)
        lines.append(f"# {cell_text(f'{network.labels[router]}: {served_by}')}")
        lines.append(shlex.join(command + [switches[site].address for site in sites]))
    return "\n".join(lines) + "\n"


def _read_switches(plan: Plan, path: FilePath) -> dict[str, _Switch]:
    table, directory = _find_table(path), Directory(list(plan.problem.network.sites))
    columns = table.columns(_FIELDS)
    switches, seen = dict.fromkeys(directory.nodes, _Switch()), dict[str, int]()
    cells = (table.texts(columns.get(name), required=name == "id") for name in _FIELDS)
    for row, (name, bridge, address, db) in enumerate(zip(*cells, strict=True)):
        router = directory.resolve(name, table, row, columns["id"])
        if seen.setdefault(router, row) != row:
            raise table.fault(row, columns["id"], f"{name!r} is already listed at {table.place(seen[router])}")
        if bridge.startswith("-"):
            raise table.fault(row, columns["bridge"], f"{bridge!r} would be taken for an option")
        address = address and _target(address, OPENFLOW_PORT, table, row, columns["address"])
        switches[router] = _Switch(bridge, address, db and _target(db, OVSDB_PORT, table, row, columns["db"]))
    return switches


def _find_table(path: FilePath) -> Table:
    def score(titles: list[str]) -> int:
        return meanings_in(titles, _FIELDS, Hints()) >= {"id", "bridge", "address"}

    for sheet in read_sheets(read_bytes(path), Path(path).name, None, []):
        if (row := sheet.find_header(score)) is not None:
            return sheet.table(row, Hints(), [])
    raise InputError(f"{path} has no header with the columns id, bridge and address")


def _target(text: str, default_port: int, table: Table, row: int, column: Column) -> str:
    if re.fullmatch("unix:.+", text):
        return text
    if not (address := parse_address(text, default_port)):
        examples = f"192.0.2.1 or tcp:192.0.2.1:{default_port}"
        raise table.fault(row, column, f"{text!r} is not an address to connect to, such as {examples}")
    return str(address)
