"""Compares what a plan document states with what follows from it."""

import math
from collections.abc import Iterator

from sdnplace.formats.plans.schema import Document
from sdnplace.formats.plans.writer import changes_document, finite_or_none
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.support.words import amount, in_ms, listed, money


def misstatements(document: Document, plan: Plan) -> Iterator[str]:
    for part in (_of_controllers, _of_lists, _of_figures, _of_splits, _of_claims):
        yield from part(document, plan)


def _of_controllers(document: Document, plan: Plan) -> Iterator[str]:
    by_id = {controller.id: controller for controller in plan.controllers}
    for stated in document.controllers:
        actual = by_id[stated.id or stated.site]
        label = plan.problem.slot_table.label_of(actual.id)
        if sorted(stated.routers) != sorted(actual.routers) or stated.site != actual.site:
            yield f"the routers listed for {label} are not those assigned to it"
        if _differ(stated.load, actual.load):
            yield f"the load of {label} is {amount(actual.load)}, not {amount(stated.load)}"
        if stated.commit_ms is not None and _differ(stated.commit_ms, actual.commit_ms):
            yield f"a commit at {label} takes {in_ms(actual.commit_ms, stated.commit_ms)}, not {stated.commit_ms:g} ms"
        if stated.sessions not in (None, actual.sessions):
            yield f"{label} holds {actual.sessions:,} sessions, not {stated.sessions:,}"


def _of_lists(document: Document, plan: Plan) -> Iterator[str]:
    if document.lists and document.controller_of != plan.controller_of:
        yield "the routers' controllers are not the first on their lists"
    if document.lists and document.backup_controller_of != plan.backup_controller_of:
        yield "the routers' backups are not the second on their lists"
    if (document.assignment, document.backup) != (plan.assignment, plan.backup):
        yield "the routers' sites are not those of their controllers"


def _of_figures(document: Document, plan: Plan) -> Iterator[str]:
    labels = plan.problem.network.labels
    if document.cost is not None and not math.isclose(document.cost, plan.cost, rel_tol=1e-14):
        yield f"the cost is {money(plan.cost)}, not the stated {money(document.cost)}"
    if document.changes != changes_document(plan.changes):
        yield "the stated changes are not those from the previous plan"
    for router, time_ms in plan.response_ms.items():
        if _differ(stated_ms := document.response_ms.get(router, math.nan), time_ms):
            actual_time = in_ms(time_ms, stated_ms)
            yield f"the response time of {labels[router]} is {actual_time}, not the stated {stated_ms:g} ms"
    for name, value in document.measures.items():
        if _differ(value, actual_value := vars(plan.measures).get(name, value)):
            yield f"the measure {name} is {actual_value}, not {value}"
    if document.headroom and _differ(document.headroom.scale, finite_or_none(plan.headroom.scale)):
        yield f"the rates can grow by a factor of {plan.headroom.scale:g}, not the stated {document.headroom.scale}"
    if plan.objective_ms is not None and _differ(document.objective_ms or 0, plan.objective_ms):
        actual_time = in_ms(plan.objective_ms, document.objective_ms)
        yield f"the objective is {actual_time}, not the stated {document.objective_ms} ms"


def _of_claims(document: Document, plan: Plan) -> Iterator[str]:
    if document.format_version != (version := _version_by_keys(document)):
        yield f"the format version is {version}, not the stated {document.format_version}"
    if document.status != plan.status:
        yield f"the status is {document.status}, but the plan and its lower bound make it {plan.status}"
    elif document.proven not in (None, plan.proven):
        yield f"what is stated as proven is not so: {plan.proof}"


def _of_splits(document: Document, plan: Plan) -> Iterator[str]:
    links = [plan.problem.network.links[link] for link in plan.splitting_links]
    if sorted(map(sorted, document.splitting_links)) != sorted(sorted((each.source, each.target)) for each in links):
        yield "the stated splitting_links are not the links that the promise leaves out"
    if sorted(document.splitting_risks) != sorted(plan.problem.left_out_risks):
        yield "the stated splitting_risks are not the risks that the promise leaves out"
    if (document.lost or {}) != plan.lost:
        yield "the routers stated as lost are not those that the risks cut off"


def _version_by_keys(document: Document) -> int:
    """Each version has a key that it always writes, and that none before it does."""
    marks = {1: document.assignment, 2: document.controller_of, 3: document.lists, 4: document.lost}
    return max(version for version, value in marks.items() if value is not None)


def profile_misstatements(problem: Problem) -> Iterator[str]:
    if problem.profile is None:
        return
    for name, value in problem.profile.as_settings(problem.percentile, problem.max_utilisation).items():
        if _differ(used := getattr(problem, name), value):
            yield f"the plan's {name} is {amount(used)}, but its profile gives {amount(value)}"
    if faster := [site.name for site in problem.network.sites if (site.capacity or 0) > problem.profile.capacity]:
        yield f"the capacity of {listed(faster)} is above that of the plan's profile"


def _differ(stated: float | None, actual: float | None) -> bool:
    if stated is None or actual is None:
        return stated != actual
    return not math.isclose(stated, actual, rel_tol=1e-6, abs_tol=1e-9)
