"""The service range of a site, on which all of the paper's algorithms rest."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools
from sdnplace.support.clock import Clock


def service_range(instance: Instance, site: int, unserved: Bools) -> list[int]:
    """Go through the unserved routers, nearest first; take each one with which all taken still meet the bound."""
    pairs = instance.pairs_of_site(site)
    waiting = unserved[instance.pair_router[pairs]]
    routers, caps = instance.pair_router[pairs][waiting], instance.cap[pairs][waiting]
    rates, taken, load = instance.rate[routers], [], 0.0
    # The router in hand is the farthest so far, so its cap is the one that binds.
    while len(routers):
        loads = load + rates.cumsum()
        run = int(np.count_nonzero(loads <= caps))  # loads rise and caps fall, so those that fit come first
        if run:
            taken += routers[:run].tolist()
            load = loads[run - 1]
        if run == len(routers):
            break
        may_fit = run + np.flatnonzero(load + rates[run:] <= caps[run:])
        routers, rates, caps = routers[may_fit], rates[may_fit], caps[may_fit]
    return taken


class Covering:
    """Sites opened one by one, with each range kept up to date over the routers still unserved."""

    def __init__(self, routers: int, sites: int, range_of: Callable[[int, Bools], list[int]], clock: Clock) -> None:
        self.range_of, self.clock = range_of, clock
        self.unserved = np.ones(routers, dtype=bool)
        self.solution = Solution(np.zeros(sites, dtype=bool), np.full(routers, NOBODY))
        self.ranges: list[list[int]] = [[] for _ in range(sites)]
        self.range_sizes = np.zeros(sites, dtype=np.int64)
        self.holders: list[set[int]] = [set() for _ in range(routers)]  # the closed sites whose range holds each
        for site in range(sites):
            self._refresh(site)

    @classmethod
    def of(cls, instance: Instance, clock: Clock) -> "Covering":
        return cls(len(instance.routers), len(instance.sites), partial(service_range, instance), clock)

    def open(self, *sites: int) -> None:
        """Serve every router in these sites' ranges. One that is in several gets the last of them."""
        served = [router for site in sites for router in self.ranges[site]]
        for site in sites:
            self.solution.is_open[site] = True
            self.solution.site_of[self.ranges[site]] = site
        self.unserved[served] = False
        for stale in set().union(*(self.holders[router] for router in served)):  # other ranges cannot have changed
            self._refresh(stale)

    def _refresh(self, site: int) -> None:
        if self.clock.is_over:
            raise NoPlanError("the method did not finish in time; raise the time limit, or use the method auto")
        for router in self.ranges[site]:
            self.holders[router].remove(site)
        self.ranges[site] = [] if self.solution.is_open[site] else self.range_of(site, self.unserved)
        self.range_sizes[site] = len(self.ranges[site])
        for router in self.ranges[site]:
            self.holders[router].add(site)
