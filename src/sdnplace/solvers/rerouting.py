"""Round trips at their worst over all single link cuts. With these, surviving a cut is the ordinary problem."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from sdnplace.errors import NoPlanError
from sdnplace.model.problem import Problem
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.reach import Distances, Reach


def after_worst_cut(problem: Problem, reach: Reach, within_ms: float, clock: Clock) -> Reach:
    """`reach`, with each pair's longest round trip after one cut that does not split the network."""
    network, distances = problem.network, Distances(problem.network)
    start = np.searchsorted(reach.site, np.arange(len(problem.rates) + 1))
    worst_ms = reach.rtt_ms.copy()
    radius_ms = min(within_ms, reach.rtt_ms.max(initial=0)) * (1 + 1e-9)
    islands = connected_components(distances.graph, directed=False)[0]
    for link, (ends, delay_ms) in enumerate(zip(network.link_ends, network.link_delays_ms, strict=True)):
        if clock.is_over and len(network.links) * len(problem.rates) > 10_000:
            raise NoPlanError("there was not time to work out every link cut; raise the time limit")
        # A cut matters only to sites whose shortest path to one end runs through the other.
        to_ends_ms = dijkstra(distances.graph, indices=ends, limit=radius_ms / 2)[:, network.router_nodes]
        near_ms, far_ms = to_ends_ms.min(axis=0), to_ends_ms.max(axis=0)
        sites = np.flatnonzero(problem.candidates & np.isfinite(far_ms) & (far_ms >= (near_ms + delay_ms) * (1 - 1e-9)))
        graph = distances.graph_without(link)
        if not len(sites) or connected_components(graph, directed=False)[0] > islands:
            continue
        for batch in distances.batches(sites):
            for site, row in zip(batch.tolist(), distances.rtt_ms(batch, within_ms, graph), strict=True):
                pairs = slice(start[site], start[site + 1])
                np.maximum(worst_ms[pairs], row[reach.router[pairs]], out=worst_ms[pairs])
    if problem.survives_controller:  # one failure at a time: when a controller is down, all links are up
        return replace(reach, cut_rtt_ms=worst_ms)
    return replace(reach, rtt_ms=worst_ms).where(np.isfinite(worst_ms)).in_order()
