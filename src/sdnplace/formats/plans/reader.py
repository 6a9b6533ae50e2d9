"""Reads a plan document back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from sdnplace.errors import CheckError, InputError
from sdnplace.formats.files import FilePath, decode, origin_of, read_bytes
from sdnplace.formats.json_text import parse_json
from sdnplace.formats.plans.migration import corrected, notice_from_text, rename_controllers, with_older_promise
from sdnplace.formats.plans.misstatements import misstatements, profile_misstatements
from sdnplace.formats.plans.profiles import read_profile
from sdnplace.formats.plans.schema import (
    Capacity,
    Document,
    SavedEstimates,
    SavedFix,
    SavedNotice,
    SavedPrevious,
    SavedProblem,
    Section,
)
from sdnplace.formats.plans.writer import FORMAT_VERSIONS, UNLIMITED
from sdnplace.model.changes import Deployment
from sdnplace.model.estimates.lines import DelayLine
from sdnplace.model.estimates.round_trips import Estimates
from sdnplace.model.network import Input, Link, Network, Node
from sdnplace.model.notices import Code, Notice
from sdnplace.model.placement import Placement, role_at, slot_indices, slot_of_each_router
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.options.fix import Fix

_MAX_PLAN_BYTES = 2**30  # a plan holds its network, and takes more room for it than the network's own file
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class SavedPlan:
    plan: Plan  # not checked yet
    misstatements: tuple[str, ...]


def read_plan(source: FilePath | Mapping[str, Any]) -> SavedPlan:
    """From a file or a parsed document. Raises CheckError where its ids do not even make a placement."""
    document = _validated(source)
    if document.notices is None:
        notices = tuple(map(notice_from_text, document.notes))
    else:
        notices = tuple(map(_notice, document.notices))
    inputs = tuple(_made(Input, each) for each in document.inputs)
    problem = _problem(document.problem, notices, inputs)
    problem = with_older_promise(document, problem)
    has_older_ids = rename_controllers(document, problem.slot_table)
    slots = problem.slot_table
    sites = slot_indices(slots, (controller.id or controller.site for controller in document.controllers))
    site_of, *backups = (
        slot_of_each_router(slots, each, role_at(depth)) for depth, each in enumerate(_roles(document))
    )
    voters, leader = tuple(slot_indices(slots, document.voters).tolist()), document.leader
    if voters and not 2 < len({*voters}) == len(voters):
        raise CheckError("a cluster needs three or more different voters")
    placement = Placement(
        np.sort(sites),
        site_of,
        tuple(backups),
        voters,
        None if leader is None else int(slot_indices(slots, [leader])[0]),
    )
    lower_bounds = document.lower_bound_ms, document.lower_bound_cost, document.lower_bound_moves
    plan = Plan(problem, placement, document.lower_bound, document.method, *lower_bounds, document.release)
    if document.proven is None:
        plan = corrected(document, plan, has_older_ids)
    return SavedPlan(plan, (*misstatements(document, plan), *profile_misstatements(problem)))


def is_plan_file(path: FilePath) -> bool:
    try:
        _validated(path)
    except InputError:
        return False
    return True


def _roles(document: Document) -> list[dict[str, str]]:
    """Each router's controller, then each one's first backup, and so on. A short list repeats its last entry."""
    if lists := document.lists:
        depths = range(max(*map(len, lists.values()), 1 if document.backup is None else 2))
        return [{router: each[min(depth, len(each) - 1)] for router, each in lists.items()} for depth in depths]
    own, backup_of = document.controller_of or document.assignment, document.backup_controller_of or document.backup
    return [own] if backup_of is None else [own, {router: each for router, each in backup_of.items() if each}]


def _validated(source: FilePath | Mapping[str, Any]) -> Document:
    if isinstance(source, Mapping):
        origin, content = "the document", source
    else:
        origin = origin_of(source)
        content = parse_json(decode(read_bytes(source, _MAX_PLAN_BYTES), origin, None, []), origin)
    if not isinstance(content, Mapping) or "format_version" not in content:
        raise InputError(f"{origin} is not a plan: it has no format_version")
    if content["format_version"] not in FORMAT_VERSIONS:
        version = content["format_version"]
        raise InputError(f"{origin} has format version {version!r}; this sdnplace reads up to {FORMAT_VERSIONS[-1]}")
    try:
        return Document.model_validate(dict(content))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{origin} is not a valid plan: {place}: {first['msg'].lower()}") from None


def _notice(saved: SavedNotice) -> Notice:
    code = next((code for code in Code if code == saved.code), Code.OTHER)  # a later release may have more
    return Notice(code, saved.text, saved.advice, tuple(map(_fix, saved.fixes)))


def _fix(saved: SavedFix) -> Fix:
    change = {name: math.inf if value == UNLIMITED else value for name, value in saved.change.items()}
    return _made(Fix, saved, change=change)


def _problem(saved: SavedProblem, notices: tuple[Notice, ...], inputs: tuple[Input, ...]) -> Problem:
    nodes = tuple(
        _made(Node, node, capacity=_number(node.capacity), period_rates=tuple(node.period_rates.items()))
        for node in saved.network.nodes
    )
    links = tuple(_made(Link, link) for link in saved.network.links)
    fields: dict[str, Any] = dict(saved.network) | {
        "nodes": nodes,
        "links": links,
        "inputs": inputs,
        "notices": notices,
    }
    if estimates := fields.pop("estimates"):
        fields["measured_rtt_ms"] = _estimates(estimates, nodes)
    network = Network(**fields)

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
        is_capacity_assumed=any(notice.code is Code.CAPACITY_ASSUMED for notice in notices),
        previous=saved.previous and _deployment(saved.previous),
    )


def _estimates(saved: SavedEstimates, nodes: tuple[Node, ...]) -> Estimates:
    sites = sorted(nodes, key=lambda node: node.site_only)
    index, offsets = {site.id: place for place, site in enumerate(sites)}, saved.offsets_ms
    named = {end for *ends, _ in saved.measured_ms for end in ends}
    offsets_fit = not offsets or offsets.keys() == index.keys()
    if not (offsets_fit and named <= index.keys() and all(site.position for site in sites)):
        raise InputError("the plan's estimates do not fit its sites")
    if not offsets and min(saved.base_ms, saved.ms_per_1000_km) < 0:
        raise InputError("the plan's estimates are negative")
    return Estimates(
        np.array([site.position for site in sites]),
        sum(not site.site_only for site in sites),
        DelayLine(saved.base_ms, saved.ms_per_1000_km),
        np.array([offsets[site.id] for site in sites]) if offsets else None,
        {(index[one], index[other]): ms for one, other, ms in saved.measured_ms},
    )


def _deployment(saved: SavedPrevious) -> Deployment:
    lists = (tuple(each.items()) for each in (saved.site_of_controller, saved.controller_of, saved.backup_of))
    protections = tuple((name, value) for name, value in saved.protections if value is not None)
    further = tuple(saved.further_backups.items())
    if strangers := {*saved.voters} - saved.site_of_controller.keys():
        raise InputError(f"the previous plan's voter {min(strangers)!r} is not one of its controllers")
    later = protections, saved.barred_sites, further, saved.voters, saved.leader
    return Deployment(next(lists), next(lists), next(lists), *later)


def _made(kind: Callable[..., _Made], section: Section, **converted: object) -> _Made:
    return kind(**dict(section) | converted)


def _number(capacity: Capacity | None) -> float | None:
    return math.inf if isinstance(capacity, str) else capacity
