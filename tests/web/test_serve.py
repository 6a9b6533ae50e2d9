"""The local page: whole journeys in Chromium, and what its server refuses."""

import base64
import http.client
import io
import json
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote, urlsplit

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

import sdnplace
from benchmarks.serving import served
from sdnplace.options.catalogue import OPTIONS
from sdnplace.web.routes import application

pytestmark = pytest.mark.xdist_group("serve")
expect.set_options(timeout=60_000)
MARKUP = "<img src=x onerror=alert(1)>&amp;"
SLOW = {"source": "backbone/world", "bound_ms": "20ms", "time_limit": "600"}


class Client:
    def __init__(self, address, process):
        self.address, self.process, self.port = address, process, urlsplit(address).port
        self.cookie = self.send("GET", f"/?{urlsplit(address).query}", Cookie="").headers["Set-Cookie"]

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=90)
        headers.setdefault("Cookie", getattr(self, "cookie", "").partition(";")[0])
        connection.request(method, path, json.dumps(body) if isinstance(body, dict | list) else body, headers)
        return connection.getresponse()

    def last(self, job, **request):
        return json.loads(self.send("POST", f"/jobs/{job}", request).read().splitlines()[-1])


@pytest.fixture(scope="module")
def server():
    with served() as running:
        yield Client(*running)


@pytest.fixture
def page(browser, server):
    """An empty desk. Afterwards, the page must have logged nothing and asked nobody else."""
    server.send("PUT", "/desk", {"options": {}, "scenarios": {}})
    for name in json.load(server.send("GET", "/desk"))["files"]:
        server.send("DELETE", f"/files?name={quote(name)}")
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        tab, complaints, own = context.new_page(), [], (f"http://127.0.0.1:{server.port}/", "data:", "blob:")
        tab.on("console", lambda message: "status of 400" in message.text or complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(error))
        tab.on("dialog", lambda dialog: complaints.append(dialog))
        tab.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        tab.goto(server.address)
        tab.wait_for_selector("#examples button")
        yield tab
        assert complaints == []


def solved(page, words=""):
    expect(page.locator('#answer[aria-busy="false"]:not(.is-bare) #question')).to_contain_text(words)
    return page.inner_text("#headline")


def type_in(page, name, text):
    page.fill(f"#option-{name}", text)
    page.press(f"#option-{name}", "Enter")


def downloaded(page, what):
    with page.expect_download(timeout=90_000) as waiting:
        page.click(f'[data-what="{what}"]')
    return Path(waiting.value.path()).read_bytes()


def test_from_a_messy_workbook_to_a_brief_and_the_same_plan_on_the_command_line(page, cli, examples):
    book = openpyxl.load_workbook(examples / "retailer.xlsx")
    book.create_sheet("Read me", 0).append(["Exported for the budget"])
    book["Sites"].insert_rows(1, 2)
    book["Sites"]["A1"], book["Sites"]["F3"] = "Store network, draft 3", "Quote"
    book.save("Our network.xlsx")
    page.set_input_files("#files", "Our network.xlsx")
    solved(page)
    expect(page.get_by_label("Read Requests/s as")).to_have_value("rate")
    page.get_by_label("Read Quote as").select_option("cost")
    expect(page.locator("#caveats")).to_contain_text("The sites have costs")
    page.click("#more-settings > summary")
    page.get_by_text("Traffic and controllers").click()
    type_in(page, "capacity", "60k")
    page.get_by_label("the cost").check()
    page.get_by_label("a site", exact=True).check()
    type_in(page, "bound_ms", "35ms")
    assert solved(page, "within 35 ms, also after any one site") == "4 controllers at a cost of 395,000, proven minimum"
    assert "Run 4 controllers at Atlanta, Dallas, Denver and San Jose" in downloaded(page, "brief.html").decode()
    assert "Routers" in openpyxl.load_workbook(io.BytesIO(downloaded(page, "plan.xlsx"))).sheetnames
    Path("sdnplace.toml").write_bytes(downloaded(page, "sdnplace.toml"))
    plan = downloaded(page, "plan.json").decode()
    assert cli("solve", "sdnplace.toml", "--json").out == plan
    assert cli(*shlex.split(page.inner_text("#command"))[1:], "--json").out == plan


def test_a_doubtful_file_is_settled_by_a_button(page, write):
    page.set_input_files("#files", write("links.csv", "A,B,350\nB,C,420\nC,D,510\nD,A,280\nA,C,600\n"))
    expect(page.locator("#problem")).to_be_visible()
    assert "350" in page.inner_text("#tables")
    page.locator("#fixes button", has_text="length in km").click()
    solved(page, "links, 4 routers")
    expect(page.get_by_label("Read 3 as")).to_have_value("length_km")


def test_no_plan_and_then_a_remedy_by_keyboard_at_phone_width(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.get_by_role("button", name="Abilene").press("Enter")
    solved(page)
    type_in(page, "bound_ms", "0.01")
    expect(page.locator("#problem-text")).to_contain_text("No plan exists")
    page.locator("#fixes button").first.press("Enter")
    assert solved(page).startswith("11 controllers")
    page.press("#slider", "End")
    expect(page.locator("#headline")).to_have_text("1 controller, proven minimum")
    expect(page.locator("#stairs .point").nth(3)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_fix_of_a_notice_is_a_button(page, examples):
    page.set_input_files("#files", [examples / "wan.xlsx"])
    solved(page)
    assert not re.search(r"--[a-z]", page.inner_text("#answer header"))
    page.get_by_role("button", name="Use stay in zone").click()
    solved(page, "within zones")
    expect(page.get_by_role("button", name="Use stay in zone")).to_have_count(0)


def test_steering_scenarios_and_a_reload(page, examples):
    page.set_input_files("#files", [examples / "retailer.toml", examples / "retailer.xlsx"])
    solved(page)
    page.click("#reading > summary")
    page.locator("#map .offered").last.dispatch_event("click")
    page.click("#why")
    expect(page.locator("#why-answer")).to_contain_text("Chicago, the best plan takes $30,000 more (proven)")
    page.select_option("#failure-choice", label="Dallas to Fort Worth")
    expect(page.locator("#selection-text")).to_contain_text("The link from Dallas to Fort Worth is cut")
    page.select_option("#failure-choice", label="Boston")
    expect(page.locator("#selection-text")).to_contain_text("The node Boston has failed")
    page.fill("#scenario-name", "Cheapest")
    page.click("#keep-scenario")
    page.click("#force")
    expect(page.locator("#headline")).to_contain_text("425,000")
    page.select_option("#left", "Cheapest")
    page.click("#compare")
    expect(page.locator("#compared")).to_contain_text("Open: Chicago")
    page.reload()
    assert "425,000" in solved(page)
    assert page.locator("#scenarios span").all_inner_texts() == ["No spare site", "Faster", "Raft cluster", "Cheapest"]
    page.get_by_role("button", name="Chicago forced").click()
    expect(page.locator("#headline")).to_contain_text("395,000")


def test_stop_keeps_the_best_plan_and_that_is_the_one_downloaded(page, server):
    options = {"source": "gabriel/300/0", "bound_ms": "2.5ms", "survive": ["controller"], "time_limit": "600"}
    server.send("PUT", "/desk", {"options": options, "scenarios": {}})
    page.reload()
    expect(page.locator("#progress")).to_contain_text(re.compile(r"An early plan is shown.*lower bound \d"))
    page.click("#stop")
    headline = solved(page)
    assert "Stopped early" in page.inner_text("#progress")
    assert sdnplace.load_plan(json.loads(downloaded(page, "plan.json"))).headline == headline


def test_names_full_of_markup_stay_text(page, write, examples):
    rows = [f'"{MARKUP}{one}","{MARKUP}{other}",300' for one, other in ("ab", "bc", "ca")]
    links = write("<b>links.csv", "\n".join([f'from,to,length_km,"{MARKUP}"', *(f"{row},1" for row in rows)]))
    page.set_input_files("#files", links)
    solved(page, "<b>links")
    type_in(page, "bound_ms", "9ms")
    solved(page, "within 9 ms")
    page.fill("#scenario-name", MARKUP)
    page.click("#keep-scenario")
    page.select_option("#site-choice", f"{MARKUP}a")
    page.click("#bar")
    page.click("#compare")
    expect(page.locator("#compared table")).to_contain_text(MARKUP)
    assert page.locator('img[src="x"], b').count() == 0
    assert all(
        MARKUP in page.text_content(part) for part in ("#tables", "#routers", "#chips", "#scenarios", "#command")
    )


def test_two_tables_find_their_roles_and_the_form_has_every_option(page, examples):
    page.set_input_files("#files", [examples / "nodes.csv", examples / "links.csv", examples / "profile.json"])
    expect(page.get_by_label("What profile.json is")).to_have_value("profile")
    assert [page.get_by_label(f"What {name}.csv is").input_value() for name in ("links", "nodes")] == [
        "source",
        "nodes",
    ]
    shown = page.evaluate(
        "[...document.querySelectorAll('[id^=option-], #plain [name]')].map((each) => each.name || each.id.slice(7))"
    )
    assert {*shown} == OPTIONS.keys() - {"source"}


def test_every_route_refuses_a_stranger(server):
    routes = application(None).routes
    requests = [(method, route.path.replace("{job}", "plan")) for route in routes for method in route.methods]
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
    plain = {"source": "topozoo/Abilene", "bound_ms": "20"}
    wrong = [{"source": secret}, {"source": secret[:-4]}, {"source": "-"}, {"method": "os:getcwd"}, {"scheduler": "x"}]
    for options in (*wrong, {"nodes": [secret]}, {"profile": secret}, {"previous": f"../../..{secret}"}):
        assert server.send("POST", "/jobs/plan", {"options": plain | options}).status == 400, options
        assert (
            server.send("POST", "/jobs/download", {"options": plain, "scenarios": {"a": plain | options}}).status == 400
        )
    assert server.send("POST", "/jobs/sort", {"files": [secret]}).status == 400
    for name in ("../x.csv", "a\\b.csv", "..", "", "-", "x" * 300):
        assert server.send("PUT", f"/files?name={quote(name)}", b"x").status == 400
    server.send("PUT", "/files?name=p.toml", f"source = {json.dumps(secret)}\nbound = 5".encode())
    opened = json.load(server.send("POST", "/project?name=p.toml"))
    assert "secret.csv is needed" in server.last("plan", **opened)["error"]["message"]
    assert "error" in server.last("plan", options={"source": "p.toml"})
    assert "error" in server.last("sort", files=["p.toml"])
    assert [server.send("POST", f"/jobs/{job}", {}).status for job in ("measure", "rehearse", "prepare")] == [400] * 3
    assert [server.send("POST", "/jobs/plan", body).status for body in (b"{", [1], {"options": 1})] == [400] * 3
    too_large = server.send("PUT", "/files?name=big.csv", **{"Content-Length": str(2**27 + 1)})
    assert "limit of 128 MB" in too_large.read().decode()


def test_an_export_takes_an_uploaded_table_of_switches(server, examples):
    for name in ("links.csv", "nodes.csv", "switches.csv"):
        server.send("PUT", f"/files?name={name}", (examples / name).read_bytes())
    request = {"options": {"source": "links.csv", "nodes": ["nodes.csv"], "bound_ms": "12"}, "details": {"what": "ovs"}}
    assert b"set-controller" in base64.b64decode(
        server.last("download", **request, files=["switches.csv"])["result"]["base64"]
    )
    assert "sdnplace-" not in server.last("download", **request, files=["links.csv"])["error"]["message"]


def test_a_newer_question_cancels_an_older_and_a_dead_worker_is_replaced(server):
    quick = {"options": {"source": "topozoo/Abilene", "bound_ms": "21"}, "details": {"isAfresh": True}}
    older = server.send("POST", "/jobs/plan", {"options": SLOW})
    assert "result" in server.last("plan", **quick)
    assert json.loads(older.read().splitlines()[-1])["replaced"]
    doomed = server.send("POST", "/jobs/plan", {"options": SLOW})
    doomed.readline()
    for worker in psutil.Process(server.process.pid).children():
        worker.kill()
    assert "A new one has been started" in json.loads(doomed.read().splitlines()[-1])["error"]["message"]
    assert "result" in server.last("plan", **quick)


def test_ctrl_c_ends_all_that_it_started(examples, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with served(examples / "retailer.toml", "--bound", "30ms", stderr=subprocess.PIPE) as running:
        client = Client(*running)
        assert json.load(client.send("GET", "/desk"))["options"]["bound_ms"] == "30ms"
        client.send("POST", "/jobs/plan", {"options": SLOW}).readline()
        started = psutil.Process(client.process.pid).children(recursive=True)
        client.process.send_signal(signal.SIGINT)
        assert (client.process.wait(60), client.process.stderr.read()) == (0, "")
    deadline = time.monotonic() + 30
    while any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in started):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert (len(started) >= 3, [*tmp_path.iterdir()]) == (True, [])


def test_a_slip_is_told_at_once(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "address already in use" in cli("serve", "--port", taken.getsockname()[1]).err
    assert "cannot read none.csv" in cli("serve", "none.csv").err
    assert "need a network" in cli("serve", "--bound", 5).err


def test_no_other_command_imports_the_server():
    code = "import sys, sdnplace.cli.main as cli; cli.run(['solve', 'germany50', '--bound', '9']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"starlette", "uvicorn"} & {*modules}
