"""The chance that a node reaches one of some others, by factoring on paths (Dotson and Gobien).

Take a path. Either all of it works, or its first element fails, or the first works and the second fails, and so on.
These cases are disjoint and complete, and each is split again in the same way. A case ends when a path works or none
is left. One that is less likely than a threshold is left open. So the chance of failure is at least that of the cases
with no path, and at most that plus the open ones.

Elements are the nodes, and then whatever the arcs stand for. Several arcs may stand for one element.
"""

from typing import NamedTuple

import numpy as np

from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner, kernel

_FREE, _WORKS, _FAILS = 0, 1, 2
MOST_FAILURES = 24  # at once; a case with more is left open


class Graph(NamedTuple):
    arc_start: Ints
    arc_head: Ints
    arc_element: Ints
    availability: Floats  # of each element
    votes: Ints  # at each node
    majority: int  # the votes that must be reached too, so that a "path" is a tree; 0 without a cluster


class Scratch(NamedTuple):
    state: Ints  # of each element; all free between calls
    reached_in: Ints  # for each node, the search that last reached it
    by_arc: Ints
    from_node: Ints
    queue: Ints
    paths: Ints  # for each depth, the free elements of its path
    lengths: Ints
    turns: Ints  # for each depth, the place on its path that has failed
    chances: Floats
    searches: Ints  # one counter

    @classmethod
    def of(cls, graph: Graph) -> "Scratch":
        nodes, depths = len(graph.arc_start) - 1, MOST_FAILURES + 1
        sizes = len(graph.availability), nodes, nodes, nodes, nodes, (depths, 2 * nodes), depths, depths
        state, reached_in, by_arc, from_node, queue, paths, lengths, turns = (
            np.zeros(size, dtype=np.int64) for size in sizes
        )
        return cls(
            state,
            reached_in,
            by_arc,
            from_node,
            queue,
            paths,
            lengths,
            turns,
            np.zeros(depths),
            np.zeros(1, dtype=np.int64),
        )


def warm_up() -> None:
    graph = Graph(np.arange(3), np.array([1, 0]), np.array([2, 2]), np.full(3, 0.5), np.arange(2), 0)
    failure_chance(graph, Scratch.of(graph), 0, np.array([False, True]), 0.0, 100, np.zeros(3))


@kernel
def failure_chance(
    graph: Graph,
    scratch: Scratch,
    source: int,
    is_target: Bools,
    threshold: float,
    most_work: int,
    blame: Floats,
) -> tuple[float, float, int]:
    """The chance of the cases that fail, that of the open ones, and the work done. Adds to each element's `blame`."""
    fails, unknown, work, depth, chance = 0.0, 0.0, 0, 0, 1.0
    while True:
        if chance < threshold or depth == MOST_FAILURES or work > most_work:
            unknown += chance
        else:
            length, visited = _find_path(graph, scratch, source, is_target, depth)
            work += visited
            if length < 0:
                fails += chance
                for above in range(depth):
                    blame[scratch.paths[above, scratch.turns[above]]] += chance
            else:
                scratch.lengths[depth], scratch.turns[depth], scratch.chances[depth] = length, -1, chance
                depth += 1
        depth = _next_case(graph, scratch, depth)
        if depth == 0:
            return fails, unknown, work
        chance = scratch.chances[depth - 1] * (
            1 - graph.availability[scratch.paths[depth - 1, scratch.turns[depth - 1]]]
        )


@inner
def _next_case(graph: Graph, scratch: Scratch, depth: int) -> int:
    """Fail the next element of the deepest path that has one left. Returns the new depth."""
    while depth:
        path, turn = scratch.paths[depth - 1], scratch.turns[depth - 1]
        if turn >= 0:
            scratch.state[path[turn]] = _WORKS
            scratch.chances[depth - 1] *= graph.availability[path[turn]]
        if turn + 1 < scratch.lengths[depth - 1]:
            scratch.state[path[turn + 1]], scratch.turns[depth - 1] = _FAILS, turn + 1
            return depth
        for element in path[: scratch.lengths[depth - 1]]:
            scratch.state[element] = _FREE
        depth -= 1
    return 0


@inner
def _find_path(graph: Graph, scratch: Scratch, source: int, is_target: Bools, depth: int) -> tuple[int, int]:
    """Breadth first. Returns how many elements of the path may yet fail, or -1 for no path; and the nodes visited."""
    scratch.searches[0] += 1
    scratch.queue[0], scratch.reached_in[source], done, size = source, scratch.searches[0], 0, 1
    path, length, has_target, votes = scratch.paths[depth], 0, False, 0
    while done < size and scratch.state[source] != _FAILS and not (has_target and votes >= graph.majority):
        node, done = scratch.queue[done], done + 1
        if (is_target[node] and not has_target) or (graph.votes[node] and votes < graph.majority):
            length = _list_free(graph, scratch, source, node, path, length)
            has_target, votes = has_target or is_target[node], votes + graph.votes[node]
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = graph.arc_head[arc]
            is_up = scratch.state[head] != _FAILS and scratch.state[graph.arc_element[arc]] != _FAILS
            if is_up and scratch.reached_in[head] != scratch.searches[0]:
                scratch.reached_in[head], scratch.by_arc[head], scratch.from_node[head] = scratch.searches[0], arc, node
                scratch.queue[size], size = head, size + 1
    for element in path[:length]:
        scratch.state[element] = _FREE
    return length if has_target and votes >= graph.majority else -1, size


@inner
def _list_free(graph: Graph, scratch: Scratch, source: int, node: int, path: Ints, length: int) -> int:
    """Those on the way to a node, after the `length` that are listed. It marks them as working, to list each once."""
    while True:
        for element in (node, node if node == source else graph.arc_element[scratch.by_arc[node]]):
            if scratch.state[element] == _FREE and graph.availability[element] < 1:
                path[length], length, scratch.state[element] = element, length + 1, _WORKS
        if node == source:
            return length
        node = scratch.from_node[node]
