"""The local page: whole journeys in a browser."""

import io
import json
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest
from driving import downloaded, keep, serious_findings, solved, type_in
from playwright.sync_api import expect

import sdnplace
from benchmarks.serving import served
from sdnplace.options.catalogue import OPTIONS, PATHS

pytestmark = pytest.mark.xdist_group("serve")
MARKUP = "<img src=x onerror=alert(1)>&amp;"
DOUBTFUL = "A,B,350\nB,C,420\nC,D,510\nD,A,280\nA,C,600\n"
# Browsers give a real folder only to a real drag, so this stands in for its entries.
DROP_A_FOLDER = """(files) => {
  const file = (name, text) => ({
    isFile: true, name, fullPath: `/ours/${name}`, file: (give) => give(new File([text], name)),
  });
  const batches = [Object.entries(files).map(([name, text]) => file(name, text)), []];
  const folder = { isDirectory: true, createReader: () => ({ readEntries: (give) => give(batches.shift()) }) };
  const items = [{ kind: "file", webkitGetAsEntry: () => folder, getAsFile: () => null }];
  dispatchEvent(Object.assign(new Event("drop"), { dataTransfer: { types: ["Files"], items } }));
}"""


def retailer(page):
    page.get_by_role("button", name="A retailer").click()
    assert solved(page) == "4 controllers at a cost of $395,000, proven minimum"


def test_from_a_messy_workbook_to_a_brief_and_the_same_plan_on_the_command_line(page, cli, examples):
    book = openpyxl.load_workbook(examples / "retailer.xlsx")
    book.create_sheet("Read me", 0).append(["Exported for the budget"])
    book["Sites"].insert_rows(1, 2)
    book["Sites"]["A1"], book["Sites"]["F3"] = "Store network, draft 3", "Quote"
    book.save("Our network.xlsx")
    page.set_input_files("#files", "Our network.xlsx")
    solved(page)
    page.click("#tab-data")
    expect(page.locator(".sheet")).to_have_count(3)
    expect(page.get_by_label("Read Requests/s as")).to_have_value("rate")
    page.get_by_label("Read Quote as").select_option("cost")
    page.click("#tab-plan")
    expect(page.locator("#figures")).to_contain_text("Cost")
    page.click("#more-settings > summary")
    page.get_by_text("Traffic and controllers").click()
    type_in(page, "capacity", "60k")
    page.get_by_label("a site", exact=True).check()
    type_in(page, "bound_ms", "35ms")
    assert solved(page, "within 35 ms, also after any one site") == "4 controllers at a cost of 395,000, proven minimum"
    assert not re.search(r"--[a-z]|scale of|/tmp", page.inner_text("#app"))
    saved = []
    page.on("download", lambda download: saved.append(download))
    page.click("#download-brief-html")
    assert "Routers" in openpyxl.load_workbook(io.BytesIO(downloaded(page, "plan.xlsx"))).sheetnames
    expect(page.locator("#download-brief-html")).to_be_enabled()
    Path("sdnplace.toml").write_bytes(downloaded(page, "sdnplace.toml"))
    brief = next(each for each in saved if each.suggested_filename == "brief.html")
    assert "Run 4 controllers at Atlanta, Dallas, Denver and San Jose" in Path(brief.path()).read_text("utf-8")
    plan = downloaded(page, "plan.json").decode()
    assert cli("solve", "sdnplace.toml", "--json").out == plan
    assert cli(*shlex.split(page.inner_text("#command"))[1:], "--json").out == plan


def test_no_slip_loses_work_and_corrected_links_keep_the_question(page, write, examples):
    page.set_input_files("#files", [examples / "nodes.csv"])
    solved(page)
    page.set_input_files("#files", [examples / "links.csv"])
    type_in(page, "bound_ms", "9ms")
    page.get_by_label("a controller", exact=True).check()
    headline = solved(page, "links, 12 routers: every router's expected response within 9 ms, also after")
    for name, content, cause in (("a.pdf", "%PDF-1.4", "is a PDF"), ("links.csv", "", "links.csv is empty")):
        page.set_input_files("#files", write(name, content))
        expect(page.locator("#remarks")).to_contain_text(cause)
    page.get_by_text("A built-in network").click()
    page.fill("#builtin", "Abilen")
    page.press("#builtin", "Enter")
    expect(page.locator("#remarks")).to_contain_text("did you mean")
    page.set_input_files("#files", write("matrix.csv", "0,9999,3\n9999,0,2\n3,2,0\n"))
    expect(page.locator("#intake")).to_contain_text("cannot be read yet")
    assert serious_findings(page) == []
    page.keyboard.press("Escape")
    type_in(page, "bound_ms", "soon")
    expect(page.locator(".slip")).to_contain_text("not 'soon'")
    page.press("#option-bound_ms", "Escape")
    assert solved(page, "within 9 ms, also after") == headline
    page.set_input_files("#files", write("corrected.csv", (examples / "links.csv").read_text().replace("0\n", "\n")))
    page.get_by_role("button", name="Replace links.csv with corrected.csv").click()
    solved(page, "corrected, 12 routers: every router's expected response within 9 ms, also after")
    page.press("#undo", "Control+z")
    assert solved(page, "links, 12 routers") == headline


def test_a_doubt_is_settled_by_a_button_and_the_data_step_back(page, write):
    page.set_input_files("#files", write("links.csv", DOUBTFUL))
    expect(page.locator("#reading")).to_contain_text("350")
    assert serious_findings(page) == []
    page.locator("#fixes button", has_text="length in km").press("Enter")
    solved(page, "links, 4 routers")
    assert page.evaluate("document.activeElement.id") == "main"
    page.click("#tab-data")
    expect(page.get_by_label("Read 3 as")).to_have_value("length_km")


def test_a_scenario_stays_as_it_was_kept_and_now_follows_the_question(page, write):
    sites = "id,lat,lon,cost,Status\nA,50,4,€90,Planned\nB,51,5,€115,Live\nC,52,6,€140,Live\n"
    page.set_input_files("#files", write("sites.csv", sites))
    type_in(page, "bound_ms", "30ms")
    assert "€90" in solved(page, "within 30 ms")
    keep(page, "At 90")
    page.click("#tab-data")
    page.get_by_label("Planned").click()
    expect(page.get_by_label("Planned")).not_to_be_checked()
    expect(page.get_by_label("Planned")).to_be_focused()
    page.set_viewport_size({"width": 390, "height": 800})
    page.click("#tab-compare")
    costs = page.locator("#compared tr", has_text="€").locator("td")
    expect(costs).to_have_text(["€90", "€115"])
    assert all(0 < cell.bounding_box()["x"] < 390 - cell.bounding_box()["width"] for cell in costs.all())
    page.set_viewport_size({"width": 1280, "height": 900})
    page.set_input_files("#files", write("sites.csv", sites.replace("€115", "€120").replace("€90", "€95")))
    page.click("#tab-compare")
    expect(costs).to_have_text(["€90", "€120"])
    assert serious_findings(page) == []


def test_no_plan_and_the_ways_back_by_keyboard_at_phone_width(page):
    page.set_viewport_size({"width": 390, "height": 700})
    page.fill("#builtin", "topozoo/Abilene")
    page.press("#builtin", "Enter")
    solved(page)
    page.press("#tab-question", "Enter")
    type_in(page, "bound_ms", "0.01")
    expect(page.locator("#in-short")).to_contain_text("No plan exists")
    page.press("#tab-plan", "Enter")
    page.locator("#fixes button").first.press("Enter")
    assert solved(page).startswith("11 controllers")
    page.select_option("#site-choice", label="Denver")
    page.press("#bar", "Enter")
    page.get_by_role("button", name="Undo: Bar Denver").press("Enter")
    assert solved(page).startswith("11 controllers")
    assert page.evaluate("document.activeElement !== document.body")
    page.press("#tab-question", "Enter")
    page.press("#slider", "End")
    expect(page.locator("#in-short")).to_have_text("1 controller, proven minimum")
    expect(page.locator("#stairs .point").nth(3)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_first_screen_has_the_examples_and_a_fix_is_a_button(page, tmp_path):
    assert serious_findings(page) == []
    with page.expect_download() as waiting:
        page.get_by_role("button", name="A blank workbook").click()
    assert len(sdnplace.load(shutil.copy(waiting.value.path(), tmp_path / "network.xlsx")).routers) == 4
    page.get_by_role("button", name="A European WAN").click()
    page.get_by_role("button", name="Keep routers in their zones").click()
    solved(page, "within zones")
    expect(page.get_by_role("button", name="Keep routers in their zones")).to_have_count(0)
    page.click("#tab-data")
    fields = page.evaluate(
        "[...document.querySelectorAll('[id^=option-], #ask [name]')].map((each) => each.name || each.id.slice(7))"
    )
    assert {*fields} == OPTIONS.keys() - {*PATHS}
    assert [page.locator(f"#take #option-{name}").count() for name in ("min_availability", "growth", "years")] == [
        1
    ] * 3


def test_steering_in_two_tabs(page):
    retailer(page)
    assert page.locator("#figures .value").all_inner_texts() == ["4", "$395,000", "33.5 ms", "23%"]
    assert page.locator("#site-choice option").count() == 1 + 6
    page.locator("#map .offered").last.dispatch_event("click")
    page.click("#why")
    expect(page.locator("#why-answer")).to_contain_text("Chicago, the best plan takes $30,000 more (proven)")
    page.select_option("#failure-choice", label="Dallas to Fort Worth")
    expect(page.locator("#selection-text")).to_contain_text("The link from Dallas to Fort Worth is cut")
    expect(page.locator("#stairs .point").first).to_be_visible()
    left = page.locator("#stairs").bounding_box()["x"]
    assert all(label.bounding_box()["x"] >= left - 1 for label in page.locator("#stairs text").all())
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        assert serious_findings(page) == []
    other = page.context.new_page()
    other.goto(page.url)
    keep(page, "Cheapest")
    other.select_option("#site-choice", "Chicago")
    other.click("#force")
    expect(page.locator("#headline")).to_contain_text("425,000")
    assert (page.inner_text("#why-answer"), page.input_value("#failure-choice")) == ("", "")
    page.reload()
    expect(page.locator("#scenarios .file")).to_have_text(["No spare site", "Faster", "Raft cluster", "Cheapest"])
    page.get_by_role("button", name="Chicago forced").click()
    expect(other.locator("#headline")).to_contain_text("395,000")


def test_stop_keeps_the_best_plan_and_another_tab_may_change_the_question(page, server):
    server.start_from({"bound_ms": "2.5ms", "survive": ["controller"], "time_limit": "600"}, builtin="gabriel/300/0")
    counts = []
    for _ in range(2):
        expect(page.locator("#progress")).to_contain_text(re.compile(r"An early plan is shown.*lower bound \d"))
        page.click("#stop")
        headline = solved(page)
        assert "Stopped early" in page.inner_text("#progress")
        assert sdnplace.load_plan(json.loads(downloaded(page, "plan.json"))).headline == headline
        assert "may end with another plan" in page.inner_text("#about-command")
        counts.append(int(headline.split()[0]))
        page.click("#again")
    assert counts[1] <= counts[0]
    server.edit("set", options={"bound_ms": "90ms", "survive": []})
    solved(page, "within 90 ms")


def test_a_late_brief_or_reason_is_given_up_and_a_project_keeps_the_scenarios(page, server, write, examples):
    server.start_from({"bound_ms": "2.5ms", "survive": ["controller"], "time_limit": "600"}, builtin="gabriel/300/0")
    expect(page.locator("#progress")).to_contain_text("An early plan is shown")
    page.click("#stop")
    solved(page)
    keep(page, "Large")
    page.select_option("#site-choice", index=1)
    page.click("#why")
    page.click("#download-brief-html")
    expect(page.locator("#download-status")).to_contain_text("Preparing brief.html")
    project = write("p.toml", 'source = "links.csv"\nnodes = "nodes.csv"\nbound = 9')
    page.set_input_files("#files", [project, examples / "links.csv", examples / "nodes.csv"])
    solved(page, "links, 12 routers")
    expect(page.locator("#remarks")).to_contain_text("No brief.html. The plan has changed")
    assert (page.inner_text("#why-answer"), page.inner_text("#scenarios .tag")) == ("", "another network")
    assert b"gabriel" not in downloaded(page, "brief.html")
    page.set_input_files(
        "#files", write("corrected.csv", (examples / "nodes.csv").read_text("utf-8").replace("Berlin", "Spree"))
    )
    page.get_by_role("button", name="Replace nodes.csv with corrected.csv").click()
    expect(page.locator("#routers")).to_contain_text("Spree")


def test_from_a_list_of_towns_to_what_to_measure(page, write):
    page.set_input_files("#files", write("towns.csv", "Shop,City\n1,Boston\n2,Portland\n3,Seattle\n4,Ashwick\n"))
    page.get_by_label("Which town is Ashwick?").fill("Albany, NY")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Settle 1 town").click()
    page.get_by_label("Which town is Portland?").select_option("Portland, Maine, United States")
    assert serious_findings(page) == []
    expect(page.get_by_label("the internet")).to_be_checked()
    page.get_by_role("checkbox", name="AWS").check()
    type_in(page, "bound_ms", "40ms")
    page.click("#tab-plan")
    solved(page, "within 40 ms")
    expect(page.locator("#controllers")).to_contain_text("AWS")
    assert page.inner_text("#proof") == "checked; count proven, on estimated round trips"
    assert b"in the plan" in downloaded(page, "pings.csv")


def test_a_dropped_folder_opens_its_project(page, examples):
    files = {"data/links.csv": (examples / "links.csv").read_text(), "p.toml": 'source = "data/links.csv"\nbound = 7'}
    page.evaluate(DROP_A_FOLDER, files)
    solved(page, "within 7 ms")


def test_work_that_was_not_downloaded_is_offered_back_and_one_download_holds_it_all(page, tmp_path):
    with served("topozoo/Abilene", state=tmp_path) as (address, _):
        page.goto(address)
        type_in(page, "bound_ms", "9ms")
        headline = solved(page, "within 9 ms")
        keep(page, "Ours")
    expect(page.locator("#remarks")).to_contain_text("no longer answers")
    with served(state=tmp_path) as (address, _):
        page.goto(address)
        page.get_by_role("button", name="Restore").click()
        assert solved(page, "within 9 ms") == headline
        (tmp_path / "ours.sdnplace").write_bytes(downloaded(page, "workspace.sdnplace"))
    with served(tmp_path / "ours.sdnplace", state=tmp_path) as (address, _):
        page.goto(address)
        assert solved(page, "within 9 ms") == headline
        assert (page.inner_text("#scenarios .file"), page.locator(".offer").count()) == ("Ours", 0)


def test_names_full_of_markup_stay_text(page, write):
    rows = [f'"{MARKUP}{one}","{MARKUP}{other}",300' for one, other in ("ab", "bc", "ca")]
    links = write("<b>links.csv", "\n".join([f'from,to,length_km,"{MARKUP}"', *(f"{row},1" for row in rows)]))
    page.set_input_files("#files", links)
    type_in(page, "bound_ms", "9ms")
    solved(page, "within 9 ms")
    keep(page, MARKUP)
    page.select_option("#site-choice", f"{MARKUP}a")
    page.click("#bar")
    for tab, part in (("plan", "#routers"), ("data", "#reading"), ("compare", "#compared table"), ("plan", "#chips")):
        page.click(f"#tab-{tab}")
        expect(page.locator(part)).to_contain_text(MARKUP)
        assert page.locator('img[src="x"], b').count() == 0
