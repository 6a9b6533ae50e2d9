"""A cluster in each state: whether a majority of its voters is up, and how long a commit takes.

A request goes from its controller to the leader, which then waits until enough other voters have answered.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from sdnplace.model.checking.states import State, States
from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Floats


class Quorum:
    def __init__(self, problem: Problem, placement: Placement, paths: Paths, states: States) -> None:
        self._problem, self._placement, self._paths, self._states = problem, placement, paths, states
        self.voters = tuple(dict.fromkeys(placement.voters))
        self.majority = problem.cluster // 2 + 1 if problem.cluster else 0  # a voter that is gone still counts
        self._slots = np.union1d(placement.sites, np.array(self.voters, dtype=np.int64))
        self._rtt_ms = lru_cache(maxsize=2)(self._find_rtt_ms)

    def voters_up(self, state: State) -> list[int]:
        return [voter for voter in self.voters if voter not in state.down]

    def holds_in(self, state: State) -> bool:
        """Without a cluster it always does."""
        return len(self.voters_up(state)) >= self.majority

    @cached_property
    def states(self) -> list[State]:
        """Normal running, and the failures to survive that touch a voter or a path to one."""
        return [State(), *self._failures()] if self.majority else []

    @cached_property
    def commit_ms(self) -> Floats:
        """What the plan allows for at each slot in use: the worst over all `states` that keep the quorum."""
        worst_ms = np.zeros(len(self._problem.slot_table))
        for state in filter(self.holds_in, self.states):
            worst_ms = np.maximum(worst_ms, self.commit_in_ms(state))
        return worst_ms

    def commit_in_ms(self, state: State) -> Floats:
        """In one state that keeps the quorum, at its worst over the voters that may then lead."""
        up, chosen = self.voters_up(state), self._placement.leader
        leaders = [chosen] if chosen is not None and chosen in up else up
        return np.asarray(np.max([self.commit_under_ms(leader, state) for leader in leaders], axis=0))

    def commit_under_ms(self, leader: int, state: State) -> Floats:
        """For each slot in use; 0 for those that are down."""
        rtt_ms, commit_ms = self._rtt_ms(state.cut), np.zeros(len(self._problem.slot_table))
        own = rtt_ms[np.searchsorted(self._slots, leader)]
        others_ms = sorted(own[self.voters.index(voter)] for voter in self.voters_up(state) if voter != leader)
        commit_ms[self._slots] = rtt_ms[:, self.voters.index(leader)] + others_ms[self.majority - 2]
        commit_ms[list(state.down)] = 0
        return commit_ms

    @property
    def among_voters_ms(self) -> Floats:
        """Their round trips in normal running."""
        return self._rtt_ms(())[np.searchsorted(self._slots, self.voters)]

    def _find_rtt_ms(self, cut: tuple[int, ...]) -> Floats:
        """From each controller to each voter."""
        paths, site = self._paths.without(cut), self._problem.slot_table.site
        sites, voters = site[self._slots], site[list(self.voters)]
        if paths.measured:
            rtt_ms = paths.rtt_between_sites_ms(sites, voters)
        else:  # paths are alike both ways, and voters are few
            rtt_ms = paths.rtt_between_sites_ms(voters, sites).T
        return np.where(sites[:, None] == voters, 0, rtt_ms)

    def _failures(self) -> Iterator[State]:
        problem, states, site = self._problem, self._states, self._problem.slot_table.site
        sites = np.unique(site[list(self.voters)])
        for count in range(1, problem.failures_at_once + 1):
            if "controller" in problem.failure_kinds:
                yield from map(states.of_controllers, combinations(self.voters, count))
            if problem.survives_site:
                yield from map(states.of_sites, combinations(sites.tolist(), count))
        yield from map(states.of_risk, problem.survived_risks)
        if problem.survives_link:
            origins = np.unique(site[self._slots])
            routes = self._paths.routes(np.repeat(origins, len(sites)), np.tile(sites, len(origins)))
            used = {link for route in routes for link in self._paths.links_along(route)}
            yield from map(states.of_link, sorted(used - {*problem.left_out_links}))
