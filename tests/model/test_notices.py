"""Notices and fixes are data, and each reader gets them in their own terms."""

import ast
import inspect
import json
import re
from pathlib import Path

import pytest
import typer
from oracle import line_graph

import sdnplace
from sdnplace.cli.main import app
from sdnplace.model.notices import Code
from sdnplace.options.settings import SETTINGS

SOURCE, TESTS = Path(sdnplace.__file__).parent, Path(__file__).parent.parent
FLAGS = {flag for each in typer.main.get_command(app).commands.values() for p in each.params for flag in p.opts}


def flags_in(text):
    return sorted(FLAGS.intersection(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)))


def texts_in(file):
    """Its strings, but for docstrings."""
    nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings)
    return [node.value for node in constants if isinstance(node.value, str)]


def by_code(plan):
    return {notice.code: notice for notice in plan.notices}


def test_no_text_outside_the_command_line_names_a_flag():
    assert any(flags_in(text) for text in texts_in(SOURCE / "cli" / "values.py"))
    ours = [file for file in SOURCE.rglob("*.py") if file.parent.name != "cli" and file.name != "onos.py"]  # curl's
    texts = [text for file in ours for text in texts_in(file)]
    texts += [file.read_text("utf-8") for kind in ("js", "html") for file in SOURCE.rglob(f"*.{kind}")]
    assert [flag for text in texts for flag in flags_in(text)] == []


def test_each_reader_gets_a_fix_in_their_own_terms(wan, tmp_path):
    plan = sdnplace.solve(wan, 12)
    notice = by_code(plan)["costs-ignored"]
    assert (notice.level, notice.fixes[0].change) == ("caveat", {"minimize": "cost"})
    assert f"{notice.text} --minimize cost finds the cheapest plan." in plan.notes
    assert f"{notice.text} minimize='cost' finds the cheapest plan." in str(plan)
    plan.report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "“minimize cost” finds the cheapest plan." in page
    assert flags_in(" ".join([str(plan), page, *(each.text for each in plan.notices)])) == []


def test_an_error_speaks_to_whoever_called(cli):
    with pytest.raises(sdnplace.InputError, match=r"give a bound \(bound_ms=5\)"):
        sdnplace.solve("topozoo/Abilene")
    assert "give a bound (--bound 5ms)" in cli("solve", "topozoo/Abilene").err


def test_the_fixes_of_an_error_work_as_keywords():
    graph, settings = line_graph([1, 1, 1], [100] * 4), {"bound_ms": 3, "sites": ["a", "b"], "max_routers": 2}
    with pytest.raises(sdnplace.NoPlanError) as refusal:
        sdnplace.solve(graph, **settings)
    (fix,) = refusal.value.fixes
    assert refusal.value.remedies == [["--bound", f"{fix.change['bound_ms']}ms"]]
    assert sdnplace.solve(graph, **settings | fix.change).controllers


def test_a_fix_to_a_reading_keeps_what_was_given(write):
    links = write("links.csv", "x,y,length\na,b,400000\nb,c,490000\n")
    with pytest.raises(sdnplace.InputError) as refusal:
        sdnplace.load(links, columns={"source": "x", "target": "y"})
    assert len(refusal.value.fixes) == 2
    for fix, options in zip(refusal.value.fixes, refusal.value.remedies, strict=True):
        assert len(sdnplace.load(links, **fix.change).links) == 2
        assert "source=x" not in options


def test_the_fix_of_a_notice_answers_it(wan, carrier, two_years):
    old, answered = two_years[0], set()
    for network, settings in ((wan, {}), (carrier, {"survive": "controller"}), (wan, {"previous": old})):
        plan = sdnplace.solve(network, 30, **settings)
        for notice in (each for each in plan.notices if each.fixes and each not in network.notices):
            change = notice.fixes[0].change
            assert notice.code not in by_code(sdnplace.solve(plan.problem, **change))
            assert notice.code not in by_code(sdnplace.solve(network, **{"bound_ms": 30} | settings | change))
            answered.add(notice.code)
    assert answered == {"costs-ignored", "zones-ignored", "risks-ignored", "no-quorum", "lost-protection"}


def test_notices_are_saved_and_not_told_from_their_wording(write):
    plan = sdnplace.solve(write("sites.csv", "id,lat,lon\na,50,8\nb,51,9\n"), 20)
    assert sdnplace.load_plan(json.loads(json.dumps(plan.to_dict()))).notices == plan.notices
    reworded = json.dumps(plan.to_dict()).replace("has no links", "lacks links").replace("was assumed", "is taken")
    problem = sdnplace.load_plan(json.loads(reworded)).problem
    assert (problem.network.has_only_positions, problem.is_capacity_assumed) == (True, True)


def test_the_notes_of_an_older_plan_get_their_codes(write):
    plan = sdnplace.solve(write("sites.csv", "id,lat,lon\na,50,8\nb,51,9\n"), 20)
    document = plan.to_dict()
    del document["notices"]
    older = sdnplace.load_plan(document)
    assert older.notes == plan.notes
    assert [(each.code, each.text) for each in older.notices] == [(each.code, each.text) for each in plan.notices]


def test_passing_a_default_is_leaving_it_out():
    graph, keywords = line_graph([1, 1, 1], [100] * 4), inspect.signature(sdnplace.solve).parameters
    plain = sdnplace.solve(graph, 3).to_dict()
    for name in SETTINGS:
        assert sdnplace.solve(graph, 3, **{name: keywords[name].default}).to_dict() == plain, name
    assert "capacity-assumed" not in by_code(sdnplace.solve(graph, 3, capacity=30_000))


@pytest.mark.parametrize("file", sorted(TESTS.glob("plans/*.json")), ids=lambda file: file.stem)
def test_solve_takes_the_problem_of_any_saved_plan(file):
    problem = sdnplace.load_plan(file).problem
    again = sdnplace.solve(problem, time_limit=2).problem
    assert again.replace(network=problem.network) == problem
    assert (again.network.nodes, again.network.links) == (problem.network.nodes, problem.network.links)


def test_solve_changes_a_problem_as_asked(wan):
    settings = {"minimize": "cost", "survive": "site", "scale": 1.1}
    problem = sdnplace.solve(wan, 12, **settings).problem
    for change in ({"bound_ms": 20}, {"survive": None}, {"scale": 1.3}, {"exclude": [problem.network.sites[0].id]}):
        again, afresh = sdnplace.solve(problem, **change), sdnplace.solve(wan, **{"bound_ms": 12} | settings | change)
        assert (again.cost, again.problem.describe()) == (afresh.cost, afresh.problem.describe())
        assert again.problem.rates == pytest.approx(afresh.problem.rates)


def test_a_saved_problem_sheds_the_notices_that_a_change_answers(wan):
    saved = sdnplace.load_plan(sdnplace.solve(wan, 12, survive="controller", backups=2).to_dict()).problem
    again = sdnplace.solve(saved, minimize="cost", survive=None)
    assert ({"costs-ignored", "no-quorum"} & by_code(again).keys(), again.problem.survive) == (set(), None)
    assert len({*again.notices, *again.notices}) == len(again.notices)
    with pytest.raises(sdnplace.InputError, match="has its rate built in"):
        sdnplace.solve(saved, rate=5)


def test_the_manual_lists_every_code():
    manual = (TESTS.parent / "docs" / "notices.md").read_text("utf-8")
    rows = [f"| `{code}` | {code.level} | {code.meaning} |" for code in Code]
    assert [line for line in manual.splitlines() if line.startswith("| `")] == rows
