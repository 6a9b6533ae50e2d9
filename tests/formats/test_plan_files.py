import json
import math
import os
from pathlib import Path

import pytest

import sdnplace
from sdnplace.formats.plans.writer import FORMAT_VERSIONS

SAVED = sorted((Path(__file__).parent.parent / "plans").glob("*.json"))


def within(document, saved):
    """Without the keys that have been added since."""
    return {key: within(document[key], saved[key]) for key in saved} if isinstance(saved, dict) else document


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_plans_of_every_released_format_open_whole(path):
    saved, plan = json.loads(path.read_text("utf-8")), sdnplace.load_plan(path)
    document = plan.to_dict()
    assert document.pop("response_ms") == pytest.approx(saved.pop("response_ms"))
    assert within(document.pop("measures"), saved["measures"]) == pytest.approx(saved.pop("measures"))
    assert document.pop("objective_ms", 0) == pytest.approx(saved.pop("objective_ms", 0))
    assert set(document.pop("notes")) >= set(saved.pop("notes"))
    assert within(document, saved) == saved


def test_every_format_has_a_saved_plan():
    assert {f"v{version}" for version in FORMAT_VERSIONS} == {path.name.split("-")[0] for path in SAVED}


def test_an_older_plan_keeps_its_promise_and_says_so():
    duct, backed = (
        sdnplace.check(SAVED[0].with_name(f"v3-{name}.json")) for name in ("duct-left-out", "backups-for-all")
    )
    assert duct.passed
    assert duct.plan.headline == "1 controller, proven minimum; the cuts of 1 risk (duct1) are left out"
    assert "any one risk fails, but for the cuts of duct1" in str(duct)
    assert "lower bound of 1 is as recorded" in str(duct)
    assert backed.plan.headline == "2 controllers at a cost of 3, proven minimum; every router had to have a backup"
    why = sdnplace.explain(backed.plan)
    assert (why.best.extra, why.best.is_proven) == (-2, True)
    assert not any(each.is_proven for each in why.alternatives)
    assert not sdnplace.check(duct.plan.to_dict() | {"splitting_risks": []})


@pytest.mark.parametrize(
    "settings",
    [
        {"bound_ms": 12, "survive": "both"},
        {"bound_ms": 4, "guarantee": "mean"},
        {"controllers": 3, "capacity": math.inf},
    ],
)
def test_round_trip(europe, tmp_path, settings):
    plan = sdnplace.solve(europe, **settings)
    plan.save(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text("utf-8")) == plan.to_dict()
    assert sdnplace.load_plan(tmp_path / "plan.json").to_dict() == plan.to_dict()


EDITS = {
    "above the bound of 4 ms": lambda plan: plan["problem"].update(bound_ms=4),
    "too many for its capacity": lambda plan: plan["problem"]["rates"].update({"0": 29000}),
    "has no controller": lambda plan: plan["assignment"].pop("3"),
    "is not a router": lambda plan: plan["assignment"].update({"3": "Atlantis"}),
    "which has no controller": lambda plan: plan["controllers"].pop(),
    "is assigned to": lambda plan: plan.update(controllers=[], measures={"__class__": 1}),
    "are not those assigned": lambda plan: plan["controllers"][0]["routers"].pop(),
    "the load of": lambda plan: plan["controllers"][0].update(load=1),
    "not the stated": lambda plan: plan["response_ms"].update({"3": 0.01}),
    "the measure imbalance": lambda plan: plan["measures"].update(imbalance=0),
    "above the plan's own count": lambda plan: plan.update(lower_bound=8),
    "make it feasible": lambda plan: plan.update(lower_bound=6),
    "not the links that the promise": lambda plan: plan.update(splitting_links=[["0", "1"]]),
    "not the risks that the promise": lambda plan: plan.update(splitting_risks=["duct"]),
    "stated as lost": lambda plan: plan.update(lost={"duct": ["0"]}),
    "version is 1, not the stated 3": lambda plan: plan.update(format_version=3),
}


@pytest.mark.parametrize("fault", EDITS)
def test_edited_plans_fail(uninett_plan, fault):
    document = uninett_plan.to_dict()
    EDITS[fault](document)
    assert any(fault in found for found in sdnplace.check(document).faults)
    with pytest.raises(sdnplace.CheckError):
        sdnplace.load_plan(document)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan.update(format_version=99), "format version 99"),
        (lambda plan: plan.pop("format_version"), "not a plan"),
        (lambda plan: plan.pop("assignment"), "assignment: field required"),
        (lambda plan: plan["problem"].update(bound_ms=math.nan), "problem.bound_ms"),
        (lambda plan: plan["problem"]["network"]["links"][0].update(delay_ms=-1), "must be 0 or more"),
    ],
)
def test_malformed_plans_are_bad_input(uninett_plan, edit, message):
    document = uninett_plan.to_dict()
    edit(document)
    with pytest.raises(sdnplace.InputError, match=message):
        sdnplace.check(document)


def test_a_failed_write_leaves_the_old_file(uninett_plan, write, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = write("plan.json", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(sdnplace.InputError, match="no space left"):
        uninett_plan.save(path)
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("plan.json", "old")]
