"""A cluster in each state: whether a majority of its voters is up, and how long a commit takes.

A request goes from its controller to the leader, which then waits until enough other voters have answered.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from sdnplace.model.checking.states import State, States
from sdnplace.model.paths import Paths, splitting_links
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Floats, Ints


class Quorum:
    def __init__(self, problem: Problem, placement: Placement, paths: Paths) -> None:
        self._problem, self._placement, self._paths = problem, placement, paths
        self.voters, self.majority = placement.voters, len(placement.voters) // 2 + 1
        self._slots = np.union1d(placement.sites, np.array(self.voters, dtype=np.int64))
        self._known_ms: dict[tuple[int, ...], Floats] = {}

    def voters_up(self, state: State) -> list[int]:
        return [voter for voter in self.voters if voter not in state.down]

    @cached_property
    def states(self) -> list[State]:
        """Normal running, and the failures to survive that touch a voter or a path to one."""
        return [State(), *self._failures()] if self.voters else []

    @cached_property
    def commit_ms(self) -> Floats:
        """For each slot in use, at its worst over all possible leaders and all states in which it is up."""
        worst_ms, chosen = np.zeros(len(self._problem.slot_table)), self._placement.leader
        for state in self.states:
            if len(up := self.voters_up(state)) >= self.majority:
                for leader in [chosen] if chosen is not None and chosen in up else up:
                    worst_ms = np.maximum(worst_ms, self.commit_under_ms(leader, state))
        return worst_ms

    def commit_under_ms(self, leader: int, state: State) -> Floats:
        """For each slot in use; 0 for those that are down."""
        rtt_ms, commit_ms = self.rtt_ms(state), np.zeros(len(self._problem.slot_table))
        own = rtt_ms[np.searchsorted(self._slots, leader)]
        others_ms = sorted(own[self.voters.index(voter)] for voter in self.voters_up(state) if voter != leader)
        commit_ms[self._slots] = rtt_ms[:, self.voters.index(leader)] + others_ms[self.majority - 2]
        commit_ms[list(state.down)] = 0
        return commit_ms

    def cut_off(self, state: State) -> Ints:
        """The controllers that reach no majority."""
        if not self.voters:
            return self._slots[:0]
        is_up = np.array([voter not in state.down for voter in self.voters])
        reached = np.isfinite(self.rtt_ms(state)) @ (is_up * 1) if state.cut else np.full(len(self._slots), is_up.sum())
        return self._slots[reached < self.majority]

    @property
    def among_voters_ms(self) -> Floats:
        """Their round trips in normal running."""
        return self.rtt_ms(State())[np.searchsorted(self._slots, self.voters)]

    def rtt_ms(self, state: State) -> Floats:
        """From each controller to each voter."""
        if state.cut not in self._known_ms:
            paths, site = self._paths.without(state.cut) if state.cut else self._paths, self._problem.slot_table.site
            sites, voters = site[self._slots], site[list(self.voters)]
            rtt_ms = (
                paths.rtt_between_sites_ms(sites, voters)
                if paths.measured
                else paths.rtt_between_sites_ms(voters, sites).T
            )
            self._known_ms[state.cut] = np.where(sites[:, None] == voters, 0, rtt_ms)
        return self._known_ms[state.cut]

    def _failures(self) -> Iterator[State]:
        problem, states, site = self._problem, States(self._problem, self._placement), self._problem.slot_table.site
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
            yield from map(states.of_link, sorted(used - {*splitting_links(problem.network)}))
