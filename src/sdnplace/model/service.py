"""What each router gets from a placement, in normal running and in each failure that it must survive."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Service:
    """Some routers in one state of the network: each one's site, its round trip and that site's load."""

    problem: Problem
    routers: Ints
    sites: Ints
    rtt_ms: Floats
    load: Floats
    when: str = ""  # ends a sentence, such as " when the controller at Oslo fails"

    @property
    def capacity(self) -> Floats:
        return self.problem.capacities[self.sites]

    def response_ms(self, scale: float = 1.0) -> Floats:
        return self.rtt_ms + self.problem.wait_ms(self.capacity, scale * self.load)


def site_loads(problem: Problem, site_of: Ints) -> Floats:
    return np.bincount(site_of, problem.rate_array, len(site_of)).astype(np.float64)


def normal_service(problem: Problem, placement: Placement) -> Service:
    routers, sites = np.arange(len(placement.site_of)), placement.site_of
    rtt_ms = Paths(problem.network).rtt_ms(routers, sites)
    return Service(problem, routers, sites, rtt_ms, site_loads(problem, sites)[sites])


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


def routers_on_each_link(normal: Service) -> dict[int, list[int]]:
    """The routers whose path to their controller uses each link. Cutting any other link changes nothing."""
    paths, users = Paths(normal.problem.network), defaultdict(list)
    for router, route in enumerate(paths.routes(normal.routers, normal.sites, normal.rtt_ms.max())):
        for link in paths.links_along(route):
            users[link].append(router)
    return dict(users)


def _after_controller_failures(normal: Service, backup_of: Ints) -> Iterator[Service]:
    problem = normal.problem
    backup_rtt_ms = Paths(problem.network).rtt_ms(normal.routers, backup_of)
    order = np.argsort(normal.sites, kind="stable")
    sites, starts = np.unique(normal.sites[order], return_index=True)
    members = dict(zip(sites.tolist(), np.split(order, starts[1:]), strict=True))
    for failed, moved in members.items():
        stayed = [members[heir] for heir in np.unique(backup_of[moved]).tolist() if heir in members and heir != failed]
        routers = np.sort(np.concatenate([moved, *stayed]))
        has_moved = normal.sites[routers] == failed
        sites = np.where(has_moved, backup_of[routers], normal.sites[routers])
        rtt_ms = np.where(has_moved, backup_rtt_ms[routers], normal.rtt_ms[routers])
        heir = np.unique(sites, return_inverse=True)[1]
        load = np.bincount(heir, problem.rate_array[routers]).astype(np.float64)[heir]
        when = f" when the controller at {problem.network.router_label(failed)} fails"
        yield Service(problem, routers, sites, rtt_ms, load, when)


def _after_link_cuts(normal: Service) -> Iterator[Service]:
    problem, network, paths = normal.problem, normal.problem.network, Paths(normal.problem.network)
    for link, users in routers_on_each_link(normal).items():
        routers = np.array(users)
        rtt_ms = paths.without([link]).rtt_ms(routers, normal.sites[routers])
        if np.isfinite(rtt_ms).all():  # otherwise the cut splits the network, which is outside the promise
            when = f" when the link from {network.link_label(link)} is cut"
            yield Service(problem, routers, normal.sites[routers], rtt_ms, normal.load[routers], when)
