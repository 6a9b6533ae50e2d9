"""Reads a plan document back, and compares what it states with what follows from it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeInt, ValidationError, create_model

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, decode, read_bytes
from sdnplace.formats.json_text import parse_json
from sdnplace.formats.plans.profiles import read_profile
from sdnplace.formats.plans.writer import FORMAT_VERSIONS, finite_or_none
from sdnplace.model.changes import Deployment
from sdnplace.model.network import Link, Network, Node
from sdnplace.model.placement import Placement, slot_indices, slot_of_each_router
from sdnplace.model.plan import Plan
from sdnplace.model.problem import LATER_FIELDS, SAVED_FIELDS, Problem
from sdnplace.model.wording import CAPACITY_ASSUMED
from sdnplace.support.words import amount, in_ms

_MAX_PLAN_BYTES = 2**30  # a plan holds its network, and takes more room for it than the network's own file
_Made = TypeVar("_Made")
_Capacity = float | Literal["unlimited"]


class _Section(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class _Node(_Section):
    id: str
    name: str
    position: tuple[float, float] | None = None
    rate: float | None = None
    capacity: _Capacity | None = None
    site: str = "yes"
    junction: bool = False
    site_only: bool = False
    cost: float | None = None
    slots: int | None = None
    zone: str | None = None
    period_rates: dict[str, float] = {}
    availability: float | None = None
    dpid: str | None = None


class _Link(_Section):
    source: str
    target: str
    delay_ms: float
    availability: float | None = None


class _Network(_Section):
    name: str
    coordinates: str
    notes: tuple[str, ...]
    nodes: list[_Node]
    links: list[_Link]
    measured_rtt_ms: tuple[tuple[float | None, ...], ...] | None = None


class _Previous(_Section):
    site_of_controller: dict[str, str]
    controller_of: dict[str, str]
    backup_of: dict[str, str] = {}


_settings: dict[str, Any] = {
    each.name: (each.type, each.default if each.default is None or each in LATER_FIELDS else ...)
    for each in SAVED_FIELDS
}
_settings |= {"period_rates": (dict[str, dict[str, float]], {}), "previous": (_Previous | None, None)}
_settings |= {"profile": (dict[str, Any] | None, None)}
_settings |= {"capacity": (_Capacity, ...), "rates": (dict[str, float], ...), "network": (_Network, ...)}
_Problem: Any = create_model("_Problem", __base__=_Section, **_settings)


class _Controller(_Section):
    site: str
    routers: list[str]
    load: float
    id: str | None = None


class _Document(_Section):
    status: Literal["optimal", "feasible"]
    lower_bound: NonNegativeInt
    objective_ms: float | None = None
    lower_bound_ms: float | None = None
    method: str
    notes: list[str] = []
    measures: dict[str, float] = {}
    controllers: list[_Controller]
    assignment: dict[str, str]
    backup: dict[str, str] | None = None
    controller_of: dict[str, str] | None = None
    backup_controller_of: dict[str, str] | None = None
    cost: float | None = None
    lower_bound_cost: float | None = None
    lower_bound_moves: NonNegativeInt | None = None
    changes: dict[str, Any] | None = None
    response_ms: dict[str, float]
    problem: _Problem


@dataclass(frozen=True)
class SavedPlan:
    plan: Plan  # not checked yet
    misstatements: tuple[str, ...]


def read_plan(source: FilePath | Mapping[str, Any]) -> SavedPlan:
    """From a file or a parsed document. Raises CheckError where its ids do not even make a placement."""
    document = _validated(source)
    problem = _problem(document.problem, any(note.startswith(CAPACITY_ASSUMED) for note in document.notes))
    slots, backup_of = problem.slot_table, document.backup_controller_of or document.backup
    placement = Placement(
        np.sort(slot_indices(slots, (controller.id or controller.site for controller in document.controllers))),
        slot_of_each_router(slots, document.controller_of or document.assignment),
        None if backup_of is None else slot_of_each_router(slots, backup_of, "backup"),
    )
    lower_bounds = document.lower_bound_ms, document.lower_bound_cost, document.lower_bound_moves
    plan = Plan(problem, placement, document.lower_bound, document.method, *lower_bounds)
    return SavedPlan(plan, tuple(_misstatements(document, plan)))


def _validated(source: FilePath | Mapping[str, Any]) -> _Document:
    if isinstance(source, Mapping):
        origin, content = "the document", source
    else:
        origin = str(source)
        content = parse_json(decode(read_bytes(source, _MAX_PLAN_BYTES), origin, None, []), origin)
    if not isinstance(content, Mapping) or "format_version" not in content:
        raise InputError(f"{origin} is not a plan: it has no format_version")
    if content["format_version"] not in FORMAT_VERSIONS:
        version = content["format_version"]
        raise InputError(f"{origin} has format version {version!r}; this sdnplace reads up to {FORMAT_VERSIONS[-1]}")
    try:
        return _Document.model_validate(dict(content))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{origin} is not a valid plan: {place}: {first['msg'].lower()}") from None


def _problem(saved: _Problem, is_capacity_assumed: bool) -> Problem:
    nodes = tuple(
        _made(Node, node, capacity=_number(node.capacity), period_rates=tuple(node.period_rates.items()))
        for node in saved.network.nodes
    )
    links = tuple(_made(Link, link) for link in saved.network.links)
    network = _made(Network, saved.network, nodes=nodes, links=links)

    def in_order(rates: dict[str, float]) -> tuple[float, ...]:
        if odd := rates.keys() ^ network.router_index.keys():
            raise InputError(f"the plan's rates and its routers differ at {min(odd)!r}")
        return tuple(rates[router.id] for router in network.routers)

    return _made(
        Problem,
        saved,
        network=network,
        rates=in_order(saved.rates),
        capacity=_number(saved.capacity),
        period_rates=tuple((name, in_order(rates)) for name, rates in saved.period_rates.items()),
        profile=saved.profile and read_profile(saved.profile),
        is_capacity_assumed=is_capacity_assumed,
        previous=saved.previous and Deployment(**{name: tuple(pairs.items()) for name, pairs in saved.previous}),
    )


def _made(kind: Callable[..., _Made], section: _Section, **converted: object) -> _Made:
    return kind(**dict(section) | converted)


def _number(capacity: _Capacity | None) -> float | None:
    return math.inf if isinstance(capacity, str) else capacity


def _misstatements(document: _Document, plan: Plan) -> Iterator[str]:
    labels, by_id = plan.problem.network.labels, {controller.id: controller for controller in plan.controllers}
    for stated in document.controllers:
        actual = by_id[stated.id or stated.site]
        label = plan.problem.slot_table.label_of(actual.id)
        if sorted(stated.routers) != sorted(actual.routers) or stated.site != actual.site:
            yield f"the routers listed for {label} are not those assigned to it"
        if _differ(stated.load, actual.load):
            yield f"the load of {label} is {amount(actual.load)}, not {amount(stated.load)}"
    if (document.assignment, document.backup) != (plan.assignment, plan.backup):
        yield "the routers' sites are not those of their controllers"
    if document.cost is not None and _differ(document.cost, plan.cost):
        yield f"the cost is {amount(plan.cost)}, not the stated {amount(document.cost)}"
    if document.changes != (None if plan.changes is None else finite_or_none(asdict(plan.changes))):
        yield "the stated changes are not those from the previous plan"
    for router, time_ms in plan.response_ms.items():
        if _differ(stated_ms := document.response_ms.get(router, math.nan), time_ms):
            yield f"the response time of {labels[router]} is {in_ms(time_ms)}, not the stated {stated_ms:g} ms"
    for name, value in document.measures.items():
        if _differ(value, actual_value := vars(plan.measures).get(name, value)):
            yield f"the measure {name} is {actual_value:g}, not {value:g}"
    if plan.objective_ms is not None and _differ(document.objective_ms or 0, plan.objective_ms):
        yield f"the objective is {in_ms(plan.objective_ms)}, not the stated {document.objective_ms} ms"
    if document.status != plan.status:
        yield f"the status is {document.status}, but the plan and its lower bound make it {plan.status}"


def _differ(stated: float, actual: float) -> bool:
    return not math.isclose(stated, actual, rel_tol=1e-6, abs_tol=1e-9)
