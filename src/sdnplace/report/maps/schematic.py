"""Positions for a network that has none, from its links or its measured round trips."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sdnplace.model.network import Network
from sdnplace.support.arrays import Floats, Ints

_PIVOTS = 60
_REFINED_NODES = 500


def schematic_positions(network: Network) -> Floats:
    """Scaling from the distances to a few pivots (Brandes and Pich), refined by Kamada-Kawai where that is quick."""
    size = len(network.nodes)
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    pivots = np.arange(size) if size <= _REFINED_NODES else np.linspace(0, size - 1, _PIVOTS).astype(np.int64)
    distances = _distances(network, pivots)
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    _, strengths, axes = np.linalg.svd(centred, full_matrices=False)
    positions: Floats = axes[:2].T * np.sqrt(strengths[:2])
    positions += np.random.default_rng(0).normal(0, 0.004 * (np.ptp(positions) or 1), positions.shape)  # parts twins
    if size > _REFINED_NODES:
        return positions
    import networkx as nx

    wanted = {
        node: dict(enumerate(row)) for node, row in enumerate((distances + 0.02 * distances.mean() + 1e-9).tolist())
    }
    refined = nx.kamada_kawai_layout(nx.empty_graph(size), dist=wanted, pos=dict(enumerate(positions)))
    return np.array([refined[node] for node in range(size)])


def _distances(network: Network, pivots: Ints) -> Floats:
    """In hops, or in measured ms. Islands stand a little further apart than anything else."""
    if network.measured_rtt_ms is not None:
        order, between_ms = network.site_nodes.argsort(), network.measured_between_sites_ms
        distances = np.minimum(between_ms[order[pivots]], between_ms.T[order[pivots]])[:, order]
    else:
        size, ends = len(network.nodes), network.link_ends.T.astype(np.int32)
        graph = csr_array((np.ones(len(network.links)), tuple(ends)), shape=(size, size))
        distances = dijkstra(graph, directed=False, indices=pivots, unweighted=True)
    reachable = np.isfinite(distances)
    return np.where(reachable, distances, 0.8 * distances[reachable].max() + 1)
