"""The least total response time on at most k sites, as an integer program.

z_jc says that site j serves exactly c routers, and then p_jc is its utilisation. Their waits add up to
c / (1 - p_jc) times an idle one, which is convex in p_jc and so lies above each of its tangents. With some tangents
in its place the program never costs a plan more than it really does, so its lower bound is valid. With a tangent
at a solution's own utilisation it costs that solution exactly, so adding these closes the gap.
"""

import numpy as np

from sdnplace.solvers.milp.constraints import define_assignment_constraints
from sdnplace.solvers.milp.highs import Term
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Floats, Ints

FULL_COST = 1e4  # large, so that the solver's absolute tolerances are small beside it
_FIRST_TANGENTS = 10
_MOST_UTILISATION = 0.9999  # tangents past it are too steep to compute with


class TotalProgram(PlacementProgram):
    """A total of `most_ms` costs FULL_COST, and solutions that cost more are ruled out."""

    def __init__(self, instance: Instance, count: int, most_ms: float) -> None:
        super().__init__(instance, count, minimises_cost=False)
        define_assignment_constraints(self)
        self._lone_wait = instance.wait_ms(slice(None), np.zeros(1)) / most_ms
        total = self.variables(1, cost=FULL_COST, upper=1 + 1e-6)
        parts: list[Term] = [(0, self.serves, instance.rtt_ms / most_ms), (0, total, -1)]
        self._has_queues = bool(self._lone_wait.any())
        if self._has_queues:
            self._define_queue_constraints()
            parts.append((0, self._waits, 1))
        self.rows(1, *parts, lower=0, upper=0)

    def tighten_at(self, site_of: Ints) -> None:
        """Add the tangents at which this assignment is costed exactly, also when moved to other sites."""
        if self._has_queues:
            sizes, loads = np.bincount(site_of, minlength=len(self.instance.sites)), self.instance.loads(site_of)
            cells, used = np.nonzero(self._size[:, None] == sizes)
            self._add_tangents(cells, loads[used] / self.instance.capacity[self._site[cells]])

    def _define_queue_constraints(self) -> None:
        instance, is_open, sites = self.instance, self.is_open, np.arange(len(self.instance.sites))
        ceiling, rates = instance.highest_cap, np.sort(instance.rate)
        self._site, rank = np.nonzero(rates.cumsum() <= ceiling[:, None] * (1 + 1e-12))
        self._size, cells, capacity = rank + 1, np.arange(len(rank)), instance.capacity[self._site]
        least = rates.cumsum()[rank] / capacity
        most = np.minimum(rates[::-1].cumsum()[rank], ceiling[self._site]) / capacity
        most = np.maximum(least, np.minimum(most, 1 - self._size * self._lone_wait[self._site] / (1 + 1e-6)))
        self._has_size = self.variables(len(cells), whole=True)
        self._utilisation, self._waits = self.variables(len(cells)), self.variables(len(cells), upper=2)
        self.rows(len(sites), (self._site, self._has_size, 1), (sites, is_open, -1), upper=0)
        sized = (self._site, self._has_size, self._size), (instance.pair_site, self.serves, -1)
        self.rows(len(sites), *sized, lower=0, upper=0)
        share = instance.rate[instance.pair_router] / instance.capacity[instance.pair_site]
        loaded = (self._site, self._utilisation, 1), (instance.pair_site, self.serves, -share)
        self.rows(len(sites), *loaded, lower=0, upper=0)
        self.rows(len(cells), (cells, self._utilisation, 1), (cells, self._has_size, -most), upper=0)
        self.rows(len(cells), (cells, self._utilisation, 1), (cells, self._has_size, -least), lower=0)
        for spare in np.geomspace(1 - least, 1 - most, _FIRST_TANGENTS):
            self._add_tangents(cells, 1 - spare)

    def _add_tangents(self, cells: Ints, utilisation: Floats) -> None:
        """1 / (1 - p) >= (1 - 2a + p) / (1 - a)^2, for any a below 1."""
        at, rows = np.minimum(utilisation, _MOST_UTILISATION), np.arange(len(cells))
        slope = self._size[cells] * self._lone_wait[self._site[cells]] / (1 - at) ** 2
        terms = (rows, self._has_size[cells], slope * (1 - 2 * at)), (rows, self._utilisation[cells], slope)
        self.rows(len(rows), *terms, (rows, self._waits[cells], -1), upper=0)
