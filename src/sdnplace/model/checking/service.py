"""What each router gets from a placement in a state: it uses the first controller on its list that is up."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.model.checking.quorum import Quorum
from sdnplace.model.checking.states import State, States
from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Bools, Floats, Ints

_NOBODY, _EVERYBODY = np.zeros(0, dtype=np.int64), slice(None)


@dataclass(frozen=True, eq=False)
class Loads:
    """What some controllers carry in one state."""

    slots: Ints  # in ascending order
    by_period: Floats
    members: Ints  # the routers that use each

    @cached_property
    def peak(self) -> Floats:
        """In each one's busiest period, which is the slowest for all its routers."""
        return np.asarray(self.by_period.max(axis=1))

    def of(self, slots: Ints) -> "Loads":
        rows = self.rows_of(slots)
        return Loads(slots, self.by_period[rows], self.members[rows])

    def rows_of(self, slots: Ints) -> Ints:
        row_of = np.zeros(self.slots.max(initial=0) + 1, dtype=np.int64)  # quicker than a search for each router
        row_of[self.slots] = np.arange(len(self.slots))
        return row_of[slots]


@dataclass(frozen=True, eq=False)
class Service:
    """Some routers in one state: each one's slot and round trip, and the loads there."""

    problem: Problem
    state: State
    routers: Ints
    sites: Ints
    rtt_ms: Floats  # infinite for a router that has no controller left
    loads: Loads
    commit_ms: Floats  # at each router's controller, as far as it counts in a response

    @property
    def travel_ms(self) -> Floats:
        """All of a response but the time at the controller."""
        return self.rtt_ms + self.commit_ms

    @cached_property
    def load(self) -> Floats:
        """At each router's controller, in its busiest period."""
        return self.loads.peak[self.loads.rows_of(self.sites)]

    @property
    def capacity(self) -> Floats:
        return self.problem.slot_table.capacity[self.sites]

    def response_ms(self, scale: float = 1.0) -> Floats:
        return self.travel_ms + self.problem.wait_ms(self.capacity, scale * self.load)

    def sources_at(self, slot: int) -> Floats:
        """In its busiest period: its routers' rates, and after them any load that it bears as a backup."""
        loads = self.loads.of(np.array([slot])).by_period[0]
        rates = self.problem.rate_table[self.routers[self.sites == slot], loads.argmax()]
        standby = loads.max() - rates.sum()
        return np.append(rates, standby) if standby > 1e-9 * loads.max() else rates

    def moment(self, slot: int) -> str:
        """Ends a sentence: the period that is worst for this controller, and the state."""
        periods, loads = self.problem.period_rates, self.loads.of(np.array([slot])).by_period[0]
        return (f" in the period {periods[loads.argmax()][0]}" if len(periods) > 1 else "") + self.state.when


class Failover:
    def __init__(self, problem: Problem, placement: Placement) -> None:
        self.problem, self.placement, self._lists = problem, placement, placement.lists
        self.paths = Paths(problem.network)
        self.states = States(problem, placement, self.paths)
        self.quorum = Quorum(problem, placement, self.paths, self.states)
        routers, sites = np.arange(len(placement.site_of)), problem.slot_table.site[self._lists]
        self._rtt_ms = np.array([self.paths.rtt_ms(routers, each) for each in sites])
        self._standby_load = self._standby_load_of(routers)
        weight = problem.commit_weight
        self._commit_ms = weight * self.quorum.commit_ms if weight else np.zeros(len(problem.slot_table))
        self.normal = self.service(State(), routers, placement.site_of, self._rtt_ms[0], placement.sites)

    def on_lists(self, amounts: Floats, routers: Ints | slice = _EVERYBODY) -> Floats:
        """For each slot, the sum over those of the routers that have it on their list."""
        each_entry = amounts[routers] * self.placement.is_listed[:, routers]
        sums = np.bincount(self._lists[:, routers].ravel(), each_entry.ravel(), len(self.problem.slot_table))
        return sums.astype(np.float64)

    def service(self, state: State, routers: Ints, sites: Ints, rtt_ms: Floats, idle: Ints = _NOBODY) -> Service:
        """Where `routers` are all that use these controllers. The loads of the `idle` ones are worked out too."""
        problem, size = self.problem, len(self.problem.slot_table)
        members, rates = np.bincount(sites, None, size), problem.rate_table[routers]
        slots = np.union1d(np.flatnonzero(members), idle)
        load = np.zeros((len(slots), rates.shape[1]))
        if problem.backup_load:
            load = np.maximum(self._standby_load[slots] - self._standby_load_of(np.array(state.lost, int))[slots], 0)
            is_listed = (self._lists[:, routers] == sites).any(axis=0)
            rates = rates * (1 - problem.backup_load * is_listed)[:, None]
        load += np.column_stack([np.bincount(sites, each, size)[slots] for each in rates.T])
        loads = Loads(slots, load, members[slots])
        return Service(problem, state, routers, sites, rtt_ms, loads, self._commit_ms[sites])

    def choices(self, state: State, paths: Paths) -> tuple[Ints, Floats]:
        """Each router's slot and round trip, with `paths` as the state leaves them.

        The round trip is infinite for a router that is lost, or whose list is spent.
        """
        sites, rtt_ms = self.placement.site_of.copy(), self._rtt_ms[0].copy()
        touched = [self._members.get(slot, _NOBODY) for slot in state.down]
        touched += [np.array(self.users_of_links.get(link, _NOBODY)) for link in state.cut]
        seeking = np.setdiff1d(np.concatenate([_NOBODY, *touched]), state.lost)
        rtt_ms[seeking] = rtt_ms[list(state.lost)] = np.inf
        is_down = np.zeros(len(self.problem.slot_table), dtype=bool)
        is_down[list(state.down)] = True
        for entry, uncut_ms in zip(self._lists, self._rtt_ms, strict=True):
            if len(trying := seeking[~is_down[entry[seeking]]]):
                sites[trying], at = entry[trying], self.problem.slot_table.site[entry[trying]]
                rtt_ms[trying] = paths.rtt_ms(trying, at) if state.cut else uncut_ms[trying]
                seeking = seeking[np.isinf(rtt_ms[seeking])]
        return sites, rtt_ms

    def promised_services(self) -> list[Service]:
        """Normal running first; then the routers that each failure in `problem.survive` touches."""
        services = [self.normal, *filter(None, map(self._where_it_differs, self.states.promised()))]
        return services + (list(self._after_link_cuts()) if self.problem.survives_link else [])

    @cached_property
    def users_of_links(self) -> dict[int, list[int]]:
        """The routers whose path to their controller uses each link. Cutting any other link changes nothing."""
        return self._users(np.ones(len(self.problem.network.nodes), dtype=bool))

    @cached_property
    def _members(self) -> dict[int, Ints]:
        order = np.argsort(self.placement.site_of, kind="stable")
        slots, starts = np.unique(self.placement.site_of[order], return_index=True)
        return dict(zip(slots.tolist(), np.split(order, starts[1:]), strict=True))

    def _standby_load_of(self, routers: Ints) -> Floats:
        """Slots by periods: the share of these routers' rates that each controller on their lists always bears."""
        by_period = [self.on_lists(rates, routers) for rates in self.problem.rate_table.T]
        return self.problem.backup_load * np.column_stack(by_period)

    def _where_it_differs(self, state: State) -> Service | None:
        sites, rtt_ms = self.choices(state, self.paths.without(state.cut))
        is_there = np.ones(len(sites), dtype=bool)
        is_there[list(state.lost)] = False
        has_changed = (sites != self.normal.sites) | (rtt_ms != self.normal.rtt_ms)
        is_affected = np.zeros(len(self.problem.slot_table), dtype=bool)
        is_affected[sites[has_changed & is_there]] = True
        routers = np.flatnonzero(is_affected[sites] & is_there)
        return self.service(state, routers, sites[routers], rtt_ms[routers]) if len(routers) else None

    def _after_link_cuts(self) -> Iterator[Service]:
        """Cutting either link of a node with two gives the same detour, so a router on both is tried only once."""
        problem, network, normal = self.problem, self.problem.network, self.normal
        is_fork = np.bincount(network.link_ends.ravel(), minlength=len(network.nodes)) != 2
        left_out = set(problem.left_out_links)
        for link, users in self._users(is_fork).items():
            if link not in left_out:
                routers, sites = np.array(users), normal.sites[users]
                rtt_ms = self.paths.without([link]).rtt_ms(routers, problem.slot_table.site[sites], problem.bound_ms)
                yield Service(
                    problem,
                    self.states.of_link(link),
                    routers,
                    sites,
                    rtt_ms,
                    normal.loads.of(np.unique(sites)),
                    self._commit_ms[sites],
                )

    def _users(self, is_wanted_end: Bools) -> dict[int, list[int]]:
        """For each link, the routers that go along it to such a node or to their controller."""
        normal, users = self.normal, defaultdict(list)
        routes = self.paths.routes(normal.routers, self.problem.slot_table.site[normal.sites], normal.rtt_ms.max())
        for router, route in enumerate(routes if self.problem.network.links else ()):
            links = np.array(self.paths.links_along(route), dtype=np.int64)
            for link in (links[np.append(is_wanted_end[route[1:-1]], True)] if len(links) else links).tolist():
                users[link].append(router)
        return dict(users)


def worst_response_ms(services: list[Service], scale: float = 1.0) -> float:
    return max(float(service.response_ms(scale).max()) for service in services)
