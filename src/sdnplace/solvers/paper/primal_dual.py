"""Algorithm 2: the primal-dual algorithm, in two readings.

Raising an unserved router's dual b_i to 1 makes every range that holds it tight at once, so the duals need no
bookkeeping. Their sum bounds only the cover by these ranges, never the problem itself, and is not reported.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from sdnplace.solvers.clock import Clock
from sdnplace.solvers.instance import NOBODY, Instance, Layout
from sdnplace.solvers.paper.ranges import Covering


def primal_dual(instance: Instance, clock: Clock, rng: np.random.Generator) -> Layout:
    """Pick an unserved router at random, open the largest range that holds it, refresh the ranges, repeat."""
    covering = Covering(instance, clock)
    while covering.range_sizes.any():
        router = rng.choice(np.flatnonzero(covering.unserved))
        if holders := sorted(covering.holders[router]):
            covering.open(holders[covering.range_sizes[holders].argmax()])
    return covering.layout


def primal_dual_literal(instance: Instance, clock: Clock, rng: np.random.Generator) -> Layout:
    """As printed: the ranges are computed once, and all that hold the picked router are opened."""
    count = len(instance.routers)
    return open_tight_ranges(Covering(instance, clock).ranges, count, rng.permutation(count).tolist(), rng)


def open_tight_ranges(
    ranges: Sequence[Sequence[int]], routers: int, picks: Iterable[int], rng: np.random.Generator
) -> Layout:
    """Lines 6 to 11 of the listing. `picks` is the order in which routers are tried."""
    holders: list[list[int]] = [[] for _ in range(routers)]
    for site, members in enumerate(ranges):
        for member in members:
            holders[member].append(site)
    layout = Layout(np.zeros(len(ranges), dtype=bool), np.full(routers, NOBODY))
    for router in picks:
        if layout.site_of[router] != NOBODY:
            continue
        tight = holders[router]
        layout.is_open[tight] = True
        for member in sorted({member for site in tight for member in ranges[site]}):
            if layout.site_of[member] == NOBODY:
                layout.site_of[member] = rng.choice([site for site in holders[member] if site in tight])
    return layout
