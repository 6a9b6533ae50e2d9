"""Every figure that the HTML page shows. The page itself computes none."""

from collections.abc import Callable

import numpy as np

from sdnplace.model.checking.states import State, failure_groups
from sdnplace.model.notices import Notice
from sdnplace.model.plan import Plan
from sdnplace.model.slots import Slots
from sdnplace.report.maps import styles
from sdnplace.report.maps.drawing import Drawing, slot_nodes
from sdnplace.report.maps.outlines import land_rings, svg_path
from sdnplace.report.page.figures import leading_figures
from sdnplace.report.page.payloads import Changes, NetworkData, NoticeData, PlanData, Sessions
from sdnplace.report.page.scenes import Scenes
from sdnplace.report.sections.plan import has_prices, response_in_words
from sdnplace.report.terminal.plan import measure_lines, question_line
from sdnplace.studies.failures import Outages
from sdnplace.support.words import counted, price

_MOST_CONTROLLERS, _MOST_STATES = 1_000, 300  # each failure takes time in step with the network
_MOST_OFFERED = 40  # allowed sites that get a mark and a name


def network_data(slots: Slots, drawing: Drawing) -> NetworkData:
    network = slots.network
    allowed = [node for node, site in zip(network.site_nodes.tolist(), network.sites, strict=True) if site.site != "no"]
    return {
        "labels": [network.labels[node.id] for node in network.nodes]
        + [*map(slots.label, range(len(network.sites), len(slots)))],
        "points": drawing.points.round(2).tolist(),
        "fan": drawing.fan.round(2).tolist(),
        "links": network.link_ends.tolist(),
        "routers": network.router_nodes.tolist(),
        "offered": allowed if len(allowed) <= _MOST_OFFERED and 2 * len(allowed) <= len(network.sites) else [],
        "size": drawing.size.round(2).tolist(),
        "period": drawing.projection.period if drawing.projection else None,
        "colours": [*styles.COLOURS],
        "caption": drawing.caption,
    }


def land_path(drawing: Drawing) -> str:
    return svg_path(land_rings(drawing))


def _in_words(notice: Notice | str) -> NoticeData:
    return {"text": str(notice), "fixes": []}


def plan_data(
    plan: Plan,
    drawing: Drawing,
    with_unplanned: bool = False,
    shown: Callable[[Notice], NoticeData] = _in_words,
    currency: str = "",
) -> PlanData:
    """`with_unplanned` adds every link and node failure, where there are few."""
    slots, in_use, currency = plan.problem.slot_table, plan.placement.sites, plan.currency or currency
    nodes, scenes = slot_nodes(slots)[in_use].tolist(), Scenes(plan)
    states, left_out = _states_to_show(plan, scenes.outages, with_unplanned)
    looks = styles.controller_styles(drawing.points[nodes], slots.site[in_use])
    prices = [price(cost, currency) for cost in slots.cost[in_use].tolist()]
    warnings, caveats, notes = (
        [shown(notice) for notice in plan.notices if notice.level == level] for level in ("warning", "caveat", "note")
    )
    return {
        "figures": leading_figures(plan, currency),
        "headline": plan.headline_in(currency),
        "isProven": plan.status == "optimal" and not plan.unmeasured,
        "badge": f"checked; {plan.proof}{_basis(plan)}",
        "question": question_line(plan),
        "warnings": warnings,
        "caveats": caveats,
        "notes": [_in_words(response_in_words(plan)), *notes, _in_words(drawing.caption)],
        "facts": measure_lines(plan),
        "boundMs": plan.bound_ms,
        "looks": dict(zip(nodes, looks, strict=True)),
        "backups": _backups(plan),
        "sessions": _sessions(plan),
        "prices": dict(zip(nodes, prices, strict=True)) if has_prices(plan) else None,
        "cluster": scenes.cluster(State()),
        "changes": _changes(plan),
        "normal": scenes.normal(),
        "underFailures": scenes.under_failures(),
        "failures": [scenes.failure(state) for state in states],
        "leftOut": f"{counted(left_out, 'further failure')} are not shown." if left_out else "",
    }


def _basis(plan: Plan) -> str:
    if not plan.problem.network.has_only_positions:
        return ""
    return ", on estimated round trips" if plan.unmeasured else "; only other sites' round trips are estimates"


def _states_to_show(plan: Plan, outages: Outages, with_unplanned: bool) -> tuple[list[State], int]:
    """Each controller or site, and each risk; and the other failures to survive, or the worst of them."""
    problem, network, states = plan.problem, plan.problem.network, plan.failover.states
    loads = plan.failover.normal.loads
    busiest_first = dict.fromkeys(failure_groups(problem)[loads.slots[np.argsort(-loads.peak, kind="stable")]].tolist())
    groups = sorted([*busiest_first][:_MOST_CONTROLLERS])
    always = [*(states.of_groups([group]) for group in groups), *map(states.of_risk, network.risks)]
    others = outages.several_at_once(max(2, problem.backups_each)) if plan.has_backups else []
    links = range(len(network.links))
    if with_unplanned and links and len(others) + len(links) + len(network.nodes) <= _MOST_STATES:
        others += [*map(states.of_link, links), *map(states.of_node, range(len(network.nodes)))]
    elif problem.survives_link:
        others += map(states.of_link, sorted({*links} - {*plan.splitting_links}))
    left_out = len(busiest_first) - len(groups) + max(0, len(others) - _MOST_STATES)
    if len(others) > _MOST_STATES:
        worst_ms = {service.state: service.response_ms().max() for service in plan.services}
        worst = set(sorted(others, key=lambda state: -worst_ms.get(state, 0))[:_MOST_STATES])
        others = [state for state in others if state in worst]
    return always + others, left_out


def _backups(plan: Plan) -> dict[int, list[int]] | None:
    if not plan.has_backups:
        return None
    nodes, routers = slot_nodes(plan.problem.slot_table), range(len(plan.problem.rates))
    return {int(nodes[router]): nodes[plan.placement.list_of(router)[1:]].tolist() for router in routers}


def _sessions(plan: Plan) -> Sessions | None:
    if plan.problem.max_sessions is None:
        return None
    slots, nodes = plan.problem.slot_table, slot_nodes(plan.problem.slot_table).tolist()
    held = {nodes[slots.index[controller.id]]: controller.sessions for controller in plan.controllers}
    return {"held": held, "most": plan.problem.max_sessions, "areAll": plan.problem.is_by_sessions_alone}


def _changes(plan: Plan) -> Changes | None:
    """From the previous plan: the new controllers, and for each router that has moved, where it was."""
    if plan.changes is None:
        return None
    slots, nodes = plan.problem.slot_table, slot_nodes(plan.problem.slot_table).tolist()
    assert plan.problem.previous is not None
    labels = {old: slots.label(slot) for old, slot in slots.slots_of(plan.problem.previous).items()}
    return {
        "opened": [nodes[slots.index[controller]] for controller in plan.changes.opened],
        "moved": {nodes[slots.index[router]]: labels.get(old, old) for router, (old, _) in plan.changes.moved.items()},
        "joined": [nodes[slots.index[router]] for router in plan.changes.new_routers],
    }
