"""A deployed plan on today's network, at today's rates."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdnplace.errors import CheckError
from sdnplace.model.checking.checker import is_late
from sdnplace.model.network import Network, Node, RoundTrips
from sdnplace.model.placement import Placement, slot_indices
from sdnplace.model.plan import Controller, Plan
from sdnplace.model.posing import pose
from sdnplace.model.problem import Problem
from sdnplace.solvers.remedies import WITHOUT
from sdnplace.studies.objective import counts_of

_NO_BOUND_MS = 1e9


@dataclass(frozen=True)
class Drift:
    """By their ids."""

    new_routers: tuple[str, ...]  # the plan gives them no controller, and their load is not counted
    gone_routers: tuple[str, ...]
    late_routers: tuple[str, ...]  # in normal running, or after a failure that the plan must survive
    gone_controllers: tuple[str, ...]
    stranded_routers: tuple[str, ...]  # all on their lists are gone


def redeployed(plan: Plan, today: Network, rate: float | None) -> Plan:
    """Unchecked, and with only the routers that it still serves. One with no rate today has `rate`, or its old one.

    Where a controller is gone, routers use the next on their lists, and no further failure is tried.
    """
    old, counts = plan.problem, counts_of(plan)
    standing = {each.id for each in plan.controllers if each.site in today.site_index and _may_stay(each, today)}
    lists = {router: [each for each in plan.lists[router] if each in standing] for router in plan.lists}
    served = {router for router in today.router_index if lists.get(router)}
    if not served:
        raise CheckError(f"none of the plan's routers has a controller in {today.name}; are its ids the same?")

    def as_deployed(node: Node) -> Node:
        if node.id not in today.site_index:
            return node
        node = replace(node, slots=counts[node.id]) if counts[node.id] > (node.slots or old.slots) else node
        return _with_rates(node, old, rate) if node.id in served else replace(node, rate=0.0, period_rates=())

    network = _without_routers(replace(today, nodes=tuple(map(as_deployed, today.nodes))), served | {*counts})
    posed, is_whole = pose(network, bound_ms=1), len(standing) == len(plan.controllers)
    changes: dict[str, Any] = {name: getattr(posed, name) for name in ("network", "rates", "period_rates")}
    changes |= {"bound_ms": plan.bound_ms or _NO_BOUND_MS, "controllers": None, "minimize": None}
    changes |= {"scale": 1.0, "previous": None, "rates_note": None, "inputs": ()}
    if not is_whole:
        changes |= {"survive": None, "backups": 1, "backup_load": 0.0} | WITHOUT["cluster"]
    problem = old.replace(**changes)
    return Plan(problem, _placement(plan, problem, standing, lists), 1, plan.method)


def drift_of(plan: Plan, today: Network, deployed: Plan, scale: float, bound_ms: float | None) -> Drift:
    ids, late = deployed.problem.slot_table.ids, set[str]()
    for service in deployed.services if plan.problem.guarantee == "router" else ():
        is_missed = is_late(service.response_ms(scale), bound_ms or deployed.problem.bound_ms)
        late.update(ids[router] for router in service.routers[is_missed].tolist())
    standing = {each.id for each in deployed.controllers}
    gone = tuple(each.id for each in plan.controllers if each.id not in standing)
    kept = [router for router in today.router_index if router in plan.lists]
    return Drift(
        tuple(router for router in today.router_index if router not in plan.lists),
        tuple(router for router in plan.lists if router not in today.router_index),
        tuple(router for router in kept if router in late),
        gone,
        tuple(router for router in kept if {*plan.lists[router]} <= {*gone}),
    )


def _may_stay(controller: Controller, today: Network) -> bool:
    return today.sites[today.site_index[controller.site]].site != "no"


def _with_rates(node: Node, old: Problem, rate: float | None) -> Node:
    if node.rate is not None or node.period_rates:
        return node
    if rate is not None:
        return replace(node, rate=rate)
    row = old.network.router_index[node.id]
    by_period = tuple((name, rates[row] / old.scale) for name, rates in old.period_rates)
    return replace(node, rate=None if by_period else old.rates[row] / old.scale, period_rates=by_period)


def _without_routers(network: Network, kept: set[str]) -> Network:
    """The others only carry traffic."""
    left_out = {site.id for site in network.sites} - kept
    if network.measured_rtt_ms is None:
        nodes = (replace(node, junction=True) if node.id in left_out else node for node in network.nodes)
        return replace(network, nodes=tuple(nodes))
    is_kept = np.array([site.id in kept for site in network.sites])
    matrix_ms = network.measured_matrix_ms[np.ix_(is_kept[: len(network.routers)], is_kept)]
    left = tuple(node for node in network.nodes if node.id in kept)
    return replace(network, nodes=left, links=(), measured_rtt_ms=RoundTrips(matrix_ms))


def _placement(plan: Plan, problem: Problem, standing: set[str], lists: dict[str, list[str]]) -> Placement:
    slots, depth = problem.slot_table, 1 + min(problem.backups_each, len(plan.placement.backups))
    any_list = next(each for each in lists.values() if each)  # for a site that sent nothing and is a router now
    rows = [(lists.get(router.id) or any_list)[:depth] for router in problem.network.routers]
    placement = Placement.of(np.array([slot_indices(slots, row) for row in rows]).T, slot_indices(slots, standing))
    if problem.cluster is None:
        return placement
    leader = None if plan.leader is None else slots.index[plan.leader]
    return replace(placement, voters=tuple(slot_indices(slots, plan.voters).tolist()), leader=leader)
