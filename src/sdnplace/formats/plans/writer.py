"""The plan document: all that is needed to check a plan with no other file."""

import math
from dataclasses import asdict, fields
from typing import Any

from sdnplace.formats.plans.profiles import profile_document
from sdnplace.model.changes import Changes, Deployment
from sdnplace.model.estimates.round_trips import Estimates
from sdnplace.model.network import Link, Network, Node
from sdnplace.model.notices import Notice
from sdnplace.model.plan import Plan
from sdnplace.model.problem import SAVED_FIELDS, Problem
from sdnplace.options.fix import Fix

_FIRST_FIELDS = {1: "bound_ms", 2: "scale", 3: "backups"}  # of the problem, that each format version added
FORMAT_VERSIONS = (1, 2, 3, 4)
_NAMES = [field.name for field in SAVED_FIELDS]
VERSION_OF_FIELD = {name: version for version, first in _FIRST_FIELDS.items() for name in _NAMES[_NAMES.index(first) :]}
UNLIMITED = "unlimited"
_MOST_AS_A_MATRIX = 5_000
_SURVIVED_IN_VERSION_2 = (None, "controller", "site", "link", "both")


def plan_document(plan: Plan) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format_version": (version := _format_version(plan)),
        "status": plan.status,
        "proven": plan.proven,
        "lower_bound": plan.lower_bound,
    }
    if plan.objective_ms is not None:
        document |= {"objective_ms": plan.objective_ms, "lower_bound_ms": plan.lower_bound_ms}
    document |= {
        "method": plan.method,
        "notes": list(plan.notes),
        "warnings": list(plan.warnings),
        "notices": [_notice_document(notice) for notice in plan.notices],
        "measures": asdict(plan.measures),
        "headroom": finite_or_none(asdict(plan.headroom)),
        "controllers": [
            {"site": controller.site, "routers": list(controller.routers), "load": controller.load}
            | ({"id": controller.id} if version > 1 else {})
            | ({"sessions": controller.sessions} if version > 2 else {})
            | ({"commit_ms": finite_or_none(controller.commit_ms)} if plan.voters else {})
            for controller in plan.controllers
        ],
        "assignment": dict(plan.assignment),
    }
    if plan.backup is not None:
        document["backup"] = dict(plan.backup)
    if version > 1:
        document |= _later_keys(plan)
    if version > 2:
        document["lists"] = {router: list(each) for router, each in plan.lists.items()}
    if version > 3:
        document["lost"] = {risk: list(routers) for risk, routers in plan.lost.items()}
    if plan.voters:
        document |= {"voters": list(plan.voters), "leader": plan.leader}
    if plan.problem.survived_risks:
        document["splitting_risks"] = [risk.name for risk in plan.splitting_risks]
    if plan.problem.survives_link:
        links = plan.problem.network.links
        document["splitting_links"] = [[links[link].source, links[link].target] for link in plan.splitting_links]
    if plan.release:
        inputs = *plan.problem.network.inputs, *plan.problem.inputs
        document |= {"release": plan.release, "inputs": [*map(asdict, inputs)]}
    return document | {"response_ms": dict(plan.response_ms), "problem": _problem_document(plan.problem, version)}


def _format_version(plan: Plan) -> int:
    """The first that can hold the plan, so that older installs go on reading whatever they can read rightly."""
    problem = plan.problem
    needs = [VERSION_OF_FIELD[field.name] for field in SAVED_FIELDS if getattr(problem, field.name) != field.default]
    if problem.constraints or problem.survives_site or len(problem.network.sites) > len(problem.rates):
        needs.append(2)
    previous = problem.previous
    is_mixed = problem.survive not in _SURVIVED_IN_VERSION_2
    if is_mixed or "count" in problem.constraints or (previous and (previous.further_backups or previous.voters)):
        needs.append(3)
    if plan.lost or not plan.placement.is_listed.all() or (problem.backup_load and not problem.backups_each):
        needs.append(4)
    if _saved_estimates(problem.network) is not None:
        needs.append(4)
    return max(needs)


def _notice_document(notice: Notice) -> dict[str, Any]:
    words = {"code": notice.code.value, "level": notice.level, "text": notice.text, "advice": notice.advice}
    return words | {"fixes": [_fix_document(fix) for fix in notice.fixes]}


def _fix_document(fix: Fix) -> dict[str, Any]:
    change = {name: UNLIMITED if value == math.inf else value for name, value in fix.change.items()}
    return {"change": change} | ({"added": dict(fix.to_add)} if fix.to_add != fix.change else {})


def _later_keys(plan: Plan) -> dict[str, Any]:
    keys = {
        "controller_of": dict(plan.controller_of),
        "backup_controller_of": plan.backup_controller_of and dict(plan.backup_controller_of),
        "cost": plan.cost,
        "lower_bound_cost": plan.lower_bound_cost,
        "lower_bound_moves": plan.lower_bound_moves,
        "changes": changes_document(plan.changes),
    }
    return {key: value for key, value in keys.items() if value is not None}


def changes_document(changes: Changes | None) -> dict[str, Any] | None:
    """Those to a cluster only where there are some, as earlier releases expect no others."""
    if changes is None:
        return None
    values = {
        each.name: getattr(changes, each.name)
        for each in fields(Changes)
        if getattr(changes, each.name) or not each.kw_only
    }
    return dict(finite_or_none(values))


def finite_or_none(value: Any) -> Any:
    """JSON has no infinity: an unbounded time is written as null, at any depth."""
    if isinstance(value, dict):
        return {key: finite_or_none(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite_or_none(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _problem_document(problem: Problem, version: int) -> dict[str, Any]:
    network = problem.network
    settings = {
        field.name: getattr(problem, field.name) for field in SAVED_FIELDS if VERSION_OF_FIELD[field.name] <= version
    }
    if version > 1:
        settings["period_rates"] = {
            name: dict(zip(network.router_index, rates, strict=True)) for name, rates in problem.period_rates
        }
        settings["profile"] = problem.profile and profile_document(problem.profile)
        settings["previous"] = problem.previous and _previous_document(problem.previous)
    return settings | {
        "capacity": _capacity(problem.capacity),
        "rates": dict(zip(network.router_index, problem.rates, strict=True)),
        "network": {
            "name": network.name,
            "coordinates": network.coordinates,
            **({"currency": network.currency} if network.currency else {}),
            "notes": list(network.notes),
            "nodes": [_node_document(node) for node in network.nodes],
            "links": [_link_document(link) for link in network.links],
            **_round_trips_document(network),
            **({"keeps_zones": True} if network.keeps_zones else {}),
        },
    }


def _saved_estimates(network: Network) -> Estimates | None:
    """Light in fibre between up to 5,000 routers is saved as a matrix, which the first format can hold."""
    if not isinstance(estimates := network.measured_rtt_ms, Estimates):
        return None
    is_plain = not estimates.line.base_ms and not estimates.measured_ms and len(network.sites) == estimates.routers
    return None if is_plain and estimates.routers <= _MOST_AS_A_MATRIX else estimates


def _round_trips_document(network: Network) -> dict[str, Any]:
    if (estimates := _saved_estimates(network)) is None:
        return {"measured_rtt_ms": network.measured_rtt_ms and [list(row) for row in network.measured_rtt_ms]}
    ids = [*network.site_index]
    offsets_ms = None if estimates.offsets_ms is None else dict(zip(ids, estimates.offsets_ms.tolist(), strict=True))
    measured = [[ids[one], ids[other], ms] for (one, other), ms in estimates.measured_ms.items()]
    return {"estimates": asdict(estimates.line) | {"offsets_ms": offsets_ms, "measured_ms": measured}}


def _previous_document(previous: Deployment) -> dict[str, Any]:
    document: dict[str, Any] = {
        name: dict(getattr(previous, name))
        for name in ("site_of_controller", "controller_of", "backup_of", "protections")
    }
    later = {"further_backups": dict(previous.further_backups), "voters": previous.voters, "leader": previous.leader}
    document |= {"barred_sites": previous.barred_sites} | {key: value for key, value in later.items() if value}
    return dict(finite_or_none(document))


def _node_document(node: Node) -> dict[str, Any]:
    """With only what differs from a plain router."""
    optional = {
        "position": node.position and list(node.position),
        "rate": node.rate,
        "capacity": node.capacity and _capacity(node.capacity),
        "site": None if node.site == "yes" else node.site,
        "junction": node.junction or None,
        "site_only": node.site_only or None,
        "period_rates": dict(node.period_rates) or None,
        **{name: getattr(node, name) for name in ("cost", "slots", "zone", "availability", "dpid", "sessions", "ip")},
        "risks": list(node.risks) or None,
    }
    return {"id": node.id, "name": node.name} | {key: value for key, value in optional.items() if value is not None}


def _link_document(link: Link) -> dict[str, Any]:
    stated: dict[str, Any] = {} if link.availability is None else {"availability": link.availability}
    stated |= {"risks": list(link.risks)} if link.risks else {}
    return {"source": link.source, "target": link.target, "delay_ms": link.delay_ms} | stated


def _capacity(capacity: float) -> float | str:
    return UNLIMITED if math.isinf(capacity) else capacity
