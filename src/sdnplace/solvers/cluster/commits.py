"""How long a commit takes for a choice of voters, and a lower bound on that where only some are chosen yet.

The argument. The commit time is a maximum over all states and leaders, so any few of those give a lower bound. We take
the states in which only voters chosen so far are down, and only those voters as leaders. A leader waits for its
nearest followers. The voters yet to be chosen can do no better than to be up, at the candidates nearest to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from sdnplace.model.paths import splitting_links
from sdnplace.model.problem import Problem
from sdnplace.solvers.pairs.instance import EASE
from sdnplace.solvers.pairs.link_cuts import worst_round_trips_ms
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock

Voters = tuple[int, ...]  # their sites, as `Commits` numbers them. A chosen leader comes first


@dataclass(frozen=True)
class Choices:
    """Each row is a choice of voters."""

    voters: Ints
    outside_ms: Floats  # at each site, for a controller that is none of these voters
    own_ms: Floats  # for each voter, which is spared the states in which it is down

    @property
    def least_ms(self) -> Floats:
        """At each site, for any controller."""
        least_ms, rows = self.outside_ms.copy(), np.arange(len(self.voters))
        for sites, own_ms in zip(self.voters.T, self.own_ms.T, strict=True):
            least_ms[rows, sites] = np.minimum(least_ms[rows, sites], own_ms)
        return least_ms

    def where(self, rows: Bools | Ints) -> "Choices":
        return Choices(self.voters[rows], self.outside_ms[rows], self.own_ms[rows])


class _VotersUp(NamedTuple):
    to_voters_ms: Floats  # choices by voters by sites
    is_down: Bools  # choices by voters
    is_site_down: Bools  # choices by sites, or one row for all
    first_leg_ms: Floats | None = None  # to the leader, where that is longer than `to_voters_ms`


class Commits:
    def __init__(self, problem: Problem, sites: Ints, room: Ints, clock: Clock) -> None:
        """Voters may be at these `sites`, in ascending order, and at each as many as there is `room` for."""
        self.problem, self.sites, self.room, self.size = problem, sites, room, problem.cluster or 0
        self.is_led = problem.leader == "chosen"
        self._distances = cache(lambda cut: Distances(problem.network, cut))
        self._to_site_ms = self._distances(()).between_ms(sites).T.copy()
        limits_ms = (
            problem.max_cluster_rtt_ms,
            None if problem.max_controller_delay_ms is None else 2 * problem.max_controller_delay_ms,
        )
        is_far = self._to_site_ms > min((ms for ms in limits_ms if ms is not None), default=np.inf) * (1 + EASE)
        self._too_far = is_far | is_far.T
        self._risks = [
            (
                self._distances(risk.links).between_ms(sites).T if risk.links else self._to_site_ms,
                np.isin(sites, risk.sites),
            )
            for risk in problem.survived_risks
        ]
        self._worst_cut_ms = self._after_worst_cut_ms(clock) if problem.survives_link else None
        self._detours_ms = cache(self._find_detours_ms)

    def delay_ms(self, commit_ms: Floats) -> Floats:
        """What they add to a response."""
        return self.problem.commit_weight * commit_ms if self.problem.commit_weight else np.zeros_like(commit_ms)

    def free_slots(self, voters: Voters, candidates: Ints) -> Ints:
        """The site of each that a further voter could take."""
        left = self.room[candidates] - (candidates[:, None] == np.array(voters, dtype=np.int64)).sum(axis=1)
        is_near = ~self._too_far[list(voters)][:, candidates].any(axis=0)
        return np.repeat(candidates, np.minimum(left, self.size - len(voters)) * is_near)

    def extended(self, voters: Voters, candidates: Ints) -> Choices:
        """With one more of the candidates, in each way that may keep a quorum. Any others come from them too."""
        slots, missing = self.free_slots(voters, candidates), self.size - len(voters) - 1
        added = np.unique(slots) if len(slots) > missing else slots[:0]
        chosen = np.column_stack([np.tile(np.array(voters, dtype=np.int64), (len(added), 1)), added])
        to_come_ms = np.zeros((*chosen.shape, missing))
        if missing and len(added):
            nearest_ms = np.sort(self._to_site_ms[slots][:, [*voters, *added]].T, axis=1)
            to_come_ms[:, :-1] = nearest_ms[: len(voters), :missing]
            to_come_ms[:, -1] = nearest_ms[len(voters) :, 1 : missing + 1]  # the nearest of all is its own slot
        return self._worst(chosen, to_come_ms, self._states(chosen))

    def with_every_cut(self, choice: Choices) -> Choices:
        """For one whole choice. `extended` lets a cut link lengthen only the way to the leader."""
        if self._worst_cut_ms is None or not self.problem.commit_weight:
            return choice
        detours = {site: self._detours_ms(site) for site in choice.voters[0].tolist()}
        if not (links := set().union(*detours.values())):
            return choice
        to_voters_ms = np.array(
            [[detours[site].get(link, self._to_site_ms[site]) for site in choice.voters[0]] for link in links]
        )
        chosen = np.repeat(choice.voters, len(links), axis=0)
        state = _VotersUp(to_voters_ms, np.zeros(chosen.shape, dtype=bool), np.zeros(len(self.sites), dtype=bool))
        cut = self._worst(chosen, np.zeros((*chosen.shape, 0)), iter([state]))
        outside_ms, own_ms = cut.outside_ms.max(axis=0), cut.own_ms.max(axis=0)
        return Choices(choice.voters, np.maximum(choice.outside_ms, outside_ms), np.maximum(choice.own_ms, own_ms))

    def _states(self, chosen: Ints) -> Iterator[_VotersUp]:
        problem, to_voters_ms, places = self.problem, self._to_site_ms[chosen], np.arange(chosen.shape[1])
        nowhere = np.zeros(len(self.sites), dtype=bool)
        first_leg_ms = None if self._worst_cut_ms is None else self._worst_cut_ms[chosen]
        yield _VotersUp(to_voters_ms, nowhere[chosen], nowhere, first_leg_ms)
        for down in (down for count in range(1, problem.failures_at_once + 1) for down in combinations(places, count)):
            if "controller" in problem.failure_kinds:
                yield _VotersUp(to_voters_ms, np.broadcast_to(np.isin(places, down), chosen.shape), nowhere)
            if problem.survives_site:
                is_site_down = (chosen[:, down, None] == np.arange(len(self.sites))).any(axis=1)
                yield _VotersUp(to_voters_ms, np.take_along_axis(is_site_down, chosen, axis=1), is_site_down)
        for to_site_ms, is_site_down in self._risks:
            yield _VotersUp(to_site_ms[chosen], is_site_down[chosen], is_site_down)

    def _worst(self, chosen: Ints, to_come_ms: Floats, states: Iterator[_VotersUp]) -> Choices:
        outside_ms, own_ms = np.zeros((len(chosen), len(self.sites))), np.zeros(chosen.shape)
        has_quorum, rows, answers = np.ones(len(chosen), dtype=bool), np.arange(len(chosen))[:, None], self.size // 2
        is_itself = np.eye(chosen.shape[1], dtype=bool)
        for to_voters_ms, is_down, is_site_down, first_leg_ms in states:
            has_quorum &= self.size - is_down.sum(axis=1) > answers
            from_leaders_ms = to_voters_ms[rows, :, chosen]  # choices by leaders by other voters
            from_leaders_ms[is_down[:, None, :] | is_itself] = np.inf
            majority_ms = np.sort(np.concatenate([from_leaders_ms, to_come_ms], axis=2), axis=2)[:, :, answers - 1]
            may_lead = ~is_down
            may_lead[:, 1:] &= is_down[:, :1] | (not self.is_led)
            by_leader_ms = (to_voters_ms if first_leg_ms is None else first_leg_ms) + majority_ms[:, :, None]
            by_leader_ms[~may_lead] = 0
            commit_ms = by_leader_ms.max(axis=1)
            np.maximum(outside_ms, commit_ms, out=outside_ms, where=~is_site_down)
            np.maximum(own_ms, commit_ms[rows, chosen], out=own_ms, where=~is_down)
        return Choices(chosen, outside_ms, own_ms).where(has_quorum)

    def _after_worst_cut_ms(self, clock: Clock) -> Floats:
        count = len(self.sites)
        pairs = Pairs(np.repeat(self.sites, count), np.tile(self.sites, count), self._to_site_ms.ravel())
        return worst_round_trips_ms(self.problem.network, pairs, np.inf, clock)[0].reshape(count, count)

    def _find_detours_ms(self, site: int) -> dict[int, Floats]:
        """For each link on the way from this site to another, the round trips to them all when it is cut."""
        network, distances = self.problem.network, self._distances(())
        previous = dijkstra(distances.graph, indices=network.site_nodes[self.sites[site]], return_predecessors=True)[1]
        is_on_way = np.zeros(len(previous), dtype=bool)
        for node in network.site_nodes[self.sites].tolist():
            while node >= 0 and not is_on_way[node]:
                is_on_way[node], node = True, previous[node]
        tails, heads, _, links = distances.arcs
        on_way = set(links[is_on_way[heads] & (previous[heads] == tails)].tolist()) - self._splitting_links
        return {link: self._distances((link,)).rtt_ms(self.sites[[site]])[0, self.sites] for link in on_way}

    @cached_property
    def _splitting_links(self) -> set[int]:
        return set(splitting_links(self.problem.network))
