"""The field's usual experiment: a given placement, the baselines, and a measure against K."""

import io
import json
import math
import shutil
import sys
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sdnplace
from sdnplace.api.results import Comparison
from sdnplace.formats.networks.patterns import expanded
from sdnplace.formats.plans.runs_csv import Row, read_rows
from sdnplace.options.catalogue import OPTIONS
from sdnplace.solvers.baselines import BASELINES
from sdnplace.solvers.median.uncapacitated import Median
from sdnplace.solvers.solve import ALL_METHODS
from sdnplace.studies.batches.curves import curves_of, network_excesses, router_times

BY_DELAY = {"minimize": "mean-delay", "capacity": math.inf}


@pytest.fixture(scope="module")
def line():
    """0 - 1 - 2 - 3 - 4, with 1 ms between neighbours."""
    return sdnplace.load(nx.path_graph(5), link_delay_ms=1)


def test_a_placement_gets_its_measures(line):
    found = sdnplace.evaluate(line, [0, "3"], rate=1000, capacity=4000)
    assert (found.passed, dict(found.assignment)) == (True, {"0": "0", "1": "0", "2": "3", "3": "3", "4": "3"})
    measures = found.measures
    assert (measures.mean_delay_ms, measures.worst_delay_ms, measures.imbalance) == (0.6, 1, 1000)
    assert (measures.worst_response_ms, measures.mean_controller_delay_ms) == (3, 3)
    moved = sdnplace.evaluate(line, ["0", "3"], {"4": "0"}, rate=1000)
    assert (moved.measures.worst_delay_ms, moved.assignment["2"]) == (4, "3")
    assert [len(each.routers) for each in sdnplace.evaluate(line, ["2", "2"]).controllers] == [3, 2]
    assert sdnplace.evaluate(line, ["0", "0", "4"], survive="site").plan.backup["0"] == "4"


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"bound_ms": 3}, "0 waits 4.04 ms"),
        ({"capacity": 4000}, "too many for its capacity"),
        ({"exclude": ["2"]}, "not an allowed site"),
        ({"survive": "controller", "keep": ["0"]}, "existing controller at 0 is missing"),
    ],
)
def test_a_faulty_placement_is_measured_and_can_be_built_on(line, settings, fault, tmp_path):
    found = sdnplace.evaluate(line, "2", rate=1000, **settings)
    assert (bool(found), fault in found.faults[0], found.measures.mean_delay_ms) == (False, True, 1.2)
    json.dumps(found.to_dict(), allow_nan=False)
    found.save(tmp_path / "today.json")
    assert "which it does not meet" in " ".join(sdnplace.load_plan(tmp_path / "today.json").notes)
    assert sdnplace.solve(line, 3, rate=1000, previous=tmp_path / "today.json").changes.kept == ("2",)


def test_the_command_scores_an_exported_plan(cli, examples):
    asked = examples / "retailer.toml", "--capacity", "30k", "--scenario", "No spare site"
    plan = json.loads(cli("solve", *asked, "--json", "-o", "plan.json").out)
    cli("export", "plan.json", "-o", "plan.csv")
    assert json.loads(cli("evaluate", *asked, "--assignment", "plan.csv", "--json").out)["measures"] == plan["measures"]
    late = cli("evaluate", *asked, "--sites", "Atlanta,Chicago", "-o", "today.json")
    assert (late.status, "too many for 80% of its capacity" in late.out, cli("check", "today.json").status) == (
        1,
        True,
        0,
    )
    assert "not among the sites" in cli("evaluate", *asked, "--sites", "Atlanta", "--assignment", "plan.csv").err
    assert "--sites" in cli("evaluate", *asked).err


def test_a_project_s_allowed_sites_hold_for_a_placement(cli, write):
    write("sdnplace.toml", 'source = "topozoo/Abilene"\nsites = ["Denver"]')
    assert "not an allowed site" in cli("evaluate", "sdnplace.toml", "--sites", "Chicago").out


def test_a_placement_s_notes_are_true_of_it(examples, line):
    project = examples / "retailer.toml"
    found = sdnplace.evaluate(project, "Atlanta,Dallas,Denver,San Jose")
    assert (found.passed, found.notes, len(found.plan.problem.notes)) == (True, (), 2)
    assert "capacity was assumed" in " ".join(sdnplace.evaluate(line, "2", bound_ms=1).plan.notes)


def test_a_name_with_a_comma_stays_whole():
    network = sdnplace.load(nx.path_graph(["Ashburn, VA", "Reston", "Dulles"]), link_delay_ms=1)
    found = sdnplace.evaluate(network, "Reston,Ashburn, VA#2")
    assert [each.id for each in found.controllers] == ["Ashburn, VA", "Reston", "Ashburn, VA#2"]


@pytest.mark.parametrize("method", BASELINES)
def test_a_baseline_is_seeded_and_never_beats_the_proof(method):
    network, settings = sdnplace.load("topozoo/Surfnet"), BY_DELAY | {"exclude": ["Amsterdam"]}
    for count in (1, 4, 49):
        plan, again = (sdnplace.solve(network, controllers=count, method=method, **settings) for _ in range(2))
        assert (len(plan.controllers), plan.assignment) == (count, again.assignment)
        assert plan.objective_ms >= sdnplace.solve(network, controllers=count, **settings).lower_bound_ms - 1e-9
    with pytest.raises(sdnplace.InputError, match="give controllers"):
        sdnplace.solve(network, 5, method=method)
    assert OPTIONS["method"].choices == ALL_METHODS


def test_each_baseline_does_what_its_name_says():
    delays = sdnplace.solve("topozoo/Nsfnet", 100).problem.rtt_ms
    best = {
        score: min(score(delays[:, sites].min(axis=1)) for sites in combinations(range(13), 3))
        for score in (np.mean, np.max)
    }

    def sites_of(method, score, seed):
        return BASELINES[method](delays, 3, score, np.random.default_rng(seed))

    for seed in range(5):
        assert delays[:, sites_of("k-center", np.max, seed)].min(axis=1).max() <= 2 * best[np.max]
        cluster = delays[:, sites := sites_of("k-means", np.mean, seed)].argmin(axis=1)
        for place, site in enumerate(sites):
            assert (sums := delays[cluster == place].sum(axis=0))[site] == pytest.approx(sums.min())
        for method, score in [(method, score) for method in ("genetic", "annealing") for score in best]:
            assert score(delays[:, sites_of(method, score, seed)].min(axis=1)) <= 1.1 * best[score]


def test_a_branch_that_is_given_up_a_hair_short_still_settles_it():
    """Otherwise the search goes on until time is up."""
    plan = sdnplace.solve("topozoo/Arpanet19719", controllers=4, **BY_DELAY)
    assert plan.lower_bound_ms >= plan.objective_ms * (1 - Median.precision)


def first_sites(problem):
    return [site.id for site in problem.network.sites[: problem.controllers]]


def test_compare_over_k(tmp_path):
    networks, path = ["topozoo/Arpanet196912", "topozoo/Abilene"], tmp_path / "runs.csv"
    asked = {"controllers": range(3, 6), "methods": ["auto", "k-means", first_sites], "output": path, **BY_DELAY}
    result = sdnplace.compare(networks, workers=1, **asked)
    assert ([row.k for row in result.rows[::3]], read_rows(path)) == ([3, 4, 3, 4, 5], [*result.rows])
    assert any("left out, on 1 network" in note for note in result.notes)
    for row in result.rows:
        measures = vars(sdnplace.evaluate(row.network, row.sites.split(";"), capacity=math.inf).measures)
        for name in ("mean_delay_ms", "worst_delay_ms", "mean_response_ms", "mean_controller_delay_ms"):
            assert getattr(row, name) == pytest.approx(measures[name], abs=1e-6)
    auto, _, own = result.summary
    assert (auto.at_minimum, auto.above_minimum, own.above_minimum > 0.5) == (5, 0, True)
    assert sdnplace.compare(networks, **asked).reused == 15
    for figure in (None, "routers", "networks", "bars"):
        result.plot(tmp_path / "figure.pdf", figure=figure)
    assert [each.get_text() for each in result.plot().axes[0].get_legend().texts] == [
        "proven minimum",
        "k-means",
        "first_sites",
    ]
    assert result.plot(measure="imbalance").axes[0].get_ylabel().startswith("Imbalance")


def test_the_command_draws_it_and_says_when_load_is_in_the_way(cli):
    asked = "compare", "topozoo/Surfn*", "--controllers", "2..3", "--minimize", "worst-delay", "--workers", 1
    result = cli(*asked, "--method", "random", "--plot", "k.png", "--capacity", "60k", "-o", "runs.csv")
    assert (result.status, "as --capacity unlimited does" in result.err) == (0, True)
    for slip in (["--bound", 5], ["--figure", "pie", "--plot", "k.png"], ["--at", 3], ["--controllers", "9..1"]):
        assert cli(*asked, *slip).status == 2


def test_load_is_not_blamed_where_the_option_would_not_lift_it(line):
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, 3500, "capacity")
    asked = {"controllers": 1, "methods": "random", "rate": 1000, "workers": 1}
    for network, is_lifted in ((line, True), (sdnplace.load(graph, link_delay_ms=1), False)):
        result = sdnplace.compare(network, capacity=3500, **asked)
        assert [
            "--capacity unlimited" in text or "capacity=math.inf" in text
            for text in (result.rows[0].error, result.notes[-1])
        ] == [is_lifted] * 2
        assert (sdnplace.compare(network, capacity=math.inf, **asked).rows[0].status != "no-plan") == is_lifted


@pytest.mark.parametrize(
    ("keys", "asked", "question"),
    [
        ("controllers = 2", {"minimize": "mean-delay"}, (None, 2, "mean-delay")),
        ('controllers = 2\nminimize = "worst-delay"', {"controllers": 3}, (None, 3, "worst-delay")),
        ('bound = 50\nminimize = "cost"', {"controllers": 3}, (None, 3, "worst-response")),
        ("bound = 50\ncontrollers = 2", {"minimize": "mean-delay"}, (None, 2, "mean-delay")),
        ('controllers = 2\nminimize = "worst-delay"', {"bound_ms": 40}, (40, None, "")),
        ("bound = 50", {}, (50, None, "")),
    ],
)
def test_a_project_supplies_what_the_comparison_leaves_out(keys, asked, question, write):
    project = write("sdnplace.toml", f'source = "topozoo/Abilene"\n{keys}')
    (only,) = sdnplace.compare(project, methods="auto", workers=1, **asked).rows
    assert (only.bound_ms, only.k, only.minimize) == question


def test_a_comparison_that_cannot_start_says_why(line, write):
    for asked, cause in [({}, "needs bounds"), ({"minimize": "mean-delay"}, "needs num"), ({"controllers": 6}, "room")]:
        with pytest.raises(sdnplace.InputError, match=cause):
            sdnplace.compare(line, **asked)
    with pytest.raises(sdnplace.InputError) as refusal:
        sdnplace.compare(write("km.txt", "a b 900\nb c 1200\nc d 1500\n"), 5)
    assert ["--column", "length_km=3"] in refusal.value.remedies


@pytest.mark.parametrize(
    ("piped", "command"),
    [
        (
            "profile.json",
            "compare topozoo/Abilene topozoo/Nsfnet --bound 90 --rate 9 --profile - --method auto --workers 1",
        ),
        ("links.csv", "brief - --bound 30 --growth 10% --years 2"),
        ("profile.json", "brief topozoo/Abilene --bound 90 --rate 9 --profile - --growth 10% --years 2"),
    ],
)
def test_standard_input_serves_every_problem_of_a_command(cli, examples, monkeypatch, piped, command):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((examples / piped).read_bytes())))
    result = cli(*command.split())
    assert result.status == 0, result.err


def row(network, k, method, value, times="1"):
    found = {} if value is None else {"controllers": k, "objective_ms": value, "mean_delay_ms": value, "seconds": 1}
    return Row(
        network, None, 1, method, routers=len(times.split()), k=k, minimize="mean-delay", router_ms=times, **found
    )


def test_the_figures_are_of_the_right_numbers():
    rows = [row("a", 1, "auto", 4, "1 7"), row("a", 2, "auto", 2), row("b", 1, "auto", 10, "10")]
    rows += [row("a", 1, "mine", 5), row("a", 2, "mine", None), row("b", 1, "mine", 13)]
    curves = curves_of(rows, "mean_delay_ms")
    assert (curves["auto"].mean.tolist(), curves["mine"].mean[0]) == ([7, 6], 9)
    assert (curves["mine"].margin[0], math.isnan(curves["mine"].mean[1])) == (pytest.approx(12.706, abs=1e-3), True)
    assert np.allclose(router_times(rows, 1)["auto"], [[1, 7, 10], [1 / 3, 2 / 3, 1]])
    assert network_excesses(rows, None)["mine"] == pytest.approx([0.3, math.inf])


def test_a_long_tail_is_cut_from_the_figure_of_routers():
    for times, end_ms in (("1 " * 99 + "500", 1.1), ("1 2 3", 3.15)):
        ax = Comparison((row("a", 1, "auto", 1, times),), ()).plot(figure="routers").axes[0]
        assert (ax.get_xlim()[1], "500 ms" in ax.texts[0].get_text()) == (pytest.approx(end_ms), "500" in times)


def test_a_method_that_solves_few_cases_is_not_ranked_first():
    rows = [row("a", k, "picky", 1 if k == 1 else None) for k in (1, 2, 3)] + [
        row("a", k, "steady", 2) for k in (1, 2, 3)
    ]
    result = Comparison(tuple(rows), ())
    assert str(result).index("steady") < str(result).index("picky")
    assert [each.get_text()[:5] for each in result.plot(figure="bars").axes[0].texts[:2]] == ["stead", "picky"]


def test_patterns_and_folders(tmp_path, examples):
    assert expanded("topozoo/*") == expanded("TopoZoo/") == sdnplace.list_networks("topozoo/")
    for name in ("b.csv", "a.csv", "LICENSE", ".hidden.csv"):
        shutil.copy(examples / "links.csv", tmp_path / name)
    assert [Path(each).name for each in expanded(tmp_path)] == ["a.csv", "b.csv"]
    assert expanded(f"{tmp_path}/b*") == [str(tmp_path / "b.csv")]
    with pytest.raises(sdnplace.InputError, match="has no network"):
        expanded("nowhere/*")
    shutil.copytree(examples, tmp_path / "outer" / "inner")
    with pytest.raises(sdnplace.InputError, match=r"a folder inside it, such as .*inner"):
        expanded(tmp_path / "outer")
    shutil.copy(tmp_path / "a.csv", tmp_path / "a.txt")
    with pytest.raises(sdnplace.InputError, match=r"called 'a' \(.*a\.csv and .*a\.txt\)"):
        sdnplace.compare(tmp_path, 10)


@pytest.mark.parametrize(
    ("name", "ratios"), [("Highwinds", (6.0, 34.8)), ("Abilene", (2.4, 4.9)), ("York", (2.9, 15.0))]
)
def test_table_1_of_zhang_bianco_and_giaccone(name, ratios):
    measures = ["mean-delay", "mean-controller-delay"]
    front = sdnplace.pareto(f"topozoo/{name}", 3, measures=measures, assign="nearest", capacity=math.inf)
    values = np.array([[*point.values.values()] for point in front.points])
    assert (front.is_exhaustive, values.max(axis=0) / values.min(axis=0)) == (True, pytest.approx(ratios, rel=0.04))
    own = front.points[0].plan.measures
    assert values[0] == pytest.approx([own.mean_delay_ms, own.mean_controller_delay_ms])
