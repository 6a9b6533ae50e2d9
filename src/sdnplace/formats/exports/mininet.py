"""A Mininet script: the network with its link delays, and each switch tied to its planned controllers."""

from pprint import pformat

from sdnplace.errors import InputError
from sdnplace.formats.exports.addresses import OPENFLOW_PORT, parse_address
from sdnplace.formats.exports.switches import Switches
from sdnplace.model.plan import Plan

_SCRIPT = '''\
#!/usr/bin/env python3
"""Start a controller at each address in CONTROLLERS, and then run this as root.

The links have their delays. The control channel does not: Mininet connects switches to controllers directly.
"""

from mininet.cli import CLI
from mininet.link import TCLink
from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topo import Topo

{tables}


class PlannedTopo(Topo):
    def build(self):
        for name, switch in SWITCHES.items():
            self.addSwitch(name, dpid=switch["dpid"], protocols="OpenFlow13")
            if switch["has_host"]:
                self.addLink(self.addHost("h" + name[1:]), name)
        for one, other, delay in LINKS:
            self.addLink(one, other, cls=TCLink, delay=delay)


class PlannedSwitch(OVSSwitch):
    """Connects to its own controller and its backups, where Mininet would connect to all."""

    def start(self, controllers):
        by_name = {{controller.name: controller for controller in controllers}}
        return super().start([by_name[name] for name in SWITCHES[self.name]["controllers"]])


def network(**options):
    net = Mininet(PlannedTopo(), switch=PlannedSwitch, controller=None, **options)
    for name, controller in CONTROLLERS.items():
        net.addController(name, RemoteController, ip=controller["ip"], port=controller["port"])
    return net


topos = {{"planned": PlannedTopo}}

if __name__ == "__main__":
    net = network()
    net.start()
    CLI(net)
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
    dpids = _dpids(plan, switches)
    nodes = {
        names[node.id]: {
            "router": node.name,
            "dpid": dpids[node.id],
            "has_host": node.id in plan.assignment,
            "controllers": [f"c{ids.index(each)}" for each in plan.lists.get(node.id, ())],
        }
        for node in network.nodes
    }
    links = [(names[link.source], names[link.target], f"{link.delay_ms:.6f}ms") for link in network.links]
    tables = {"CONTROLLERS": controllers, "SWITCHES": nodes, "LINKS": links}
    return _SCRIPT.format(
        tables="\n".join(f"{name} = {pformat(table, width=110, sort_dicts=False)}" for name, table in tables.items())
    )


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
