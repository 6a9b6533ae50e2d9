"""The workspace and its tasks, as the page is told of them."""

from collections.abc import Mapping

from sdnplace.api.workbench.payloads import FileView, Refusal, ScenarioView, WorkspaceView, WorkView
from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.store import name_parts
from sdnplace.api.workbench.workspace import Contents, Scenario, Workspace
from sdnplace.web.present import Present

_ROLES = {"source": "the network", "nodes": "sites", "profile": "a measured controller", "previous": "the plan before"}
_ROLES |= {"measured": "measured round trips"}


def workspace_view(
    workspace: Workspace, contents: Contents, why_not: Mapping[str, str], is_unsaved: bool
) -> WorkspaceView:
    asked = contents.question
    return {
        "version": workspace.version,
        "options": dict(asked.options),
        "files": [_file_view(asked, name) for name in asked.roles],
        "scenarios": [_scenario_view(each, contents, asked, why_not) for each in contents.scenarios],
        "undo": workspace.undo_label,
        "redo": workspace.redo_label,
        "isUnsaved": is_unsaved,
        "command": asked.command if "source" in asked.options else "",
        "isRepeatable": bool(contents.answer and contents.answer.is_repeatable),
    }


def _file_view(question: Question, name: str) -> FileView:
    is_builtin = question.is_builtin(name)
    return {
        "name": name,
        "label": name if is_builtin else name_parts(name)[-1],
        "role": "built in" if is_builtin else _ROLES[question.roles[name]],
        "isMissing": name in question.missing,
    }


def _scenario_view(scenario: Scenario, contents: Contents, asked: Question, why_not: Mapping[str, str]) -> ScenarioView:
    answer, shown = scenario.answer, contents.answer
    is_elsewhere = not scenario.is_of_network(asked, shown)
    return {
        "name": scenario.name,
        "words": answer.headline if answer else why_not.get(scenario.name, "Solving…"),
        "planId": answer.id if answer else "",
        "isOpen": scenario.question == asked and (answer is None or shown is None or answer.id == shown.id),
        "isOfOtherNetwork": is_elsewhere and shown is not None,
    }


def work_view(present: Present) -> WorkView:
    answer, reading, search, showing = present.answer, present.reading, present.search, present.showing
    problem = _problem(present)
    if reading and not reading.is_done:
        return {"phase": "reading", "words": "Reading…", "problem": None, "canResume": False}
    if search and not search.is_done:
        if search.is_stopping:
            return {
                "phase": "stopping",
                "words": "Stopped. Checking the best plan…",
                "problem": None,
                "canResume": False,
            }
        words = f"Best so far: {search.progress}" if search.progress else next(reversed(search.notes), "Solving…")
        words = f"An early plan is shown. {words}" if answer else words
        return {"phase": "solving", "words": words, "problem": None, "canResume": False}
    if showing and not showing.is_done:
        return {"phase": "reading", "words": "Drawing the plan…", "problem": None, "canResume": False}
    if answer is None and search and problem is None:
        return {"phase": "idle", "words": "Stopped before any plan was found.", "problem": None, "canResume": True}
    is_open = answer is not None and not answer.is_proven
    return {
        "phase": "idle",
        "words": "Stopped early, so a better plan may exist."
        if answer and is_open and answer.ending == "stopped"
        else "",
        "problem": problem,
        "canResume": is_open or (problem is not None and problem["kind"] in ("fault", "not-found")),
    }


def _problem(present: Present) -> Refusal | None:
    doubt = present.reading and present.reading.result and present.reading.result["doubt"]
    refusals = (task.refusal for task in (present.reading, present.search, present.showing) if task)
    return doubt or next(filter(None, refusals), None)
