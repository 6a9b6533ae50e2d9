"""The brief, on paper and as a workbook."""

import json
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import sdnplace
from sdnplace.report.figures.plan import bare_map
from sdnplace.report.maps.drawing import draw_slots
from sdnplace.report.page.data import plan_data

pytestmark = pytest.mark.xdist_group("brief")
MARKUP = '=1+1<script>alert("x")</script>$a$&amp;'


@pytest.fixture(scope="module")
def retailer(examples):
    return sdnplace.brief(examples / "retailer.toml", years=4)


def printed(browser, brief, tmp_path):
    """Its text, and the number of its pages."""
    brief.save(path := tmp_path / "brief.html")
    with browser.new_context(offline=True) as context:
        page, complaints = context.new_page(), []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every((each) => each.naturalWidth > 0)")
        assert (complaints, page.locator("script").count()) == ([], 0)
        return page.inner_text("body"), len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))


def test_the_example_is_a_brief_to_sign(browser, retailer, tmp_path):
    text, pages = printed(browser, retailer, tmp_path)
    assert 2 <= pages <= 4
    assert "Run 4 controllers at Atlanta, Dallas, Denver and San Jose, for $395,000." in text
    headings = "Risks", "Scenarios", "Why this many", "Failures", "Service level", "The years ahead", "Assumptions"
    assert sorted(headings, key=text.index) == [*headings]
    assert "The target of 99.999% availability is met" in text
    assert "--" not in text
    assert [each.plan.cost for each in retailer.scenarios][:2] == [395_000, 175_000]
    assert json.loads(json.dumps(retailer.to_dict()))["growth"]["years"][3]["cost"] == 491_000


def test_a_crowded_brief_still_takes_four_pages(browser, retailer, tmp_path):
    network = sdnplace.load("topozoo/Uninett2010")
    nodes = (
        replace(each, name=f"{each.name} point of presence", cost=1000 + n) for n, each in enumerate(network.nodes)
    )
    settings = {"growth": 0.01, "years": 11, "min_availability": 0.99999, "max_utilisation": 0.9, "max_routers": 20}
    crowded = sdnplace.brief(replace(network, nodes=tuple(nodes)), 2, time_limit=1, currency="NOK", **settings)
    many = [replace(each, name=f"{each.name} {n}") for n in range(5) for each in retailer.scenarios]
    text, pages = printed(browser, replace(crowded, scenarios=tuple(many)), tmp_path)
    assert pages <= 4
    assert "is missed at" in text


def test_the_workbook_has_real_numbers(retailer, tmp_path):
    retailer.save(tmp_path / "brief.xlsx")
    book = openpyxl.load_workbook(tmp_path / "brief.xlsx")
    assert {"Summary", "Scenarios", "Reasons", "Failures", "Years", "Routers"} <= {*book.sheetnames}
    total = next(row for row in book["Summary"].iter_rows() if row[0].value == "In all")
    assert (total[5].value, total[5].number_format) == (395_000, '"$"#,##0')
    header, *rows = [*book["Routers"].values][1:]
    times_ms = {row[0]: row[header.index("Response")] for row in rows}
    assert times_ms == pytest.approx(dict(retailer.plan.response_ms))


def test_text_stays_text(browser, europe, cli, tmp_path):
    network = replace(europe, name=MARKUP, nodes=tuple(replace(each, name=MARKUP + each.id) for each in europe.nodes))
    brief = sdnplace.brief(network, 12, title=MARKUP + "\x07", currency="$", growth=0.1, years=2)
    assert printed(browser, brief, tmp_path)[0].count(MARKUP) > 3
    brief.save("brief.xlsx")
    brief.plan.save("plan.json")
    assert cli("export", "plan.json", "-o", "plan.xlsx").status == 0
    for name in ("brief.xlsx", "plan.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(name) for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells if str(cell.value).startswith(MARKUP)} == {"s"}
    with pytest.raises(sdnplace.InputError, match="a currency is"):
        sdnplace.brief(europe, 12, currency='";@')


def test_a_matrix_and_a_scenario_with_no_plan(cli, write, examples):
    source = json.dumps(str(examples / "rtt-matrix.csv"))
    write("p.toml", f"source = {source}\nbound = 60\n[scenario.Never]\nbound = 0.001\n")
    text = cli("brief", "p.toml").out
    assert "Availability is not known" in text
    assert "Never: No plan exists" in text
    assert "end its name in .html" in cli("brief", "p.toml", "-o", "brief.pdf").err


def test_controllers_at_one_site_share_a_hue_and_a_label(examples):
    plan = sdnplace.solve(examples / "retailer.toml", capacity=30_000, survive=None)
    looks = plan_data(plan, draw_slots(plan.problem.slot_table))["looks"].values()
    sites = [each.site for each in plan.controllers]
    assert len(set(sites)) < len(sites)
    assert len({(site, colour) for site, (colour, _) in zip(sites, looks, strict=True)}) == len(set(sites))
    assert len(bare_map(plan)[0].axes[0].texts) == len(set(sites))


def test_labels_neither_clip_nor_overprint():
    figure = bare_map(sdnplace.solve("sndlib/germany50", 1.2))[0]
    figure.draw_without_rendering()
    frame, boxes = figure.axes[0].get_window_extent(), [each.get_window_extent() for each in figure.axes[0].texts]
    assert len(boxes) > 10
    assert all(frame.contains(*box.min) and frame.contains(*box.max) for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_positions_alone_are_not_called_measured(write):
    rows = "id,lat,lon,rate,site\nHull,53.74,-0.33,900,no\nYork,53.96,-1.08,900,no\n"
    rows += "W,51.51,-0.38,0,yes\nE,51.51,-0.12,0,yes\n"
    text = str(sdnplace.brief(write("towns.csv", rows), 9, survive="site").text(None, True))
    assert "measured round trip" not in text
    assert "are only 18 km apart" in text
    assert "estimated from distance" in text
    assert "The network has 2 routers (2 further sites send nothing)" in text
    assert next(line for line in text.splitlines() if line.startswith("In all")).split()[2:4] == ["2", "2"]


def test_a_brief_says_what_its_time_limit_left_out(europe, monkeypatch):
    monkeypatch.setattr("sdnplace.api.decisions.brief._LEAST_S", 0)
    brief = sdnplace.brief(europe, 12, plan=sdnplace.solve(europe, 12), time_limit=1e-9, min_availability=0.9)
    assert len(brief.failures) + brief.untried_failures == len(sdnplace.check(brief.plan, failures=True).failures)
    assert f"{brief.untried_failures} further failures could not be tried in the time" in str(brief)
    assert f"worked out for only 1 of {len(europe.routers)} routers" in str(brief)


def test_any_title_and_any_name_make_files_that_open(cli, europe):
    title = b"Z\xfcrich".decode("utf-8", "surrogateescape")
    assert cli("brief", "topozoo/Abilene", "--bound", 40, "--title", title, "-o", "b.html", "-o", "b.xlsx").status == 0
    assert "<title>Zürich</title>" in Path("b.html").read_text("utf-8")
    assert openpyxl.load_workbook("b.xlsx").properties.title == "Zürich"
    odd = replace(europe, nodes=tuple(replace(node, name=f"{node.name}\uffff") for node in europe.nodes))
    (plan := sdnplace.solve(odd, 12)).workbook("plan.xlsx")
    assert openpyxl.load_workbook("plan.xlsx")["Routers"].max_row > len(odd.routers)
    plan.plot("map.svg")
    assert ElementTree.parse("map.svg").getroot().tag.endswith("svg")


def test_a_full_disk_is_one_message(uninett_plan, tmp_path, monkeypatch):
    if not Path("/dev/full").exists():
        pytest.skip("there is no device that is always full")
    monkeypatch.setattr("openpyxl.worksheet._writer.create_temporary_file", lambda: "/dev/full")
    with pytest.raises(sdnplace.InputError, match="no space left"):
        uninett_plan.workbook(tmp_path / "plan.xlsx")
    assert list(tmp_path.iterdir()) == []
