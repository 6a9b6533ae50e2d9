"""Small networks for tests that state the right answer outright."""

import networkx as nx


def line(ids, **columns):
    """A path with 1 ms links. Each keyword is a node attribute, with a value for each node; None leaves it blank."""
    graph = nx.path_graph(list(ids))
    nx.set_edge_attributes(graph, 1, "delay_ms")
    for name, values in columns.items():
        nx.set_node_attributes(graph, {node: each for node, each in zip(ids, values, strict=True) if each}, name)
    return graph
