"""What each single failure does to a plan, whether or not the plan was made to survive it.

A router keeps its controller while it can reach it. Otherwise it goes to its backup or, with none that it can
reach, to the nearest controller left. If it can reach none, it is cut off.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdnplace.model.checker import is_late, is_overloaded, service_faults
from sdnplace.model.paths import Paths
from sdnplace.model.plan import Plan
from sdnplace.model.service import Service, routers_on_each_link
from sdnplace.support.arrays import Bools, Floats, Ints

TIE_DECIMALS = 9  # round trips that agree this far are equal, and the earlier site wins


@dataclass(frozen=True)
class Failure:
    kind: str  # "controller", "link" or "node"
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
        self._normal, self._paths = plan.services[0], Paths(plan.problem.network)

    def without_controller(self, site: int) -> Service:
        return self._service(self._paths, np.flatnonzero(self._normal.sites == site), dead_site=site)

    def late(self, service: Service) -> Bools:
        return is_late(service.response_ms(self.scale), self.bound_ms)

    def overloaded(self, service: Service) -> Ints:
        return np.unique(service.sites[is_overloaded(service.problem, service.capacity, self.scale * service.load)])

    def all_failures(self) -> list[Failure]:
        """Worst first: by the routers let down in all, then by those cut off, then by the worst time."""
        failures = [*self._controller_failures(), *self._link_and_node_failures()]
        return sorted(
            failures, key=lambda f: (-len(f.cut_off + f.late), -len(f.cut_off), f.holds, -f.worst_response_ms)
        )

    def _controller_failures(self) -> Iterator[Failure]:
        for site in self.plan.placement.sites.tolist():
            ids, label = (self.network.sites[site].id,), self.network.router_label(site)
            yield self._failure("controller", ids, label, self.without_controller(site))

    def _link_and_node_failures(self) -> Iterator[Failure]:
        network = self.network
        users = routers_on_each_link(self._normal) if network.links else {}
        links_at: dict[int, list[int]] = defaultdict(list)

        def without_links(links: list[int], gone: int) -> Service:
            touched = {router for link in links for router in users.get(link, ())}
            touched |= set(np.flatnonzero(self._normal.sites == gone).tolist())
            paths = self._paths.without(links) if touched else self._paths
            return self._service(paths, np.array(sorted(touched), dtype=np.int64), dead_site=gone, dead_router=gone)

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

    def _service(self, paths: Paths, touched: Ints, dead_site: int, dead_router: int = -1) -> Service:
        """For the routers that still have a controller. Only those in `touched` can have lost their path."""
        placement, problem = self.plan.placement, self.plan.problem
        sites, rtt_ms = self._normal.sites.copy(), self._normal.rtt_ms.copy()
        lost = touched[touched != dead_router]
        rtt_ms[lost] = np.inf
        for choice in (placement.site_of, placement.backup_of):
            if choice is not None and len(trying := lost[choice[lost] != dead_site]):
                sites[trying], rtt_ms[trying] = choice[trying], paths.rtt_ms(trying, choice[trying])
                lost = lost[np.isinf(rtt_ms[lost])]
        if len(alive := placement.sites[placement.sites != dead_site]):
            for within_ms in paths.widening_radii_ms():
                for batch in paths.batches(lost):
                    sites[batch], rtt_ms[batch] = _nearest(paths.rtt_from_routers_ms(batch, within_ms), alive)
                lost = lost[np.isinf(rtt_ms[lost])]
        served = np.flatnonzero(np.isfinite(rtt_ms) & (np.arange(len(sites)) != dead_router))
        load = np.bincount(sites[served], problem.rate_array[served], len(sites)).astype(np.float64)
        return Service(problem, served, sites[served], rtt_ms[served], load[sites[served]])

    def _failure(self, kind: str, ids: tuple[str, ...], label: str, service: Service, gone: int = -1) -> Failure:
        routers, response_ms = self.network.routers, service.response_ms(self.scale)
        unserved = np.ones(len(routers), dtype=bool)
        unserved[service.routers] = False
        cut_off = tuple(routers[router].id for router in np.flatnonzero(unserved) if router != gone)
        late = tuple(routers[router].id for router in service.routers[self.late(service)])
        holds = not cut_off and not (len(response_ms) and any(service_faults(service, self.bound_ms, self.scale)))
        overloaded = tuple(self.network.sites[site].id for site in self.overloaded(service))
        return Failure(kind, ids, label, float(response_ms.max(initial=0)), late, cut_off, holds, overloaded)


def _nearest(rtt_ms: Floats, sites: Ints) -> tuple[Ints, Floats]:
    nearest = sites[rtt_ms[:, sites].round(TIE_DECIMALS).argmin(axis=1)]
    return nearest, rtt_ms[np.arange(len(nearest)), nearest]
