"""What becomes of dropped files, of scenarios and of saved work."""

import io
import json
import zipfile
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from bench import Bench

import sdnplace
from sdnplace.api.workbench import form, searching
from sdnplace.api.workbench.intake.projects import given_project
from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.telling import Teller
from sdnplace.formats.project.reader import read_project
from sdnplace.web import requests
from sdnplace.web.running.tasks import Queue

EXAMPLES, SAVED = Path(__file__).parents[2] / "examples", Path(__file__).parents[1] / "plans/workspace-v1.sdnplace"
LINKS, SITES = ((EXAMPLES / name).read_text("utf-8") for name in ("links.csv", "nodes.csv"))
BOTH = {"links.csv": LINKS, "sites.csv": SITES}
PROFILE = {"profile.json": (EXAMPLES / "profile.json").read_bytes()}


@pytest.fixture
def bench(tmp_path):
    made = Bench(tmp_path / "state")
    yield made
    made.service.close()


@pytest.fixture
def planned(bench):
    bench.drop(BOTH)
    bench.set(bound_ms="9ms", keep=["BER"], survive=["controller"])
    assert bench.plan_id
    return bench


@pytest.mark.parametrize("project", [{}, {"p.toml": 'source = "in/links.csv"\nnodes = "in/sites.csv"\nbound = 12'}])
def test_the_order_of_dropping_makes_no_difference(tmp_path, project):
    files, outcomes = [*(BOTH | PROFILE | project).items()], []
    for drops in (
        [dict(files)],
        *([dict([each]) for each in order] for order in [*permutations(files)][:: 1 + 3 * len(project)]),
    ):
        bench = Bench(tmp_path)
        for drop in drops:
            bench.drop(drop)
            assert not bench.choices
        outcomes.append((bench.options, bench.plan_id))
    assert outcomes == [outcomes[0]] * len(outcomes)
    assert (outcomes[0][0].keys() >= {"source", "nodes", "profile"}, bool(outcomes[0][1])) == (True, True)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"links.csv": ""}, "links.csv is empty"),
        ({"a.pdf": "%PDF-1.7"}, "a.pdf is a PDF"),
        ({"p.toml": "bound = "}, "not valid TOML"),
        ({"old.sdnplace": "PK"}, "not a workspace"),
        ({"copy.csv": LINKS}, "Already in use: copy.csv"),
    ],
)
def test_a_file_of_no_use_changes_nothing(planned, files, cause):
    before = planned.view
    planned.drop(files)
    assert cause in planned.view["remarks"][0]
    assert planned.view | {"remarks": []} == before


def test_a_doubtful_file_of_the_same_name_is_asked_about(planned):
    before = planned.plan_id
    planned.drop({"links.csv": "0,9999,3\n9999,0,2\n3,2,0\n"})
    assert "cannot be read yet" in planned.view["intake"]["choices"][0]["outcome"]
    planned.choose("")
    assert (planned.plan_id, planned.view["intake"]) == (before, None)


def test_sites_may_replace_or_add_and_a_layout_that_no_longer_fits_goes_with_consent(bench):
    bench.drop({"sites.csv": SITES.replace("rate", "Busy")})
    bench.set(columns=["rate=Busy"], bound_ms="9ms")
    bench.drop({"fewer.csv": "\n".join(SITES.splitlines()[:-2])})
    assert bench.choices[:2] == ["Replace sites.csv with fewer.csv", "Add fewer.csv"]
    assert "of its columns does not fit" in bench.view["intake"]["choices"][0]["outcome"]
    bench.choose("Replace")
    assert bench.options == {"source": "fewer.csv", "bound_ms": "9ms"}
    assert len(json.loads(bench.bytes_of("plan.json"))["assignment"]) == len(SITES.splitlines()) - 3


def test_a_project_joins_the_scenarios_and_opening_one_keeps_its_question(planned):
    planned.keep("Mine")
    planned.drop({"p.toml": 'source = "links.csv"\nbound = 12\n[scenario.Loose]\nbound = 30'})
    own = planned.plan_id
    planned.do("open", "Loose")
    assert [*planned.scenarios] == ["Mine", "Loose", "Earlier question"]
    assert planned.scenarios["Earlier question"]["planId"] == own != planned.plan_id


def test_downloads_hold_the_frozen_plans_of_this_network_alone(bench, cli):
    bench.drop({"other.csv": "from,to,delay_ms\nAMS,MIL,1\n"})
    bench.keep("Elsewhere")
    bench.drop(BOTH)
    bench.choose("Start a new")
    bench.set(bound_ms="5ms")
    bench.keep("Before")
    kept = len(json.loads(bench.bytes_of("plan.json"))["controllers"])
    bench.drop({"links.csv": LINKS.replace("0\n", "\n")})
    compared = bench.ask(requests.Compare("compare", bench.plan_id, ("Before", "")))
    rows = {title: cells for title, *cells in compared["rows"]}
    assert rows["Controllers"][0] == str(kept) != rows["Controllers"][1]
    assert rows["Differs in"] == ["another version of links.csv"] * 2
    brief = bench.download("brief.html")
    assert brief is bench.download("brief.xlsx")
    assert (b"Before" in brief.contents["brief.html"], b"Elsewhere" in brief.contents["brief.html"]) == (True, False)
    assert "Elsewhere" in brief.notes[0]
    assert "Elsewhere, Before" in bench.download("sdnplace.toml").notes[0]
    zipfile.ZipFile(io.BytesIO(bench.bytes_of("workspace.sdnplace"))).extractall()
    assert cli("solve", "sdnplace.toml", "--scenario", "Before").out.startswith(f"{kept} controllers")


def test_a_project_with_files_in_subfolders_reopens(tmp_path):
    files = {"2025/links.csv": LINKS, "2026/links.csv": LINKS.replace("0\n", "\n")}
    files["p.toml"] = 'source = "2025/links.csv"\nbound = 5\n[scenario.Next]\nsource = "2026/links.csv"'
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    served = Bench(tmp_path / "state", lambda store: given_project(read_project(tmp_path / "p.toml"), tmp_path, store))
    (tmp_path / "again.toml").write_bytes(served.bytes_of("sdnplace.toml"))
    assert sdnplace.solve(tmp_path / "again.toml", scenario="Next").headline == served.scenarios["Next"]["words"]
    dropped = Bench(tmp_path / "state")
    dropped.drop({f"folder/{name}": text for name, text in files.items()})
    assert (dropped.plan_id, dropped.scenarios) == (served.plan_id, served.scenarios)
    assert not served.service.close()


def test_an_errand_for_an_earlier_plan_is_given_up_and_a_second_download_ends_none(planned):
    why = planned.service.ask(requests.Why("why", planned.plan_id, "BER"))
    planned.set(bound_ms="14ms")
    assert "the plan has changed" in str(why.exception(0))
    names = "brief.html", "plan.xlsx", "plan.csv"
    downloads = [planned.service.ask(requests.Download("download", planned.plan_id, name)) for name in names]
    planned.settle()
    assert all(name in done.result(0).result.contents for name, done in zip(names, downloads, strict=True))


def stop_with(bench, extra, ending="stopped"):
    """The search that is wanted ends with a plan of so many controllers too many."""
    order = bench.lanes[Queue.PLANS].order
    question = order.job.args[0]
    plan = sdnplace.solve(question.project)
    spare = [
        site
        for site in range(len(plan.problem.rates))
        if plan.problem.candidates[site] and site not in plan.placement.sites
    ]
    worse = replace(plan, placement=replace(plan.placement, sites=np.union1d(plan.placement.sites, spare[:extra])))
    answer = searching.answer_from(json.dumps(worse.to_dict()).encode(), question, ending, False)
    order.hear(
        ("interim" if ending == "early" else "result", searching.Found(answer, "", searching.show(answer, "", None)))
    )
    return order, answer


def test_the_best_plan_known_is_never_lost(planned, monkeypatch):
    planned.edit(requests.SetOptions("set", {"bound_ms": "30ms"}), waits=False)
    stop_with(planned, 4)
    planned.set(title="Ours")
    planned.edit(requests.Command("again"), waits=False)
    _, better = stop_with(planned, 2)
    planned.do("undo")
    assert planned.plan_id == better.id
    planned.edit(requests.Command("again"), waits=False)
    stop_with(planned, 3)
    assert planned.plan_id == better.id
    starts, solve = [], searching.solve_problem
    monkeypatch.setattr(searching, "solve_problem", lambda *given: starts.extend(given[4]) or solve(*given))
    planned.set(time_limit="20")
    assert ([len(each) for each in starts], planned.view["answer"]["plan"]["isProven"]) == ([better.rank[0]], True)


def test_a_long_search_that_is_given_up_leaves_its_best_plan(planned):
    planned.edit(requests.SetOptions("set", {"bound_ms": "30ms"}), waits=False)
    order, early = stop_with(planned, 4, "early")
    planned.set(bound_ms="40ms")
    order.hear(("result", searching.Found(replace(early, rank=(0,), ending="stopped"), "", None)))
    planned.edit(requests.Command("undo"), waits=False)
    assert planned.lanes[Queue.PLANS].order.job.args[1].rank == (0,)


def test_a_plan_for_a_tighter_bound_is_a_start(monkeypatch):
    tight = Question({"source": "gabriel/300/0", "bound_ms": "2.5ms", "survive": ["controller"], "time_limit": "1"})
    known = searching.search(tight, None, None, Teller(id)).answer
    monkeypatch.setattr(searching, "_EARLY_S", 0.001)
    loose = searching.search(
        tight.changed({"bound_ms": "2.51ms", "time_limit": "0.003"}), None, known, Teller(id)
    ).answer
    assert (loose.rank[0] <= known.rank[0], loose.is_repeatable) == (True, False)


def test_restored_work_cannot_be_undone_away_and_displaces_nothing(planned, tmp_path):
    planned.service.close()
    later = Bench(tmp_path / "state")
    later.drop({"other.csv": "from,to,delay_ms\nX,Y,1\n"})
    later.set(bound_ms="7ms")
    later.do("restore", later.view["leftovers"][0]["id"])
    later.do("undo")
    assert (later.options["bound_ms"], [*later.scenarios], later.service.close()) == ("9ms", ["Earlier question"], True)


def test_a_projects_own_file_adds_nothing_and_its_profile_may_come_last(planned):
    planned.keep("Mine")
    planned.drop({"new.csv": LINKS.replace("210", "220")})
    planned.choose("Replace")
    planned.keep("New")
    planned.drop({"again.toml": planned.bytes_of("sdnplace.toml")})
    assert [*planned.scenarios] == ["Mine", "New"]
    planned.drop({"p.toml": 'source = "new.csv"\nprofile = "profile.json"\nbound = 12'})
    assert "needs profile.json" in planned.view["work"]["problem"]["message"]
    planned.drop(PROFILE)
    assert planned.plan_id


def test_pings_that_are_dropped_take_the_place_of_estimates(bench):
    bench.drop({"towns.csv": "Branch,City,Country\nb1,Lyon,FR\nb2,Nantes,FR\n"})
    bench.set(cloud=["aws/eu-west-3"], bound_ms="40ms")
    assert bench.view["answer"]["hasEstimates"]
    header, *rows = bench.bytes_of("pings.csv").decode("utf-8-sig").splitlines()
    bench.drop({"filled.csv": "\n".join([header, f"{rows[0]}18"])})
    bench.drop({"ours.csv": "from,to,rtt_ms\nb2,eu-west-3,21\n"})
    bench.choose("Use ours.csv in place of estimates")
    assert (bench.options["measured"], bench.view["answer"]["hasEstimates"]) == (["filled.csv", "ours.csv"], False)


def test_stop_is_answered_at_once_and_the_search_can_go_on(planned):
    planned.edit(requests.SetOptions("set", {"bound_ms": "11ms"}), waits=False)
    planned.lanes[Queue.PLANS].stop = id
    planned.edit(requests.Command("stop"), waits=False)
    assert planned.view["work"]["phase"] == "stopping"
    planned.lanes[Queue.PLANS].order.hear(("stopped", None))
    assert (planned.view["work"]["canResume"], planned.plan_id) == (True, "")
    planned.do("again")
    assert planned.plan_id


def test_one_drag_is_undone_at_once(planned):
    for bound in ("10ms", "11ms", "12ms"):
        planned.edit(requests.SetOptions("set", {"bound_ms": bound}, gesture="drag"))
    planned.do("undo")
    assert planned.options["bound_ms"] == "9ms"


def test_a_run_that_lives_keeps_its_work_and_one_that_was_killed_offers_it(planned, tmp_path):
    planned.service._saver.flush()
    assert Bench(tmp_path / "state").view["leftovers"] == []
    planned.home.lock.release()
    later = Bench(tmp_path / "state")
    (offer,) = later.view["leftovers"]
    assert offer["words"].startswith("links.csv, from ")
    later.do("discard", offer["id"])
    assert (later.view["leftovers"], planned.home.folder.exists()) == ([], False)


def test_a_workspace_of_format_1_opens_whole(bench):
    bench.drop({SAVED.name: SAVED.read_bytes()})
    with zipfile.ZipFile(SAVED) as saved:
        manifest = json.loads(saved.read("workspace.json"))
    assert (bench.options, bench.plan_id) == (manifest["present"]["options"], manifest["present"]["answer"]["plan"])
    assert {name: each["planId"] for name, each in bench.scenarios.items()} == {
        each["name"]: each["answer"]["plan"] for each in manifest["scenarios"]
    }
    assert not bench.view["workspace"]["isUnsaved"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"format_version": 1', b'"format_version": 2', "has format version 2"),
        (b"AMS,BRU", b"AMS,PAR", "not as it was saved"),
    ],
)
def test_a_later_or_an_altered_workspace_is_refused(bench, old, new, cause):
    with zipfile.ZipFile(SAVED) as saved, zipfile.ZipFile(content := io.BytesIO(), "w") as altered:
        for name in saved.namelist():
            altered.writestr(name, saved.read(name).replace(old, new))
    bench.drop({"altered.sdnplace": content.getvalue()})
    assert (cause in bench.view["remarks"][0], bench.options) == (True, {})


def test_the_examples_are_those_of_the_manual(bench):
    for example in form.form()["examples"]:
        assert all(
            path.read_bytes() == (EXAMPLES / path.name).read_bytes() for path in form.example_files(example["name"])
        )
    bench.edit(requests.Bring("bring", example="wan"))
    assert (bool(bench.plan_id), bench.service.close()) == (True, False)
