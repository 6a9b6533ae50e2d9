"""The one integer program. It starts as a choice of sites, and each function in `constraints.py` adds to it.

    minimise sum_j y_j

Left without some constraints, or with routers that may be split, it is a relaxation and gives a lower bound.
"""

import numpy as np

from sdnplace.solvers.milp.highs import OnLowerBound, Program
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock

_MOST_REPAIRS = 200


class PlacementProgram(Program):
    is_open: Ints  # y_j, for each site
    serves: Ints  # x_ij, for each pair
    load: Ints  # for each site, in units of the largest cap
    choices: Ints  # binaries of which each router takes one: it names the router's `pair`, and perhaps a `backup_pair`
    pair: Ints
    backup_pair: Ints | None = None

    def __init__(self, instance: Instance, most_sites: float, site_cost: float = 1) -> None:
        super().__init__()
        self.instance = instance
        self.is_open = self.variables(len(instance.sites), cost=site_cost, lower=instance.existing, whole=True)
        self.rows(1, (0, self.is_open, 1), upper=most_sites)

    def solution(self, clock: Clock, on_lower_bound: OnLowerBound, nodes: int | None = None) -> Solution | None:
        """One that holds without the solver's tolerances. Unless `nodes` is given, the aim is the lower bound."""
        for _ in range(_MOST_REPAIRS):
            outcome = self.solve(clock, nodes=nodes, on_lower_bound=None if nodes else on_lower_bound)
            on_lower_bound(outcome.lower_bound)
            if outcome.values is None:
                return None
            taken = self._taken(outcome.values)
            site_of = self.instance.pair_site[self.pair[taken]]
            backup_of = None if self.backup_pair is None else self.instance.pair_site[self.backup_pair[taken]]
            solution = Solution.of(self.instance, site_of, backup_of)
            if self.instance.admits(solution):
                return solution
            self._forbid_overloads(solution, self.choices[taken])
        return None

    def _taken(self, values: Floats) -> Ints:
        """For each router, the place of its choice."""
        routers = self.instance.pair_router[self.pair]
        taken: Ints = np.lexsort((values[self.choices], routers))[np.bincount(routers).cumsum() - 1]
        return taken

    def _forbid_overloads(self, solution: Solution, chosen: Ints) -> None:
        """HiGHS lets a load pass its cap by a hair. No plan makes all the choices that led to that: forbid them."""
        met = self.instance.pair_loads(solution)
        for site in np.unique(self.instance.pair_site[met.pair[met.load > met.cap]]):
            guilty = chosen[(solution.site_of == site) | (solution.backup_of == site)]
            self.rows(1, (0, guilty, 1), upper=len(guilty) - 1)
