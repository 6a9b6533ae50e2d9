"""Algorithm 2: the primal-dual algorithm, in two readings.

Raising an unserved router's dual b_i to 1 makes every range that holds it tight at once, so the duals need no
bookkeeping. Their sum bounds only the cover by these ranges, never the problem itself, and is not reported.
"""

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.paper.ranges import Covering
from sdnplace.support.clock import Clock


def primal_dual(instance: Instance, clock: Clock, rng: np.random.Generator) -> Solution:
    """Pick an unserved router at random, open the largest range that holds it, refresh the ranges, repeat."""
    covering = Covering.of(instance, clock)
    while covering.range_sizes.any():
        router = rng.choice(np.flatnonzero(covering.unserved))
        if holders := sorted(covering.holders[router]):
            covering.open(holders[covering.range_sizes[holders].argmax()])
    return covering.solution


def primal_dual_literal(instance: Instance, clock: Clock, rng: np.random.Generator) -> Solution:
    """As printed: pick an unserved router at random, open every range that holds it, update the rest, repeat."""
    covering = Covering.of(instance, clock)
    while covering.range_sizes.any():
        open_tight_ranges(covering, rng.choice(np.flatnonzero(covering.unserved)), rng)
    return covering.solution


def open_tight_ranges(covering: Covering, router: int, rng: np.random.Generator) -> None:
    """One round of the listing. Each router in several tight ranges picks one at random."""
    tight = sorted(covering.holders[router])
    members = sorted({member for site in tight for member in covering.ranges[site]})
    picks = [rng.choice(sorted(covering.holders[member].intersection(tight))) for member in members]
    covering.open(*tight)
    covering.solution.site_of[members] = picks
