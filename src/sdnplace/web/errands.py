"""The task behind each errand."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sdnplace.api.workbench import errands
from sdnplace.api.workbench.store import Store
from sdnplace.api.workbench.workspace import Contents, Scenario
from sdnplace.errors import InputError
from sdnplace.web.requests import Compare, Download, Errand, Fail, Why
from sdnplace.web.running.tasks import Queue, Task, Tasks

_STALE = "the plan has changed meanwhile, so this was given up"


def need_errand(errand: Errand, shown: Contents, why_not: Mapping[str, str], store: Store, tasks: Tasks) -> Task[Any]:
    """`why_not` is for the scenarios that can have no plan."""
    present, answer = shown.entries[0], shown.answer
    if isinstance(errand, Compare):
        left, right = (shown.scenario(name) if name else present for name in errand.sides)
        if "" in errand.sides and errand.plan != (answer and answer.id):
            raise InputError(_STALE)
        return tasks.need(Queue.ASIDE, (*map(_identity, (left, right)),), partial(errands.compare, left, right))
    if answer is None or errand.plan != answer.id:
        raise InputError(_STALE)
    match errand:
        case Why():
            currency = present.question.currency
            return tasks.need(Queue.ASIDE, (errand, currency), partial(errands.why, answer, errand.site, currency))
        case Fail():
            return tasks.need(Queue.ASIDE, errand, partial(errands.fail, answer, errand.kind, errand.index))
        case Download() if errand.name in errands.BRIEFS:
            key = "brief", *map(_identity, shown.entries)
            return tasks.need(
                Queue.BACKGROUND, key, partial(errands.write_brief, present, shown.scenarios, dict(why_not))
            )
        case Download():
            switches = store.find(errand.switches.name, errand.switches.digest) if errand.switches else None
            job = partial(errands.export, present, errand.name, switches)
            return tasks.need(Queue.ASIDE, (errand, _identity(present)), job)


def _identity(scenario: Scenario) -> tuple[str, str, str]:
    return scenario.name, scenario.question.key(), scenario.answer.id if scenario.answer else ""
