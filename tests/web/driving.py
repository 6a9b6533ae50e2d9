"""The local page as a user drives it, and its server as a client does."""

import http.client
import json
import time
from pathlib import Path
from urllib.parse import quote, urlsplit

from playwright.sync_api import expect

AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
expect.set_options(timeout=45_000)


class Client:
    def __init__(self, address, process):
        self.address, self.process, self.port = address, process, urlsplit(address).port
        self.cookie = self.send("GET", f"/?{urlsplit(address).query}", Cookie="").headers["Set-Cookie"]

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=90)
        headers.setdefault("Cookie", getattr(self, "cookie", "").partition(";")[0])
        connection.request(method, path, json.dumps(body) if isinstance(body, dict | list) else body, headers)
        return connection.getresponse()

    def edit(self, kind, **fields):
        response = self.send("POST", "/edits", {"kind": kind, **fields})
        assert response.status == 200, response.read()
        return json.load(response)["parts"]

    def upload(self, name, content):
        return json.load(self.send("PUT", f"/files?name={quote(name)}", content))

    def view_when(self, is_wanted):
        revision, view, deadline = 0, {}, time.monotonic() + 90
        while not (view and is_wanted(view)):
            assert time.monotonic() < deadline, view["work"]
            news = json.load(self.send("GET", f"/view?after={revision}"))
            revision, view = news["revision"], view | news["parts"]
        return view

    def start_from(self, options, **bring):
        """With no files and no scenarios, unless it brings some."""
        view = self.edit("clear")
        if view["intake"]:
            self.edit("choose", intake=view["intake"]["id"], choice=None)
        for scenario in view["workspace"]["scenarios"]:
            self.edit("forget", name=scenario["name"])
        if bring:
            self.edit("set", options=options)
            self.edit("bring", **bring)
        return self.view_when(lambda view: not view["intake"])


def solved(page, words=""):
    expect(page.locator('#answer[aria-busy="false"] #question')).to_contain_text(words)
    return page.inner_text("#headline")


def type_in(page, name, text):
    page.fill(f"#option-{name}", text)
    page.press(f"#option-{name}", "Enter")


def keep(page, name):
    page.fill("#scenario-name", name)
    page.click("#keep-scenario")
    expect(page.locator("#scenarios")).to_contain_text(name)


def downloaded(page, name):
    page.locator("#for-tools").evaluate("details => details.open = true")
    with page.expect_download(timeout=90_000) as waiting:
        page.click(f"#download-{name.replace('.', '-')}")
    return Path(waiting.value.path()).read_bytes()


def serious_findings(page):
    """Of axe-core."""
    page.evaluate(AXE.read_text("utf-8"))
    violations = page.evaluate("axe.run()")["violations"]
    serious = (each for each in violations if each["impact"] in ("serious", "critical"))
    return [(each["id"], [node["html"][:120] for node in each["nodes"][:3]]) for each in serious]
