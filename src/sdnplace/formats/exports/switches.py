"""The table of switches: what each router's bridge is called, and where each controller listens."""

import re
from dataclasses import dataclass, replace

from sdnplace.errors import InputError
from sdnplace.formats.drafts.directory import Directory
from sdnplace.formats.drafts.planning import datapath_ids
from sdnplace.formats.exports.addresses import OPENFLOW_PORT, OVSDB_PORT, parse_address
from sdnplace.formats.files import FilePath, origin_of, plain_name, read_bytes
from sdnplace.formats.tables.fields import NODE_FIELDS, Field
from sdnplace.formats.tables.headers import Column, meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.table import Table
from sdnplace.formats.tables.workbook import read_sheets
from sdnplace.model.changes import slot_number
from sdnplace.model.network import Node
from sdnplace.model.plan import Plan
from sdnplace.support.words import listed

_FIELDS = {
    "id": replace(NODE_FIELDS["id"], spellings=f"{NODE_FIELDS['id'].spellings} name site"),
    "bridge": Field("bridge bridgename br"),
    "address": Field("address controlleraddress controller ip controllerip"),
    "db": Field("db ovsdb database"),
    "dpid": NODE_FIELDS["dpid"],
    "onos_node": Field("onosnode onosnodeid onosid"),
}


@dataclass(frozen=True)
class Switch:
    bridge: str = ""
    address: str = ""  # of the controller that has this id
    db: str = ""
    dpid: str | None = None
    onos_node: str = ""  # that controller's id in an ONOS cluster


@dataclass(frozen=True)
class Switches:
    """By the ids of routers and of controllers. A second controller at a site has a row of its own, such as FRA#2."""

    origin: str
    plan: Plan
    rows: dict[str, Switch]

    def require(self, routers: list[str], field: str, what: str) -> None:
        """That these routers have this field, and their controllers an address that they can reach."""
        slots = self.plan.problem.slot_table
        in_use = dict.fromkeys(controller for router in routers for controller in self.plan.lists[router])
        gaps = {
            f"no {what} for": [router for router in routers if not getattr(self.rows[router], field)],
            "no controller address for": [each for each in in_use if not self.rows[each].address],
        }

        def in_words(row: str) -> str:
            label = slots.label_of(row)
            return label if row in slots.network.site_index else f"{label} (in a row for {row})"

        named = {gap: [*map(in_words, ids)] for gap, ids in gaps.items()}
        if missing := [f"{gap} {listed(names, 8)}" for gap, names in named.items() if names]:
            raise InputError(f"{self.origin} has {'; and '.join(missing)}")
        for router in routers:
            for each in self.plan.lists[router]:
                if self.rows[each].address.startswith("unix:") and slots.site_id(slots.index[each]) != router:
                    raise InputError(
                        f"{self.origin}: the controller at {slots.label_of(each)} has a unix: address, which"
                        f" {slots.label_of(router)} cannot reach from another site; give a tcp: or ssl: address"
                    )


def read_switches(plan: Plan, path: FilePath, previous: Plan | None = None) -> Switches:
    nodes = {node.id: node for each in (previous, plan) if each for node in each.problem.network.sites}
    slots = plan.problem.slot_table
    further = [Node(each, each) for each in slots.ids if each not in nodes]
    table, directory = _find_table(path), Directory([*nodes.values(), *further])
    columns, seen = table.columns(_FIELDS), dict[str, int]()
    switches = {node.id: Switch(dpid=node.dpid) for node in directory.nodes.values()}
    cells = (
        table.texts(columns.get(name), required=name == "id") for name in ("id", "bridge", "address", "db", "onos_node")
    )
    for row, (name, bridge, address, db, onos_node, dpid) in enumerate(
        zip(*cells, datapath_ids(table, columns.get("dpid")), strict=True)
    ):
        if (site := name.rpartition("#")[0].rstrip("#")) in nodes and name not in directory.nodes:
            slot = slots.at_place.get((site, slot_number(name, site)), 0)
            if slots.number[slot] == 1:
                continue  # a slot that this plan does not have
            name = slots.ids[slot]
        router = directory.resolve(name, table, row, columns["id"])
        if seen.setdefault(router, row) != row:
            raise table.fault(row, columns["id"], f"{name!r} is already listed at {table.place(seen[router])}")
        if bridge.startswith("-"):
            raise table.fault(row, columns["bridge"], f"{bridge!r} would be taken for an option")
        address = address and _target(address, OPENFLOW_PORT, table, row, columns["address"])
        db = db and _target(db, OVSDB_PORT, table, row, columns["db"])
        switches[router] = Switch(bridge, address, db, dpid or switches[router].dpid, onos_node)
    return Switches(origin_of(path), plan, switches)


def _find_table(path: FilePath) -> Table:
    def score(titles: list[str]) -> int:
        return meanings_in(titles, _FIELDS, Hints()) >= {"id", "address"}

    for sheet in read_sheets(read_bytes(path), str(plain_name(path)), None, []):
        if (row := sheet.find_header(score)) is not None:
            return sheet.table(row, Hints(), [])
    raise InputError(f"{origin_of(path)} has no header with the columns id and address")


def _target(text: str, default_port: int, table: Table, row: int, column: Column) -> str:
    if re.fullmatch("unix:.+", text):
        return text
    if not (address := parse_address(text, default_port)):
        examples = f"192.0.2.1 or tcp:192.0.2.1:{default_port}"
        raise table.fault(row, column, f"{text!r} is not an address to connect to, such as {examples}")
    return str(address)
