"""Cases made from TopoHub. Bounds are shares of each network's own delay diameter T, so all sizes are alike hard."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import sdnplace

_LARGE = {
    "backbone/north_america": 0.2,
    "gabriel/500/1": 0.15,
    "caida/2024-08/3356": 0.3,
    "backbone/europe": 0.1,
    "backbone/americas": 0.1,
    "backbone/eurasia": 0.1,
    "backbone/world": 0.04,
}


@dataclass(frozen=True)
class Case:
    network: sdnplace.Network
    bound_ms: float


def zoo_cases(least_routers: int = 15) -> list[Case]:
    """Bounds of 0.2 T, 0.5 T, T and 2 T + 5 ms, wherever a plan exists."""
    cases = []
    for network in map(sdnplace.load, sdnplace.list_networks("topozoo/")):
        if len(network.routers) >= least_routers:
            overview = sdnplace.inspect(network)
            bounds_ms = [share * overview.diameter_ms for share in (0.2, 0.5, 1)] + [2 * overview.diameter_ms + 5]
            cases += [Case(network, round(ms, 2)) for ms in bounds_ms if round(ms, 2) > overview.tightest_bound_ms]
    return cases


def large_cases() -> list[Case]:
    networks = {sdnplace.load(key): share for key, share in _LARGE.items()}
    return [Case(net, round(share * sdnplace.inspect(net).diameter_ms, 2)) for net, share in networks.items()]


def generated_graph(routers: int, seed: int = 1) -> nx.Graph:
    """Random points in a square of 5,000 km, linked by their Delaunay triangulation."""
    points, graph = np.random.default_rng(seed).uniform(0, 5000, (routers, 2)), nx.empty_graph(routers)
    graph.graph["points"] = points
    for corners in Delaunay(points).simplices.tolist():
        for one, other in nx.utils.pairwise(corners, cyclic=True):
            graph.add_edge(one, other, length_km=float(np.hypot(*(points[one] - points[other]))))
    return graph
