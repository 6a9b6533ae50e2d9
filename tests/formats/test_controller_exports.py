import json
import os
import shutil
import subprocess
import sys
import threading
from collections import defaultdict
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from oracle import line_graph

import sdnplace

# The fields that ONOS's API definitions require, and the one that its code reads.
REQUIRED = {
    "regions": {"id", "name", "type", "masters"},
    "devices": {"deviceIds"},
    "mastership": {"deviceId", "nodeId", "mastershipRole", "role"},
}


@pytest.fixture
def plan():
    graph = line_graph([1, 2, 1.5], [9000] * 4)
    for node, name in zip(graph, ("$(touch owned)", "it's", 'a"""b', "{x}"), strict=True):
        graph.nodes[node]["name"] = name
    return sdnplace.solve(graph, 20, survive="controller")


@pytest.fixture
def switches(write):
    return write(
        "switches.csv", "id,dpid,address\n" + "".join(f"{node},{n},192.0.2.{n}\n" for n, node in enumerate("abcd", 1))
    )


@pytest.fixture
def onos(plan, switches, tmp_path):
    """As ONOS's source has it: a promotion puts a candidate first, and is answered with 200 whatever comes of it."""
    nodes = [f"192.0.2.{n}" for n in (4, 2, 1, 3)]
    state = SimpleNamespace(regions={}, region_of={}, candidates=defaultdict(nodes.copy), nodes=nodes, others=set())

    class Cluster(BaseHTTPRequestHandler):
        def answer(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "{}")
            path, status, reply = self.path.removeprefix("/onos/v1/").split("/"), 200, {}
            if not REQUIRED.get(path[-1], set()) <= body.keys():
                status = 400
            elif path[-1] == "devices":
                state.region_of.update(dict.fromkeys(body["deviceIds"], state.regions[path[1]]))
            elif path[0] == "regions" and (body["id"] in state.regions) != (self.command == "PUT"):
                status = 404
            elif path[0] == "regions":
                state.regions[body["id"]] = body["masters"]
            elif (self.command, *path) == ("PUT", "mastership"):
                state.candidates[body["deviceId"]].sort(key=lambda node: node != body["nodeId"])
            elif path[0] == "mastership":
                master, *backups = state.candidates[path[1]]
                reply = {"nodeId": master} if path[2] == "master" else {"master": master, "backups": backups}
            else:
                state.others.add((self.command, path[0], *body))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

        do_GET = do_PUT = do_POST = do_DELETE = answer

    with HTTPServer(("127.0.0.1", 0), Cluster) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        env = {"ONOS_URL": f"http://127.0.0.1:{server.server_port}", "ONOS_AUTH": "a:b", "PATH": "/usr/bin:/bin"}
        script = plan.export("onos", switches=switches)
        state.run = partial(subprocess.run, ["sh"], input=script, env=env, cwd=tmp_path, text=True, capture_output=True)
        yield state
        server.shutdown()


def test_the_onos_script_puts_each_master_and_backup_in_order(plan, onos, tmp_path):
    assert [onos.run().returncode for _ in range(2)] == [0, 0]
    node = {router: f"192.0.2.{n}" for n, router in enumerate("abcd", 1)}
    planned = {f"of:{n:016x}": [node[each] for each in plan.lists[router]] for n, router in enumerate("abcd", 1)}
    assert {device: order[:2] for device, order in onos.candidates.items()} == planned
    assert onos.region_of == {device: [[each] for each in order] for device, order in planned.items()}
    assert onos.others == {("DELETE", "applications"), ("POST", "configuration", "useRegionForBalanceRoles")}
    assert not (tmp_path / "owned").exists()


def test_the_onos_script_sees_a_promotion_fail(onos):
    onos.nodes[:] = ["192.0.2.9"]
    result = onos.run()
    assert (result.returncode, '"nodeId":"192.0.2.9"' in result.stderr) == (1, True)


def test_mininet_builds_the_topology(plan, switches, monkeypatch):
    from mininet.link import TCLink
    from mininet.node import OVSSwitch

    exec(plan.export("mininet", switches=switches), script := {"__name__": "planned"})
    topo = script["PlannedTopo"]()
    assert [topo.nodeInfo(name)["dpid"] for name in topo.switches()] == [f"{n:016x}" for n in (1, 2, 3, 4)]
    delays = [(*ends, link["delay"]) for *ends, link in topo.links(True, withInfo=True) if link.get("cls") is TCLink]
    assert delays == [("s1", "s2", "1.000000ms"), ("s2", "s3", "2.000000ms"), ("s3", "s4", "1.500000ms")]

    monkeypatch.setattr(OVSSwitch, "start", lambda _, controllers: [each.ip for each in controllers])
    controllers = [SimpleNamespace(name=name, **each) for name, each in script["CONTROLLERS"].items()]
    for name, router in zip(topo.switches(), "abcd", strict=True):
        switch = object.__new__(script["PlannedSwitch"])
        switch.name = name
        assert switch.start(controllers) == [
            f"192.0.2.{'_abcd'.index(each[router])}" for each in (plan.assignment, plan.backup)
        ]


IN_A_NAMESPACE = """
set -e
ip link set lo up
ovsdb-tool create
ovsdb-server --remote=punix:db.sock & daemons=$!
trap 'kill $daemons' EXIT
ovs-vsctl --retry --timeout=30 --no-wait init
ovs-vswitchd --disable-system -vconsole:err & daemons="$daemons $!"
ovs-testcontroller "ptcp:6653:$1" & daemons="$daemons $!"
echo pingall | "$0" planned.py
"""


@pytest.mark.parametrize("address", ["127.0.0.1", pytest.param("[::1]", marks=pytest.mark.long)])
def test_hosts_ping_through_a_junction_in_mininet(write, tmp_path, address):
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    if not all(shutil.which(each, path=path) for each in ("mnexec", "ping", "ovs-vswitchd", "ovs-testcontroller")):
        pytest.skip("Mininet's programs are not all installed")
    graph = line_graph([1, 2], [100] * 3)
    graph.nodes["b"]["junction"] = True
    switches = write("switches.csv", f"id,address\na,{address}\nc,{address}\n")
    write("planned.py", sdnplace.solve(graph, 20).export("mininet", switches=switches))
    env = {"PATH": path, "HOME": str(tmp_path)} | {
        f"OVS_{kind}DIR": str(tmp_path) for kind in ("RUN", "LOG", "DB", "SYSCONF")
    }
    command = [
        "unshare",
        "--net",
        *["--map-root-user"] * bool(os.getuid()),
        "sh",
        "-c",
        IN_A_NAMESPACE,
        sys.executable,
        address,
    ]
    result = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert "0% dropped (2/2 received)" in result.stdout + result.stderr, result
    assert "loops" not in result.stderr


def test_loops_and_lost_settings_are_warned_of(europe, examples, caplog):
    plan = sdnplace.solve(europe, 9)
    assert "floods for ever" in plan.export("mininet")
    assert "inactivity probe" in plan.export("ovs", switches=examples / "switches.csv")
    assert all(words in caplog.text for words in ("floods for ever", "clear a bridge's flows"))
