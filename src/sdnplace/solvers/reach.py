"""Which routers lie within a round trip of each site. Memory follows these pairs, not the square of the routers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sdnplace.model.arrays import Floats, Ints
from sdnplace.model.network import Network
from sdnplace.model.problem import Problem
from sdnplace.solvers.clock import Clock

MAX_PAIRS = 6_000_000  # past this, each site keeps only its nearest routers
_CELLS_AT_ONCE = 1_000_000
_SAMPLE_SITES = 24
_ALWAYS_FINISHED_CELLS = 4_000_000  # so little work that it is done even when time is up


@dataclass(frozen=True)
class Reach:
    """Router-site pairs, ordered by site and then by round trip, with a site's own router ahead of its ties."""

    site: Ints
    router: Ints
    rtt_ms: Floats
    complete_to_ms: float = np.inf  # each wanted pair that is left out is at least this far apart
    cut_rtt_ms: Floats | None = None  # after the worst link cut, where that is not what `rtt_ms` holds already

    def where(self, keep: Any) -> "Reach":
        cut_rtt_ms = None if self.cut_rtt_ms is None else self.cut_rtt_ms[keep]
        return Reach(self.site[keep], self.router[keep], self.rtt_ms[keep], self.complete_to_ms, cut_rtt_ms)

    def within(self, radius_ms: float) -> "Reach":
        near = self.where(self.rtt_ms <= radius_ms)
        if near.cut_rtt_ms is not None:
            near.cut_rtt_ms[near.cut_rtt_ms > radius_ms] = np.inf
        return near if self.complete_to_ms <= radius_ms else replace(near, complete_to_ms=np.inf)

    def in_order(self) -> "Reach":
        return self.where(np.lexsort((self.router != self.site, self.rtt_ms, self.site)))


class Distances:
    """The solvers' own shortest paths, so that a mistake here cannot hide from the checker."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._has_junctions = len(network.nodes) > len(network.routers)

    @cached_property
    def graph(self) -> Any:
        return self.graph_without(-1)

    def graph_without(self, cut_link: int) -> Any:
        """Both directions of each link as a sparse matrix. Explicit zeros are links too."""
        size = len(self.network.nodes)
        tails, heads, delays_ms, links = self._arcs
        alive = np.flatnonzero(links != cut_link)
        shortest = alive[np.diff(tails[alive] * size + heads[alive], prepend=-1) != 0]
        starts = np.searchsorted(tails[shortest], np.arange(size + 1)).astype(np.int32)
        return csr_array((delays_ms[shortest], heads[shortest].astype(np.int32), starts), shape=(size, size))

    def rtt_ms(self, sites: Ints, within_ms: float = np.inf, graph: Any = None) -> Floats:
        """One row for each site, one column for each router; infinite past `within_ms`."""
        if self.network.measured_rtt_ms is not None:
            measured_ms = self.network.measured_matrix_ms[:, sites].T
            return np.where(measured_ms <= within_ms, measured_ms, np.inf)
        nodes = self.network.router_nodes
        rows: Floats = dijkstra(self.graph if graph is None else graph, indices=nodes[sites], limit=within_ms / 2)
        rows *= 2
        return rows[:, nodes] if self._has_junctions else rows

    def nearest_sites(self, sites: Ints) -> Reach:
        """One pair for each router that can reach a site at all: its own site, or else the nearest."""
        nodes = self.network.router_nodes
        if self.network.measured_rtt_ms is not None:
            rows = self.rtt_ms(sites)
            nearest, rtt_ms = sites[rows.argmin(axis=0)], rows.min(axis=0)
        else:
            one_way_ms, _, source = dijkstra(self.graph, indices=nodes[sites], min_only=True, return_predecessors=True)
            nearest, rtt_ms = np.searchsorted(nodes, source[nodes]), 2 * one_way_ms[nodes]
            nearest[sites] = sites
        return Reach(nearest, np.arange(len(nodes)), rtt_ms).where(np.isfinite(rtt_ms))

    def batches(self, sites: Ints) -> list[Ints]:
        size = max(1, _CELLS_AT_ONCE // len(self.network.nodes))
        return [sites[start : start + size] for start in range(0, len(sites), size)]

    @cached_property
    def _arcs(self) -> tuple[Ints, Ints, Floats, Ints]:
        tails, heads = np.vstack([self.network.link_ends, self.network.link_ends[:, ::-1]]).T
        delays_ms, links = np.tile(self.network.link_delays_ms, 2), np.tile(np.arange(len(self.network.links)), 2)
        order = np.lexsort((delays_ms, heads, tails))
        return tails[order], heads[order], delays_ms[order], links[order]


def find_reach(problem: Problem, within_ms: float, clock: Clock) -> Reach:
    """The pairs within `within_ms`. Where there are too many, or time runs out, only the nearest ones."""
    distances, sites = Distances(problem.network), np.flatnonzero(problem.candidates)
    ranges = _Ranges(distances, sites, within_ms, clock)
    most = MAX_PAIRS // len(sites)
    radius_ms, pending = _affordable_radius_ms(distances, sites, within_ms, most), sites
    ranges.search(pending, radius_ms, most)
    while radius_ms < within_ms and len(pending):  # sites in thinly settled parts look further
        radius_ms = min(within_ms, 3 * radius_ms if 0 < radius_ms < problem.network.link_delays_ms.sum() else np.inf)
        pending = pending[ranges.sizes[pending] < most / 8]
        ranges.search(pending, radius_ms, most)
    # A few sites keep their whole range, for the case that one controller can serve a continent.
    cut_short, routers = sites[np.isfinite(ranges.complete_to_ms[sites])], len(problem.rates)
    ranges.search(cut_short[:: 1 + len(cut_short) * routers // (MAX_PAIRS // 4)], within_ms, routers)
    reach = ranges.reach()
    return reach if np.isinf(reach.complete_to_ms) else _with_nearest_sites(reach, distances, sites, within_ms)


class _Ranges:
    """Each site's nearest routers, as far as they have been searched."""

    def __init__(self, distances: Distances, sites: Ints, within_ms: float, clock: Clock) -> None:
        self._distances, self._within_ms, self._clock = distances, within_ms, clock
        self._found: dict[int, tuple[Ints, Floats]] = {}
        self._cells = 0
        self.sizes = np.zeros(len(distances.network.routers), dtype=np.int64)
        self.complete_to_ms = np.where(np.isin(np.arange(len(self.sizes)), sites), 0, np.inf)

    def search(self, sites: Ints, radius_ms: float, most: int) -> None:
        searched_ms = radius_ms if radius_ms < self._within_ms else np.inf
        for batch in self._distances.batches(sites):
            if self._cells > _ALWAYS_FINISHED_CELLS and self._clock.is_over:
                return
            self._cells += len(batch) * len(self._distances.network.nodes)
            for site, row in zip(batch.tolist(), self._distances.rtt_ms(batch, radius_ms), strict=True):
                routers = _nearest_first(row, site)
                self._found[site], self.sizes[site] = (routers[:most].copy(), row[routers[:most]]), len(routers[:most])
                self.complete_to_ms[site] = row[routers[most]] if len(routers) > most else searched_ms

    def reach(self) -> Reach:
        sites = sorted(self._found)
        routers, rtt_ms = (np.concatenate(column) for column in zip(*map(self._found.get, sites), strict=True))
        return Reach(np.repeat(sites, self.sizes[sites]), routers, rtt_ms, float(self.complete_to_ms.min()))


def _nearest_first(rtt_ms: Floats, site: int) -> Ints:
    routers = np.flatnonzero(rtt_ms < np.inf)
    return routers[np.lexsort((routers != site, rtt_ms[routers]))]


def _affordable_radius_ms(distances: Distances, sites: Ints, within_ms: float, most: int) -> float:
    if len(sites) * len(distances.network.routers) <= 3 * MAX_PAIRS:
        return within_ms
    sample = np.sort(distances.rtt_ms(sites[:: max(1, len(sites) // _SAMPLE_SITES)], within_ms), axis=1)
    return min(within_ms, float(np.sort(sample[:, most])[len(sample) // 2]))


def _with_nearest_sites(reach: Reach, distances: Distances, sites: Ints, within_ms: float) -> Reach:
    """Whatever was left out, each router keeps its nearest site."""
    nearest = distances.nearest_sites(sites)
    site_of = np.full(len(distances.network.routers), -1)
    site_of[nearest.router] = nearest.site
    listed = reach.router[site_of[reach.router] == reach.site]
    extra = nearest.where(~np.isin(nearest.router, listed) & (nearest.rtt_ms <= within_ms))
    if not len(extra.site):
        return reach
    site, router = np.append(reach.site, extra.site), np.append(reach.router, extra.router)
    return Reach(site, router, np.append(reach.rtt_ms, extra.rtt_ms), reach.complete_to_ms).in_order()
