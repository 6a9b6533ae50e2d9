"""The compiled search for each node's longest detour from a site, over all single link cuts.

Only a link of the site's shortest-path tree can matter, and only to the nodes below it. So each cut repairs one
subtree, from the distances round its edge, rather than searching the network again.
"""

from typing import NamedTuple

import numpy as np

from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner, kernel
from sdnplace.support.heap import pop, push


class Arcs(NamedTuple):
    """Both directions of every link, grouped by the node that they leave."""

    start: Ints
    head: Ints
    link: Ints
    delay_ms: Floats


class Scratch(NamedTuple):
    normal_ms: Floats  # infinite between calls, as is `cut_ms`
    cut_ms: Floats
    worst_ms: Floats
    via_link: Ints
    tree: Ints  # the nodes reached
    subtree: Ints
    heap_node: Ints
    heap_ms: Floats

    @classmethod
    def of(cls, arcs: Arcs) -> "Scratch":
        nodes, entries = len(arcs.start) - 1, len(arcs.head) + len(arcs.start)
        normal_ms, cut_ms, worst_ms = (np.full(nodes, np.inf) for _ in range(3))
        via_link, tree, subtree, heap_node = (np.zeros(size, dtype=np.int64) for size in (nodes, nodes, nodes, entries))
        return cls(normal_ms, cut_ms, worst_ms, via_link, tree, subtree, heap_node, np.zeros(entries))


def warm_up() -> None:
    arcs = Arcs(np.arange(3), np.array([1, 0]), np.array([0, 0]), np.ones(2))
    worst_delays(arcs, np.ones(1, dtype=bool), Scratch.of(arcs), 0, 1.0, np.arange(2), np.zeros(2))


@kernel
def worst_delays(
    arcs: Arcs, is_exempt: Bools, scratch: Scratch, source: int, limit_ms: float, targets: Ints, result_ms: Floats
) -> None:
    """The one-way delay to each target after the worst cut of a link that is not exempt; infinite past the limit."""
    scratch.normal_ms[source], scratch.via_link[source] = 0.0, -1
    queued = push(scratch.heap_node, scratch.heap_ms, 0, source, 0.0)
    reached = _settle(arcs, scratch, scratch.normal_ms, queued, -1, limit_ms)
    for node in scratch.tree[:reached]:
        scratch.cut_ms[node] = scratch.worst_ms[node] = scratch.normal_ms[node]
    for node in scratch.tree[1:reached]:
        if not is_exempt[scratch.via_link[node]] and not _is_in_series(arcs, scratch, node):
            _cut_above(arcs, scratch, node, limit_ms)
    for place in range(len(targets)):
        result_ms[place] = scratch.worst_ms[targets[place]]
    for node in scratch.tree[:reached]:
        scratch.normal_ms[node] = scratch.cut_ms[node] = scratch.worst_ms[node] = np.inf


@inner
def _is_in_series(arcs: Arcs, scratch: Scratch, node: int) -> bool:
    """Whether its parent has two links. Cutting either leaves the parent a dead end, so one cut stands for both."""
    arc = arcs.start[node]
    while arcs.link[arc] != scratch.via_link[node]:
        arc += 1
    parent = arcs.head[arc]
    return bool(arcs.start[parent + 1] - arcs.start[parent] == 2 and scratch.via_link[parent] >= 0)


@inner
def _cut_above(arcs: Arcs, scratch: Scratch, root: int, limit_ms: float) -> None:
    cut, subtree, cut_ms = scratch.via_link[root], scratch.subtree, scratch.cut_ms
    subtree[0], done, size = root, 0, 1
    while done < size:
        node, done = subtree[done], done + 1
        cut_ms[node] = np.inf
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            if scratch.normal_ms[arcs.head[arc]] < np.inf and scratch.via_link[arcs.head[arc]] == arcs.link[arc]:
                subtree[size], size = arcs.head[arc], size + 1
    queued = 0
    for node in subtree[:size]:
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            around_ms = cut_ms[arcs.head[arc]] + arcs.delay_ms[arc]
            if arcs.link[arc] != cut and around_ms <= limit_ms:
                cut_ms[node] = min(cut_ms[node], around_ms)
        if cut_ms[node] < np.inf:
            queued = push(scratch.heap_node, scratch.heap_ms, queued, node, cut_ms[node])
    _settle(arcs, scratch, cut_ms, queued, cut, limit_ms)
    for node in subtree[:size]:
        scratch.worst_ms[node] = max(scratch.worst_ms[node], cut_ms[node])
        cut_ms[node] = scratch.normal_ms[node]


@inner
def _settle(arcs: Arcs, scratch: Scratch, delay_ms: Floats, queued: int, cut: int, limit_ms: float) -> int:
    """Dijkstra's algorithm from the nodes in the heap. With no cut, it records the tree and returns its size."""
    reached = 0
    while queued:
        node, at_ms = scratch.heap_node[0], scratch.heap_ms[0]
        queued = pop(scratch.heap_node, scratch.heap_ms, queued)
        if at_ms > delay_ms[node]:
            continue
        if cut < 0:
            scratch.tree[reached], reached = node, reached + 1
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head, next_ms = arcs.head[arc], at_ms + arcs.delay_ms[arc]
            if arcs.link[arc] != cut and next_ms < delay_ms[head] and next_ms <= limit_ms:
                delay_ms[head], queued = next_ms, push(scratch.heap_node, scratch.heap_ms, queued, head, next_ms)
                if cut < 0:
                    scratch.via_link[head] = arcs.link[arc]
    return reached
