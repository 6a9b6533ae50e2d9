"""A network as a graph in which each arc fails with one element.

A link that shares risks is a chain of arcs, one for itself and one for each risk. A site's controllers hang from its
node by such a chain too. The joints of these chains are nodes that never fail.
"""

from collections import defaultdict

import numpy as np

from sdnplace.model.network import Network
from sdnplace.studies.availability.factoring import Graph
from sdnplace.support.arrays import Bools, Ints


class Elements:
    def __init__(
        self, network: Network, voters: Ints, majority: int, link_default: float, node_default: float, of_risks: float
    ) -> None:
        """`voters` are the sites of a cluster's."""
        self._network, self._nodes = network, len(network.nodes)
        self._arcs: list[tuple[int, int, int]] = []  # both ends, and the link or the risk, numbered in that order
        on_link, on_site = defaultdict(list), defaultdict(list)
        for part, risk in enumerate(network.risks, len(network.links)):
            for link in risk.links:
                on_link[link].append(part)
            for site in risk.sites:
                on_site[site].append(part)
        for link, (one, other) in enumerate(network.link_ends.tolist()):
            self._arcs.append((self._chain(one, on_link[link]), other, link))
        self._controller_nodes = np.array(
            [self._chain(node, on_site[site]) for site, node in enumerate(network.site_nodes.tolist())]
        )
        shares = [node_default if node.availability is None else node.availability for node in network.nodes]
        shares += [1.0] * (self._nodes - len(shares))
        shares += [link_default if link.availability is None else link.availability for link in network.links]
        self.graph = self._graph(shares + [of_risks] * len(network.risks), voters, majority)

    def controllers_at(self, sites: Ints) -> Bools:
        is_target = np.zeros(self._nodes, dtype=bool)
        is_target[self._controller_nodes[sites]] = True
        return is_target

    def name(self, element: int) -> str:
        network, part = self._network, element - self._nodes
        if part < 0:
            return f"node {network.labels[network.nodes[element].id]}"
        if part < len(network.links):
            return f"link {network.link_label(part)}"
        return f"risk {network.risks[part - len(network.links)].name}"

    def _chain(self, node: int, parts: list[int]) -> int:
        """Returns its far end."""
        for part in parts:
            self._arcs.append((node, self._nodes, part))
            node, self._nodes = self._nodes, self._nodes + 1
        return node

    def _graph(self, availabilities: list[float], voters: Ints, majority: int) -> Graph:
        arcs = np.array(self._arcs, dtype=np.int64).reshape(-1, 3)
        tails, heads, parts = np.vstack([arcs, arcs[:, [1, 0, 2]]]).T
        order = np.argsort(tails, kind="stable")
        starts = np.searchsorted(tails[order], np.arange(self._nodes + 1))
        votes = np.bincount(self._controller_nodes[voters], None, self._nodes)
        return Graph(
            starts,
            heads[order],
            self._nodes + parts[order],
            np.array(availabilities, dtype=np.float64),
            votes,
            majority,
        )
