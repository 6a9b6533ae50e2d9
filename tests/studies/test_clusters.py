import json
import math
import shutil
from itertools import combinations

import networkx as nx
import pytest
from oracle import line_graph, random_graph, round_trips, seeds

import sdnplace


@pytest.fixture(scope="module")
def line():
    """Round trips from a: 2 ms to b, 6 to c and 14 to d."""
    return line_graph([1, 2, 4], [100] * 4)


@pytest.mark.parametrize(
    ("settings", "commits_ms"),
    [
        ({}, {"a": 10, "b": 8, "c": 8}),
        ({"survive": "controller"}, {"a": 12, "b": 8, "c": 12}),
        ({"leader": "chosen", "minimize": "mean-delay"}, {"a": 4, "b": 2, "c": 6}),
    ],
)
def test_commits_by_hand(line, settings, commits_ms):
    plan = sdnplace.solve(line, controllers=3, cluster=3, exclude=["d"], **settings)
    assert {each.id: each.commit_ms for each in plan.controllers} == commits_ms
    assert (plan.voters, plan.leader) == (("a", "b", "c"), "b" if "leader" in settings else None)


@pytest.mark.parametrize("seed", seeds(6))
def test_among_a_dozen_sites_no_choice_of_voters_is_better(seed):
    """The cases of brute force have too few sites for the search over voters to rule much out."""
    graph = random_graph(seed, 12)
    graph.add_edges_from(nx.utils.pairwise(graph), delay_ms=4)
    rtt, least_ms = round_trips(graph), math.inf
    for voters in combinations(graph, 5):
        waits_ms = {leader: sorted(rtt[leader, other] for other in voters)[2] for leader in voters}
        commit_ms = {site: max(rtt[site, leader] + ms for leader, ms in waits_ms.items()) for site in graph}
        times_ms = (
            sum(min(rtt[router, site] + 0.5 * commit_ms[site] for site in (*voters, further)) for router in graph)
            for further in graph
        )
        least_ms = min(least_ms, min(times_ms) / 24)
    plan = sdnplace.solve(graph, controllers=6, cluster=5, commit_share=0.5, minimize="mean-delay", capacity=math.inf)
    assert plan.lower_bound_ms <= least_ms * (1 + 1e-9)
    assert plan.objective_ms == pytest.approx(least_ms, rel=1e-5)


def test_the_output_names_the_voters_and_splits_a_response(clustered):
    text, labels = str(clustered), clustered.problem.network.labels
    assert all(labels[voter] in text.partition("Voters: ")[2].partition(";")[0] for voter in clustered.voters)
    assert all(word in text for word in ("path", "+ queue", "+ commit"))
    header, *rows = (line.split(",") for line in clustered.export("csv").splitlines())
    for row in (dict(zip(header, row, strict=True)) for row in rows):
        parts_ms = [float(row[f"{part}_ms"]) for part in ("rtt", "queue", "commit")]
        assert min(parts_ms) >= 0
        assert sum(parts_ms) == pytest.approx(clustered.response_ms[row["id"]])


def test_simulate_adds_the_commit(carrier):
    plan = sdnplace.solve(carrier, 15, cluster=3, commit_share=0.5)
    for router, result in sdnplace.simulate(plan, requests=300_000).routers.items():
        assert result.predicted_ms == pytest.approx(plan.response_ms[router])
        assert result.mean_ms == pytest.approx(result.predicted_ms, abs=0.3)


def test_a_failure_that_takes_a_majority_stops_everybody(carrier):
    plan = sdnplace.solve(carrier, 15, cluster=3, sites=["DUS", "CGN", "FRA"])
    failures = {each.label: each for each in sdnplace.check(plan, failures=True).failures if each.kind != "node"}
    assert (failures["Rhineland grid"].has_quorum, len(failures["Rhineland grid"].cut_off)) == (False, 12)
    assert (failures["Frankfurt"].has_quorum, failures["Frankfurt"].cut_off) == (True, ())


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda plan: plan.update(voters=[]), "the cluster has 0 of its 3 voters"),
        (lambda plan: plan.update(leader=plan["voters"][0]), "a leader is named"),
        (lambda plan: plan["problem"].update(max_cluster_rtt_ms=0.1), "above the limit of 0.1 ms"),
        (lambda plan: plan["controllers"][0].update(commit_ms=0.1), "not 0.1 ms"),
        (lambda plan: plan["voters"].__setitem__(0, "STR"), "the voter Stuttgart is not one of the controllers"),
        (lambda plan: plan["problem"].update(backups=2), "the quorum is lost when the sites"),
    ],
)
def test_the_checker_finds(clustered, change, fault):
    change(document := clustered.to_dict())
    assert fault in " ".join(sdnplace.check(document).faults)


def test_check_tries_a_cluster_on_a_plan_that_has_none(cli, line):
    plan = sdnplace.solve(line, 20, keep=["a", "b", "c", "d"], survive="controller")
    assert sum("--cluster" in note for note in plan.notes) == 1
    voting = sdnplace.check(plan, cluster=3).cluster
    assert (voting.voters, voting.commit_ms) == (("a", "b", "c"), {"a": 12, "b": 8, "c": 12, "d": 20})
    assert voting.worst_response_ms > 20 > voting.without_commits_ms
    plan.save("plan.json")
    late, quick, too_many = (
        cli("check", "plan.json", "--cluster", *more) for more in ([3], [3, "--commit-share", 0], [5])
    )
    assert (late.status, quick.status, too_many.status) == (1, 0, 1)
    assert "Commits would take 8.00 to 20.0 ms" in late.out
    assert json.loads(cli("check", "plan.json", "--cluster", 5, "--json").out)["cluster"]["keeps_quorum"] is False


def test_two_sites_keep_no_quorum(line):
    nx.set_node_attributes(graph := line.copy(), 2, "slots")
    plan = sdnplace.solve(graph, 40, controllers=4, sites=["a", "b"], survive="site")
    assert sdnplace.check(plan, cluster=3).faults == ("no 3 of the controllers keep a quorum",)


@pytest.mark.parametrize(
    ("options", "lesson"),
    [
        ("--survive site --sites HAM,MUC --slots 2", "3 voters on 2 sites cannot survive a site"),
        ("--backups 2", "2 failures at once take 5 voters"),
        ("--max-cluster-rtt 1ms", "at most 1 ms between voters leaves no 3 sites"),
        ("--survive risk --sites DUS,CGN,HAM", "(Rhineland grid) can take half of them"),
        ("--controllers 2", "3 voters need as many controllers"),
        ("--bound 5ms", "once commits count"),
    ],
)
def test_no_plan_teaches_and_its_remedies_work(cli, examples, options, lesson):
    source = examples / "carrier-links.csv", "--nodes", examples / "carrier-sites.csv"
    question = "solve", *source, "--bound", 40, "--cluster", 3, *options.split()
    error = json.loads(cli(*question, "--json").out)["error"]
    assert (error["kind"], lesson in error["message"]) == ("impossible", True), error
    assert all(cli(*question, *remedy).status == 0 for remedy in error["try"])


def test_unknown_round_trips_between_sites_are_refused(examples, line):
    with pytest.raises(sdnplace.InputError, match="add a row for each site"):
        sdnplace.solve(examples / "sd-wan-rtt.csv", 90, cluster=3)
    plan = sdnplace.solve(examples / "sd-wan-rtt.csv", 90, cluster=3, commit_share=0)
    assert len(sdnplace.load_plan(plan.to_dict()).voters) == 3
    alone = sdnplace.solve(line, 9, leader="chosen")
    assert "The setting leader has no effect without a cluster." in alone.notes
    assert (
        "The setting leader has no effect unless cluster is given too." in sdnplace.check(plan, leader="chosen").notes
    )
    with pytest.raises(sdnplace.InputError, match="commit share"):
        sdnplace.solve(line, 9, commit_share=5)


def test_a_replan_keeps_its_voters_and_diff_lists_those_that_change(carrier, clustered):
    settings = {"survive": "site", "cluster": 3, "previous": clustered}
    assert not sdnplace.solve(carrier, 30, **settings).changes.new_voters
    moved = sdnplace.solve(carrier, 30, exclude=[gone := clustered.voters[0]], **settings)
    changes = sdnplace.diff(clustered, moved)
    assert (changes.gone_voters, len(changes.new_voters)) == ((gone,), 1)
    assert "No longer voters" in str(changes)
    assert "--cluster 3" in sdnplace.solve(carrier, 15, survive="site", previous=clustered).warnings[0]


def test_a_sweep_has_a_cluster_at_each_step(carrier):
    steps = sdnplace.sweep(carrier, (5, 20), cluster=3, scale=3).steps
    assert [(step.controllers, step.is_proven, len(step.plan.voters)) for step in steps] == [(5, True, 3), (4, True, 3)]


def test_on_etcd_a_write_is_slower_where_the_formula_says_so():
    if not shutil.which("etcd"):
        pytest.skip("etcd is not installed")
    from benchmarks.etcd import writes_for

    plan = sdnplace.solve(line_graph([5, 40], [100] * 3), 500, cluster=3, survive="controller")
    writes = writes_for(plan, 3)
    clear = [(one, other) for one in writes for other in writes if one.predicted_ms + 60 < other.predicted_ms]
    assert (len(writes), len(clear) > 10) == (13, True)
    assert all(one.measured_ms < other.measured_ms for one, other in clear)
