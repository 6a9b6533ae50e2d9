"""What each failure does to a plan, whether or not the plan was made to survive it.

Whatever shows a failure takes it from `Outages.enact`. A router uses the first controller on its list that is up. With
none, it goes to the nearest controller left in its zone, and with none there it is cut off. Without a quorum, no
controller serves anybody. A commit takes what it does in that state, and not what the plan allows for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from sdnplace.model.checking.checker import is_late, is_overloaded, service_faults
from sdnplace.model.checking.service import Service
from sdnplace.model.checking.states import State, failure_groups
from sdnplace.model.paths import Paths
from sdnplace.model.placement import TIE_DECIMALS
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock

_MOST_COMBINATIONS = 500  # past so many, only those in which the failures bear on each other


@dataclass(frozen=True)
class Failure:
    """One row of the table of failures. Routers and controllers are given by their ids."""

    kind: str  # "controller", "site" (where a site has several), "link", "risk" or "node"
    ids: tuple[str, ...]  # the controllers or sites that fail at once, the link's two ends, the risk or the node
    label: str
    worst_response_ms: float  # of the routers still served; infinite if there are none, or a controller is overloaded
    late: tuple[str, ...]  # the routers that miss the bound
    cut_off: tuple[str, ...]  # those that are up and have no controller
    holds: bool  # every router that is not lost is served as promised; a link that loses any is never survived
    overloaded: tuple[str, ...] = ()  # the controllers that are past their capacity, or the share of it that is allowed
    has_quorum: bool = True  # whether a majority of the voters is up, if there are any
    lost: tuple[str, ...] = ()  # the routers that no plan could serve: gone, or outside the network's main part
    is_anybody_served: bool = True


@dataclass(frozen=True, eq=False)
class Outage:
    """All that happens in one state."""

    state: State
    paths: Paths
    service: Service  # of the routers that still have a controller
    has_quorum: bool
    scale: float
    bound_ms: float | None

    @cached_property
    def response_ms(self) -> Floats:
        return self.service.response_ms(self.scale)

    @property
    def queue_ms(self) -> Floats:
        return self.service.problem.wait_ms(self.service.capacity, self.scale * self.service.load)

    @property
    def worst_response_ms(self) -> float:
        return float(self.response_ms.max()) if len(self.response_ms) else math.inf

    @cached_property
    def is_late(self) -> Bools:
        """For each router that is served."""
        return is_late(self.response_ms, self.bound_ms)

    @cached_property
    def cut_off(self) -> Ints:
        """The routers that are up and have no controller, the lost ones among them."""
        is_cut_off = np.ones(len(self.service.problem.rates), dtype=bool)
        is_cut_off[self.service.routers] = False
        if self.state.gone is not None:
            is_cut_off[self.state.gone] = False
        return np.flatnonzero(is_cut_off)

    @cached_property
    def overloaded(self) -> Ints:
        problem, loads = self.service.problem, self.service.loads
        is_crowded = loads.members > (problem.max_routers or np.inf)
        is_full = is_overloaded(problem, problem.slot_table.capacity[loads.slots], self.scale * loads.peak)
        return loads.slots[is_crowded | is_full]

    @property
    def serves_all(self) -> bool:
        """But for those whose loss is excused."""
        return len(self.service.routers) + len(self.state.excused) == len(self.service.problem.rates)

    @cached_property
    def holds(self) -> bool:
        faults = service_faults(self.service, self.bound_ms, self.scale) if len(self.service.routers) else ()
        return self.serves_all and bool(np.isfinite(self.service.commit_ms).all()) and not any(faults)

    def summary(self) -> Failure:
        state, ids = self.state, self.service.problem.slot_table.ids
        return Failure(
            state.kind,
            state.ids,
            state.label,
            self.worst_response_ms,
            late=tuple(ids[router] for router in self.service.routers[self.is_late].tolist()),
            cut_off=tuple(ids[router] for router in self.cut_off.tolist()),
            holds=self.holds,
            overloaded=tuple(ids[slot] for slot in self.overloaded.tolist()),
            has_quorum=self.has_quorum,
            lost=tuple(ids[router] for router in state.lost),
            is_anybody_served=bool(len(self.service.routers)),
        )


class Outages:
    """Those of one plan, with its rates multiplied by `scale`."""

    def __init__(self, plan: Plan, scale: float = 1.0, bound_ms: float | None = None) -> None:
        self._plan, self._scale, self._bound_ms = plan, scale, bound_ms or plan.bound_ms
        self._problem, self._failover, self._states = plan.problem, plan.failover, plan.failover.states

    def as_planned(self) -> Outage:
        """Normal running, with the commits that the plan allows for."""
        failover = self._failover
        has_quorum = failover.quorum.holds_in(State())
        return Outage(State(), failover.paths, failover.normal, has_quorum, self._scale, self._bound_ms)

    def enact(self, state: State) -> Outage:
        failover = self._failover
        paths, has_quorum = failover.paths.without(state.cut), failover.quorum.holds_in(state)
        if has_quorum:
            service = self._with_its_own_commits(self._service(state, paths))
        else:
            nobody = np.zeros(0, dtype=np.int64)
            service = failover.service(state, nobody, nobody, np.zeros(0))
        return Outage(state, paths, service, has_quorum, self._scale, self._bound_ms)

    def all_failures(
        self, clock: Clock | None = None, progress: Callable[[int, int], None] = lambda *_: None
    ) -> tuple[list[Failure], int]:
        """The worst first, and how many are left untried once the `clock` is over."""
        makers, found = self._state_makers(), dict[int, Failure]()
        for place in np.argsort([-urgency for urgency, _ in makers], kind="stable").tolist():
            if clock and found and clock.is_over:
                break
            found[place] = self.enact(makers[place][1]()).summary()
            progress(len(found), len(makers))
        return sorted((found[place] for place in sorted(found)), key=_gravity), len(makers) - len(found)

    def several_at_once(self, most: int) -> list[State]:
        """Of two up to so many controllers; or sites, where the plan takes those to fail whole."""
        groups = np.unique(failure_groups(self._problem)[self._plan.placement.sites]).tolist()
        counts = range(2, most + 1)
        if sum(math.comb(len(groups), count) for count in counts) > _MOST_COMBINATIONS:
            return [state for state in self._states.promised() if len(state.ids) > 1]
        return [self._states.of_groups(each) for count in counts for each in combinations(groups, count)]

    def _state_makers(self) -> list[tuple[float, Callable[[], State]]]:
        """Each with its urgency: controllers, sites and risks come first, then what most routers' paths go through."""
        states, network, slots = self._states, self._problem.network, self._problem.slot_table
        in_use = self._plan.placement.sites
        first: list[Callable[[], State]] = [partial(states.of_controllers, [slot]) for slot in in_use.tolist()]
        if slots.are_several:
            first += [partial(states.of_sites, [site]) for site in np.unique(slots.site[in_use]).tolist()]
        first += [partial(_as_made, state) for state in self.several_at_once(self._problem.failures_at_once)]
        first += [partial(states.of_risk, risk) for risk in network.risks]
        on_link = [len(self._failover.users_of_links.get(link, ())) for link in range(len(network.links))]
        on_node = np.bincount(network.link_ends.ravel(), np.repeat(on_link, 2), len(network.nodes)) / 2
        return [
            *((math.inf, maker) for maker in first),
            *((users, partial(states.of_link, link)) for link, users in enumerate(on_link)),
            *((users, partial(states.of_node, node)) for node, users in enumerate(on_node.tolist())),
        ]

    def _service(self, state: State, paths: Paths) -> Service:
        alive = np.setdiff1d(self._plan.placement.sites, state.down)
        sites, rtt_ms = self._failover.choices(state, paths)
        seeking = np.setdiff1d(np.flatnonzero(np.isinf(rtt_ms)), state.lost)
        if len(alive) and len(seeking):
            sites[seeking], rtt_ms[seeking] = nearest_in_zone(self._problem, paths, seeking, alive)
        served = np.flatnonzero(np.isfinite(rtt_ms))
        return self._failover.service(state, served, sites[served], rtt_ms[served], alive)

    def _with_its_own_commits(self, service: Service) -> Service:
        if not (weight := self._problem.commit_weight):
            return service
        return replace(service, commit_ms=weight * self._failover.quorum.commit_in_ms(service.state)[service.sites])


def nearest_in_zone(problem: Problem, paths: Paths, routers: Ints, slots: Ints) -> tuple[Ints, Floats]:
    """For each of these routers, the nearest of those slots and the round trip: infinite if it can reach none."""
    zones, sites = problem.zones, problem.slot_table.site[slots]
    nearest, rtt_ms = np.zeros(len(routers), dtype=np.int64), np.full(len(routers), np.inf)
    for within_ms in paths.widening_radii_ms():
        for rows in paths.batches(np.flatnonzero(np.isinf(rtt_ms))):
            zone = zones[routers[rows], None]
            to_slots_ms = paths.rtt_from_routers_ms(routers[rows], within_ms)[:, sites]
            to_slots_ms[(zone != 0) & (zone != zones[sites])] = np.inf
            nearest[rows] = to_slots_ms.round(TIE_DECIMALS).argmin(axis=1)
            rtt_ms[rows] = to_slots_ms[np.arange(len(rows)), nearest[rows]]
    return slots[nearest], rtt_ms


def _as_made(state: State) -> State:
    """The maker of a state that is there already."""
    return state


def _gravity(failure: Failure) -> tuple[int, int, bool, int, float]:
    """By the routers let down that another plan could have served, those cut off first; then by those that are lost."""
    needlessly_cut_off = len({*failure.cut_off} - {*failure.lost})
    let_down = needlessly_cut_off + len(failure.late)
    return -let_down, -needlessly_cut_off, failure.holds, -len(failure.cut_off), -failure.worst_response_ms
