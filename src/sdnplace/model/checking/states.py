"""The one idea of failure. A state is normal running, or some controllers down, links cut and routers lost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sdnplace.model.network import Risk
from sdnplace.model.paths import Paths, splitting_links
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.options.failures import FAILURES, count_of
from sdnplace.support.arrays import Ints
from sdnplace.support.words import joined


@dataclass(frozen=True)
class State:
    kind: str = "normal"  # or a key of `FAILURES`, or "several" for a mix
    ids: tuple[str, ...] = ()  # the controllers, the sites, the link's two ends, the risk or the node
    label: str = ""
    down: tuple[int, ...] = ()  # the slots of controllers
    cut: tuple[int, ...] = ()  # links
    lost: tuple[int, ...] = ()  # routers that send nothing: they are gone, or outside the main part of the network
    gone: int | None = None  # the one among those that has failed itself
    lost_to_links: tuple[int, ...] = ()  # those among them that are lost only because a link by itself is cut

    @property
    def when(self) -> str:
        """Ends a sentence."""
        if self.kind in FAILURES:
            return f" when {FAILURES[self.kind].when[self.count > 1].format(self.label)}"
        return f" when {self.label} fail" if self.ids else ""

    @property
    def excused(self) -> set[int]:
        """The lost routers that a plan need not serve: all but those that the cut of a single link loses."""
        return {*self.lost} - {*self.lost_to_links}

    @property
    def count(self) -> int:
        """How many of its kind have failed at once."""
        return count_of(self.kind, self.ids)


class States:
    """Those of one placement."""

    def __init__(self, problem: Problem, placement: Placement, paths: Paths) -> None:
        self._problem, self._placement, self._slots = problem, placement, problem.slot_table
        self._paths = paths
        self._at_site: dict[int, list[int]] = defaultdict(list)
        for slot in placement.sites.tolist():
            self._at_site[int(self._slots.site[slot])].append(slot)

    def of_controllers(self, slots: Iterable[int]) -> State:
        down = tuple(slots)
        ids = tuple(self._slots.ids[slot] for slot in down)
        return State("controller", ids, joined([*map(self._slots.label, down)]), down)

    def of_sites(self, sites: Iterable[int]) -> State:
        named = self.of_controllers(sites)  # a site's first slot has its number and its name
        return State("site", named.ids, named.label, self._at(named.down))

    def of_groups(self, groups: Iterable[int]) -> State:
        """See `failure_groups`."""
        return self.of_sites(groups) if self._problem.survives_site else self.of_controllers(groups)

    def of_link(self, link: int) -> State:
        network = self._problem.network
        ends = network.links[link].source, network.links[link].target
        state = State("link", ends, network.link_label(link), cut=(link,))
        state = self._with_losses(state) if link in self._splitting_links else state
        return replace(state, lost_to_links=state.lost)

    def of_risk(self, risk: Risk) -> State:
        return self._with_losses(State("risk", (risk.name,), risk.name, self._at(risk.sites), risk.links))

    def of_node(self, node: int) -> State:
        network = self._problem.network
        node_id, links = network.nodes[node].id, tuple(self._links_at[node])
        down = self._at([network.site_index[node_id]]) if node_id in network.site_index else ()
        gone = network.router_index.get(node_id)
        return self._with_losses(State("node", (node_id,), network.labels[node_id], down, links, gone=gone))

    def of_several(self, parts: Sequence[State]) -> State:
        """Failures of any kinds, at once."""
        ids = tuple(each for part in parts for each in part.ids)
        down = tuple(slot for part in parts for slot in part.down)
        cut = tuple(link for part in parts for link in part.cut)
        gone = next(
            (part.gone for part in parts if part.gone is not None), None
        )  # any others are lost with their links
        state = self._with_losses(State("several", ids, joined([part.label for part in parts]), down, cut, gone=gone))
        other_cuts = [link for part in parts if part.kind != "link" for link in part.cut]
        return replace(state, lost_to_links=tuple({*state.lost} - {*self._paths.lost_routers(other_cuts, gone)}))

    def promised(self) -> Iterator[State]:
        """The failures to survive that can make a difference, other than single links."""
        if self._problem.survives_controller:
            yield from map(self.of_groups, self._groups_that_matter())
        yield from map(self.of_risk, self._problem.survived_risks)

    def _with_losses(self, state: State) -> State:
        """A controller outside the main part is down."""
        lost = self._paths.lost_routers(state.cut, state.gone)
        return replace(state, lost=lost, down=tuple(dict.fromkeys((*state.down, *self._at(lost)))))

    @cached_property
    def _splitting_links(self) -> set[int]:
        return set(splitting_links(self._problem.network))

    @cached_property
    def _links_at(self) -> list[list[int]]:
        links_at: list[list[int]] = [[] for _ in self._problem.network.nodes]
        for link, ends in enumerate(self._problem.network.link_ends.tolist()):
            for end in set(ends):
                links_at[end].append(link)
        return links_at

    def _at(self, sites: Iterable[int]) -> tuple[int, ...]:
        return tuple(slot for site in sites for slot in self._at_site.get(site, ()))

    def _groups_that_matter(self) -> list[tuple[int, ...]]:
        """A controller takes a router over when all that stand ahead of it on the router's list are down.

        So its load in any state depends only on which of these sets are down, and their unions are the states to try.
        Where backups bear the whole load already, and routers are not counted, it is enough to try each set alone.
        """
        problem, lists = self._problem, self._placement.lists
        groups, heads_at = failure_groups(problem)[lists], defaultdict(set)
        for depth in range(1, len(lists)):
            for receiver, *head in np.unique(np.vstack([lists[depth], groups[:depth]]), axis=1).T.tolist():
                heads_at[receiver].add(frozenset(head))
        do_add_up = (problem.backup_load < 1 and any(problem.rates)) or problem.max_routers is not None
        found: set[frozenset[int]] = set()
        for heads in heads_at.values():
            unions = heads
            for _ in range(1, problem.backups if do_add_up else 0):
                unions = {both for one in unions for other in heads if len(both := one | other) <= problem.backups}
            found |= unions
        return sorted((tuple(sorted(each)) for each in found), key=lambda each: (len(each), each))


def failure_groups(problem: Problem) -> Ints:
    """For each slot, the first of those that fail with it."""
    return problem.slot_table.site if problem.survives_site else np.arange(len(problem.slot_table))
