"""A placement that somebody else chose, as a plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sdnplace.errors import CheckError, InputError
from sdnplace.model.changes import slot_number
from sdnplace.model.network import MAX_SLOTS, Network, Node
from sdnplace.model.notices import Code, Notice
from sdnplace.model.placement import Placement, nearest_placement
from sdnplace.model.plan import GIVEN, Plan
from sdnplace.model.problem import Problem
from sdnplace.options.spelling import spelled
from sdnplace.studies.objective import counts_of

Place = tuple[str, int]  # a site's id, and a controller's number there

_FACTS = ("period_rates", "rates_note", "scale", "seed", "slots", "inputs")  # of a problem, beside its requirements
_CURVE = ("capacity", "is_capacity_assumed", "overhead_ms", "variability", "percentile")


def places_of(
    network: Network, sites: Sequence[str], assignment: Mapping[str, str]
) -> tuple[list[Place], dict[int, Place]]:
    """All controllers, and that of each router that has one. A site that is named twice has two."""
    counts = Counter[str]()
    for site, number in (_place(network, word) for word in sites):
        counts[site] = max(counts[site] + (number == 1), number)
    given = {network.find_router(router): _place(network, site) for router, site in assignment.items()}
    if strangers := [router for router in given if router >= len(network.routers)]:
        raise InputError(f"{network.router_label(strangers[0])} is only a site, and needs no controller")
    for site, number in given.values():
        if sites and site not in counts:
            raise InputError(f"the assignment uses {network.labels[site]}, which is not among the sites")
        counts[site] = max(counts[site], number)
    if not counts:
        raise InputError(f"name the sites of the controllers, as with {spelled(sites=['Paris', 'Munich'])}")
    return [(site, number) for site, count in counts.items() for number in range(1, count + 1)], given


def with_room(network: Network, places: list[Place]) -> Network:
    """A slot for each of them. A site that is not allowed has only one."""
    counts = Counter(site for site, _ in places)
    nodes = (
        replace(each, slots=counts[each.id]) if counts[each.id] > (each.slots or 1) else each for each in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def plan_for(problem: Problem, places: list[Place], given: Mapping[int, Place]) -> Plan:
    """Not checked. Routers that are not `given` a controller take the nearest."""
    slot_at = problem.slot_table.at_place
    if barred := [site for site, number in places if (site, number) not in slot_at]:
        raise InputError(f"{problem.network.labels[barred[0]]} is not an allowed site, so it has room for one at most")
    nearest = nearest_placement(problem, np.array([slot_at[place] for place in places]))
    lists = nearest.lists.copy()
    for router, place in given.items():
        others = [slot for slot in lists[:, router].tolist() if slot != slot_at[place]]
        lists[:, router] = [slot_at[place], *others][: len(lists)]
    return Plan(
        problem, Placement.of(lists, nearest.sites).with_lists_for(problem), 1, GIVEN, None if problem.bound_ms else 0.0
    )


def as_it_stands(plan: Plan) -> Plan:
    """The plan if it passes. Otherwise the same placement, promising only the times that it does reach."""
    if not (faults := plan.faults()):
        return plan
    for keeps_capacity in (True, False):
        bare = _without_requirements(plan, keeps_capacity, faults[0])
        if not bare.faults():
            return bare
    raise CheckError(f"the placement cannot be saved as a plan: {bare.faults()[0]}")


def _without_requirements(plan: Plan, keeps_capacity: bool, fault: str) -> Plan:
    asked, used = plan.problem, counts_of(plan)

    def unbound(node: Node) -> Node:
        site = "yes" if node.id in used or node.site == "existing" else node.site
        return replace(node, site=site, capacity=node.capacity if keeps_capacity else None)

    what = "its requirements" if keeps_capacity else "its requirements and its capacity"
    text = f"This placement was saved without {what}, which it does not meet: {fault}."
    network = replace(asked.network, nodes=tuple(map(unbound, asked.network.nodes)))
    network = network.with_notices(Notice(Code.UNMET_REQUIREMENTS, text))
    settings: dict[str, Any] = {"controllers": len(plan.placement), "minimize": "worst-response", "capacity": math.inf}
    settings |= {name: getattr(asked, name) for name in _FACTS + _CURVE * keeps_capacity}
    problem = Problem(network, asked.rates, **settings)
    without_backups = Placement.of(plan.placement.site_of, plan.placement.sites)
    return Plan(problem, without_backups.carried(asked.slot_table, problem.slot_table), 1, plan.method, 0.0)


def _place(network: Network, word: str) -> Place:
    try:
        return network.sites[network.find_router(word)].id, 1
    except InputError:
        if not (name := word.rpartition("#")[0].rstrip("#")) or slot_number(word, name) not in range(2, MAX_SLOTS + 1):
            raise
        return network.sites[network.find_router(name)].id, slot_number(word, name)
