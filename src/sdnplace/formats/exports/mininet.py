"""A Mininet script: the network with its link delays, and each switch tied to its planned controllers."""

from pprint import pformat

from sdnplace.errors import InputError
from sdnplace.formats.exports.addresses import OPENFLOW_PORT, parse_address
from sdnplace.formats.exports.switches import Switches
from sdnplace.model.network import Network
from sdnplace.model.plan import Plan

LOOPS = (
    "This network has loops, in which a plain learning switch floods for ever."
    " Use a controller that finds the links or runs a spanning tree."
)
_SCRIPT = '''\
#!/usr/bin/env python3
"""Start a controller at each address in CONTROLLERS, and then run this as root.

The links have their delays. The control channel does not: Mininet connects switches to controllers directly.
"""

import os
import subprocess
import sys
from functools import partial

from mininet.cli import CLI
from mininet.link import Link, TCLink
from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topo import Topo
from mininet.util import ensureRoot

{tables}


class PlannedTopo(Topo):
    def build(self, with_delays=True):
        for name, switch in SWITCHES.items():
            self.addSwitch(name, dpid=switch["dpid"], protocols="OpenFlow13")
            if switch["has_host"]:
                self.addLink(self.addHost("h" + name[1:]), name)
        for one, other, delay in LINKS:
            self.addLink(one, other, **({{"cls": TCLink, "delay": delay}} if with_delays else {{"cls": Link}}))


class PlannedSwitch(OVSSwitch):
    """Connects to its own controller and its backups, where Mininet would connect to all."""

    def start(self, controllers):
        by_name = {{controller.name: controller for controller in controllers}}
        return super().start([by_name[name] for name in SWITCHES[self.name]["controllers"]])


class PlannedController(RemoteController):
    """Takes an IPv6 address too."""

    def __init__(self, name, ip, **options):
        super().__init__(name, **options)
        self.ip = f"[{{ip}}]" if ":" in ip else ip

    def checkListening(self):
        """The switches find that out."""


def has_netem():
    trial = "unshare --net tc qdisc add dev lo root netem delay 1ms"
    return subprocess.run(trial, shell=True, capture_output=True).returncode == 0


def network(**options):
    """As much of it as this machine can run. It says what is left out."""
    ensureRoot()
    Mininet.inited = True  # or it would change this machine's limits for good
    has_module, with_delays = os.path.exists("/sys/module/openvswitch"), has_netem()
    lacks = {{
        "The kernel has no Open vSwitch module, so the switches run in user space, and are slower.": not has_module,
        "The kernel has no netem, so the links have no delays.": not with_delays,
    }}
    for warning in [*WARNINGS, *(text for text, applies in lacks.items() if applies)]:
        print(warning, file=sys.stderr)
    switch = partial(PlannedSwitch, datapath="kernel" if has_module else "user")
    net = Mininet(PlannedTopo(with_delays), switch=switch, controller=None, **options)
    for name, controller in CONTROLLERS.items():
        net.addController(name, PlannedController, ip=controller["ip"], port=controller["port"])
    for host in [] if has_module else net.hosts:  # user space does not fill in checksums
        host.cmd("ethtool --offload", host.defaultIntf(), "tx off")
    return net


topos = {{"planned": PlannedTopo}}

if __name__ == "__main__":
    net = network()
    try:
        net.start()
        if not net.waitConnected(timeout=10):
            alone = ", ".join(switch.name for switch in net.switches if not switch.connected())
            print(f"These switches reach no controller, and forward nothing until they do: {{alone}}", file=sys.stderr)
        CLI(net)
    finally:
        net.stop()
'''


def mininet_script(plan: Plan, switches: Switches | None) -> str:
    """Without a table of `switches`, the controllers are at successive ports of the same machine."""
    network, ids = plan.problem.network, [controller.id for controller in plan.controllers]
    if network.measured_rtt_ms is not None:
        raise InputError("a Mininet topology needs links, and this plan's network has only round trips")
    names = {node.id: f"s{number}" for number, node in enumerate(network.nodes, 1)}
    controllers = {
        f"c{number}": {"at": plan.problem.slot_table.label_of(each)} | _address(switches, each, number)
        for number, each in enumerate(ids)
    }
    dpids, nearest = _dpids(plan, switches), _nearest_routers(network)
    nodes = {
        names[node.id]: {
            "router": node.name,
            "dpid": dpids[node.id],
            "has_host": node.id in plan.assignment,
            "controllers": [f"c{ids.index(each)}" for each in plan.lists.get(nearest.get(node.id, ""), ())],
        }
        for node in network.nodes
    }
    links = [(names[link.source], names[link.target], f"{link.delay_ms:.6f}ms") for link in network.links]
    warnings = [LOOPS] if has_loops(network) else []
    tables = {"CONTROLLERS": controllers, "SWITCHES": nodes, "LINKS": links, "WARNINGS": warnings}
    return _SCRIPT.format(
        tables="\n".join(f"{name} = {pformat(table, width=110, sort_dicts=False)}" for name, table in tables.items())
    )


def has_loops(network: Network) -> bool:
    import networkx as nx

    return bool(network.links) and not nx.is_forest(nx.MultiGraph(network.link_ends.tolist()))


def _nearest_routers(network: Network) -> dict[str, str]:
    """A junction becomes a switch, which forwards only for a controller. It borrows those of the nearest router."""
    import networkx as nx

    graph = nx.MultiGraph((link.source, link.target, {"weight": link.delay_ms}) for link in network.links)
    graph.add_nodes_from(network.node_index)
    paths = nx.multi_source_dijkstra_path(graph, list(network.router_index))
    return {node: path[0] for node, path in paths.items()}


def _address(switches: Switches | None, controller: str, number: int) -> dict[str, object]:
    if switches is None:
        return {"ip": "127.0.0.1", "port": OPENFLOW_PORT + number}
    if not (address := parse_address(switches.rows[controller].address, OPENFLOW_PORT)) or address.method != "tcp":
        label = switches.plan.problem.slot_table.label_of(controller)
        raise InputError(f"{switches.origin} has no tcp: address for the controller at {label}")
    return {"ip": address.host, "port": address.port}


def _dpids(plan: Plan, switches: Switches | None) -> dict[str, str]:
    rows = switches.rows if switches else {}
    given = {node.id: rows[node.id].dpid if node.id in rows else node.dpid for node in plan.problem.network.nodes}
    taken = set(given.values())
    free = (dpid for number in range(1, 2 * len(given) + 1) if (dpid := f"{number:016x}") not in taken)
    return {node: dpid or next(free) for node, dpid in given.items()}
