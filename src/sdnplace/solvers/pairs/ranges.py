"""Which routers lie within a round trip of each site. Memory follows these pairs, not the square of the routers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sdnplace.model.network import Network
from sdnplace.model.problem import Problem
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock

MAX_PAIRS = 3_000_000  # past this, each site keeps only its nearest routers
_CELLS_AT_ONCE = 1_000_000
_SAMPLE_SITES = 48
_TIGHT_PACKING = 2.5  # how much further routers must look where the count may be near what the load takes
_FEW_PAIRS, _SITES_SEEN, _CONTROLLERS_SEEN = 1_000_000, 100, 12
_LARGEST_SITES = 8  # of those with a capacity of their own keep their whole range
_SHARE_OF_TIME = 0.6  # the rest is kept for making a plan of whatever has been found


@dataclass(frozen=True)
class Pairs:
    """Router-site pairs, ordered by site and then by round trip, with a site's own router ahead of its ties."""

    site: Ints
    router: Ints
    rtt_ms: Floats
    horizon_ms: float | Floats = np.inf  # for all routers or for each: no site that is left out is nearer
    # Only where a failure changes loads. First the worst after any cut that leaves the site up and sheds no load; then
    # a column for each of the `risks_to_loads` that cuts links.
    cut_rtt_ms: Floats | None = None

    @property
    def complete_to_ms(self) -> float:
        return float(np.min(self.horizon_ms))

    def where(self, keep: Any) -> "Pairs":
        cut_rtt_ms = None if self.cut_rtt_ms is None else self.cut_rtt_ms[keep]
        return Pairs(self.site[keep], self.router[keep], self.rtt_ms[keep], self.horizon_ms, cut_rtt_ms)

    def without(self, routers: Ints) -> "Pairs":
        """Nothing is then known of how near their sites may be."""
        return replace(self.where(~np.isin(self.router, routers)), horizon_ms=0.0)

    def within(self, radius_ms: float) -> "Pairs":
        near = self.where(self.rtt_ms <= radius_ms)
        if near.cut_rtt_ms is not None:
            near.cut_rtt_ms[near.cut_rtt_ms > radius_ms] = np.inf
        return near if self.complete_to_ms <= radius_ms else replace(near, horizon_ms=np.inf)

    def joined(self, other: "Pairs") -> "Pairs":
        """With the other's pairs that are new here added at the end."""
        size = max(self.router.max(initial=0), other.router.max(initial=0)) + 1
        keys, wanted = np.sort(np.append(self.site * size + self.router, -1)), other.site * size + other.router
        new = other.where(keys[np.searchsorted(keys, wanted, side="right") - 1] != wanted)
        site, router = np.append(self.site, new.site), np.append(self.router, new.router)
        cut_rtt_ms = (
            None if self.cut_rtt_ms is None or new.cut_rtt_ms is None else np.vstack([self.cut_rtt_ms, new.cut_rtt_ms])
        )
        return Pairs(site, router, np.append(self.rtt_ms, new.rtt_ms), self.horizon_ms, cut_rtt_ms)

    def in_order(self) -> "Pairs":
        return self.where(np.lexsort((self.router != self.site, self.rtt_ms, self.site)))


class Distances:
    """The solvers' own shortest paths, so that a mistake here cannot hide from the checker."""

    def __init__(self, network: Network, cut: tuple[int, ...] = ()) -> None:
        self.network, self._cut = network, cut
        self._has_junctions = len(network.nodes) > len(network.routers)

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Floats, Ints]:
        """Tail, head, delay and link of both directions of each link, in that order of precedence."""
        tails, heads = np.vstack([self.network.link_ends, self.network.link_ends[:, ::-1]]).T
        delays_ms, links = np.tile(self.network.link_delays_ms, 2), np.tile(np.arange(len(self.network.links)), 2)
        order = np.lexsort((delays_ms, heads, tails))
        order = order[~np.isin(links[order], self._cut)] if self._cut else order
        return tails[order], heads[order], delays_ms[order], links[order]

    @cached_property
    def graph(self) -> Any:
        """A sparse matrix, in which explicit zeros are links too."""
        size, (tails, heads, delays_ms, _) = len(self.network.nodes), self.arcs
        shortest = np.diff(tails * size + heads, prepend=-1) != 0
        starts = np.searchsorted(tails[shortest], np.arange(size + 1)).astype(np.int32)
        return csr_array((delays_ms[shortest], heads[shortest].astype(np.int32), starts), shape=(size, size))

    def rtt_ms(self, sites: Ints, within_ms: float = np.inf) -> Floats:
        """One row for each site, one column for each router; infinite past `within_ms`."""
        if self.network.measured_rtt_ms is not None:
            measured_ms = self.network.measured_matrix_ms.T[sites]
            return measured_ms if np.isinf(within_ms) else np.where(measured_ms <= within_ms, measured_ms, np.inf)
        nodes = self.network.router_nodes
        rows: Floats = dijkstra(self.graph, indices=nodes[sites], limit=within_ms / 2)
        rows *= 2
        return rows[:, nodes] if self._has_junctions else rows

    def between_ms(self, sites: Ints, within_ms: float = np.inf) -> Floats:
        """From each of these sites to each; 0 within one. Past `within_ms` it may be infinite."""
        if self.network.measured_rtt_ms is not None:
            rtt_ms = self.network.measured_between_sites_ms[np.ix_(sites, sites)]
        else:
            batches = np.array_split(sites, len(self.batches(sites)))
            rtt_ms = np.vstack([self.rtt_ms(batch, within_ms * (1 + 1e-12))[:, sites] for batch in batches])
        rtt_ms[sites[:, None] == sites] = 0
        return rtt_ms

    def rtt_of_pairs_ms(self, sites: Ints, routers: Ints, within_ms: float) -> Floats:
        rtt_ms = np.empty(len(sites))
        for batch in self.batches(np.unique(sites)):
            own = np.flatnonzero(np.isin(sites, batch))
            rtt_ms[own] = self.rtt_ms(batch, within_ms)[np.searchsorted(batch, sites[own]), routers[own]]
        return rtt_ms

    def pairs_of_routers(self, routers: Ints, sites: Ints, within_ms: float) -> Pairs:
        """All the pairs of these routers, ordered by router. Paths are alike both ways."""
        if self.network.measured_rtt_ms is not None:
            rtt_ms = self.network.measured_matrix_ms[np.ix_(routers, sites)]
        else:
            rtt_ms = self.rtt_ms(routers, within_ms)[:, sites]
        rows, columns = np.nonzero(np.isfinite(rtt_ms) & (rtt_ms <= within_ms))
        return Pairs(sites[columns], routers[rows], rtt_ms[rows, columns])

    def nearest_sites(self, sites: Ints) -> Pairs:
        """One pair for each router that can reach a site at all: its own site, or else the nearest."""
        nodes = self.network.router_nodes
        if self.network.measured_rtt_ms is not None:
            rows = self.rtt_ms(sites)
            nearest, rtt_ms = sites[rows.argmin(axis=0)], rows.min(axis=0)
        else:
            one_way_ms, _, source = dijkstra(self.graph, indices=nodes[sites], min_only=True, return_predecessors=True)
            nearest, rtt_ms = np.searchsorted(nodes, source[nodes]), 2 * one_way_ms[nodes]
            nearest[sites] = sites
        return Pairs(nearest, np.arange(len(nodes)), rtt_ms).where(np.isfinite(rtt_ms))

    def batches(self, sites: Ints) -> list[Ints]:
        """Each is spread over all the sites, so that any first few of them are a fair sample."""
        count = -(-len(sites) // max(1, _CELLS_AT_ONCE // len(self.network.nodes)))
        return [sites[start::count] for start in np.random.default_rng(0).permutation(count)]


def find_pairs(problem: Problem, within_ms: float, clock: Clock) -> Pairs:
    """The pairs within `within_ms`. Where there are too many, or time runs out, only the nearest ones."""
    distances, sites = Distances(problem.network), np.flatnonzero(problem.candidates)
    clock = clock.within(_SHARE_OF_TIME * clock.seconds_left)
    is_mean = problem.guarantee == "mean" or problem.minimize == "mean-delay"
    most_pairs = _pairs_for_a_mean(problem, len(sites)) if is_mean else MAX_PAIRS
    if is_mean and len(sites) ** 2 > most_pairs and problem.network.measured_rtt_ms is None:
        # A mean's lower bound needs each router's own horizon. Paths are alike both ways, so search from routers.
        ranges = _search_ranges(distances, np.arange(len(problem.rates)), within_ms, clock, most_pairs)
        found = ranges.pairs()
        turned = Pairs(found.router, found.site, found.rtt_ms, ranges.complete_to_ms)
        pairs = turned.joined(found.where(np.isinf(ranges.complete_to_ms)[found.site]))  # with the far-sighted sites
        pairs = pairs.where(problem.candidates[pairs.site]).in_order()
    else:
        pairs = _search_ranges(distances, sites, within_ms, clock, MAX_PAIRS).pairs()
    return pairs if np.isinf(pairs.complete_to_ms) else _with_nearest_sites(pairs, distances, sites, within_ms)


def _pairs_for_a_mean(problem: Problem, sites: int) -> int:
    """With many controllers alike, a router has no use for any but its nearest sites."""
    capacities, routers = problem.capacities[problem.candidates], len(problem.rates)
    if sites * routers <= _FEW_PAIRS or np.ptp(capacities.clip(max=1e18)) or problem.constraints:
        return MAX_PAIRS
    controllers = problem.controllers or max(1.0, sum(problem.rates) / capacities[0] / _TIGHT_PACKING)
    return int(min(MAX_PAIRS, 2 * routers * max(_SITES_SEEN, _CONTROLLERS_SEEN * sites / controllers)))


def _search_ranges(distances: Distances, sites: Ints, within_ms: float, clock: Clock, most_pairs: int) -> "_Ranges":
    network, ranges = distances.network, _Ranges(distances, sites, within_ms, clock)
    most, radius_ms = _affordable_range(distances, sites, within_ms, most_pairs)
    ranges.search(pending := sites, radius_ms, most)
    while radius_ms < within_ms and len(pending):  # sites in thinly settled parts look further
        radius_ms = min(within_ms, 3 * radius_ms if 0 < radius_ms < network.link_delays_ms.sum() else np.inf)
        pending = pending[ranges.sizes[pending] < most / 4]
        ranges.search(pending, radius_ms, most)
    # A few sites keep their whole range, for the case that one controller can serve a continent.
    cut_short = sites[np.isfinite(ranges.complete_to_ms[sites])]
    every = 1 + len(cut_short) * len(network.routers) // (most_pairs // 6)
    capacity = np.array([network.sites[site].capacity or 0 for site in cut_short])
    largest = cut_short[np.argsort(-capacity, kind="stable")[: min(_LARGEST_SITES, np.count_nonzero(capacity))]]
    ranges.search(np.union1d(cut_short[::every], largest), within_ms, len(network.routers))
    return ranges


class _Ranges:
    """Each site's nearest routers, as far as they have been searched."""

    def __init__(self, distances: Distances, sites: Ints, within_ms: float, clock: Clock) -> None:
        self._distances, self._within_ms, self._clock = distances, within_ms, clock
        self._found: dict[int, tuple[Ints, Floats]] = {}
        self._cells = 0
        self.sizes = np.zeros(len(distances.network.sites), dtype=np.int64)
        self.complete_to_ms = np.where(np.isin(np.arange(len(self.sizes)), sites), 0, np.inf)

    def search(self, sites: Ints, radius_ms: float, most: int) -> None:
        searched_ms = radius_ms if radius_ms < self._within_ms else np.inf
        for batch in self._distances.batches(sites):
            if self._cells >= _CELLS_AT_ONCE and self._clock.is_over:
                return
            self._cells += len(batch) * len(self._distances.network.nodes)
            for site, row in zip(batch.tolist(), self._distances.rtt_ms(batch, radius_ms), strict=True):
                routers = np.flatnonzero(row < np.inf)
                routers = routers[np.lexsort((routers != site, row[routers]))]
                self._found[site] = routers[:most].copy(), row[routers[:most]]
                self.sizes[site] = min(most, len(routers))
                self.complete_to_ms[site] = row[routers[most]] if len(routers) > most else searched_ms

    def pairs(self) -> Pairs:
        sites = sorted(self._found)
        routers, rtt_ms = (np.concatenate(column) for column in zip(*map(self._found.get, sites), strict=True))
        return Pairs(np.repeat(sites, self.sizes[sites]), routers, rtt_ms, float(self.complete_to_ms.min()))


def _affordable_range(distances: Distances, sites: Ints, within_ms: float, most_pairs: int) -> tuple[int, float]:
    """How many routers each site may keep, and how far a typical site must look to find that many."""
    routers = len(distances.network.routers)
    if len(sites) * routers <= most_pairs:
        return routers, within_ms
    sample = np.sort(distances.rtt_ms(np.random.default_rng(0).permutation(sites)[:_SAMPLE_SITES], within_ms), axis=1)
    if np.isfinite(sample).sum() / len(sample) * len(sites) <= most_pairs:
        return routers, within_ms
    most = max(1, most_pairs // 2 // len(sites))
    return most, min(within_ms, float(np.sort(sample[:, most])[len(sample) // 2]))


def _with_nearest_sites(pairs: Pairs, distances: Distances, sites: Ints, within_ms: float) -> Pairs:
    """Whatever was left out, each router keeps its nearest site."""
    nearest = distances.nearest_sites(sites)
    joined = pairs.joined(nearest.where(nearest.rtt_ms <= within_ms))
    return pairs if len(joined.site) == len(pairs.site) else joined.in_order()
