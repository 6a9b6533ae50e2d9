"""The plan document: all that is needed to check a plan with no other file."""

import math
from dataclasses import asdict
from typing import Any

from sdnplace.model.network import Node
from sdnplace.model.plan import Plan
from sdnplace.model.problem import SAVED_FIELDS, Problem

FORMAT_VERSIONS = (1, 2)
UNLIMITED = "unlimited"


def plan_document(plan: Plan) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format_version": _format_version(plan),
        "status": plan.status,
        "lower_bound": plan.lower_bound,
    }
    if plan.objective_ms is not None:
        document |= {"objective_ms": plan.objective_ms, "lower_bound_ms": plan.lower_bound_ms}
    document |= {
        "method": plan.method,
        "notes": list(plan.notes),
        "measures": asdict(plan.measures),
        "controllers": [
            {"site": controller.site, "routers": list(controller.routers), "load": controller.load}
            for controller in plan.controllers
        ],
        "assignment": dict(plan.assignment),
    }
    if plan.backup is not None:
        document["backup"] = dict(plan.backup)
    if plan.problem.survives_link:
        links = plan.problem.network.links
        document["splitting_links"] = [[links[link].source, links[link].target] for link in plan.splitting_links]
    return document | {"response_ms": dict(plan.response_ms), "problem": _problem_document(plan.problem)}


def _format_version(plan: Plan) -> int:
    """The first that can hold the plan, so that older installs go on reading whatever they can read rightly."""
    network = plan.problem.network
    return 2 if len(network.sites) > len(network.routers) else 1


def finite_or_none(value: Any) -> Any:
    """JSON has no infinity: an unbounded time is written as null, at any depth."""
    if isinstance(value, dict):
        return {key: finite_or_none(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite_or_none(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _problem_document(problem: Problem) -> dict[str, Any]:
    network = problem.network
    return {field.name: getattr(problem, field.name) for field in SAVED_FIELDS} | {
        "capacity": _capacity(problem.capacity),
        "rates": dict(zip(network.router_index, problem.rates, strict=True)),
        "network": {
            "name": network.name,
            "coordinates": network.coordinates,
            "notes": list(network.notes),
            "nodes": [_node_document(node) for node in network.nodes],
            "links": [
                {"source": link.source, "target": link.target, "delay_ms": link.delay_ms} for link in network.links
            ],
            "measured_rtt_ms": network.measured_rtt_ms and [list(row) for row in network.measured_rtt_ms],
        },
    }


def _node_document(node: Node) -> dict[str, Any]:
    """With only what differs from a plain router."""
    optional = {
        "position": node.position and list(node.position),
        "rate": node.rate,
        "capacity": node.capacity and _capacity(node.capacity),
        "site": None if node.site == "yes" else node.site,
        "junction": node.junction or None,
        "site_only": node.site_only or None,
    }
    return {"id": node.id, "name": node.name} | {key: value for key, value in optional.items() if value is not None}


def _capacity(capacity: float) -> float | str:
    return UNLIMITED if math.isinf(capacity) else capacity
