import json
import subprocess
import sys
from pathlib import Path

import pytest

import sdnplace

ABILENE = "topozoo/Abilene"


def test_the_answer_comes_first_with_names_and_notes_apart(cli):
    result = cli("solve", "topozoo/Uninett2010", "--bound", "5ms")
    assert (result.status, result.out.splitlines()[0]) == (0, "7 controllers, proven minimum")
    assert "HiF Alta" in result.out
    assert "note: Rates were drawn" in result.err
    assert (
        cli("solve", "uninett2010", "--bound", "3", "--method", "primal-dual-literal")
        .out.split("\n")[0]
        .endswith("are needed")
    )


def test_json_file_and_library_agree(cli):
    printed = json.loads(cli("solve", ABILENE, "--bound", "10", "--json", "-o", "plan.json").out)
    assert printed == json.loads(Path("plan.json").read_text()) == sdnplace.solve(ABILENE, bound_ms=10).to_dict()


@pytest.mark.parametrize(("typed", "bound_ms"), [("5", 5), ("5ms", 5), ("0.005s", 5), ("500us", 0.5), ("500 µs", 0.5)])
def test_units_of_the_bound(cli, typed, bound_ms):
    assert json.loads(cli("solve", ABILENE, "--bound", typed, "--json").out)["problem"]["bound_ms"] == bound_ms


@pytest.mark.parametrize(
    "arguments",
    [
        "solve missing.gml --bound 5",
        "solve . --bound 5",
        "solve uninet2010 --bound 5",
        "solve geant",
        "solve geant --bound -5",
        "solve geant --bound nan",
        "solve geant --bound 5km",
        "solve geant --bound 1e999",
        "solve geant --bound 5 --capacity lots",
        "solve geant --bound 5 --rate 3..1",
        "solve geant --bound 5 --seed x",
        "solve geant --bound 5 --percentile nan",
        "solve geant --bound 5 --guarantee all",
        "solve geant --bound 5 --survive flood",
        "solve geant --bound 5 --route-factor 0.5",
        "solve geant --bound 5 --nonsense",
        "solve geant --bound 5 -o no/such/plan.json",
        "solve geant --bound 5 -o same --report same",
        "solve geant --bound 5 --plot map.bmp",
        "solve geant --controllers 99",
        "check missing.json",
        "sweep geant --bound 5",
        "sweep geant --bound 9..1",
        "pareto geant --controllers 2 --measures imbalance",
        "pareto geant --controllers 2 --point 1",
        "compare geant --bound 5 --method best",
        "compare geant --bound 5 --runs 0",
        "frobnicate",
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments):
    result = cli(*arguments.split())
    assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1)
    assert not list(Path().iterdir())


def test_no_plan_is_status_1(cli):
    result = cli("solve", ABILENE, "--bound", "10us")
    assert (result.status, result.out) == (1, "")
    assert result.err.startswith("no plan exists: ")


def test_an_input_is_never_overwritten(cli, write):
    path = write("links.csv", "source,target,delay_ms\na,b,1\n")
    assert cli("solve", path, "--bound", 5, "-o", "./links.csv").status == 2
    assert path.read_text().startswith("source")


def test_a_report_replaces_only_a_report_unasked(cli, write, uninett_plan):
    uninett_plan.save("plan.json")
    assert [cli("report", "plan.json").status for _ in range(2)] == [0, 0]
    write("plan.html", "my own page")
    assert (cli("report", "plan.json").status, Path("plan.html").read_text()) == (2, "my own page")


def test_check_with_other_rates(cli, uninett_plan):
    uninett_plan.save("plan.json")
    result = cli("check", "plan.json")
    scale = float(result.out.split("a scale of ")[1].split(")")[0])
    assert (result.status, "breaks first" in result.out) == (0, True)
    assert [cli("check", "plan.json", "--scale", factor).status for factor in (scale, scale + 0.001)] == [0, 1]
    assert len(json.loads(cli("check", "plan.json", "--failures", "--json").out)["failures"]) == 7 + 101 + 74


def test_names_with_commas_and_markup(cli, write):
    path = write("links.csv", 'source,target,delay_ms\n"Ashburn, VA",[red]x[/red],1\n[red]x[/red],c,1\n')
    result = cli("solve", path, "--bound", 50, "--keep", "Ashburn, VA,[red]x[/red]")
    assert result.out.startswith("2 controllers")
    assert "\n[red]x[/red] " in result.out


def test_inspect_and_list(cli, examples):
    overview = json.loads(cli("inspect", examples / "rtt-matrix.csv", "--rate", 10000, "--json").out)
    assert (overview["routers"], overview["diameter_ms"], overview["total_rate"]) == (5, 10.15, 50000)
    assert (overview["fewest_controllers"], overview["tightest_bound_ms"]) == (2, 0.05)
    assert cli("list", "uninett2010").out.split()[-3:] == ["topozoo/Uninett2010", "74", "101"]


def test_a_point_of_a_front_is_saved_as_a_plan(cli):
    front = json.loads(cli("pareto", ABILENE, "--controllers", 2, "--point", 2, "-o", "plan.json", "--json").out)
    assert sdnplace.load_plan("plan.json").assignment == front["points"][1]["assignment"]


def test_simulate_as_json(cli):
    cli("solve", ABILENE, "--bound", 20, "-o", "plan.json")
    router = json.loads(cli("simulate", "plan.json", "--json").out)["routers"]["0"]
    assert router["mean_ms"] == pytest.approx(router["predicted_ms"], rel=0.05)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "sdnplace", "solve", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--bound" in result.stdout
    assert "typer" in result.stderr
    assert "numpy" not in result.stderr
