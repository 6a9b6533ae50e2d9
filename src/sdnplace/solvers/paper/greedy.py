"""Algorithm 1: the incremental greedy algorithm."""

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.paper.ranges import Covering
from sdnplace.support.clock import Clock


def greedy(instance: Instance, clock: Clock) -> Solution:
    """Open the site with the largest range over the unserved routers, until none is left."""
    covering = Covering.of(instance, clock)
    while covering.range_sizes.any():
        covering.open(int(covering.range_sizes.argmax()))
    return covering.solution
