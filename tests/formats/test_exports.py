import csv
import io
import json
import socket
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

import sdnplace

HOSTILE = ["=1+1", "</script><img src=x>", "$(touch pwned); 'x\"", r"$\frac{$", "@SUM(A1)\nrm x"]


@pytest.fixture(scope="module")
def hostile_plan():
    graph = nx.path_graph(len(HOSTILE))
    graph.name = "$x_$ <b>"
    for node, name in enumerate(HOSTILE):
        graph.nodes[node].update(name=name, lat=-17 + node, lon=(178 + node + 180) % 360 - 180)
    return sdnplace.solve(graph, 50, keep=["3"])


def test_csv_keeps_names_as_text(hostile_plan):
    rows = list(csv.DictReader(io.StringIO(hostile_plan.export("csv"))))
    assert [row["name"] for row in rows] == ["'=1+1", *HOSTILE[1:4], "'@SUM(A1) rm x"]
    assert float(rows[0]["rtt_ms"]) + float(rows[0]["queue_ms"]) == pytest.approx(hostile_plan.response_ms["0"])


def test_geojson_is_cut_at_the_date_line(hostile_plan):
    features = json.loads(hostile_plan.export("geojson"))["features"]
    assert [feature["properties"]["kind"] for feature in features].count("router") == 5
    assert features[0]["geometry"] == {"type": "Point", "coordinates": [178, -17]}
    assert features[1]["geometry"]["coordinates"] == [[[178, -17], [180, -15]], [[-180, -15], [-179, -14]]]
    with pytest.raises(sdnplace.InputError, match="needs longitudes"):
        sdnplace.solve("gabriel/10/0", 50).export("geojson")


def test_pictures_and_notebooks_keep_names_as_text(hostile_plan, tmp_path):
    figure = hostile_plan.plot(tmp_path / "map.svg")  # as mathematics, the controller's name would not parse
    assert [text.get_text() for text in figure.axes[0].texts[:-1]] == [HOSTILE[3]]
    assert ElementTree.parse(tmp_path / "map.svg").getroot().tag.endswith("svg")
    assert "&lt;/script&gt;&lt;img" in hostile_plan._repr_html_()
    assert "<b>" not in hostile_plan._repr_html_()


def switch_table(rows):
    csv.writer(text := io.StringIO()).writerows([["id", "bridge", "address"], *rows])
    return text.getvalue()


def test_shell_commands_keep_names_as_text(hostile_plan, write, tmp_path):
    bridges = [" ".join(name.split()) for name in HOSTILE]
    table = write("switches.csv", switch_table([node, bridge, "192.0.2.7"] for node, bridge in enumerate(bridges)))
    write("ovs-vsctl", '#!/bin/sh\nprintf "%s|" "$@"; echo\n').chmod(0o755)
    script = hostile_plan.export("ovs", switches=table)
    ran = subprocess.run(
        ["/bin/sh"], input=script, env={"PATH": str(tmp_path)}, capture_output=True, text=True, check=True
    )
    assert ran.stdout.splitlines() == [f"set-controller|{bridge}|tcp:192.0.2.7:6653|" for bridge in bridges]
    assert ran.stderr == ""


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("MIL,br-mil,192.0.2.7,7\n", ""), "no bridge for Milan"),
        (("192.0.2.4", ""), "no controller address for Frankfurt"),
        (("192.0.2.4", "192.0.2.4; reboot"), "row 5, column 'address'"),
        (("192.0.2.4", "ptcp:6653"), "not an address to connect to"),
        (("192.0.2.4", "192.0.2.400"), "not an address to connect to"),
        (("192.0.2.4", "tcp:6653"), "not an address to connect to"),
        (("192.0.2.4", "unix:/run/of.sock"), "cannot reach from another site"),
        (("br-fra", "--all"), "taken for an option"),
    ],
)
def test_a_missing_or_bad_entry_is_named(europe, examples, write, change, message):
    table = write("switches.csv", (examples / "switches.csv").read_text().replace(*change))
    with pytest.raises(sdnplace.InputError, match=message):
        sdnplace.solve(europe, 8).export("ovs", switches=table)


@pytest.mark.parametrize(
    ("address", "db", "command"),
    [
        ("[fe80::1%eth0]:6633", "192.0.2.9", "--db=tcp:192.0.2.9:6640 set-controller br 'tcp:[fe80::1%eth0]:6633'"),
        ("2001:db8::1", "ssl:r1.example:99", "--db=ssl:r1.example:99 set-controller br 'tcp:[2001:db8::1]:6653'"),
        ("unix:/run/of.sock", "unix:/run/db.sock", "--db=unix:/run/db.sock set-controller br unix:/run/of.sock"),
    ],
)
def test_addresses(write, address, db, command):
    table = write("switches.csv", f"id,bridge,address,db\n0,br,{address},{db}\n")
    assert sdnplace.solve(nx.empty_graph(1), 5).export("ovs", switches=table).endswith(f"ovs-vsctl {command}\n")


def test_the_name_of_the_file_says_its_format(cli, uninett_plan):
    uninett_plan.save("plan.json")
    assert cli("export", "plan.json", "-o", "plan.geojson").status == 0
    assert json.loads(Path("plan.geojson").read_text("utf-8"))["type"] == "FeatureCollection"
    for options in ("-o plan.ods", "-o plan.yaml", "-o other.geojson --format csv"):
        assert cli("export", "plan.json", *options.split()).status == 2


def datapath_behind(connection):
    """Takes the switch's hello, and asks which bridge it is. None if it had tired of waiting: it will call again."""
    hello, features_request, features_reply = 0, 5, 6
    connection.settimeout(30)
    with connection.makefile("rb") as stream, suppress(ConnectionError):
        connection.sendall(bytes([1, hello, 0, 8, 0, 0, 0, 1, 1, features_request, 0, 8, 0, 0, 0, 2]))
        kinds = []
        while header := stream.read(8):
            kinds.append(header[1])
            body = stream.read(int.from_bytes(header[2:4]) - 8)
            assert kinds[0] == hello
            if header[1] == features_reply:
                return int.from_bytes(body[:8])
    return None


@pytest.mark.parametrize("survive", [pytest.param(None, marks=pytest.mark.long), "controller"])
def test_each_real_bridge_says_hello_to_its_own_controller(europe, open_vswitch, write, survive):
    plan = sdnplace.solve(europe, 9, survive=survive)
    routers = dict(enumerate(plan.assignment, 1))
    with ExitStack() as stack:
        listeners = {
            each.site: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for each in plan.controllers
        }
        addresses = {site: f"127.0.0.1:{listener.getsockname()[1]}" for site, listener in listeners.items()}
        for number, router in routers.items():
            bridge = [
                "add-br",
                f"br{router}",
                "--",
                "set",
                "bridge",
                f"br{router}",
                f"other-config:datapath-id={number:016x}",
            ]
            subprocess.run(["ovs-vsctl", "--timeout=30", *bridge], env=open_vswitch, check=True)
        table = write(
            "switches.csv",
            switch_table([router, f"br{router}", addresses.get(router, "")] for router in routers.values()),
        )
        subprocess.run(
            ["sh"], input=plan.export("ovs", switches=table), env=open_vswitch, text=True, check=True, timeout=60
        )

        assert len(listeners) > 1
        for site, listener in listeners.items():
            expected = {
                router
                for router in routers.values()
                if site in (plan.assignment[router], (plan.backup or {}).get(router))
            }
            listener.settimeout(30)
            heard = set()
            while len(heard) < len(expected):
                if datapath := datapath_behind(stack.enter_context(listener.accept()[0])):
                    heard.add(routers[datapath])
            assert heard == expected
