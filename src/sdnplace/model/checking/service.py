"""What each router gets from a placement, in normal running and in each failure that it must survive."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Service:
    """Some routers in one state of the network: each one's slot, its round trip and the load there."""

    problem: Problem
    routers: Ints
    sites: Ints
    rtt_ms: Floats
    period_load: Floats  # with a column for each period
    members: Ints  # the routers at its controller, itself included
    when: str = ""  # ends a sentence, such as " when the controller at Oslo fails"

    @classmethod
    def of(cls, problem: Problem, routers: Ints, sites: Ints, rtt_ms: Floats, when: str = "") -> "Service":
        """Where `routers` are all that these controllers serve."""
        _, controller, members = np.unique(sites, return_inverse=True, return_counts=True)
        loads = [np.bincount(controller, rates[routers], len(members)) for rates in problem.rate_table.T]
        return cls(
            problem, routers, sites, rtt_ms, np.array(loads, dtype=np.float64).T[controller], members[controller], when
        )

    @cached_property
    def load(self) -> Floats:
        """In the controller's busiest period, which is the slowest for all its routers."""
        return np.asarray(self.period_load.max(axis=1))

    @property
    def capacity(self) -> Floats:
        return self.problem.slot_table.capacity[self.sites]

    def response_ms(self, scale: float = 1.0) -> Floats:
        return self.rtt_ms + self.problem.wait_ms(self.capacity, scale * self.load)

    def moment(self, row: int) -> str:
        """`when`, with the period that is worst for this row."""
        periods = self.problem.period_rates
        return (f" in the period {periods[self.period_load[row].argmax()][0]}" if len(periods) > 1 else "") + self.when


def normal_service(problem: Problem, placement: Placement) -> Service:
    routers, sites = np.arange(len(placement.site_of)), placement.site_of
    return Service.of(problem, routers, sites, Paths(problem.network).rtt_ms(routers, problem.slot_table.site[sites]))


def failure_groups(problem: Problem) -> Ints:
    """For each slot, the first of those that fail with it."""
    return problem.slot_table.site if problem.survive == "site" else np.arange(len(problem.slot_table))


def promised_services(problem: Problem, placement: Placement) -> list[Service]:
    """Normal running first; then the routers that each failure in `problem.survive` touches."""
    normal = normal_service(problem, placement)
    services = [normal]
    if problem.survives_controller and placement.backup_of is not None:
        services += _after_controller_failures(normal, placement.backup_of)
    if problem.survives_link:
        services += _after_link_cuts(normal)
    return services


def worst_response_ms(services: list[Service]) -> float:
    return max(float(service.response_ms().max()) for service in services)


def routers_on_each_link(normal: Service, once_in_series: bool = False) -> dict[int, list[int]]:
    """The routers whose path to their controller uses each link. Cutting any other link changes nothing.

    A node with two links is a dead end when either is cut, so a router behind both takes the same way round. With
    `once_in_series`, it is listed only for the one nearer to its controller.
    """
    network, users = normal.problem.network, defaultdict(list)
    paths, is_fork = Paths(network), np.bincount(network.link_ends.ravel(), minlength=len(network.nodes)) != 2
    for router, route in enumerate(
        paths.routes(normal.routers, normal.problem.slot_table.site[normal.sites], normal.rtt_ms.max())
    ):
        links = np.array(paths.links_along(route), dtype=np.int64)
        for link in (links[np.append(is_fork[route[1:-1]], True)] if once_in_series and len(links) else links).tolist():
            users[link].append(router)
    return dict(users)


def _after_controller_failures(normal: Service, backup_of: Ints) -> Iterator[Service]:
    problem, group = normal.problem, failure_groups(normal.problem)
    backup_rtt_ms = Paths(problem.network).rtt_ms(normal.routers, problem.slot_table.site[backup_of])
    members = _routers_by(normal.sites)
    for failed, moved in _routers_by(group[normal.sites]).items():
        heirs = np.unique(backup_of[moved]).tolist()
        routers = np.sort(
            np.concatenate([moved, *(members[heir] for heir in heirs if heir in members and group[heir] != failed)])
        )
        has_moved = group[normal.sites[routers]] == failed
        sites = np.where(has_moved, backup_of[routers], normal.sites[routers])
        rtt_ms = np.where(has_moved, backup_rtt_ms[routers], normal.rtt_ms[routers])
        what = "the site" if problem.survive == "site" else "the controller at"
        yield Service.of(problem, routers, sites, rtt_ms, f" when {what} {problem.slot_table.label(failed)} fails")


def _routers_by(key: Ints) -> dict[int, Ints]:
    order = np.argsort(key, kind="stable")
    keys, starts = np.unique(key[order], return_index=True)
    return dict(zip(keys.tolist(), np.split(order, starts[1:]), strict=True))


def _after_link_cuts(normal: Service) -> Iterator[Service]:
    problem, network, paths = normal.problem, normal.problem.network, Paths(normal.problem.network)
    for link, users in routers_on_each_link(normal, once_in_series=True).items():
        routers = np.array(users)
        rtt_ms = paths.without([link]).rtt_ms(routers, problem.slot_table.site[normal.sites[routers]], problem.bound_ms)
        if np.isfinite(rtt_ms).all():  # otherwise the cut splits the network, which is outside the promise
            when = f" when the link from {network.link_label(link)} is cut"
            yield Service(
                problem,
                routers,
                normal.sites[routers],
                rtt_ms,
                normal.period_load[routers],
                normal.members[routers],
                when,
            )
