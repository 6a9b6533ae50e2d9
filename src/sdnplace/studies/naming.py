"""From what a user types to a plan's controller, or to a state."""

import re
from collections.abc import Iterable

from sdnplace.errors import InputError, did_you_mean
from sdnplace.model.checking.states import State, failure_groups
from sdnplace.model.plan import Plan
from sdnplace.options.failures import FAILURES
from sdnplace.studies.failures import Outage, Outages
from sdnplace.support.validate import names_in
from sdnplace.support.words import listed


def outage_named(plan: Plan, words: str | Iterable[str] | None) -> Outage:
    """In which all that is named has failed at once; normal running if nothing is."""
    parts = list(dict.fromkeys(_failure_named(plan, word) for word in names_in("fail", words)))
    if not parts:
        return Outages(plan).as_planned()
    return Outages(plan).enact(parts[0] if len(parts) == 1 else plan.failover.states.of_several(parts))


def _failure_named(plan: Plan, word: str) -> State:
    """A bare name is a controller's, with its whole site if the plan takes sites to fail; or else a risk's."""
    network, states = plan.problem.network, plan.failover.states
    kind, _, name = (part.strip() for part in word.partition(":"))
    if kind not in FAILURES or word in network.site_index:
        kind, name = "", word
    risks = {risk.name.casefold(): risk for risk in network.risks}
    if kind == "link":
        return states.of_link(_find_link(plan, name))
    if kind == "node":
        return states.of_node(_find_node(plan, name))
    if kind == "risk" and name.casefold() not in risks:
        raise InputError(f"there is no risk {name!r}{did_you_mean(name, [risk.name for risk in network.risks])}")
    try:
        slot = None if kind == "risk" else find_controller(plan, name)
    except InputError:
        if kind or name.casefold() not in risks:
            raise
        slot = None
    if slot is None:
        return states.of_risk(risks[name.casefold()])
    if kind == "site":
        return states.of_sites([int(plan.problem.slot_table.site[slot])])
    return states.of_controllers([slot]) if kind else states.of_groups([int(failure_groups(plan.problem)[slot])])


def _find_node(plan: Plan, name: str) -> int:
    network = plan.problem.network
    return network.node_index[name if name in network.node_index else network.sites[network.find_router(name)].id]


def _find_link(plan: Plan, text: str) -> int:
    """Of parallel links, the shortest."""
    network = plan.problem.network
    names = {node.id: {node.id, node.name, network.labels[node.id]} for node in network.nodes}
    for index in network.link_delays_ms.argsort(kind="stable").tolist():
        link = network.links[index]
        ends = [(one, other) for one in names[link.source] for other in names[link.target]]
        if text.casefold() in {" to ".join(order).casefold() for each in ends for order in (each, each[::-1])}:
            return int(index)
    example = f", such as 'link:{network.link_label(0)}'" if network.links else ""
    raise InputError(f"there is no link {text!r}; name one by its ends{example}")


def find_controller(plan: Plan, word: str) -> int:
    """The slot of the plan's controller that has this id or label, or else is the first at this site."""
    slots, in_use = plan.problem.slot_table, plan.placement.sites.tolist()
    label = re.sub(r" \((\d+)\)$", r"#\1", word)  # "Frankfurt (2)" is taken for Frankfurt#2
    named = [
        slot
        for slot in in_use
        if slots.label(slot) in (word, label) or word == plan.problem.network.sites[slots.site[slot]].name
    ]
    slot = (
        slots.index[word]
        if word in slots.index
        else named[0]
        if len({slots.site[each] for each in named}) == 1
        else plan.problem.network.find_router(word)
    )
    if slot not in in_use:
        raise InputError(
            f"there is no controller at {slots.label(slot)};"
            f" the plan has them at {listed([*map(slots.label, in_use)], 8)}"
        )
    return slot
