"""A plan from positions says that it is an estimate, and leads to one that was measured."""

import io
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracle import seeds

import sdnplace
from sdnplace.model.geometry import great_circle_km

PLACES = pd.DataFrame({"id": [*"abcd"], "lat": [48.0, 49, 50, 51], "lon": [2.0, 6, 10, 14]})
APART_KM = great_circle_km(np.array([[2.0, 48]]), np.array([[6.0, 49]]))[0]


def by_code(plan):
    return {notice.code: notice for notice in plan.notices}


def pings(*rows):
    return pd.DataFrame(rows, columns=["from", "to", "rtt_ms"])


@pytest.mark.parametrize(
    ("options", "base_ms", "slope"),
    [
        ({}, 0, 10),
        ({"delay_model": "fibre", "route_factor": 1.5}, 0, 15),
        ({"delay_model": "internet"}, 12.9, 16.6),
        ({"delay_model": "cautious"}, 35.6, 15.5),
        ({"delay_model": "8ms + 16ms/1000km"}, 8, 16),
    ],
)
def test_delay_models(options, base_ms, slope):
    assert sdnplace.load(PLACES, **options).measured_rtt_ms[0][:2] == pytest.approx(
        (0, base_ms + slope * APART_KM / 1000)
    )


def test_an_estimate_is_called_one_everywhere(cli):
    PLACES.to_csv("places.csv", index=False)
    lines = cli("solve", "places.csv", "--bound", 9, "-o", "plan.json", "--report", "plan.html").out.splitlines()
    assert lines[1].startswith("Warning: This plan rests on estimated round trips, for 3 of 4 routers.")
    assert ("3 of the routers would be late" in lines[1], "--measured" in lines[1]) == (True, True)
    assert ", on estimated round trips" in Path("plan.html").read_text("utf-8")
    assert "if the estimated round trips are right" in str(sdnplace.brief("places.csv", 9, time_limit=1))
    saved = json.loads(Path("plan.json").read_text())
    assert (saved["format_version"], len(sdnplace.load_plan(saved).unmeasured)) == (1, 3)


def test_the_cautious_fix_leaves_nobody_late_on_a_slow_path():
    fix = by_code(sdnplace.solve(sdnplace.load(PLACES), 45))["estimated"].fixes[0]
    assert (
        "none of the routers would be late"
        in by_code(sdnplace.solve(sdnplace.load(PLACES, **fix.change), 45))["estimated"].text
    )


def test_measured_pairs_replace_estimates_and_pull_the_others():
    before = sdnplace.load(PLACES, delay_model="internet").measured_matrix_ms
    measured = pings(("a", "b", 60), ("b", "a", 62), ("a", "c", 70), ("a", "zz", 5), ("c", "d", None))
    network = sdnplace.load(PLACES, delay_model="internet", measured=measured)
    after = network.measured_matrix_ms
    assert (after[0, 1], after[1, 0], after[2, 0]) == (60, 62, 70)
    assert after[0, 3] > before[0, 3] + 10
    assert "lacks: zz" in " ".join(network.notes)


@pytest.mark.parametrize("survive", [None, "controller"])
def test_of_equally_good_plans_a_measured_one_is_taken(survive):
    measured = pings(*((router, site, 30) for site in "ad" for router in "abcd" if router != site))
    plan = sdnplace.solve(sdnplace.load(PLACES, delay_model="internet", measured=measured), 80, survive=survive)
    assert (plan.unmeasured, "all-measured" in by_code(plan), "estimated" in by_code(plan)) == ((), True, False)
    again = sdnplace.load_plan(json.loads(json.dumps(plan.to_dict())))
    assert (again.to_dict(), again.to_dict()["format_version"]) == (plan.to_dict(), 4)


def test_a_cluster_in_the_cloud_says_that_its_commits_are_estimates():
    plan = sdnplace.solve(sdnplace.load(PLACES, cloud="aws/eu-*", delay_model="internet"), 90, cluster=3)
    assert "and between its voters" in by_code(plan)["estimated"].text
    assert plan.voters[0] in pd.read_csv(io.StringIO(plan.export("pings")))["from"].tolist()


@pytest.mark.parametrize("seed", seeds(2))
def test_filling_in_the_list_of_pings_ends_in_a_plan_that_holds(seed):
    rng = np.random.default_rng(seed)
    places = pd.DataFrame(
        {"id": [f"r{n}" for n in range(40)], "lat": rng.uniform(42, 54, 40), "lon": rng.uniform(-2, 18, 40)}
    )
    cloud, done = "aws/eu-*,gcp/europe-*", []
    usual = sdnplace.load(places, cloud=cloud, delay_model="internet")
    truth_ms = usual.measured_matrix_ms * rng.uniform(0.6, 1.4, usual.measured_matrix_ms.shape)
    plan = sdnplace.solve(usual, 32, capacity=np.inf)
    while plan.unmeasured:
        table = pd.read_csv(io.StringIO(plan.export("pings")))
        pairs = [*zip(table["from"], table["to"], strict=True)]
        assert ({*plan.unmeasured} <= {*pairs}, len(done) < 10) == (True, True)
        done.append(
            table.assign(rtt_ms=[truth_ms[usual.site_index[one], usual.site_index[other]] for one, other in pairs])
        )
        plan = sdnplace.solve(
            sdnplace.load(places, cloud=cloud, delay_model="internet", measured=done), 32, capacity=np.inf
        )
    assert done
    assert max(truth_ms[usual.site_index[one], usual.site_index[other]] for one, other in plan.assignment.items()) <= 32


def test_a_plan_on_links_has_nothing_to_measure(uninett_plan):
    assert uninett_plan.unmeasured == ()
    with pytest.raises(sdnplace.InputError, match="nothing to measure"):
        uninett_plan.export("pings")


def test_the_real_fping_on_loopback(cli):
    if not shutil.which("fping"):
        pytest.skip("fping is not installed")
    PLACES.assign(ip=[f"127.0.0.{n}" for n in range(2, 6)]).to_csv("places.csv", index=False)
    question = "solve", "places.csv", "--cloud", "aws/eu-central-1", "--bound", 40
    assert cli(*question, "-o", "plan.json").status == 0
    assert cli("export", "plan.json", "--format", "pings", "-o", "pings.sh").status == 0
    assert subprocess.run(["sh", "pings.sh"], capture_output=True).returncode == 2
    with Path("result.txt").open("w") as result:
        subprocess.run(["env", "PINGS=2", "sh", "pings.sh", "aws/eu-central-1"], stdout=result, check=True)
    with Path("eu-central-1.txt").open("w") as result:
        subprocess.run(["fping", "-q", "-C", "1", *(f"127.0.0.{n}" for n in range(2, 6))], stderr=result, check=True)
    for name in ("result.txt", "eu-central-1.txt"):
        plan = sdnplace.load_plan(json.loads(cli(*question, "--measured", name, "--json").out))
        assert (plan.unmeasured, "all-measured" in by_code(plan)) == ((), True)


def test_a_router_that_answers_no_ping_stays_an_estimate(write):
    printed = "a : xmt/rcv/%loss = 5/5/0%, min/avg/max = 9.1/9.5/10.2\nb : xmt/rcv/%loss = 5/0/100%\n"
    network = sdnplace.load(PLACES, measured=write("d.txt", printed))
    assert (network.measured_rtt_ms[0][3], "No ping was answered by b" in " ".join(network.notes)) == (9.5, True)


def test_no_verdict_forgets_that_it_rests_on_estimates():
    network = sdnplace.load(PLACES, cloud="aws/eu-west-3")
    plan = sdnplace.solve(network, 20)
    for verdict in (
        sdnplace.check(plan),
        sdnplace.explain(plan),
        sdnplace.evaluate(network, ["aws/eu-west-3"]),
    ):
        assert "rests on estimated round trips" in str(verdict)
    with pytest.raises(sdnplace.NoPlanError, match="rests on estimated round trips"):
        sdnplace.solve(network, 2)
    assert "would be late" not in sdnplace.solve(network, 20, guarantee="mean").warnings[0]


def test_a_plan_with_no_estimate_on_its_lists_is_still_proven_only_on_estimates():
    PLACES.to_csv("places.csv", index=False)
    assert "if the estimated round trips to other sites are right" in str(sdnplace.brief("places.csv", 2, time_limit=1))


def test_the_round_trips_between_voters_must_be_measured_too():
    regions = ["aws/eu-west-3", "aws/eu-central-1", "aws/eu-central-2"]
    rows = [(router, region, 20) for router in "abcd" for region in regions]
    plan = sdnplace.solve(sdnplace.load(PLACES, cloud=regions, measured=pings(*rows)), 90, cluster=3)
    assert len(plan.unmeasured) == plan.export("pings").count("in the plan") == 3
    measured = pings(*rows, *((*pair, 12) for pair in plan.unmeasured))
    assert not sdnplace.solve(sdnplace.load(PLACES, cloud=regions, measured=measured), 90, cluster=3).unmeasured


def test_a_filled_in_list_is_read_back_and_never_overwritten(cli):
    PLACES.assign(id=["=a", "b", "c", "d"]).to_csv("places.csv", index=False)
    question = "solve", "places.csv", "--cloud", "aws/eu-west-3", "--bound", 30, "-o", "plan.json"
    cli(*question)
    for _ in range(2):
        cli("export", "plan.json", "--format", "pings", "-o", "pings.csv")
    header, *rows = Path("pings.csv").read_text("utf-8").splitlines()
    filled = "\n".join([header, *map(str.__add__, rows, ["9", "0.01", "Request timed out", "20"])])
    Path("pings.csv").write_text(filled, "utf-8")
    said = cli(*question, "--measured", "pings.csv").out
    assert ("for 1 of 4 routers (c)" in said, "Faster than light" in said) == (True, True)
    assert "would be lost" in cli("export", "plan.json", "--format", "pings", "-o", "pings.csv").err
    assert Path("pings.csv").read_text("utf-8") == filled
