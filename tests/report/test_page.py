"""The HTML report, in a real browser."""

import networkx as nx
import pytest
from driving import serious_findings

import sdnplace
from sdnplace.report.maps.drawing import draw_network


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a result's report. Afterwards, it must have logged nothing and asked for nothing."""
    path, complaints = tmp_path / "report.html", []
    context = browser.new_context(offline=True)

    def opened(result, width=1280, **options):
        result.report(path, **options)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector(".mark")
        return page

    yield opened
    context.close()
    assert complaints == []


def mark(page, plan, router):
    return page.locator(f'.mark[data-node="{plan.problem.network.node_index[router]}"]')


def column(page, number):
    return page.locator(f"#routers td:nth-child({number})").all_inner_texts()


def test_the_answer_and_the_map_come_first(open_page, uninett_plan):
    page = open_page(uninett_plan)
    assert page.inner_text("h1") == "7 controllers, proven minimum"
    assert all(words in page.inner_text("#caveats") for words in ("drawn at random", "capacity was assumed"))
    assert page.locator("#map").bounding_box()["y"] < 330
    assert not page.is_visible("#notes")
    page.click("summary")
    assert "M/M/1" in page.inner_text("#notes")
    assert all(word in page.inner_text("#legend") for word in ("Controller", "Router", "Link", "Assignment"))
    assert "Natural Earth" in page.inner_text("figcaption")
    assert (page.locator(".mark").count(), page.locator(".mark.site").count()) == (74, 7)


def test_hover_shows_the_path_and_the_split(open_page, europe):
    plan = sdnplace.solve(europe, 9.5, sites=["PAR", "MUC"])
    page = open_page(plan)
    mark(page, plan, "BER").hover()
    tip, travel_ms = page.inner_text("#tip"), 2 * (350 + 510) / 200
    assert plan.assignment["BER"] == "FRA"
    assert f"Travel {travel_ms:.2f} ms + queueing {plan.response_ms['BER'] - travel_ms:.3f} ms" in tip
    assert "Berlin → Prague → Frankfurt" in tip
    assert page.get_attribute(".route", "d").count("M") == 2


def test_select_and_fail(open_page, uninett_plan):
    page, labels = open_page(uninett_plan), uninett_plan.problem.network.labels
    failure = next(each for each in sdnplace.check(uninett_plan, failures=True).failures if each.kind == "controller")
    controller = next(each for each in uninett_plan.controllers if (each.site,) == failure.ids)
    mark(page, uninett_plan, controller.site).click()
    assert sorted(column(page, 1)) == sorted(labels[router] for router in controller.routers)
    assert page.locator(".mark:not(.faded)").count() == len(controller.routers)

    page.click("#fail")
    assert f"{len(failure.late)} routers above the bound" in page.inner_text("#selection")
    assert sorted(page.locator("tr.late td:first-child").all_inner_texts()) == sorted(
        labels[each] for each in failure.late
    )
    assert labels[controller.site] not in column(page, 2)
    page.keyboard.press("Escape")
    assert (len(column(page, 1)), page.locator("tr.late").count()) == (74, 0)


def test_keyboard_alone(open_page, uninett_plan):
    page = open_page(uninett_plan)
    before = page.get_attribute(".land", "transform")
    for key in ("Tab", "+", "ArrowLeft"):
        page.keyboard.press(key)
    page.wait_for_selector(f'.land:not([transform="{before}"])')
    for key in ("0", "Tab", "Tab", "Tab", "Tab", "Enter", "Shift+Tab", "Shift+Tab", "Enter"):
        page.keyboard.press(key)
    assert page.get_attribute(".land", "transform") == before
    assert "has failed" in page.inner_text("#selection")


def test_sort_and_search(open_page, uninett_plan):
    page = open_page(uninett_plan)
    page.get_by_role("button", name="Travel").click()
    times_ms = [float(cell.split()[0]) for cell in column(page, 3)]
    assert times_ms == sorted(times_ms)
    page.fill("#search", "hammerf")
    assert column(page, 1) == ["HiF Hammerfest"]
    found, frame = page.locator("#map .found").bounding_box(), page.locator("#map.is-zoomed").bounding_box()
    assert found["x"] + found["width"] / 2 == pytest.approx(frame["x"] + frame["width"] / 2, abs=20)


def test_phone_and_print(open_page, uninett_plan):
    page = open_page(uninett_plan, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    assert (page.is_visible("#map"), page.is_visible("#search")) == (True, False)


@pytest.mark.parametrize(
    "study",
    [
        lambda net: sdnplace.sweep(net, (3, 12)),
        lambda net: sdnplace.pareto(
            net, 3, measures=["worst-response", "controller-delay", "imbalance"], assign="nearest"
        ),
    ],
)
def test_picking_a_point_shows_its_plan(open_page, europe, study):
    result = study(europe)
    plans = [each.plan for each in getattr(result, "steps", None) or result.points]
    page = open_page(result)
    page.click(f'.point[data-plan="{len(plans) - 1}"]')
    shown = page.locator(".mark.site").evaluate_all("marks => marks.map(mark => Number(mark.dataset.node))")
    assert sorted(shown) == plans[-1].placement.sites.tolist() != plans[0].placement.sites.tolist()
    assert page.inner_text("#headline") in (plans[-1].headline, f"Plan {len(plans)} of {len(plans)}")


def test_names_stay_text_on_a_network_without_positions(open_page):
    name = "</script><img src=x onerror=alert(1)><!--"
    graph = nx.relabel_nodes(nx.cycle_graph(5), {0: name})
    graph.name = name
    page = open_page(sdnplace.solve(sdnplace.load(graph, link_delay_ms=1), 10, keep=[name]))
    assert (page.locator("img").count(), name in column(page, 1)) == (0, True)
    assert "schematic" in page.inner_text("figcaption")


def test_the_date_line_does_not_split_the_map_and_twins_step_aside():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {n: {"lat": -17, "lon": lon} for n, lon in enumerate([170, 179, -172, -172])})
    drawing = draw_network(sdnplace.load(graph))
    assert drawing.points[:, 0].round().tolist() == [-500, 0, 500, 500]
    assert drawing.fan.any(axis=1).tolist() == [False, False, False, True]


def test_a_replan_marks_new_kept_and_moved(open_page, two_years):
    page, changes = open_page(two_years[1]), two_years[1].changes
    rows = page.locator("#routers tbody tr").all_inner_texts()
    assert sum("moved from" in row for row in rows) == len(changes.moved) > 0
    assert sum("kept" in row for row in rows) == 16 - len(changes.moved)
    assert page.inner_text("#controllers").count("new") == len(changes.opened) == 2


def test_the_title_stays_text(open_page, uninett_plan):
    page = open_page(uninett_plan, title="<b>Core</b> & edge")
    assert page.title() == page.inner_text(".kicker") == "<b>Core</b> & edge"


def test_routers_get_labels_on_zooming_and_none_is_hidden(open_page, uninett_plan):
    page = open_page(uninett_plan)
    assert page.locator("#map text.router").count() == 0
    page.click("#zoom-in")
    page.wait_for_selector("#map text.router")
    assert page.locator("#map .resident").count() == 7
    dashes = [
        page.locator(each).first.evaluate("e => getComputedStyle(e).strokeDasharray")
        for each in (".links", ".spokes path")
    ]
    assert dashes[0] == "none" != dashes[1]


@pytest.mark.parametrize("width", [1280, 390])
def test_the_map_stays_in_view(open_page, uninett_plan, width):
    page = open_page(uninett_plan, width)
    page.click("#controllers button >> nth=-1")
    page.click("#fail")
    for target in ("#fail", "#routers tbody tr >> nth=-1"):
        page.hover(target)
        box = page.locator("#map").bounding_box()
        assert 0 <= box["y"] <= 900 - box["height"]


def test_only_a_failure_that_breaks_the_plan_is_an_alarm(open_page, uninett_plan, europe):
    def after_a_failure(plan):
        page = open_page(plan)
        page.click("#controllers button >> nth=0")
        page.click("#fail")
        red, green, _ = page.locator("#selection").evaluate(
            "e => getComputedStyle(e).backgroundColor.match(/\\d+/g).map(Number)"
        )
        return red > green, bool(page.get_attribute(".rings", "d")), page.locator(".late").count() > 0

    assert after_a_failure(sdnplace.solve(europe, 10, survive="controller")) == (False, False, False)
    assert after_a_failure(uninett_plan) == (True, True, True)


def test_a_point_on_an_exhaustive_front_says_what_it_is(open_page, europe):
    header = open_page(sdnplace.pareto(europe, 4, assign="nearest")).inner_text("header")
    assert "Pareto-optimal" in header
    assert not any(words in header for words in ("not proven", "least worst", "minimise", "no plan beats"))


def test_a_failed_site_takes_all_its_controllers_with_it(open_page, two_years):
    plan = two_years[1]
    page = open_page(plan)
    page.locator("#controllers button", has_text="Frankfurt#2").click()
    page.get_by_text("Fail this site").click()
    assert page.inner_text("#selection-text").startswith("The site Frankfurt has failed.")
    states = page.locator("#controllers .small").all_inner_texts()
    assert states.count("failed") == 2
    assert sum(int(state.split()[0]) for state in states if state != "failed") == len(plan.assignment)


def test_the_figures_lead_and_warnings_follow(open_page, wan, two_years):
    page = open_page(sdnplace.solve(wan, 12, previous=two_years[0]))
    assert "survive site, max utilisation 80%" in page.inner_text("header #warnings")
    assert page.locator("#figures dt").all_inner_texts() == ["Controllers", "Cost", "Slowest response", "Room to grow"]
    assert serious_findings(page) == []


def test_two_controllers_fail_at_once(open_page, twice_backed):
    page, (one, other) = open_page(twice_backed), [each.site for each in twice_backed.controllers[:2]]
    labels = twice_backed.problem.network.labels
    for site in (one, other):
        mark(page, twice_backed, site).click()
        page.click("#fail")
    assert f"{labels[one]} and {labels[other]} have failed" in page.inner_text("#selection")
    left = {
        router: next(each for each in own if each not in (one, other)) for router, own in twice_backed.lists.items()
    }
    shown = dict(zip(column(page, 1), column(page, 2), strict=True))
    assert shown.items() <= {(labels[router], labels[site]) for router, site in left.items()}
    assert len(shown) >= sum(len(each.routers) for each in twice_backed.controllers[:2])
    assert page.locator("#controllers .down").count() == 2


def test_a_risk_cuts_its_links_together(open_page, twice_backed):
    page = open_page(twice_backed)
    page.select_option("#failure-choice", label="Elbe tunnel")
    assert page.get_attribute(".cuts", "d").count("M") == 2
    assert "on a longer path" in page.inner_text("#selection")
    page.click("#fail")
    assert page.get_attribute(".cuts", "d") == ""


def test_a_plan_by_sessions_shows_them_and_no_load(open_page, carrier):
    page = open_page(sdnplace.solve(carrier, 9, capacity=float("inf"), max_sessions=7))
    assert "sessions" in page.inner_text("#controllers")
    assert "%" not in page.inner_text("#controllers")


def test_the_reader_picks_the_leader_and_sees_the_quorum(open_page, clustered):
    page, labels = open_page(clustered), clustered.problem.network.labels
    assert "3 of 3 voters are up" in page.inner_text("#quorum")
    drawn = set()
    for voter in clustered.voters:
        page.select_option("#leader-choice", label=labels[voter])
        assert page.inner_text(f"#controllers li:has-text('{labels[voter]}') .tag") == "leader"
        drawn.add((page.get_attribute("#map .cluster", "d"), page.inner_text("#commits")))
    assert len(drawn) == 3
    one, other = (labels[voter] for voter in clustered.voters[:2])
    page.select_option("#failure-choice", label=one)
    assert "2 of 3 voters are up: the quorum holds" in page.inner_text("#quorum")
    assert one not in page.inner_text("#leader-choice")
    page.select_option("#failure-choice", label=f"{one} and {other} (not survived)")
    assert "the quorum is lost" in page.inner_text("#quorum")
    assert set(column(page, 2)) == {"cut off"}


def test_a_dead_router_is_not_served_and_a_lost_one_loads_nobody(open_page):
    graph = nx.Graph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "spur")])
    page = open_page(sdnplace.solve(sdnplace.load(graph, link_delay_ms=1), 9, rate=3000, sites=["a"]))
    nodes = page.locator('#failure-choice optgroup[label="node"] option')
    assert nodes.all_inner_texts() == ["a (not survived)", "b", "c", "spur"]
    page.select_option("#failure-choice", value=nodes.nth(2).get_attribute("value"))
    assert dict(zip(column(page, 1), column(page, 2), strict=True)) == {
        "a": "a",
        "b": "a",
        "c": "failed",
        "spur": "lost",
    }
    assert "2 routers, 20% full" in page.inner_text("#controllers")
    page.select_option("#failure-choice", value=nodes.first.get_attribute("value"))
    assert page.inner_text("#selection-text").endswith("3 routers cut off. No router is served.")
