"""What each single failure does to a plan, whether or not the plan was made to survive it.

A router keeps its controller while it can reach it. Otherwise it goes to its backup or, with none that it can
reach, to the nearest controller left in its zone. If it can reach none, it is cut off.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.checking.checker import is_late, is_overloaded, service_faults
from sdnplace.model.checking.service import Service, failure_groups, routers_on_each_link
from sdnplace.model.paths import Paths
from sdnplace.model.plan import Plan
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.words import listed

TIE_DECIMALS = 9  # round trips that agree this far are equal, and the earlier site wins


@dataclass(frozen=True)
class Failure:
    kind: str  # "controller", "site" (where a site has several), "link" or "node"
    ids: tuple[str, ...]  # the site, the link's two ends, or the node
    label: str
    worst_response_ms: float  # of the routers still served; infinite if a controller is overloaded
    late: tuple[str, ...]  # the routers that miss the bound
    cut_off: tuple[str, ...]
    holds: bool
    overloaded: tuple[str, ...] = ()  # the controllers that are past their capacity, or the share of it that is allowed


class Outages:
    """Works out the service that is left after each failure of one plan."""

    def __init__(self, plan: Plan, scale: float = 1.0, bound_ms: float | None = None) -> None:
        self.bound_ms = bound_ms or plan.bound_ms
        self.plan, self.scale, self.network = plan, scale, plan.problem.network
        self._slots = plan.problem.slot_table
        self._normal, self._paths = plan.services[0], Paths(plan.problem.network)

    def without_controller(self, site: int) -> Service:
        """With the others at its site, where the plan takes those to fail together."""
        return self._without(self.failing_with(site))

    def failing_with(self, site: int) -> Bools:
        group = failure_groups(self.plan.problem)
        return np.asarray(group == group[site])

    def _without(self, is_dead: Bools) -> Service:
        return self._service(self._paths, np.flatnonzero(is_dead[self._normal.sites]), is_dead)

    def late(self, service: Service) -> Bools:
        return is_late(service.response_ms(self.scale), self.bound_ms)

    def overloaded(self, service: Service) -> Ints:
        is_crowded = service.members > (service.problem.max_routers or np.inf)
        return np.unique(
            service.sites[is_crowded | is_overloaded(service.problem, service.capacity, self.scale * service.load)]
        )

    def all_failures(self) -> list[Failure]:
        """Worst first: by the routers let down in all, then by those cut off, then by the worst time."""
        failures = [*self._controller_failures(), *self._link_and_node_failures()]
        return sorted(
            failures, key=lambda f: (-len(f.cut_off + f.late), -len(f.cut_off), f.holds, -f.worst_response_ms)
        )

    def _controller_failures(self) -> Iterator[Failure]:
        slots, in_use = self._slots, self.plan.placement.sites
        for slot in in_use.tolist():
            yield self._failure(
                "controller", (slots.ids[slot],), slots.label(slot), self._without(np.arange(len(slots)) == slot)
            )
        for site in np.unique(slots.site[in_use]).tolist() if slots.are_several else ():
            yield self._failure("site", (slots.ids[site],), slots.label(site), self._without(slots.site == site))

    def _link_and_node_failures(self) -> Iterator[Failure]:
        network = self.network
        users = routers_on_each_link(self._normal) if network.links else {}
        links_at: dict[int, list[int]] = defaultdict(list)

        def without_links(links: list[int], gone: int) -> Service:
            touched = {router for link in links for router in users.get(link, ())}
            touched |= set(np.flatnonzero(self._slots.site[self._normal.sites] == gone).tolist())
            paths = self._paths.without(links) if touched else self._paths
            return self._service(paths, np.array(sorted(touched), dtype=np.int64), self._slots.site == gone, gone)

        for number, link in enumerate(network.links):
            for end in set(network.link_ends[number].tolist()):
                links_at[end].append(number)
            yield self._failure(
                "link", (link.source, link.target), network.link_label(number), without_links([number], -1)
            )
        for number, node in enumerate(network.nodes):
            router = network.site_index.get(node.id, -1)
            yield self._failure(
                "node", (node.id,), network.labels[node.id], without_links(links_at[number], router), router
            )

    def _service(self, paths: Paths, touched: Ints, is_dead: Bools, dead_router: int = -1) -> Service:
        """For the routers that still have a controller. Only those in `touched` can have lost their path."""
        placement, problem = self.plan.placement, self.plan.problem
        sites, rtt_ms = self._normal.sites.copy(), self._normal.rtt_ms.copy()
        lost = touched[touched != dead_router]
        rtt_ms[lost] = np.inf
        for choice in (placement.site_of, placement.backup_of):
            if choice is not None and len(trying := lost[~is_dead[choice[lost]]]):
                sites[trying], rtt_ms[trying] = choice[trying], paths.rtt_ms(trying, self._slots.site[choice[trying]])
                lost = lost[np.isinf(rtt_ms[lost])]
        if len(alive := placement.sites[~is_dead[placement.sites]]):
            for within_ms in paths.widening_radii_ms():
                for batch in paths.batches(lost):
                    sites[batch], rtt_ms[batch] = self._nearest(
                        batch, paths.rtt_from_routers_ms(batch, within_ms), alive
                    )
                lost = lost[np.isinf(rtt_ms[lost])]
        served = np.flatnonzero(np.isfinite(rtt_ms) & (np.arange(len(sites)) != dead_router))
        return Service.of(problem, served, sites[served], rtt_ms[served])

    def _nearest(self, routers: Ints, rtt_ms: Floats, alive: Ints) -> tuple[Ints, Floats]:
        zone, sites = self.plan.problem.zones, self._slots.site[alive]
        rtt_ms = np.where((zone[routers, None] == 0) | (zone[routers, None] == zone[sites]), rtt_ms[:, sites], np.inf)
        nearest = rtt_ms.round(TIE_DECIMALS).argmin(axis=1)
        return alive[nearest], rtt_ms[np.arange(len(nearest)), nearest]

    def _failure(self, kind: str, ids: tuple[str, ...], label: str, service: Service, gone: int = -1) -> Failure:
        routers, response_ms = self.network.routers, service.response_ms(self.scale)
        unserved = np.ones(len(routers), dtype=bool)
        unserved[service.routers] = False
        cut_off = tuple(routers[router].id for router in np.flatnonzero(unserved) if router != gone)
        late = tuple(routers[router].id for router in service.routers[self.late(service)])
        holds = not cut_off and not (len(response_ms) and any(service_faults(service, self.bound_ms, self.scale)))
        overloaded = tuple(self._slots.ids[site] for site in self.overloaded(service))
        return Failure(kind, ids, label, float(response_ms.max(initial=0)), late, cut_off, holds, overloaded)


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
