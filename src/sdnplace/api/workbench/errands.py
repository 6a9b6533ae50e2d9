"""What the page asks about plans in hand: why, what if, side by side, and the downloads. None solves them again."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sdnplace.api.decisions.brief import brief
from sdnplace.api.decisions.explain import explain
from sdnplace.api.diff import diff
from sdnplace.api.workbench.differences import differences
from sdnplace.api.workbench.payloads import ComparisonView
from sdnplace.api.workbench.question import OF_THE_PLAN, Question, project_with
from sdnplace.api.workbench.searching import plan_of, state_of
from sdnplace.api.workbench.telling import Teller
from sdnplace.api.workbench.workspace import Answer, Contents, Scenario
from sdnplace.errors import InputError
from sdnplace.formats.exports.starter import starter_workbook
from sdnplace.formats.project.writer import project_text
from sdnplace.report.brief.html import embedded
from sdnplace.report.figures.plan import bare_map
from sdnplace.report.page.payloads import Failure
from sdnplace.report.page.scenes import Scenes
from sdnplace.report.sections import brief as sections
from sdnplace.report.terminal.changes import change_lines, move_tables
from sdnplace.solvers.solve import DEFAULT_TIME_LIMIT_S
from sdnplace.support.validate import require_choice
from sdnplace.support.words import listed

BRIEFS = ("brief.html", "brief.xlsx")
_EXPORTS = {"plan.csv": "csv", "plan.geojson": "geojson", "ovs.sh": "ovs", "onos.sh": "onos", "topology.py": "mininet"}
_EXPORTS |= {"pings.csv": "pings", "pings.sh": "fping"}
_MAY_DIFFER = "A search for the same question may end with another plan. The workspace keeps this very one."


@dataclass(frozen=True)
class Files:
    contents: dict[str, bytes]  # by name
    notes: Sequence[str] = ()


def why(answer: Answer, site: str, currency: str, _: Teller[str]) -> str:
    found = explain(plan_of(answer.document), sites=[site], time_limit=DEFAULT_TIME_LIMIT_S)
    return " ".join([found.text(None, currency=currency), *found.notes])


def fail(answer: Answer, kind: str, index: int, _: Teller[Failure]) -> Failure:
    plan = plan_of(answer.document)
    if index not in range(len(plan.problem.network.links if kind == "link" else plan.problem.network.nodes)):
        raise InputError("there is no such link or node")
    return Scenes(plan).failure(state_of(plan, kind, index))


def compare(left: Scenario, right: Scenario, _: Teller[ComparisonView]) -> ComparisonView:
    if left.answer is None or right.answer is None:
        raise InputError(f"{(right if left.answer else left).name or 'the question'} has no plan to compare")
    old, new = plan_of(left.answer.document), plan_of(right.answer.document)
    rows = _row(left, "Now", right.question), _row(right, "Now", left.question)
    table = sections.side_by_side(rows).shown(new.currency or right.question.currency)
    names, *measures = ([title, *cells] for title, *cells in zip(table.header, *table.rows, strict=True))
    changes = diff(old, new)
    return {
        "names": names[1:],
        "rows": [[title.replace("Slowest answer", "Slowest response"), *cells] for title, *cells in measures],
        "changes": change_lines(changes, old, new),
        "moves": "\n\n".join(move_tables(changes, old, new)),
        "maps": [embedded(bare_map(plan)[0]) for plan in (old, new)],
    }


def write_brief(
    present: Scenario, scenarios: Sequence[Scenario], why_not: dict[str, str], tell: Teller[Files]
) -> Files:
    """The page and the workbook, from one set of findings. `why_not` is for the scenarios that have no plan."""
    assert present.answer is not None
    related = [each for each in scenarios if each.is_of_network(present.question, present.answer)]
    own = next((each for each in related if each.answer and each.answer.id == present.answer.id), None)
    rows = [_row(present, f"{own.name} (recommended)" if own else "Recommended", present.question)]
    rows += [
        replace(_row(each, "", present.question), why=why_not.get(each.name, "")) for each in related if each is not own
    ]
    found = brief(present.question.project, plan=plan_of(present.answer.document), progress=tell.progress)
    found = replace(found, scenarios=tuple(rows) if rows[1:] else ())
    return Files(
        {name: _written(name, found.save) for name in BRIEFS}, _on_left_out(scenarios, related, "another network")
    )


def export(present: Scenario, name: str, switches: Path | None, _: Teller[Files]) -> Files:
    assert present.answer is not None
    require_choice("the download", name, ("plan.html", "plan.xlsx", *_EXPORTS))
    plan, question = plan_of(present.answer.document), present.question
    if name == "plan.html":
        content = _written(name, lambda path: plan.report(path, title=next(iter(question.texts("title")), None)))
    elif name == "plan.xlsx":
        content = _written(name, lambda path: plan.workbook(path, currency=question.currency))
    else:
        content = plan.export(_EXPORTS[name], switches=switches).encode()
    return Files({name: content})


def blank_workbook() -> Files:
    return Files({"network.xlsx": starter_workbook()})


def project_file(contents: Contents) -> Files:
    """It knows files only by name, so it cannot hold a scenario that has another file of the same name."""
    question, answer = contents.question, contents.answer
    if "source" not in question.options:
        raise InputError("there is no network yet")
    files, kept = dict(question.files), []
    for each in contents.scenarios:
        has_same_files = all(files.get(name, path) == path for name, path in each.question.files.items())
        if has_same_files and each.is_of_network(question, answer):
            files |= each.question.files
            kept.append(each)
    text = project_text(project_with(question.options, {each.name: each.question.options for each in kept}), None)
    notes = _on_left_out(contents.scenarios, kept, "other files")
    if any(each and not each.is_repeatable for each in (answer, *(scenario.answer for scenario in kept))):
        notes.append(_MAY_DIFFER)
    return Files({"sdnplace.toml": text.encode()}, notes)


def _row(scenario: Scenario, otherwise_named: str, against: Question) -> sections.Scenario:
    plan = plan_of(scenario.answer.document) if scenario.answer else None
    words = differences(against, scenario.question, OF_THE_PLAN, plan.problem.network.labels if plan else {})
    is_twin = not words and scenario.question is not against
    return sections.Scenario(scenario.name or otherwise_named, "the same question" if is_twin else words, plan)


def _on_left_out(scenarios: Sequence[Scenario], kept: Sequence[Scenario], having: str) -> list[str]:
    names = [each.name for each in scenarios if each not in kept]
    return [f"Scenarios with {having} are left out: {listed(names)}."] if names else []


def _written(name: str, write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        return path.read_bytes()
