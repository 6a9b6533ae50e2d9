"""The one judge of every plan. It shares no code with the solvers."""

from collections.abc import Iterator

import numpy as np

from sdnplace.model.checking.service import Failover, Service
from sdnplace.model.checking.states import failure_groups
from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement, role_at
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Bools, Floats
from sdnplace.support.words import amount, counted, in_ms

TOLERANCE = 1e-9  # relative; room for rounding in sums of delays, and no more


def tolerated(limit: float) -> float:
    return limit * (1 + TOLERANCE)


def is_overloaded(problem: Problem, capacity: Floats, load: Floats) -> Bools:
    return (load >= capacity) | (load > capacity * tolerated(problem.max_utilisation))


def is_late(response_ms: Floats, bound_ms: float | None) -> Bools:
    return np.isinf(response_ms) if bound_ms is None else response_ms > tolerated(bound_ms)


def placement_faults(failover: Failover) -> Iterator[str]:
    """What is wrong with the choice of sites and the lists, whatever the traffic."""
    problem, placement = failover.problem, failover.placement
    slots, label = problem.slot_table, problem.slot_table.label
    is_open = np.zeros(len(slots), dtype=bool)
    is_open[placement.sites] = True
    if is_open.sum() < len(placement.sites):
        fault = "a site holds more than one controller"
        yield f"{fault} under one name" if slots.are_several else fault
    for site in np.flatnonzero(is_open & ~slots.is_allowed).tolist():
        yield f"{label(site)} holds a controller, but is not an allowed site"
    for site in np.flatnonzero(slots.is_existing & ~is_open).tolist():
        yield f"the existing controller at {label(site)} is missing"
    for router in np.flatnonzero(~is_open[placement.site_of]).tolist():
        yield f"{label(router)} is assigned to {label(placement.site_of[router])}, which has no controller"
    if problem.controllers is not None and len(placement) > problem.controllers:
        yield f"the plan has {counted(len(placement), 'controller')}, where {problem.controllers} are allowed"
    elif problem.controllers and problem.bound_ms and len(placement) < problem.controllers:
        yield f"the plan has {counted(len(placement), 'controller')}, where {problem.controllers} were asked for"
    yield from _zone_faults(problem, placement)
    yield from _spacing_faults(problem, placement)
    yield from _backup_faults(problem, placement, is_open)
    yield from _cluster_faults(failover, is_open)
    yield from session_faults(failover)


def session_faults(failover: Failover) -> Iterator[str]:
    problem, label = failover.problem, failover.problem.slot_table.label
    sessions = failover.on_lists(problem.sessions)
    for site in np.flatnonzero(sessions > (problem.max_sessions or np.inf)).tolist():
        yield f"the controller at {label(site)} holds {sessions[site]:,.0f} sessions, above {problem.max_sessions:,}"


def _cluster_faults(failover: Failover, is_open: Bools) -> Iterator[str]:
    problem, quorum, leader, label = (
        failover.problem,
        failover.quorum,
        failover.placement.leader,
        failover.problem.slot_table.label,
    )
    voters, size = quorum.voters, problem.cluster or 0
    if len(voters) != size or len(failover.placement.voters) != size:
        yield f"the cluster has {len(voters)} of its {size} voters"
    yield from (f"the voter {label(voter)} is not one of the controllers" for voter in voters if not is_open[voter])
    if leader not in (voters if problem.leader == "chosen" else [None]):
        yield (
            "the leader is not a voter"
            if problem.leader == "chosen"
            else "a leader is named, though any voter may lead"
        )
    for state in quorum.states:
        if not quorum.holds_in(state):
            up = len(quorum.voters_up(state))
            yield f"the quorum is lost{state.when}: {up} of {size} voters {'is' if up == 1 else 'are'} up"
    if voters and (limit_ms := problem.max_cluster_rtt_ms) is not None:
        rtt_ms = quorum.among_voters_ms
        one, other = np.unravel_index(rtt_ms.argmax(), rtt_ms.shape)
        if rtt_ms.max() > tolerated(limit_ms):
            pair, apart = f"{label(voters[one])} and {label(voters[other])}", in_ms(rtt_ms.max(), limit_ms)
            yield f"the round trip between the voters {pair} is {apart}, above the limit of {limit_ms:g} ms"


def _backup_faults(problem: Problem, placement: Placement, is_open: Bools) -> Iterator[str]:
    """Where only risks take controllers down, a list may be short: the state that it fails in is then the fault."""
    if not placement.backups and problem.failures_at_once:
        yield "the routers have no backups"
    elif problem.backups_each and not problem.failures_at_once <= len(placement.backups) <= problem.backups_each:
        yield f"the routers have {counted(len(placement.backups), 'backup')} each, not {problem.backups_each}"
    slots, groups = problem.slot_table, failure_groups(problem)[placement.lists]
    elsewhere = (
        "another controller" if slots.are_several and not problem.survives_site else "a controller at another site"
    )
    for depth, backup_of in enumerate(placement.backups, 1):
        is_wrong = ~is_open[backup_of] | (groups[:depth] == groups[depth]).any(axis=0)
        for router in np.flatnonzero(is_wrong & (placement.is_listed[depth] | problem.survives_controller)).tolist():
            yield f"the {role_at(depth)} of {slots.label(router)} is not {elsewhere}"


def _zone_faults(problem: Problem, placement: Placement) -> Iterator[str]:
    sites, slots = problem.network.sites, problem.slot_table
    for router in range(len(problem.rates)) if problem.stay_in_zone else ():
        for depth, slot in enumerate(placement.list_of(router)):
            if (zone := sites[router].zone) and zone.casefold() != (sites[slots.site[slot]].zone or "").casefold():
                where = f"{slots.label(slot)}, outside the zone {zone}"
                yield f"the {role_at(depth)} of {slots.label(router)} is at {where}"


def _spacing_faults(problem: Problem, placement: Placement) -> Iterator[str]:
    if (limit_ms := problem.max_controller_delay_ms) is None:
        return
    sites = np.unique(problem.slot_table.site[placement.sites])
    paths = Paths(problem.network)
    label = problem.network.router_label
    for batch in paths.batches(sites):
        delays_ms = np.where(batch[:, None] == sites, 0, paths.rtt_between_sites_ms(batch, sites) / 2)
        one, other = np.unravel_index(delays_ms.argmax(), delays_ms.shape)
        if delays_ms[one, other] > tolerated(limit_ms):
            apart = "have no known delay, so cannot meet"
            if np.isfinite(delays_ms[one, other]):
                apart = f"are {in_ms(delays_ms[one, other], limit_ms)} apart, above"
            pair = f"{label(batch[one])} and {label(sites[other])}"
            yield f"the controllers at {pair} {apart} the limit of {limit_ms:g} ms"


def service_faults(service: Service, bound_ms: float | None, scale: float = 1.0) -> Iterator[str]:
    """Who is let down in one state of the network, with every rate multiplied by `scale`. Worst first."""
    problem, label = service.problem, service.problem.slot_table.label
    loads, when = service.loads, service.state.when
    load, capacity = scale * loads.peak, problem.slot_table.capacity[loads.slots]
    for row in np.flatnonzero(is_overloaded(problem, capacity, load)):
        allowed = "" if problem.max_utilisation == 1 else f"{problem.max_utilisation:.0%} of "
        yield (
            f"the controller at {label(loads.slots[row])} gets {amount(round(load[row], 2))} requests/s"
            f"{service.moment(loads.slots[row])}, too many for {allowed}its capacity of {amount(capacity[row])}"
        )
    for row in np.flatnonzero(loads.members > (problem.max_routers or np.inf)):
        yield (
            f"the controller at {label(loads.slots[row])} has {loads.members[row]} routers{when},"
            f" where {problem.max_routers} are allowed"
        )
    for row in np.flatnonzero(np.isinf(service.rtt_ms)):
        is_spent = service.sites[row] in service.state.down
        fate = "has no controller left on its list" if is_spent else f"cannot reach {label(service.sites[row])}"
        yield f"{label(service.routers[row])} {fate}{when}"
    for slot in np.unique(service.sites[np.isinf(service.commit_ms)]) if not when else ():
        yield f"the controller at {label(slot)} cannot reach the voters"
    if bound_ms is None:
        return
    response_ms = service.response_ms(scale)
    if problem.guarantee == "mean":
        if tolerated(bound_ms) < response_ms.mean() < np.inf:
            yield f"the mean response time is {in_ms(response_ms.mean(), bound_ms)}, above the bound of {bound_ms:g} ms"
        return
    late = np.flatnonzero(np.isfinite(response_ms) & is_late(response_ms, bound_ms))
    for row in late[np.argsort(-response_ms[late], kind="stable")]:
        yield (
            f"{label(service.routers[row])} waits {in_ms(response_ms[row], bound_ms)} for {label(service.sites[row])}"
            f"{service.moment(service.sites[row])}, above the bound of {bound_ms:g} ms"
        )
