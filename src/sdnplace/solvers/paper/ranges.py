"""The service range of a site, on which all of the paper's algorithms rest."""

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.arrays import Bools
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.instance import NOBODY, Instance, Layout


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
        may_fit = run + np.flatnonzero(load + rates[run:] <= caps[run:])
        routers, rates, caps = routers[may_fit], rates[may_fit], caps[may_fit]
    return taken


class Covering:
    """Sites opened one by one, with each range kept up to date over the routers still unserved."""

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        self.unserved = np.ones(len(instance.routers), dtype=bool)
        self.layout = Layout(np.zeros(len(instance.sites), dtype=bool), np.full(len(instance.routers), NOBODY))
        self.ranges: list[list[int]] = [[] for _ in instance.sites]
        self.range_sizes = np.zeros(len(instance.sites), dtype=np.int64)
        self.holders: list[set[int]] = [set() for _ in instance.routers]  # the closed sites whose range holds each
        for site in range(len(instance.sites)):
            self._refresh(site)

    def open(self, site: int) -> None:
        served = self.ranges[site]
        self.layout.is_open[site] = True
        self.layout.site_of[served] = site
        self.unserved[served] = False
        for stale in set().union(*(self.holders[router] for router in served)):  # other ranges cannot have changed
            self._refresh(stale)

    def _refresh(self, site: int) -> None:
        if self.clock.is_over:
            raise NoPlanError("the method did not finish in time; raise the time limit, or use the method auto")
        for router in self.ranges[site]:
            self.holders[router].remove(site)
        self.ranges[site] = [] if self.layout.is_open[site] else service_range(self.instance, site, self.unserved)
        self.range_sizes[site] = len(self.ranges[site])
        for router in self.ranges[site]:
            self.holders[router].add(site)
