import json
import subprocess
import threading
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


def test_the_onos_script_sets_each_master_and_backup(plan, switches, tmp_path):
    regions, region_of, masters, others = {}, {}, {}, []

    class Cluster(BaseHTTPRequestHandler):
        def answer(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "{}")
            path, status = self.path.removeprefix("/onos/v1/").split("/"), 200
            if not REQUIRED.get(path[-1], set()) <= body.keys():
                status = 400
            elif path[-1] == "devices":
                region_of.update(dict.fromkeys(body["deviceIds"], regions[path[1]]))
            elif path[0] == "regions" and (body["id"] in regions) != (self.command == "PUT"):
                status = 404
            elif path[0] == "regions":
                regions[body["id"]] = body["masters"]
            elif (self.command, *path) == ("PUT", "mastership"):
                masters[body["deviceId"]] = body["nodeId"]
            else:
                others.append((self.command, path[0], *body))
            self.send_response(status)
            self.end_headers()

        do_GET = do_PUT = do_POST = do_DELETE = answer

    with HTTPServer(("127.0.0.1", 0), Cluster) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        env = {
            "ONOS_URL": f"http://127.0.0.1:{server.server_port}",
            "ONOS_AUTH": "user:secret",
            "PATH": "/usr/bin:/bin",
        }
        for _ in range(2):
            subprocess.run(
                ["sh"], input=plan.export("onos", switches=switches), env=env, cwd=tmp_path, text=True, check=True
            )
        server.shutdown()
    node = {router: f"192.0.2.{n}" for n, router in enumerate("abcd", 1)}
    planned = {f"of:{n:016x}": [[node[plan.assignment[r]]], [node[plan.backup[r]]]] for n, r in enumerate("abcd", 1)}
    assert region_of == planned
    assert masters == {device: order[0][0] for device, order in planned.items()}
    assert set(others) == {("DELETE", "applications"), ("POST", "configuration", "useRegionForBalanceRoles")}
    assert not (tmp_path / "owned").exists()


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
