"""The one integer program. It starts as a choice of sites, and each function in `constraints.py` adds to it.

    minimise sum_j cost_j y_j

Left without some constraints, or with routers that may be split, it is a relaxation and gives a lower bound.
"""

import numpy as np

from sdnplace.solvers.milp.highs import OnLowerBound, Program
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.loads import admits, pair_loads
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock

_MOST_REPAIRS = 200
_MOST_SPACING_ROWS = 20_000  # past this, one weaker row for each site


class PlacementProgram(Program):
    is_open: Ints  # y_j, for each site
    serves: Ints  # x_ij, for each pair
    load: Ints  # periods by sites, in units of the largest cap
    entries: list[Ints]  # `serves`, and the same for later places on the lists. One may stand for several places

    def __init__(self, instance: Instance, budget: float, minimises_cost: bool = True) -> None:
        super().__init__()
        self.instance, self._budget = instance, np.inf
        is_of_use = (
            instance.existing | bool(instance.rules.count) | (np.diff(instance.site_start) > 0)[instance.first_slot]
        )
        self.is_open = self.variables(
            len(instance.sites),
            cost=instance.costs * minimises_cost,
            lower=instance.existing,
            upper=is_of_use,
            whole=True,
        )
        self.limit_cost(budget)
        if count := instance.rules.count:
            self.rows(1, (0, self.is_open, 1), lower=count, upper=count)
        define_slot_order(self)
        define_spacing_constraints(self)

    def limit_cost(self, budget: float) -> None:
        """A site that is dearer than the whole budget must not drown the others in the solver's tolerances."""
        if budget < self._budget:
            costs = np.minimum(self.instance.costs, 2 * max(budget, 1))
            self._budget, unit = budget, max(1.0, costs.max() / 1000)
            self.rows(1, (0, self.is_open, costs / unit), upper=budget / unit)

    def forbid_if_too_dear(self, is_open: Bools) -> bool:
        """HiGHS lets a large sum pass its budget by a few units. No solution then opens all of these sites."""
        if is_too_dear := bool(self.instance.costs[is_open].sum() > self._budget):
            self.rows(1, (0, self.is_open[is_open], 1), upper=is_open.sum() - 1)
        return is_too_dear

    def solution(self, clock: Clock, on_lower_bound: OnLowerBound, nodes: int | None = None) -> Solution | None:
        """One that holds without the solver's tolerances. Unless `nodes` is given, the aim is the lower bound."""
        for _ in range(_MOST_REPAIRS):
            outcome = self.solve(clock, nodes=nodes, on_lower_bound=None if nodes else on_lower_bound)
            on_lower_bound(outcome.lower_bound)
            if outcome.values is None:
                return None
            pairs, chosen = self._taken(outcome.values)
            solution = Solution.of(
                self.instance, *self.instance.pair_site[pairs], idle=outcome.values[self.is_open] > 0.5
            )
            if self.forbid_if_too_dear(solution.is_open):
                continue
            if admits(self.instance, solution):
                return solution
            self._forbid_overloads(solution, chosen)
        return None

    def _taken(self, values: Floats) -> tuple[Ints, Ints]:
        """The pairs on each router's list, and the variables that put them there. A short list repeats its own."""
        instance, entries = self.instance, np.array(self.entries)
        earliness = np.arange(len(entries), 0, -1) @ values[entries]
        order = np.lexsort((-earliness, instance.pair_router))
        first = instance.router_start[:-1]
        pairs = order[first + np.arange(1 + instance.rules.backups)[:, None] * instance.needs_backup[order[first]]]
        return pairs, entries[values[entries].argmax(axis=0)[pairs], pairs]

    def _forbid_overloads(self, solution: Solution, chosen: Ints) -> None:
        """HiGHS lets a load pass its cap by a hair. No plan makes all the choices that led to that: forbid them."""
        met = pair_loads(self.instance, solution)
        sites = np.unique(self.instance.pair_site[met.pair[met.load > met.cap]])
        self.is_strict = True  # with long lists, many other choices would pass by the same hair
        for guilty in [chosen[:, (solution.lists == site).any(axis=0)] for site in sites] or [chosen]:
            choices = np.unique(guilty)
            self.rows(1, (0, choices, 1), upper=len(choices) - 1)


def define_slot_order(program: PlacementProgram) -> None:
    """Slots at one site are alike, so they may as well be taken in turn."""
    order = np.argsort(program.instance.first_slot, kind="stable")
    later = np.flatnonzero(np.diff(program.instance.first_slot[order]) == 0)
    rows = np.arange(len(later))
    program.rows(
        len(rows), (rows, program.is_open[order[later + 1]], 1), (rows, program.is_open[order[later]], -1), upper=0
    )


def define_spacing_constraints(program: PlacementProgram) -> None:
    instance = program.instance
    if instance.rules.too_far is None:
        return
    firsts = np.unique(instance.first_slot)
    is_open, too_far = program.is_open[firsts], instance.rules.too_far[np.ix_(firsts, firsts)]
    one, other = np.nonzero(np.triu(too_far))
    if len(one) <= _MOST_SPACING_ROWS:
        program.rows(
            len(one), (np.arange(len(one)), is_open[one], 1), (np.arange(len(one)), is_open[other], 1), upper=1
        )
    else:
        rivals = np.bincount(one, minlength=len(firsts))
        program.rows(len(firsts), (one, is_open[other], 1), (np.arange(len(firsts)), is_open, rivals), upper=rivals)
