"""Algorithm 1: the incremental greedy algorithm."""

from sdnplace.solvers.clock import Clock
from sdnplace.solvers.instance import Instance, Layout
from sdnplace.solvers.paper.ranges import Covering


def greedy(instance: Instance, clock: Clock) -> Layout:
    """Open the site with the largest range over the unserved routers, until none is left."""
    covering = Covering.of(instance, clock)
    while covering.range_sizes.any():
        covering.open(int(covering.range_sizes.argmax()))
    return covering.layout
