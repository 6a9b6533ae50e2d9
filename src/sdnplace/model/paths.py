"""Shortest paths for the checker and for reports. The solvers have their own, on purpose."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from copy import copy
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from sdnplace.model.network import Network
from sdnplace.support.arrays import Floats, Ints

CELLS_AT_ONCE = 4_000_000  # distances held in memory at one time
_SMALL_NETWORK_LINKS = 1_000
EXACT_DIAMETER_ROUTERS = 5_000


class Paths:
    """Round trips in a network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.measured = network.measured_rtt_ms is not None
        size, shortest_first = len(network.nodes), np.argsort(network.link_delays_ms, kind="stable")
        one, other = network.link_ends[shortest_first].T
        keys = np.column_stack([one * size + other, other * size + one]).ravel()
        # One entry for each direction between two nodes. Of parallel links the first, and so the shortest, counts.
        self._keys, first = np.unique(keys, return_index=True)
        self._links = shortest_first[first // 2]
        tails, heads = np.divmod(self._keys, size)
        layout = heads.astype(np.int32), np.searchsorted(tails, np.arange(size + 1)).astype(np.int32)
        self._graph: Any = csr_array((network.link_delays_ms[self._links], *layout), shape=(size, size))

    def without(self, cut: Collection[int]) -> "Paths":
        """For round trips with these links out of service. A parallel link takes over where there is one."""
        if not cut:
            return self
        network, between, paths = self.network, self._between, copy(self)
        vars(paths).pop("_whole_islands", None)
        paths._graph = copy(self._graph)
        paths._graph.data = self._graph.data.copy()
        for link in cut:
            (one, other), size = network.link_ends[link], len(network.nodes)
            parallel = between[frozenset((one, other))]
            delays_ms = (network.links[each].delay_ms for each in parallel if each not in cut)
            entries = np.searchsorted(self._keys, [one * size + other, other * size + one])
            paths._graph.data[entries] = min(delays_ms, default=np.inf)
        return paths

    @cached_property
    def _between(self) -> dict[frozenset[int], list[int]]:
        links = defaultdict(list)
        for link, ends in enumerate(self.network.link_ends.tolist()):
            links[frozenset(ends)].append(link)
        return links

    def rtt_from_sites_ms(self, sites: Ints, within_ms: float = np.inf) -> Floats:
        """One row for each site, one column for each router. Round trips past `within_ms` may come out infinite."""
        if self.measured:
            return self.network.measured_matrix_ms.T[sites]
        nodes = self.network.router_nodes
        rows: Floats = dijkstra(self._graph, indices=nodes[sites], limit=within_ms / 2)
        rows *= 2
        return rows if len(nodes) == len(self.network.nodes) else rows[:, nodes]

    def rtt_from_routers_ms(self, routers: Ints, within_ms: float = np.inf) -> Floats:
        """One row for each router, one column for each site."""
        return self.network.measured_matrix_ms[routers] if self.measured else self.rtt_from_sites_ms(routers, within_ms)

    def rtt_between_sites_ms(self, origins: Ints, targets: Ints) -> Floats:
        if self.measured:
            return self.network.measured_between_sites_ms[np.ix_(origins, targets)]
        return self.rtt_from_sites_ms(origins)[:, targets]

    def rtt_ms(self, routers: Ints, sites: Ints, likely_ms: float | None = None) -> Floats:
        """The round trip of each (router, site) pair. The search is quicker if they are all within `likely_ms`."""
        if self.measured:
            return self.network.measured_matrix_ms[routers, sites]
        rtt_ms = np.where(routers == sites, 0.0, np.inf)
        for within_ms in [likely_ms, np.inf] if likely_ms else self.widening_radii_ms():
            for batch in self.batches(np.unique(sites[np.isinf(rtt_ms)])):
                pairs = np.flatnonzero(np.isin(sites, batch))
                rows = self.rtt_from_sites_ms(batch, within_ms)
                rtt_ms[pairs] = rows[np.searchsorted(batch, sites[pairs]), routers[pairs]]
        return rtt_ms

    def widening_radii_ms(self) -> list[float]:
        """In a large network, most of what is looked for lies near, and a short search finds it sooner."""
        if len(self.network.links) < _SMALL_NETWORK_LINKS:
            return [np.inf]
        return [*(self.network.link_delays_ms.mean() * 8 * 2.5 ** np.arange(4)), np.inf]

    def routes(self, routers: Ints, sites: Ints, within_ms: float = np.inf) -> list[list[int]]:
        """For each (router, site) pair, the nodes along a shortest path to the site, if one is `within_ms`."""
        nodes = self.network.site_nodes
        if self.measured:
            return [[nodes[router].item(), nodes[site].item()] for router, site in zip(routers, sites, strict=True)]
        routes = [[node] for node in nodes[routers].tolist()]
        for batch in self.batches(np.unique(sites)):
            search = {"indices": nodes[batch], "limit": within_ms / 2 * (1 + 1e-9), "return_predecessors": True}
            previous = dijkstra(self._graph, **search)[1]
            for pair in np.flatnonzero(np.isin(sites, batch)):
                towards_site, route = previous[np.searchsorted(batch, sites[pair])], routes[pair]
                while towards_site[route[-1]] >= 0:
                    route.append(int(towards_site[route[-1]]))
        return routes

    def links_along(self, route: list[int]) -> list[int]:
        here, there = np.array(route[:-1], dtype=np.int64), np.array(route[1:], dtype=np.int64)
        keys = here * len(self.network.nodes) + there
        return list(self._links[np.searchsorted(self._keys, keys)].tolist())

    def islands(self) -> Ints:
        """For each router, the number of the connected part that it is in."""
        if self.measured and np.isfinite(self.network.measured_matrix_ms).all(axis=0).any():
            return np.zeros(len(self.network.routers), dtype=np.int64)
        if self.measured:
            graph = csr_array(np.isfinite(self.network.measured_between_sites_ms))
        else:
            graph = self._graph.copy()
            graph.data = np.isfinite(graph.data).astype(np.float64)
            graph.eliminate_zeros()  # the links that are cut
        routers = np.arange(len(self.network.routers)) if self.measured else self.network.router_nodes
        island_of_node = connected_components(graph, directed=False)[1]
        return np.unique(island_of_node[routers], return_inverse=True)[1]

    def lost_routers(self, cut: Collection[int], gone: int | None = None) -> tuple[int, ...]:
        """With these links cut: the router that is `gone`, and those outside the main part of their island.

        The main part is the piece with the most routers; of equal ones, that with the earliest.
        """
        if not cut and gone is None:
            return ()
        island, piece = self._whole_islands, self.without(cut).islands()
        is_there = np.ones(len(piece), dtype=bool)
        if gone is not None:
            is_there[gone] = False
        size = np.bincount(piece, is_there)[piece]
        largest_first = np.argsort(-size, kind="stable")
        first_on_island = largest_first[np.unique(island[largest_first], return_index=True)[1]]
        is_in_main_part = piece == piece[first_on_island][island]
        return tuple(np.flatnonzero(~(is_there & is_in_main_part)).tolist())

    @cached_property
    def _whole_islands(self) -> Ints:
        return self.islands()

    def batches(self, sources: Ints) -> Iterator[Ints]:
        size = max(1, CELLS_AT_ONCE // len(self.network.nodes))
        return (sources[start : start + size] for start in range(0, len(sources), size))


def diameter_ms(network: Network, is_quick: bool = False) -> float:
    """One way. Exact up to a size; past it, the longest found by hopping to the farthest router a few times."""
    if network.measured_rtt_ms is not None:
        return float(network.measured_matrix_ms.max(where=np.isfinite(network.measured_matrix_ms), initial=0)) / 2
    paths, routers, longest_ms = Paths(network), np.arange(len(network.sites)), 0.0
    exact = len(routers) <= EXACT_DIAMETER_ROUTERS // (10 if is_quick else 1)
    sources = routers if exact else routers[:: len(routers) // (2 if is_quick else 30)]
    for _ in range(1 if exact else 3):
        farthest = []
        for batch in paths.batches(sources):
            rtt_ms = np.nan_to_num(paths.rtt_from_sites_ms(batch), posinf=0)
            longest_ms = max(longest_ms, float(rtt_ms.max()))
            farthest.append(rtt_ms.argmax(axis=1))
        sources = np.unique(np.concatenate(farthest))
    return longest_ms / 2


def splitting_links(network: Network) -> list[int]:
    """The links whose cut splits the network: no rerouting can make up for them."""
    return list(_bridges(network.link_ends.tobytes()))


@lru_cache(maxsize=4)  # a study asks again for each variation of its problem
def _bridges(link_ends: bytes) -> tuple[int, ...]:
    import networkx as nx

    ends = np.frombuffer(link_ends, dtype=np.int64).reshape(-1, 2).tolist()
    graph = nx.MultiGraph()
    graph.add_edges_from(ends)
    bridges = {frozenset(bridge) for bridge in nx.bridges(graph)}
    return tuple(link for link, pair in enumerate(ends) if frozenset(pair) in bridges)
