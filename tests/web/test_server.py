"""What the page's server refuses, and how it starts and ends."""

import json
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import quote

import psutil
import pytest
from driving import Client

from benchmarks.serving import served
from sdnplace.web.routes import application

pytestmark = pytest.mark.xdist_group("serve")
SLOW = {"bound_ms": "20ms", "time_limit": "600"}


def test_every_route_refuses_a_stranger(server):
    routes = application(None).routes
    requests = [(method, route.path) for route in routes for method in route.methods]
    assert len(requests) > 12
    for method, path in (*requests, ("GET", "/none"), ("GET", "/?token=wrong")):
        strangers = {"Cookie": ""}, {"Cookie": f"sdnplace-{server.port}=x"}, {"Host": f"example.test:{server.port}"}
        for headers in (
            *strangers,
            {"Origin": "http://example.test"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
        ):
            assert server.send(method, path, **headers).status == 403, (method, path, headers)
    assert all(word in server.cookie for word in ("HttpOnly", "SameSite=strict"))
    policy = server.send("GET", "/").headers["Content-Security-Policy"]
    assert ("default-src 'none'" in policy, "unsafe" in policy) == (True, False)
    listening = [each.laddr for each in psutil.Process(server.process.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]


def test_a_request_names_no_path_and_no_code(server, write):
    secret = str(write("secret.csv", "from,to,delay_ms\nA,B,1\n"))
    server.start_from({})
    wrong = [{"source": secret}, {"source": "-"}, {"method": "os:getcwd"}, {"scheduler": "x"}, {"nodes": [secret]}]
    for options in (*wrong, {"profile": secret}, {"previous": f"../../..{secret}"}):
        assert server.send("POST", "/edits", {"kind": "set", "options": options}).status == 400, options
    for bring in ({"files": [{"name": secret, "digest": ".."}]}, {"example": "../jobs"}):
        assert server.send("POST", "/edits", {"kind": "bring", **bring}).status == 400
    for name in ("..", "", "-", "a/", "x" * 300):
        assert server.send("PUT", f"/files?name={quote(name)}", b"x").status == 400
    assert not server.start_from({}, builtin=secret[:-4])["workspace"]["options"]
    server.start_from({}, files=[server.upload("p.toml", f"source = {json.dumps(secret)}\nbound = 5".encode())])
    assert "needs secret.csv" in server.view_when(lambda view: view["work"]["problem"])["work"]["problem"]["message"]
    for path in ("/edits", "/errands"):
        assert [server.send("POST", path, body).status for body in (b"{", [1], {"kind": "measure"})] == [400] * 3
    assert server.send("GET", "/web/assets/../routes.py").status == 404
    too_large = server.send("PUT", "/files?name=big.csv", **{"Content-Length": str(2**27 + 1)})
    assert "limit of 128 MB" in too_large.read().decode()


def test_an_export_takes_an_uploaded_table_of_switches(server, examples):
    *tables, switches = (
        server.upload(name, (examples / name).read_bytes()) for name in ("links.csv", "nodes.csv", "switches.csv")
    )
    server.start_from({"bound_ms": "12"}, files=tables)
    errand = {
        "kind": "download",
        "plan": server.view_when(lambda view: view["answer"])["answer"]["id"],
        "name": "ovs.sh",
    }
    assert b"set-controller" in server.send("POST", "/errands", errand | {"switches": switches}).read()
    message = json.load(server.send("POST", "/errands", errand | {"switches": tables[0]}))["message"]
    assert ("links.csv" in message, "/links.csv" in message) == (True, False)


def test_a_dead_worker_is_replaced(server):
    server.start_from(SLOW, builtin="backbone/world")
    server.view_when(lambda view: "Best so far" in view["work"]["words"])
    for worker in psutil.Process(server.process.pid).children():
        worker.kill()
    assert server.view_when(lambda view: view["work"]["canResume"])["work"]["phase"] == "idle"
    server.start_from({"bound_ms": "21"}, builtin="topozoo/Abilene")
    assert server.view_when(lambda view: view["answer"])["answer"]["plan"]["isProven"]


def test_ctrl_c_ends_all_that_it_started(tmp_path):
    with served("backbone/world", "--bound", "20ms", state=tmp_path, stderr=subprocess.PIPE) as running:
        client = Client(*running)
        assert client.view_when(bool)["workspace"]["options"]["bound_ms"] == "20ms"
        started = psutil.Process(client.process.pid).children(recursive=True)
        client.process.send_signal(signal.SIGINT)
        assert (client.process.wait(60), client.process.stderr.read()) == (0, "")
    deadline = time.monotonic() + 30
    while any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in started):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert (len(started) >= 3, [*tmp_path.glob("sdnplace/unsaved/*")]) == (True, [])


def test_a_slip_is_told_at_once(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "address already in use" in cli("serve", "--port", taken.getsockname()[1]).err
    assert "cannot read none.csv" in cli("serve", "none.csv").err
    assert "cannot read none.sdnplace" in cli("serve", "none.sdnplace").err
    assert "need a network" in cli("serve", "--bound", 5).err


def test_no_other_command_imports_the_server():
    code = "import sys, sdnplace.cli.main as cli; cli.run(['solve', 'germany50', '--bound', '9']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"starlette", "uvicorn"} & {*modules}
