"""An ordinary slip on the command line must not give a confident wrong plan."""

import json
import pickle
import shlex
import subprocess
import sys

import pytest
from lines import line

import sdnplace

RING = "source,target,delay_ms\na,b,1\nb,c,1\nc,d,1\nd,a,1\n"


@pytest.fixture
def ring(write):
    return "solve", write("ring.csv", RING), "--rate", 10


def saved(cli, *arguments):
    result = cli(*arguments, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def advice_in(text):
    """The options at the end of the line under the headline."""
    return shlex.split(text.splitlines()[1].partition(", add ")[2])


@pytest.mark.parametrize(
    ("words", "survives"),
    [
        (["controller", "link"], "both"),
        (["link,controller"], "both"),
        (["site", "controller"], "site"),
        (["link", "site"], "site,link"),
    ],
)
def test_failures_add_up(cli, ring, words, survives):
    options = [each for word in words for each in ("--survive", word)]
    assert saved(cli, *ring, "--bound", 9, *options)["problem"]["survive"] == survives
    assert sdnplace.solve(ring[1], 9, survive=words).problem.survive == survives


def test_the_last_single_value_stands_with_a_note(cli, ring):
    result = cli(*ring, "--bound", 1, "--bound=9", "--exclude", "a", "--exclude", "b", "--full", "--full")
    assert "within 9 ms" in result.out
    assert [note for note in result.err.splitlines() if "times;" in note] == [
        "note: --bound was given 2 times; only the last, 9, counts."
    ]


@pytest.mark.parametrize(
    "options",
    [
        "--survive controller --max-utilisation 80%",
        "--survive site --slots 2",
        "--survive controller --survive link",
        "--percentile 99 --scale 1.4 --capacity 9000",
        "--max-routers 3 --max-controller-delay 2ms --prefer headroom",
        "--overhead 0.5ms --variability 2",
    ],
)
def test_a_replan_names_what_it_lacks_and_the_advice_restores_it(cli, ring, options):
    old = saved(cli, *ring, "--bound", 9, *options.split(), "-o", "old.json")
    again = *ring, "--bound", 9, "--from", "old.json"
    careless = cli(*again, "-o", "careless.json").out
    assert careless.splitlines()[1].startswith("Warning: This plan lacks what the previous one had")
    assert sdnplace.load_plan("careless.json").warnings[0] in careless
    mended = saved(cli, *again, *advice_in(careless))
    assert mended["warnings"] == []
    for name in old["problem"].keys() & mended["problem"].keys() - {"previous", "network", "slots", "rates_note"}:
        assert mended["problem"][name] == old["problem"][name], name


def test_a_replan_names_a_lost_profile_and_lost_zones(wan, examples):
    old = sdnplace.solve(wan, 15, profile=examples / "profile.json", stay_in_zone=True)
    (warning,) = sdnplace.solve(wan, 20, previous=old).warnings
    assert all(word in warning for word in ("--profile", "--stay-in-zone", "--bound 15ms", "--capacity 24000"))


def test_a_replan_says_where_it_builds_on_a_site_that_was_barred():
    old = sdnplace.solve(line("ab"), 9, rate=1, sites=["a"])
    assert sdnplace.solve(line("abc"), 9, rate=1, previous=old).warnings == ()
    assert sdnplace.solve(line("ab"), 1, rate=1, previous=old).warnings[0].endswith("add --exclude b")


@pytest.mark.parametrize("sites", [[], ["--sites", "a,b,c"]])
def test_blank_prices_stand_beside_the_headline(cli, ring, write, sites):
    nodes = write("nodes.csv", "id,cost\na,70\nb,\nc,\nd,\n")
    command = *ring, "--nodes", nodes, "--bound", 9, "--minimize", "cost", *sites
    text = cli(*command).out
    assert text.startswith("1 controller at a cost of 1, proven minimum\nWarning: No price was given for")
    mended = saved(cli, *command, *advice_in(text))
    assert (mended["cost"], mended["warnings"]) == (70, [])


def test_a_user_says_which_values_mean_yes(cli, ring, write):
    nodes = write("nodes.csv", "id,Site Type\na,Branch\nb,DC\nc,Branch\nd,Branch\n")
    command = *ring, "--nodes", nodes, "--bound", 9
    refusal = cli(*command, "--column", "site=Site Type").err
    assert "Give --column 'site=Site Type=DC': 4 routers" in refusal
    assert set(saved(cli, *command, "--column", "site=Site Type=dc")["assignment"].values()) == {"b"}
    assert sdnplace.inspect(sdnplace.load(ring[1], nodes, columns={"site": "2=DC, Branch"})).sites == 4
    assert "no row has 'DCs'" in cli(*command, "--column", "site=Site Type=DCs").err


def test_a_value_means_yes_however_it_is_typed(ring, write):
    nodes = write("nodes.csv", "id,Type\na,DC\nb,dc.\nc,\uff24\uff23\nd,DC2\n")
    assert sdnplace.inspect(sdnplace.load(ring[1], nodes, columns={"site": "Type=DC"})).sites == 3


@pytest.mark.parametrize(
    ("columns", "node", "link"),
    [
        ({"node.availability": "Power", "link.availability": "SLA"}, 0.9, 0.8),
        ({"availability": "SLA"}, 0.7, 0.8),
        ({"availability": "Power"}, 0.9, 0.6),
        ({"links.availability": 4}, 0.7, 0.8),
        ({"node.availability": None}, None, 0.6),
        ({"availability": None}, None, None),
    ],
)
def test_a_key_says_its_table(write, columns, node, link):
    links = write("links.csv", "source,target,delay_ms,SLA,uptime\na,b,1,0.8,0.6\n")
    nodes = write("nodes.csv", "id,name,availability,Power\na,A,0.7,0.9\nb,B,0.7,0.9\n")
    network = sdnplace.load(links, nodes, columns=columns)
    assert (network.nodes[0].availability, network.links[0].availability) == (node, link)
    with pytest.raises(sdnplace.InputError, match="say whose availability"):
        sdnplace.load(links, nodes, columns={"availability": 4})
    with pytest.raises(sdnplace.InputError, match="no column 'SLA'"):
        sdnplace.load(links, nodes, columns={"node.availability": "SLA"})


@pytest.mark.parametrize(
    "command",
    [
        "report plan.json -o plan.pdf",
        "solve ring.csv --bound 9 -o plan.xlsx",
        "solve ring.csv --bound 9 --report plan.png",
        "sweep ring.csv --bound 1..9 --report plan.json",
        "compare ring.csv --bound 9 -o runs.html",
    ],
)
def test_a_name_never_belies_its_file(cli, ring, tmp_path, command):
    cli(*ring, "--bound", 9, "-o", "plan.json")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = cli(*command.split())
    assert (result.status, "would hold" in result.err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_dash_is_standard_input_or_output(tmp_path):
    def piped(text, *arguments):
        command = [sys.executable, "-m", "sdnplace", *arguments]
        return subprocess.run(command, input=text, capture_output=True, text=True, cwd=tmp_path)

    plan = piped(RING, "solve", "-", "--bound", "9", "-o", "-")
    assert (len(json.loads(plan.stdout)["controllers"]), "proven minimum" in plan.stderr) == (1, True)
    assert piped(plan.stdout, "report", "-").stdout.startswith("<!doctype html>")
    assert piped(plan.stdout, "export", "-", "-o", "-").stdout.lstrip("\ufeff").startswith("id,name,site")
    assert "only once" in piped(plan.stdout, "diff", "-", "-").stderr
    assert "only one result" in piped(RING, "solve", "-", "--bound", "9", "--report", "-", "--json").stderr
    counters = {"metric": {"dpid": "0x1"}, "values": [[60 * n, str(600 * n)] for n in range(20)]}
    query = json.dumps({"status": "success", "data": {"resultType": "matrix", "result": [counters]}})
    assert piped(query, "rates", "-", "-o", "-").stdout.splitlines()[1].split(",")[-1] in ("10", "10.0")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("command", "asked"),
    [
        ("solve", "--bound 1 --sites a"),
        ("solve", "--bound 1 --sites a --method greedy"),
        ("solve", "--controllers 1 --capacity 25"),
        ("solve", "--bound 9 --sites a --max-routers 2"),
        ("sweep", "--bound 0.5..1 --sites a"),
    ],
)
def test_the_error_document_has_options_that_work(cli, ring, command, asked):
    result = cli(command, *ring[1:], *asked.split(), "--json")
    error = json.loads(result.out)["error"]
    assert (result.status, error["kind"], error["message"] + "\n") == (1, "impossible", result.err)
    assert {cli(command, *ring[1:], *asked.split(), *options).status for options in error["try"]} == {0}


def test_each_kind_of_failure_has_its_document(cli, ring, write):
    def kind(*arguments):
        result = cli(*arguments, "--json")
        return result.status, json.loads(result.out)["error"]["kind"]

    plan = saved(cli, *ring, "--bound", 9, "-o", "plan.json")
    assert kind("solve", "missing.csv", "--bound", 9) == kind(*ring, "--no-such-option") == (2, "input")
    assert kind("check", "plan.json", "--scale", 1e6) == (1, "check")
    assert kind("simulate", write("false.json", json.dumps(plan | {"lower_bound": 9}))) == (1, "check")
    crowded = write("crowded.csv", "id,capacity\na,25\nb,5\nc,5\nd,5\n")
    assert kind(*ring, "--bound", 900, "--nodes", crowded, "--method", "greedy") == (1, "not-found")


def test_an_exception_keeps_its_kind_and_remedies_between_processes():
    with pytest.raises(sdnplace.NoPlanError) as caught:
        sdnplace.solve(line("ab"), 1, sites=["a"], rate=1)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.kind, copy.remedies) == (str(caught.value), "impossible", [["--bound", "2.034ms"]])


def test_little_room_to_grow_is_said_with_the_answer(cli, ring):
    tight, roomy = (cli(*ring, "--bound", 400, "--capacity", each).out.splitlines()[2] for each in (43, 80))
    assert tight.startswith("Traffic can grow by 1.18%")
    assert ("--prefer headroom" in tight, "--prefer headroom" in roomy) == (True, False)
    assert roomy.startswith("Traffic can grow by 93.68%")


def test_check_leads_with_what_goes_wrong(cli, uninett_plan):
    uninett_plan.save("plan.json")
    brief, full = (cli("check", "plan.json", "--failures", "--availability", *more).out for more in ([], ["--full"]))
    assert [line.split()[0] for line in brief.splitlines()[:4]] == ["The", "Response", "Traffic", "Survives"]
    assert "five nines" in brief.splitlines()[4]
    network = uninett_plan.problem.network
    assert len(brief.splitlines()) < 35 < len(network.links) + 2 * len(network.nodes) < len(full.splitlines())
