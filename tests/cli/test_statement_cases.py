"""Each folder of `statements` has inputs, the commands to run on them, and in words what must come of it."""

import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import sdnplace

CASES = Path(__file__).with_name("statements")


@pytest.fixture
def results(request, cli, tmp_path):
    """Of the commands in the folder that the test is named after."""
    shutil.copytree(CASES / request.node.name.removeprefix("test_").replace("_", "-"), tmp_path, dirs_exist_ok=True)
    return [cli(*shlex.split(line)[1:]) for line in (tmp_path / "commands.sh").read_text("utf-8").splitlines()]


def statuses(results):
    return [result.status for result in results]


def rows_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_every_folder_has_its_test():
    assert {f"test_{folder.name.replace('-', '_')}" for folder in CASES.iterdir()} <= globals().keys()


def test_against_broken_ring(results):
    assert statuses(results) == [0, 1, 1]
    assert results[1].out.count("now splits the network") == 3
    assert "0 of 3 link failures" in results[2].out


def test_against_gone_voter(results):
    assert statuses(results) == [0, 1]
    assert "0 of 2 controller failures" in results[1].out
    assert "link C to D 8.04 ms 0 0" in rows_of(results[1].out)  # of which the commit is 4 ms


def test_duct_with_a_spur(results):
    plan = sdnplace.load_plan("plan.json")
    assert ([each.site for each in plan.controllers], plan.lost) == (["D"], {"duct1": ("Spur",)})
    assert "Spur when duct1 is cut" in results[0].err
    assert "1 of 1 risk failures" in results[1].out
    assert any(row.startswith("risk duct1") and row.endswith("0 1 lost: Spur") for row in rows_of(results[1].out))


def test_explain_crash_two_voters_at_a_site(results):
    assert statuses(results) == [0, 0, 0, 0]
    assert "A barred +11 proven B, C, D" in rows_of(results[1].out)
    assert results[2].out == "Without A, the best plan takes 11 more (proven): B, C, D.\n"


def test_explain_false_no_plan(results):
    assert statuses(results) == [0] * 7
    assert "no plan" not in results[1].out + results[2].out
    assert all(results[each].out.startswith("1 controller at a cost of 2, proven") for each in (0, 3, 4))
    assert "no faults" in results[5].out


def test_grow_crash_risk(results):
    assert statuses(results) == [0] * 5
    assert results[0].out.startswith("1 from year 1 to year 2")


def test_grow_extra_move(results):
    first, second = (sdnplace.load_plan(f"years/year-{year}.json") for year in (1, 2))
    assert (second.voters, second.leader, second.changes.opened) == (first.voters, first.leader, ())
    assert len(second.changes.moved) == 1
    assert "1 router moved (the fewest)" in results[1].out


def test_grow_stale_years(results):
    assert sorted(path.name for path in Path("years").iterdir()) == ["year-1.json", "year-2.json"]
    assert all(f"year-{year}.json" in results[1].err for year in (3, 4))
    assert statuses(results) == [0, 0, 2]


def test_risk_proven_minimum_beaten(results):
    plan, barred = (json.loads(Path(name).read_text("utf-8")) for name in ("plan.json", "cheaper.json"))
    assert plan["cost"] == barred["cost"] == 1
    assert (plan["format_version"], plan["backup"]) == (4, dict.fromkeys("ABCD"))
    assert [each.extra for each in sdnplace.explain("plan.json").alternatives] == [1, 6]


def test_scenario_false(results):
    assert statuses(results) == [0, 0, 0, 2]
    assert "commit-share has no effect" in results[0].err
    assert "backup-load has no effect" in results[1].err
    assert "line 4: a scenario needs a name" in results[3].err


def test_stale_commit(results):
    assert "link A to B 42.0 ms 4 0 late: A, B, C and 1 more" in rows_of(results[1].out)
    assert "Late routers: B, C, D, A" in results[2].out
    assert "C waits 42.0 ms" in results[2].out


def test_xlsx_ffff(results):
    assert statuses(results) == [0, 0]
    assert "Alpha" in [row[0] for row in openpyxl.load_workbook("plan.xlsx")["Controllers"].values]
