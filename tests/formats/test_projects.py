"""The project file."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

import sdnplace
from sdnplace.formats.project.reader import read_project
from sdnplace.options.catalogue import GROUPS, OPTIONS

SAVED = Path(__file__).parent.parent / "plans"
PROJECT = """source = "topozoo/Abilene"
bound = "20ms"
rate = 1000
exclude = ["Denver"]

[scenario.tight]
bound = 8
exclude = false
"""


def test_every_option_has_one_group():
    assert sorted(name for names in GROUPS.values() for name in names) == sorted(OPTIONS.keys() - {"source"})


def test_a_project_gives_the_plan_of_its_command_line_from_anywhere(cli, examples, tmp_path, monkeypatch):
    shutil.copytree(examples, "our data")
    (tmp_path / "work").mkdir()
    options = "our data/links.csv", "--nodes", "our data/nodes.csv", "--bound", "12ms", "--survive", "controller,link"
    options += "--column", "rate=rate", "--max-utilization", "80%", "--exclude", "PAR", "--scale", "1.10"
    assert cli("init", *options, "-o", "work/sdnplace.toml").status == 0
    expected = cli("solve", *options, "--json").out
    assert 'source = "../our data/links.csv"' in Path("work/sdnplace.toml").read_text()
    assert cli("solve", "work/sdnplace.toml", "--json").out == expected
    monkeypatch.chdir("work")
    assert sdnplace.solve("sdnplace.toml").to_dict() == json.loads(expected)


def test_scenarios_override_the_file_and_options_override_both(cli, write):
    write("p.toml", PROJECT)

    def asked(*options):
        problem = sdnplace.load_plan(json.loads(cli("solve", "p.toml", *options, "--json").out)).problem
        return problem.bound_ms, problem.rates[0], int((~problem.candidates).sum())

    assert asked() == (20, 1000, 1)
    assert asked("--scenario", "tight") == (8, 1000, 0)
    assert asked("--scenario", "tight", "--bound", 9, "--rate", 7) == (9, 7, 0)
    assert sdnplace.solve("p.toml", 9, scenario="tight", rate=7).problem.describe().count("9 ms")
    assert "did you mean 'tight'" in cli("solve", "p.toml", "--scenario", "tigth").err
    assert "needs a project file" in cli("solve", "topozoo/Abilene", "--bound", 9, "--scenario", "tight").err


def test_all_that_takes_a_source_takes_a_project(cli, write):
    path = write("p.toml", PROJECT.replace("rate =", 'survive = "site"\nrate ='))
    assert sdnplace.load(path).name == "topozoo/Abilene"
    assert sdnplace.inspect(path).total_rate == 11_000
    assert sdnplace.sweep(path, (40, 41)).steps[0].plan.backup
    assert sdnplace.pareto(path, 2, assign="nearest").points[0].plan.problem.rates[0] == 1000
    assert [(row.bound_ms, row.total_rate) for row in sdnplace.compare(path, methods="auto", workers=1).rows] == [
        (20, 11_000)
    ]
    assert sdnplace.grow(path, 40, growth=1, years=2).plans[1].problem.rates[0] == 2000
    for command in (["inspect"], ["sweep", "--bound", "40..41"], ["pareto", "--controllers", 2, "--assign", "nearest"]):
        assert cli(*command, path, "--scenario", "tight").status == 0
    assert "also an input" in cli("solve", path, "-o", path).err


def test_advice_on_reading_adds_to_a_project(cli, write):
    write("links.csv", "x,y,far,status\nA,B,100,up\nB,C,100,up\nC,D,100,gone\n")
    write("p.toml", 'source = "links.csv"\nwhere = "status=up"\n[column]\nsource = "x"\ntarget = "y"\n')
    found = cli("inspect", "p.toml", "--column", "length_km=far", "--json")
    assert json.loads(found.out)["routers"] == 3
    assert len(sdnplace.load("p.toml", columns={"length_km": "far"}).routers) == 3


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("rate =", "raet =", "line 3: there is no option 'raet'; did you mean 'rate'?"),
        ("bound = 8", "buond = 8", "line 7: there is no option 'buond'; did you mean 'bound'?"),
        ("bound = 8", 'bound = "8 parsecs"', "line 7: bound takes a value such as"),
        ("rate = 1000", 'method = "os:getcwd"', "line 3: method must be one of"),
        ("rate = 1000", "rate = [1, 2]", "line 3: rate takes text or a number"),
        ("rate = 1000", "slots = 1.5", "line 3: slots takes a whole number"),
        ("rate = 1000", 'stay-in-zone = "yes"', "line 3: stay-in-zone is true or false"),
        ("rate = 1000", "time_limit = 1\ntime-limit = 2", "line 4: time-limit is given twice"),
        ("rate = 1000", "format-version = 2", "has format version 2"),
        ("[scenario.tight]", "[scenarios.tight]", "line 6: there is no option 'scenarios'; did you mean 'scenario'?"),
        ("[scenario.tight]", "[scenario]", "line 6: each scenario is a table"),
        ('"20ms"', "20ms", "text goes in quotes"),
        ('"topozoo/Abilene"', '"p.toml"', "line 1: the source is a network"),
        ('source = "topozoo/Abilene"', "", "names no network"),
        ("1000", "[" * 5000, "nested deeper"),
    ],
    ids=lambda text: text[:30],
)
def test_a_slip_gets_its_line(cli, write, old, new, said):
    result = cli("solve", write("p.toml", PROJECT.replace(old, new)))
    assert (result.status, said in result.err) == (2, True), result.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_notepad_saves_it(write, encoding):
    saved = write("P.TOML", PROJECT.replace("\n", "\r\n").replace("= ", "=\xa0").encode(encoding))
    assert read_project(saved) == read_project(write("clean.toml", PROJECT))


def test_init_loses_nothing_and_writes_nothing_that_fails(cli, write):
    title = 'A "quoted" \\ title\nbound = 1 \x7f é'
    assert cli("init", "topozoo/Abilene", "--title", title).status == 0
    text = Path("sdnplace.toml").read_text("utf-8")
    assert tomllib.loads(text) == {"format-version": 1, "source": "topozoo/Abilene", "title": title}
    assert "--force" in cli("init", "topozoo/Abilene").err
    for wrong in (["--method", "mine:place"], ["--exclude", "Atlantis"], ["--backups", "9"], ["-o", "p.json"]):
        assert cli("init", "topozoo/Abilene", "--force", *wrong).status == 2
    assert Path("sdnplace.toml").read_text("utf-8") == text
    uncommented = write("all.toml", re.sub(r"(?m)^# (?=[a-z-]+ = |\[scenario)", "", text))
    assert sdnplace.solve(uncommented, 20).assignment == sdnplace.solve("topozoo/Abilene", 20).assignment


def test_the_saved_project_of_format_1_opens():
    plan = sdnplace.solve(SAVED / "project-1.toml", scenario="busier")
    assert (plan.problem.bound_ms, plan.problem.scale, plan.problem.survive) == (40, 1.5, "site")


def test_no_survival_takes_the_backups_back_too(write):
    text = 'source = "topozoo/Abilene"\nbound = 60\nsurvive = "site"\nbackups = 2\n[scenario.bare]\nsurvive = false\n'
    assert sdnplace.solve(write("p.toml", text), scenario="bare").problem.survive is None
