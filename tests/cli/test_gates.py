"""What a pipeline relies on: exit statuses, schemas and silence."""

import hashlib
import json
import os
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

import sdnplace

SAVED = Path(__file__).parent.parent / "plans"
LINKS = "from,to,delay_ms\nA,B,1\nB,C,1\nC,D,1\nD,A,1\n"


@pytest.fixture
def deployed(cli, write):
    write("links.csv", LINKS)
    assert cli("solve", "links.csv", "--bound", 5, "--rate", 1000, "--sites", "A", "-o", "plan.json").status == 0


def against(cli, *options):
    result = cli("check", "plan.json", "--against", *options, "--json")
    found = json.loads(result.out)["against"]
    return result.status, {name: ids for name, ids in found.items() if ids and name != "with_new_routers"}


def test_a_plan_is_held_against_today(cli, write, deployed):
    assert against(cli, "links.csv") == (0, {})
    assert against(cli, write("today.csv", LINKS + "A,E,1\n")) == (1, {"new_routers": ["E"]})
    assert "New routers: E" in cli("check", "plan.json", "--against", "today.csv").out
    assert against(cli, write("today.csv", "from,to,delay_ms\nA,B,1\nB,C,1\n")) == (0, {"gone_routers": ["D"]})
    assert against(cli, write("today.csv", LINKS.replace("C,1", "C,3").replace("C,D,1", "C,D,3"))) == (
        1,
        {"late_routers": ["C"]},
    )
    write("rates.csv", "id,rate\nA,\nB,26500\nC,\nD,\n")  # the others keep theirs, so the wait is 2 ms
    assert against(cli, "links.csv", "--nodes", "rates.csv") == (1, {"late_routers": ["C"]})
    cli("init", "links.csv", "--nodes", "rates.csv")
    assert against(cli, "sdnplace.toml") == (1, {"late_routers": ["C"]})
    assert "are its ids the same" in cli("check", "plan.json", "--against", "topozoo/Abilene").out
    assert "--against" in cli("check", "plan.json", "--nodes", "rates.csv").err


def test_new_routers_are_tried_at_their_nearest_controller(cli, write, deployed):
    write("today.csv", LINKS + "A,E,1\n")
    light = cli("check", "plan.json", "--against", "today.csv").out
    assert "(E at A), all would be served in time; the worst response would be 4.04 ms" in light
    assert "mean rate of the plan's routers for E" in light
    today = sdnplace.load("today.csv", write("rates.csv", "id,rate\nA,\nB,\nC,\nD,\nE,25500\n"))
    drift = sdnplace.check("plan.json", against=today).against
    assert (drift.late_routers, drift.with_new_routers.late_routers) == ((), ("C",))
    assert drift.with_new_routers.worst_response_ms == pytest.approx(4 + 1000 / 500)


def test_only_a_split_that_is_new_fails_the_plan(cli, write):
    ducts = "from,to,delay_ms,risk\nA,B,1,duct\nB,C,1,\nC,A,1,\nC,Spur,1,duct\n"
    cli("solve", write("links.csv", ducts), "--bound", 9, "--survive", "link,risk", "-o", "plan.json")
    assert "any one link but the one that splits the network" in cli("check", "plan.json").out
    assert against(cli, "links.csv") == against(cli, write("moved.csv", ducts.replace("C,Spur", "B,Spur"))) == (0, {})
    worse = write("worse.csv", ducts.replace("B,C,1,", "B,C,1,duct"))
    assert against(cli, worse)[1]["new_splits"] == ["the risk duct"]


def test_a_margin_is_there_to_be_used(europe):
    plan = sdnplace.solve(europe, 12, scale=1.5, survive="controller", capacity=20_000)
    grown = replace(europe, nodes=tuple(replace(each, rate=each.rate and 1.4 * each.rate) for each in europe.nodes))
    assert sdnplace.check(plan, against=grown)
    assert not sdnplace.check(plan, against=grown, scale=20)


def test_routers_use_their_backups_where_a_controller_is_gone(clustered, carrier):
    assert sdnplace.check(clustered, against=carrier)
    site = clustered.controllers[0].site
    found = sdnplace.check(clustered, against=carrier.with_sites(None, [site], ()))
    assert (found.passed, found.against.gone_controllers, found.against.stranded_routers) == (False, (site,), ())
    assert site not in found.plan.assignment.values()


def test_a_matrix_may_gain_a_row(cli, write):
    write("then.csv", "rtt_ms,X,Y\na,1,9\nb,9,1\n")
    assert cli("solve", "then.csv", "--as", "matrix", "--bound", 5, "-o", "plan.json").status == 0
    write("now.csv", "rtt_ms,X,Y,Z\na,1,9,3\nc,2,2,2\nb,9,7,3\n")
    assert against(cli, "now.csv", "--as", "matrix") == (1, {"new_routers": ["c"], "late_routers": ["b"]})


def test_availability_and_changes_set_the_status(cli, deployed):
    assert cli("check", "plan.json", "--min-availability", "99.999%").status == 0  # two ways round, each of 99.9%
    missed = cli("check", "plan.json", "--min-availability", "99.9997%")
    assert (missed.status, "the availability of C is below 99.9997%" in missed.out) == (1, True)
    cli("solve", "links.csv", "--bound", 5, "--sites", "B", "-o", "other.json")
    assert [cli("diff", "plan.json", new, "--exit-code").status for new in ("plan.json", "other.json")] == [0, 1]
    assert cli("diff", "plan.json", "other.json").status == 0


def test_saved_files_pass_their_schemas(cli, examples, deployed):
    schemas = {kind: json.loads(cli("schema", kind).out) for kind in ("plan", "profile", "project")}
    for file in (*SAVED.glob("*.json"), Path("plan.json")):
        jsonschema.validate(json.loads(file.read_text("utf-8")), schemas["plan"])
    jsonschema.validate(json.loads((examples / "profile.json").read_text("utf-8")), schemas["profile"])
    for file in (*SAVED.glob("*.toml"), examples / "retailer.toml"):
        jsonschema.validate(tomllib.loads(file.read_text("utf-8")), schemas["project"])
    wrong = {"plan": {"format_version": 1}, "profile": {"capacity": -1}, "project": {"source": "a", "bund": 1}}
    for kind, document in wrong.items():
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(document, schemas[kind])


def test_a_plan_records_what_it_was_made_from(cli, deployed, examples):
    asked = (
        "solve",
        "links.csv",
        "--bound",
        50,
        "--rate",
        10,
        "--from",
        "plan.json",
        "--profile",
        examples / "profile.json",
    )
    first, again = (cli(*asked, "--json").out for _ in range(2))
    files = Path("links.csv"), Path("plan.json"), examples / "profile.json"
    inputs = [{"name": file.name, "sha256": hashlib.sha256(file.read_bytes()).hexdigest()} for file in files]
    assert first == again
    assert (json.loads(first)["release"], json.loads(first)["inputs"]) == (sdnplace.__version__, inputs)
    assert sdnplace.load_plan(json.loads(first)).to_dict()["inputs"] == inputs
    assert "release" not in sdnplace.load_plan(SAVED / "v1-survive-both.json").to_dict()


def test_quiet_keeps_results_and_errors(cli):
    asked = "solve", "topozoo/Abilene", "--bound", 20
    loud = cli(*asked)
    for quiet in (cli(*asked, "--quiet"), cli("-q", *asked)):
        assert (quiet.out, quiet.err) == (loud.out, "")
    assert "no plan exists" in cli("solve", "topozoo/Abilene", "--bound", "1us", "-q").err
    assert cli(*asked).err == loud.err != ""


@pytest.mark.parametrize(
    ("typed", "offered"), [("br", "brief"), ("solve x --surv", "--survive"), ("solve x --leader ch", "chosen")]
)
def test_the_shell_completes(typed, offered):
    words = {
        "_SDNPLACE_COMPLETE": "complete_bash",
        "COMP_WORDS": f"sdnplace {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    done = subprocess.run([sys.executable, "-m", "sdnplace"], env=os.environ | words, capture_output=True, text=True)
    assert done.stdout.split() == [offered]
