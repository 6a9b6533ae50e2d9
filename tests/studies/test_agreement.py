"""Small problems drawn from all settings together: every command takes the plan, and they agree with each other."""

import json
import math
import random
from dataclasses import replace
from itertools import count

import cluster_oracle
import pytest
import states_oracle
from oracle import seeds

import sdnplace
from sdnplace.report.maps.drawing import draw_slots, slot_nodes
from sdnplace.report.page.data import plan_data
from sdnplace.studies.objective import value_of

pytestmark = pytest.mark.usefixtures("no_remedies")

REQUIREMENTS = (
    *("stay_in_zone", "max_routers", "max_sessions", "max_controller_delay_ms", "max_utilisation", "percentile"),
    *("survive", "backup_load", "cluster", "commit_share", "max_cluster_rtt_ms"),
)


def solved(graph, **settings):
    try:
        return sdnplace.solve(graph, **settings)
    except sdnplace.NoPlanError as error:
        assert error.kind == "impossible"  # noqa: PT017
        return None


def drawn(seed):
    """The first draw that has a plan."""
    rng = random.Random(f"agreement {seed}")
    draw = (states_oracle.case_with_spurs, states_oracle.random_case, cluster_oracle.random_case)[seed % 3]
    for attempt in count():
        graph, settings = draw(1000 * seed + attempt)
        if draw is states_oracle.case_with_spurs and rng.random() < 0.3:
            settings |= {"cluster": 3, "slots": 2}
            for _, data in graph.nodes(data=True):
                del data["slots"]
        settings |= {"bound_ms": rng.choice([12, 16, 30]), "minimize": rng.choice([None, "cost"])}
        if plan := solved(graph, **settings):
            return graph, settings, plan
    raise AssertionError


@pytest.mark.parametrize("seed", seeds(6))
def test_every_command_agrees(seed, cli):
    graph, settings, plan = drawn(seed)
    every_command_takes(plan, cli)
    nothing_stricter_is_cheaper(graph, settings, plan)
    failures = sdnplace.check(plan, failures=True).failures
    the_promise_holds_in_the_table(plan, failures)
    the_table_is_what_a_real_failure_gives(graph, plan, failures)
    the_page_shows_the_table(plan, failures)
    growth_moves_the_fewest(graph, settings)


def every_command_takes(plan, cli):
    plan.save("plan.json")
    for command in (
        "check plan.json --failures --availability --full",
        "diff plan.json plan.json --exit-code",
        "export plan.json -o routers.csv",
        "export plan.json -o plan.xlsx",
        "export plan.json --format mininet",
        "export plan.json --from plan.json",
        "report plan.json",
    ):
        assert cli(*command.split()).status == 0, command
    for risk in plan.problem.survived_risks[:1]:
        replayed = cli("simulate", "plan.json", "--requests", "20k", "--fail", f"risk:{risk.name}", "--json")
        assert json.loads(replayed.out)["cut_off"] == list(plan.lost.get(risk.name, ()))
    assert cli("check", "plan.json", "--cluster", "3").status in (0, 1)
    assert sdnplace.check("plan.json", against=plan.problem.network).faults == ()


def nothing_stricter_is_cheaper(graph, settings, plan):
    brief, least = sdnplace.brief(graph, plan=plan, **settings), value_of(plan)
    assert plan.headline.startswith(f"{len(plan.controllers)} controller") and str(brief)  # noqa: PT018
    assert all(each.is_proven and each.extra >= 0 for each in brief.explanation.alternatives)
    for site, outcome in brief.explanation.sites.items():
        if outcome.chosen and graph.nodes[site]["site"] != "existing":
            barred = solved(graph, exclude=[site], **settings)
            assert (outcome.extra, outcome.is_proven) == (barred and pytest.approx(value_of(barred) - least), True)
            assert barred is None or value_of(barred) >= least
    for name in settings.keys() & {*REQUIREMENTS}:
        eased = {key: value for key, value in settings.items() if key != name}
        eased |= {"commit_share": 0} if name == "commit_share" else {"backups": 1} if name == "survive" else {}
        assert value_of(solved(graph, **eased)) <= least, name


def the_promise_holds_in_the_table(plan, failures):
    kinds = {*plan.problem.failure_kinds, *["controller"] * plan.problem.survives_site}
    left_out = [plan.problem.network.link_label(link) for link in plan.splitting_links]
    for failure in failures:
        if failure.kind in kinds and failure.label not in left_out:
            assert failure.holds, failure
            assert failure.kind != "risk" or failure.lost == plan.lost.get(failure.label, ())


def made_real(graph, plan, failure):
    """The network as the failure leaves it. None for what a network cannot say: that one of a site's two is down."""
    damaged, sites = graph.copy(), [each.site for each in plan.controllers]
    barred = {each.site for each in plan.controllers if each.id in failure.ids} if failure.kind != "link" else set()
    if failure.kind == "controller" and any(sites.count(site) > 1 for site in barred):
        return None
    if failure.kind == "link":
        parallel = damaged[failure.ids[0]][failure.ids[1]]
        if len(parallel) > 1:
            return None
        damaged.remove_edge(*failure.ids)
    elif failure.kind == "node":
        damaged.remove_node(failure.ids[0])
    elif failure.kind == "risk":
        links = list(damaged.edges(keys=True, data="risk"))
        damaged.remove_edges_from(link[:3] for link in links if failure.label in states_oracle.names_in(link[3]))
        barred = {node for node, risks in graph.nodes(data="risk") if failure.label in states_oracle.names_in(risks)}
    lost = states_oracle.lost_routers(graph, damaged)
    assert lost == {*failure.lost}
    damaged.remove_nodes_from(lost)
    for site in barred - lost:
        damaged.nodes[site]["site"] = "no"
    return damaged


def the_table_is_what_a_real_failure_gives(graph, plan, failures):
    problem = plan.problem.replace(survive=None, backups=1)  # or `against` would try a second failure on top
    for failure in failures:
        if (damaged := made_real(graph, plan, failure)) is None or not damaged.edges:
            continue
        if problem.stay_in_zone and not any(zone for _, zone in damaged.nodes(data="zone")):
            continue
        found = sdnplace.check(replace(plan, problem=problem), against=damaged)
        if not failure.is_anybody_served:
            assert found.plan is None or any("quorum is lost" in fault for fault in found.faults), failure
            continue
        times_ms = {router: ms for router, ms in found.plan.response_ms.items() if router not in failure.cut_off}
        assert {*damaged} - times_ms.keys() == {*failure.cut_off} - {*failure.lost}, failure
        assert max(times_ms.values()) == pytest.approx(failure.worst_response_ms), failure
        assert {*found.against.late_routers} - {*failure.cut_off} == {*failure.late}, failure


def the_page_shows_the_table(plan, failures):
    """Its layers are laid over each other as its script does."""
    slots = plan.problem.slot_table
    data, id_of = plan_data(plan, draw_slots(slots), True), dict(zip(slot_nodes(slots), slots.ids, strict=True))
    compared = 0
    for shown in data["failures"]:
        layers = [*filter(None, (data["normal"], data["underFailures"], shown["layer"]))]
        routers = {row[0]: row for layer in layers for row in layer["routers"]}
        controllers = {row[0]: row for layer in layers for row in layer["controllers"]}
        served = [row for node, row in routers.items() if node not in shown["cutOff"] + shown["lost"]]
        assert {node: row[1] for node, row in controllers.items()} == {
            node: sum(row[1] == node for row in served) for node in controllers
        }
        if not plan.problem.backup_load and not plan.problem.period_rates:
            rate_of = dict(zip(slot_nodes(slots), plan.problem.rates, strict=False))
            assert {node: row[2] for node, row in controllers.items()} == pytest.approx(
                {node: sum(rate_of[row[0]] for row in served if row[1] == node) for node in controllers}, abs=0.01
            )
        worst_ms = max((math.inf if row[5] is None else row[5] for row in served), default=math.inf)
        on_page = (
            pytest.approx(worst_ms, abs=1e-6),
            {id_of[row[0]] for row in served if row[6]},
            {id_of[node] for node in shown["cutOff"]},
            shown["isSurvived"],
        )
        kind = "controller" if shown["kind"] == "site" and not slots.are_several else shown["kind"]
        if rows := [each for each in failures if (each.kind, each.label) == (kind, shown["label"])]:
            assert on_page in [(each.worst_response_ms, {*each.late}, {*each.cut_off}, each.holds) for each in rows]
            compared += 1
    assert compared > len(plan.problem.network.nodes)


def growth_moves_the_fewest(graph, settings):
    growth = sdnplace.grow(graph, growth=0.3, years=2, **settings)
    if len(growth.years) == 2 and not growth.years[1].built:
        replanned = sdnplace.solve(graph, previous=growth.plans[0], scale=1.3, **settings)
        assert growth.years[1].moved == len(replanned.changes.moved)
