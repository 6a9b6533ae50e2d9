"""Reads a plan document back, and compares what it states with what follows from it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeInt, ValidationError, create_model

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, decode, read_bytes
from sdnplace.formats.json_text import parse_json
from sdnplace.formats.plans.writer import FORMAT_VERSIONS
from sdnplace.model.network import Link, Network, Node
from sdnplace.model.placement import Placement, site_indices, site_of_each_router
from sdnplace.model.plan import Plan
from sdnplace.model.problem import SAVED_FIELDS, Problem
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


class _Link(_Section):
    source: str
    target: str
    delay_ms: float


class _Network(_Section):
    name: str
    coordinates: str
    notes: tuple[str, ...]
    nodes: list[_Node]
    links: list[_Link]
    measured_rtt_ms: tuple[tuple[float | None, ...], ...] | None = None


_settings: dict[str, Any] = {each.name: (each.type, None if each.default is None else ...) for each in SAVED_FIELDS}
_settings |= {"capacity": (_Capacity, ...), "rates": (dict[str, float], ...), "network": (_Network, ...)}
_Problem: Any = create_model("_Problem", __base__=_Section, **_settings)


class _Controller(_Section):
    site: str
    routers: list[str]
    load: float


class _Document(_Section):
    status: Literal["optimal", "feasible"]
    lower_bound: NonNegativeInt
    objective_ms: float | None = None
    lower_bound_ms: float | None = None
    method: str
    measures: dict[str, float] = {}
    controllers: list[_Controller]
    assignment: dict[str, str]
    backup: dict[str, str] | None = None
    response_ms: dict[str, float]
    problem: _Problem


@dataclass(frozen=True)
class SavedPlan:
    plan: Plan  # not checked yet
    misstatements: tuple[str, ...]


def read_plan(source: FilePath | Mapping[str, Any]) -> SavedPlan:
    """From a file or a parsed document. Raises CheckError where its ids do not even make a placement."""
    document = _validated(source)
    problem = _problem(document.problem)
    network = problem.network
    placement = Placement(
        np.sort(site_indices(network, (controller.site for controller in document.controllers))),
        site_of_each_router(network, document.assignment),
        None if document.backup is None else site_of_each_router(network, document.backup, "backup"),
    )
    plan = Plan(problem, placement, document.lower_bound, document.method, document.lower_bound_ms)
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


def _problem(saved: _Problem) -> Problem:
    nodes = tuple(_made(Node, node, capacity=_number(node.capacity)) for node in saved.network.nodes)
    links = tuple(_made(Link, link) for link in saved.network.links)
    network = _made(Network, saved.network, nodes=nodes, links=links)
    if odd := saved.rates.keys() ^ network.router_index.keys():
        raise InputError(f"the plan's rates and its routers differ at {min(odd)!r}")
    rates = tuple(saved.rates[router.id] for router in network.routers)
    return _made(Problem, saved, network=network, rates=rates, capacity=_number(saved.capacity))


def _made(kind: Callable[..., _Made], section: _Section, **converted: object) -> _Made:
    return kind(**dict(section) | converted)


def _number(capacity: _Capacity | None) -> float | None:
    return math.inf if isinstance(capacity, str) else capacity


def _misstatements(document: _Document, plan: Plan) -> Iterator[str]:
    labels, actual = plan.problem.network.labels, {controller.site: controller for controller in plan.controllers}
    for stated in document.controllers:
        if sorted(stated.routers) != sorted(actual[stated.site].routers):
            yield f"the routers listed for {labels[stated.site]} are not those assigned to it"
        if _differ(stated.load, actual[stated.site].load):
            yield f"the load of {labels[stated.site]} is {amount(actual[stated.site].load)}, not {amount(stated.load)}"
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
