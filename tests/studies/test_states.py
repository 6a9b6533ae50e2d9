"""Everything that walks the states of a plan walks the same ones."""

import json
import math
from itertools import combinations

import networkx as nx
import pytest
from oracle import line_graph

import sdnplace
from sdnplace.model.checking.rollout import rollout


def ring(**risks):
    graph = line_graph([1, 1, 1], [100] * 4)
    graph.add_edge("d", "a", delay_ms=1)
    for part, names in risks.items():
        (graph.nodes[part] if len(part) == 1 else graph.edges[tuple(part)])["risk"] = names
    return graph


@pytest.mark.parametrize("cell", ["duct;grid", " Duct ; grid;", ["duct", "grid"], "duct\N{FULLWIDTH SEMICOLON}grid"])
def test_risks_are_read_as_people_write_them(cell):
    network = sdnplace.load(ring(ab="duct", bc=cell, c="GRID", d="n/a"))
    assert [(risk.name, len(risk.links), risk.sites) for risk in network.risks] == [("duct", 2, ()), ("grid", 1, (2,))]


def test_a_link_listed_both_ways_has_the_risks_of_both(write):
    network = sdnplace.load(write("links.csv", "from,to,delay_ms,SRLG\na,b,1,x\nb,a,1,y\n"))
    assert network.links[0].risks == ("x", "y")


def test_of_two_equal_pieces_that_with_the_earliest_router_is_served():
    plan = sdnplace.solve(ring(ab="flood", cd="flood", a="flood"), 5, survive="risk", keep=["a"])
    assert (plan.lost, plan.splitting_risks) == ({"flood": ("b", "c")}, [])
    assert all("d" in plan.lists[router] for router in "ad")
    assert all(len(plan.lists[router]) == 1 for router in "bc")


def test_risks_to_links_alone_need_no_backups():
    plan = sdnplace.solve(ring(ab="duct"), 4.1, survive="risk")
    assert (plan.backup, [each.site for each in plan.controllers] in (["c"], ["d"])) == (None, True)
    assert "check their spelling: duct" in " ".join(plan.notes)


def test_check_tries_every_pair_and_agrees_with_the_promise(twice_backed):
    failures = [each for each in sdnplace.check(twice_backed, failures=True).failures if each.kind != "node"]
    pairs = {each.ids for each in failures if each.kind == "controller" and len(each.ids) == 2}
    assert pairs == set(combinations([each.id for each in twice_backed.controllers], 2))
    assert all(each.holds for each in failures)
    promised_ms = max(service.response_ms().max() for service in twice_backed.services)
    assert max(each.worst_response_ms for each in failures) == pytest.approx(promised_ms)


def test_simulate_fails_several_things_at_once(twice_backed):
    down = [each.id for each in twice_backed.controllers[:2]]
    result = sdnplace.simulate(twice_backed, fail=down, requests=100_000)
    for router, own in twice_backed.lists.items():
        assert result.routers[router].site == next(each for each in own if each not in down)
    for names in (["Elbe tunnel"], ["link:Bremen to HAM", "link:hamburg to hanover"]):
        cut = sdnplace.simulate(twice_backed, fail=names, requests=10_000)
        assert cut.routers["BRE"].predicted_ms > twice_backed.response_ms["BRE"] + 1
    with pytest.raises(sdnplace.InputError, match="did you mean 'Elbe tunnel'"):
        sdnplace.simulate(twice_backed, fail="risk:Elbe tunel")


def test_a_live_backup_queues_the_requests_that_it_stands_by_for():
    plan = sdnplace.solve(ring(), 20, survive="controller", backup_load=1, capacity=500)
    assert [each.load for each in plan.controllers] == [400, 400]
    for each in sdnplace.simulate(plan).routers.values():
        assert each.predicted_ms >= 10
        assert each.mean_ms == pytest.approx(each.predicted_ms, abs=3 * each.interval_ms)


def test_a_plan_by_sessions_draws_no_rates():
    graph = nx.cycle_graph(6)
    plan = sdnplace.solve(
        sdnplace.load(graph, link_delay_ms=1), 6, capacity=math.inf, max_sessions=4, survive="controller"
    )
    assert (len(plan.controllers), {each.sessions for each in plan.controllers}, set(plan.problem.rates)) == (
        3,
        {4},
        {0},
    )
    assert not any(word in str(plan) for word in ("drawn", "requests/s", "Utilisation"))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"backup_load": 1.5, "survive": "controller"}, "share of at most 1"),
        ({"backups": 4}, "at most 3"),
        ({"survive": "risk"}, "no link or node has a risk"),
        ({"max_sessions": 3, "method": "greedy"}, "max-sessions"),
        ({"max_sessions": 3, "guarantee": "mean"}, "max-sessions"),
        ({"controllers": 2, "minimize": "mean-delay"}, "not with a bound"),
    ],
)
def test_what_cannot_combine_is_refused_by_name(settings, words):
    with pytest.raises(sdnplace.InputError, match=words):
        sdnplace.solve(ring(), 9, **settings)


@pytest.mark.parametrize(
    ("options", "blamed"),
    [
        ("--bound 4ms --survive risk --sites HAM,NUE,DUS", "when the risk"),
        (
            "--bound 30ms --survive risk --sites DUS,CGN --capacity 50000",
            "the risk Rhineland grid takes down every site",
        ),
        ("--bound 3ms --backups 3", "too few sites in range for 3 backups"),
        ("--bound 9ms --survive site --max-sessions 2", "max-sessions"),
        ("--bound 4ms --controllers 1", "1 controller cannot meet"),
        ("--bound 20ms --survive site --sites HAM,MUC,BER --capacity 20000 --backup-load 100%", "live backups"),
    ],
)
def test_no_plan_names_the_cause_and_its_remedies_work(cli, examples, options, blamed):
    question = "solve", examples / "carrier-links.csv", "--nodes", examples / "carrier-sites.csv", *options.split()
    error = json.loads(cli(*question, "--json").out)["error"]
    assert (error["kind"], blamed in error["message"]) == ("impossible", True), error
    assert error["try"] or "there is a plan without" in error["message"]
    assert all(cli(*question, *remedy).status == 0 for remedy in error["try"])


def test_exports_carry_the_whole_list_and_warn_of_cold_backups(cli, write, carrier, twice_backed):
    rows = (f"{router.id},br0,192.0.2.{number},{number}" for number, router in enumerate(carrier.routers, 1))
    switches = write("switches.csv", "\n".join(["id,bridge,address,dpid", *rows]))
    twice_backed.save("cold.json")
    sdnplace.solve(carrier, 9, survive="controller", backup_load=1).save("live.json")
    ovs, onos = (cli("export", "cold.json", "--format", form, "--switches", switches) for form in ("ovs", "onos"))
    assert {line.count("tcp:") for line in ovs.out.splitlines() if line.startswith("ovs-vsctl")} == {3}
    assert onos.out.count(", backup ") % 2 == 0 < onos.out.count(", backup ")
    assert "backup_2" in cli("export", "cold.json").out
    for name, is_cold in (("cold.json", True), ("live.json", False)):
        for form in ("ovs", "mininet"):
            assert ("--backup-load" in cli("export", name, "--format", form, "--switches", switches).err) == is_cold


@pytest.mark.parametrize("seed", range(1, 5))
def test_no_step_of_a_rollout_passes_the_limit_on_sessions(carrier, seed):
    settings = {"survive": "controller", "max_sessions": 7, "seed": seed}
    old, new = sdnplace.solve(carrier, 9, **settings), sdnplace.solve(carrier, 6, **settings)
    lists = dict(old.lists)
    for step in (step for step in rollout(old, new) if step.router):
        lists[step.router] = new.lists[step.router]
        assert all(sum(each in own for own in lists.values()) <= 7 for each in lists[step.router])
    assert lists == new.lists


def test_second_backups_are_checked_and_compared(twice_backed):
    document = twice_backed.to_dict()
    own = document["lists"]["HAM"]
    document["lists"]["HAM"] = [own[0], own[1], own[0]]
    assert "the second backup of Hamburg is not a controller at another site" in sdnplace.check(document).faults
    fewer = sdnplace.solve(twice_backed.problem.network, 10, survive="controller", previous=twice_backed)
    assert set(fewer.changes.moved_backups) == set(fewer.lists)
    assert "--backups 2" in fewer.warnings[0]
    assert sdnplace.load_plan(fewer.to_dict()).changes == fewer.changes


def with_spur():
    graph = ring()
    graph.add_node("s", rate=100)
    graph.add_edge("b", "s", delay_ms=1)
    return graph


def test_a_voter_that_is_cut_off_today_does_not_vote():
    graph = with_spur()
    plan = sdnplace.solve(graph, 20, sites=["a", "b", "s"], cluster=3)
    row = next(each for each in sdnplace.check(plan, failures=True).failures if {*each.ids} == {"b", "s"})
    graph.remove_edge("b", "s")
    found = sdnplace.check(plan, against=graph, failures=True)
    assert "the controller at s cannot reach the other voters" in found.faults
    assert (found.against.late_routers, found.against.parted_controllers) == ((), ("s",))
    assert max(found.plan.response_ms.values()) == pytest.approx(row.worst_response_ms)
    assert [each.has_quorum for each in found.failures if each.kind == "controller"] == [False, False]


def test_a_further_cut_excuses_no_loss():
    graph = with_spur()
    plan = sdnplace.solve(graph, 20, sites=["a"])
    assert not sdnplace.simulate(plan, fail=["link:b to s", "link:c to d"], requests=2000).holds
    graph.edges["b", "s"]["risk"] = "duct"
    plan = sdnplace.solve(graph, 20, sites=["a"])
    assert sdnplace.simulate(plan, fail=["risk:duct", "link:c to d"], requests=2000).holds


def test_a_minimum_says_so_where_a_longer_list_might_beat_it():
    graph = ring(a="x;y", b="x;z", c="y;z")
    assert sdnplace.solve(graph, 20, survive="risk").headline.endswith("; with one backup each at most")
    assert "backup" not in sdnplace.solve(ring(a="x", b="x"), 20, survive="risk").headline
    with pytest.raises(sdnplace.NoPlanError, match="after every risk, with at most 1 backup each") as refusal:
        sdnplace.solve(graph, 20, survive="risk", exclude=["d"])
    assert [fix.change for fix in refusal.value.fixes] == [{"backups": 2}]
    assert len(sdnplace.solve(graph, 20, survive="risk", exclude=["d"], backups=2).controllers) == 3


def test_a_site_that_cannot_be_asked_about_is_no_proof(write):
    matrix = sdnplace.load(write("rtt.csv", "router,X,Y\na,1,2\nb,2,1\n"), read_as="matrix", header=1)
    plan = sdnplace.solve(matrix, 20, sites=["X"], max_controller_delay_ms=5)
    outcome = sdnplace.explain(plan, sites=["Y"]).sites["Y"]
    assert (outcome.extra, outcome.is_proven) == (None, False)


def test_a_site_that_sends_nothing_needs_no_controller():
    graph = with_spur()
    graph.nodes["s"]["rate"] = 0
    plan = sdnplace.solve(graph, 20, sites=["a", "s"], capacity=1000)
    assert {*sdnplace.brief(graph, plan=plan).availability.routers} == {*"abcd"}
    assert "a, b, c, d\n" in str(plan)
    graph.edges["b", "s"]["delay_ms"] = 50
    assert "The controller at s serves only rows with a rate of 0" in sdnplace.solve(graph, 20).warnings[0]


def test_a_replay_takes_the_commit_of_its_failure():
    graph = ring()
    graph.edges["d", "a"]["delay_ms"] = 10
    plan = sdnplace.solve(graph, 12, sites=["a", "b", "c"], cluster=3)
    for row in (each for each in sdnplace.check(plan, failures=True).failures if each.kind in ("link", "node")):
        replayed = sdnplace.simulate(plan, fail=f"{row.kind}:{row.label}", requests=2000)
        assert max(each.predicted_ms for each in replayed.routers.values()) == pytest.approx(row.worst_response_ms)
        assert replayed.holds == row.holds


def test_a_check_against_today_says_only_what_is_true_of_the_plan():
    graph = ring(a="grid", ab="grid")
    nx.set_node_attributes(graph, 5, "cost")
    plan = sdnplace.solve(graph, 20, survive="risk", minimize="cost", capacity=1000)
    assert sdnplace.check(plan, against=graph).notes == ()
    found = sdnplace.check(plan, against=ring())
    assert (found.passed, found.notes) == (True, ("graph has no risks, so the plan was not held to any.",))


def test_failures_that_a_plan_could_avoid_come_first():
    graph = with_spur()
    graph.add_edge("s", "t", delay_ms=0.1)
    graph.edges["c", "d"]["delay_ms"] = 5
    failures = sdnplace.check(sdnplace.solve(graph, 5, sites=["b"], rate=1), failures=True).failures
    links = [each for each in failures if each.kind == "link"]
    assert (bool(links[0].late), links[0].lost) == (True, ())
    assert ("s", "t") in [each.lost for each in links]
