"""A deployed plan on today's network, at today's rates."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from sdnplace.errors import CheckError
from sdnplace.model.build import build_problem
from sdnplace.model.checking.checker import is_late, service_faults, session_faults
from sdnplace.model.checking.service import worst_response_ms
from sdnplace.model.network import Network, Node, RoundTrips
from sdnplace.model.notices import Code, Notice
from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement, nearest_placement, slot_indices
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.options.failures import survive_text
from sdnplace.studies.decisions.splits import new_splits
from sdnplace.studies.failures import nearest_in_zone
from sdnplace.studies.objective import counts_of

_NO_BOUND_MS = 1e9

Lists = dict[str, list[str]]  # from router id to controller ids


@dataclass(frozen=True)
class WithNewRouters:
    """What would happen with each new router at its nearest controller, and backed up by the next."""

    controller_of: Mapping[str, str]  # of those that can reach one
    late_routers: tuple[str, ...]  # old or new
    worst_response_ms: float
    faults: tuple[str, ...]
    unrated: tuple[str, ...]  # those with no rate, which are taken to send the mean of the plan's routers


@dataclass(frozen=True)
class Drift:
    """By their ids."""

    new_routers: tuple[str, ...]  # the plan gives them no controller, and only `with_new_routers` counts their load
    gone_routers: tuple[str, ...]
    late_routers: tuple[str, ...]  # in normal running, or after a failure that the plan must survive
    gone_controllers: tuple[str, ...]
    stranded_routers: tuple[str, ...]  # none on their lists is left in reach, so they use the nearest, if any
    parted_routers: tuple[str, ...] = ()  # their controller stands, but no path leads there
    new_splits: tuple[str, ...] = ()  # in words: the links and risks to survive whose cut now loses more routers
    with_new_routers: WithNewRouters | None = None
    parted_controllers: tuple[str, ...] = ()  # no path leads from them to most of the voters, so they stop


class Redeployment:
    """A router with no rate today has `rate`, or else its old one.

    Routers take controllers as they do in a failure. Where a controller is gone, no further failure is tried.
    """

    def __init__(self, plan: Plan, today: Network, rate: float | None) -> None:
        self._old, self._today, self._rate = plan, today, rate
        allowed = {site.id for site in today.sites if site.site != "no"}
        self._out_of_cluster = _out_of_cluster(plan, today)
        self._standing = [each.id for each in plan.controllers if each.site in allowed - self._out_of_cluster]
        self._kept = [router for router in today.router_index if router in plan.lists]
        if not (self._standing and self._kept):
            raise CheckError(f"none of the plan's routers has a controller in {today.name}; are its ids the same?")
        self._whole = self._problem_for({*today.router_index})
        self._in_reach = self._entries_in_reach()
        self._lists = self._nearest_lists() | {router: entries for router, entries in self._in_reach.items() if entries}
        # Unchecked, and with only those of its routers that it still serves.
        self.plan = self._plan_for({router for router in self._kept if router in self._lists})

    def drift(self, scale: float, bound_ms: float | None) -> Drift:
        old, bound_ms = self._old, bound_ms or self.plan.problem.bound_ms
        new = tuple(router for router in self._today.router_index if router not in old.lists)
        stranded = tuple(router for router in self._kept if not self._in_reach[router])
        is_parted = {router: old.controller_of[router] not in self._in_reach[router] for router in self._kept}
        stopped = [each for each in old.controllers if each.id not in self._standing]
        return Drift(
            new_routers=new,
            gone_routers=tuple(router for router in old.lists if router not in self._today.router_index),
            late_routers=tuple(router for router in _late(self.plan, scale, bound_ms) if router in old.lists),
            gone_controllers=tuple(each.id for each in stopped if each.site not in self._out_of_cluster),
            parted_controllers=tuple(each.id for each in stopped if each.site in self._out_of_cluster),
            stranded_routers=stranded,
            parted_routers=tuple(
                each for each in self._kept if is_parted[each] and old.lists[each][0] in self._standing
            ),
            new_splits=tuple(new_splits(old.problem, self.plan.problem)),
            with_new_routers=self._with_new_routers(new, scale, bound_ms) if new else None,
        )

    def _with_new_routers(self, new: tuple[str, ...], scale: float, bound_ms: float | None) -> WithNewRouters:
        grown, today = self._plan_for({*self._lists}), self._today
        faults = [f"{today.labels[router]} can reach no controller" for router in new if router not in self._lists]
        faults += session_faults(grown.failover)
        faults += (fault for service in grown.services for fault in service_faults(service, bound_ms, scale))
        nodes = (today.routers[today.router_index[router]] for router in new)
        return WithNewRouters(
            {router: self._lists[router][0] for router in new if router in self._lists},
            _late(grown, scale, bound_ms),
            worst_response_ms(grown.services, scale),
            tuple(faults),
            tuple(node.id for node in nodes if self._rate is None and not _has_rate(node)),
        )

    def _entries_in_reach(self) -> Lists:
        """Of each list, the controllers that still stand and that its router has a path to."""
        slots, standing = self._whole.slot_table, {*self._standing}
        entries = [(router, each) for router in self._kept for each in self._old.lists[router] if each in standing]
        routers, listed = (slot_indices(slots, (entry[side] for entry in entries)) for side in (0, 1))
        rtt_ms = Paths(self._whole.network).rtt_ms(routers, slots.site[listed])
        in_reach: Lists = {router: [] for router in self._kept}
        for router, controller in compress(entries, np.isfinite(rtt_ms)):
            in_reach[router].append(controller)
        return in_reach

    def _nearest_lists(self) -> Lists:
        """For the routers that have no list left, if they can reach a controller. A new one gets backups too."""
        problem, ids = self._whole, self._whole.slot_table.ids
        standing = np.sort(slot_indices(problem.slot_table, self._standing))
        routers = np.flatnonzero([not self._in_reach.get(router) for router in problem.network.router_index])
        nearest, rtt_ms = nearest_in_zone(problem, Paths(problem.network), routers, standing)
        lists = {ids[routers[row]]: [ids[nearest[row]]] for row in np.flatnonzero(np.isfinite(rtt_ms))}
        if new := [router for router in lists if router not in self._old.lists]:
            by_distance = nearest_placement(problem, standing).with_lists_for(problem)
            lists |= {each: [ids[slot] for slot in by_distance.list_of(problem.slot_table.index[each])] for each in new}
        return lists

    def _problem_for(self, senders: set[str]) -> Problem:
        """The other routers only carry traffic, or hold controllers."""
        old, counts = self._old.problem, counts_of(self._old)

        def as_deployed(node: Node) -> Node:
            if node.id not in self._today.site_index:
                return node
            node = replace(node, slots=counts[node.id]) if counts[node.id] > (node.slots or old.slots) else node
            if node.id in senders:
                return _with_rates(node, old, self._rate)
            return replace(node, rate=0.0, period_rates=(), sessions=0 if old.max_sessions else None)

        holders = {each.site for each in self._old.controllers if each.id in self._standing}
        network = replace(self._today, nodes=tuple(map(as_deployed, self._today.nodes)))
        built = build_problem(_with_only(network, senders | holders), bound_ms=1)
        changes: dict[str, Any] = {name: getattr(built, name) for name in ("network", "rates", "period_rates")}
        changes |= {"bound_ms": self._old.bound_ms or _NO_BOUND_MS, "controllers": None, "minimize": None}
        changes |= {"scale": 1.0, "previous": None, "rates_note": None, "inputs": ()}
        changes |= _without_idle_promises(old, built.network)
        if len(self._standing) < len(self._old.controllers):
            changes |= {"survive": None, "backups": 1}
        if self._old.leader not in self._standing:
            changes["leader"] = "any"
        return old.replace(**changes)

    def _plan_for(self, senders: set[str]) -> Plan:
        if not senders:
            raise CheckError(f"none of the plan's routers can reach a controller in {self._today.name}")
        problem, old = self._problem_for(senders), self._old
        slots, depth = problem.slot_table, len(old.placement.lists)
        lists = [self._lists.get(router) or self._standing[:1] for router in problem.network.router_index]
        filled = np.array([slot_indices(slots, (entries + entries[-1:] * depth)[:depth]) for entries in lists])
        placement = replace(
            Placement.of(filled.T, slot_indices(slots, self._standing)),
            voters=tuple(slots.index[voter] for voter in old.voters if voter in self._standing),
            leader=slots.index[old.leader] if old.leader in self._standing else None,
        )
        return Plan(problem, placement, 1, old.method)


def _without_idle_promises(old: Problem, today: Network) -> dict[str, Any]:
    """Changes that take back what today's network gives nothing to act on."""
    lacking, changes = [], dict[str, Any]()
    if "risk" in old.failure_kinds and not today.risks:
        lacking.append("risks")
        changes["survive"] = survive_text({*old.failure_kinds} - {"risk"})
    if old.stay_in_zone and not any(router.zone for router in today.routers):
        lacking.append("zones")
        changes["stay_in_zone"] = False
    notices = (
        Notice(Code.IDLE_SETTING, f"{today.name} has no {what}, so the plan was not held to any.") for what in lacking
    )
    return changes | {"network": today.with_notices(*notices)}


def _out_of_cluster(plan: Plan, today: Network) -> set[str]:
    """The sites of the controllers that today's network parts from the largest group of voters."""
    if not plan.voters or today.measured_rtt_ms is not None or Paths(plan.problem.network).islands().any():
        return set()
    island_of = dict(zip(today.router_index, Paths(today).islands().tolist(), strict=True))
    standing = [each for each in plan.controllers if each.site in island_of]
    votes = Counter(island_of[each.site] for each in standing if each.id in plan.voters)
    largest = max(votes, key=votes.__getitem__, default=None)
    return {each.site for each in standing if votes and island_of[each.site] != largest}


def _late(plan: Plan, scale: float, bound_ms: float | None) -> tuple[str, ...]:
    is_ever_late = np.zeros(len(plan.problem.rates), dtype=bool)
    for service in plan.services if plan.problem.guarantee == "router" else ():
        is_ever_late[service.routers] |= is_late(service.response_ms(scale), bound_ms)
    return tuple(compress(plan.problem.network.router_index, is_ever_late))


def _has_rate(node: Node) -> bool:
    return node.rate is not None or bool(node.period_rates)


def _with_rates(node: Node, old: Problem, rate: float | None) -> Node:
    if _has_rate(node):
        return node
    if rate is not None:
        return replace(node, rate=rate)
    row = old.network.router_index.get(node.id)
    rates = ((old.rate_table.mean(axis=0) if row is None else old.rate_table[row]) / old.scale).tolist()
    by_period = tuple(zip((name for name, _ in old.period_rates), rates, strict=False))
    return replace(node, rate=None if by_period else rates[0], period_rates=by_period)


def _with_only(network: Network, kept: set[str]) -> Network:
    """The other routers and sites only carry traffic."""
    left_out = {site.id for site in network.sites} - kept
    if network.measured_rtt_ms is None:
        nodes = (replace(node, junction=True) if node.id in left_out else node for node in network.nodes)
        return replace(network, nodes=tuple(nodes))
    is_kept = np.array([site.id in kept for site in network.sites])
    matrix_ms = network.measured_matrix_ms[np.ix_(is_kept[: len(network.routers)], is_kept)]
    left = tuple(node for node in network.nodes if node.id in kept)
    return replace(network, nodes=left, links=(), measured_rtt_ms=RoundTrips(matrix_ms))
