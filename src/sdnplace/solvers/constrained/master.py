"""Logic-based Benders decomposition: a small program chooses sites, and grows only as its choices fail.

At first the program only asks that each region has the controllers that it needs. Later it also assigns the routers,
which may be split between sites. Both are relaxations, so the optimum of either is a lower bound. It stays one when
we cut off a choice of sites that is proven to fail.
"""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.milp.constraints import define_service_constraints
from sdnplace.solvers.milp.highs import OnLowerBound, rounded_up_safely
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.rings import define_ring_constraints
from sdnplace.solvers.milp.standbys import define_standby_constraints
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.subsets import under_risks
from sdnplace.support.arrays import Bools
from sdnplace.support.clock import Clock


class Master:
    def __init__(self, instance: Instance, most_pairs: int, is_thorough: bool = False) -> None:
        if len(instance.pooled.cap) > tuning.MANY_PAIRS and not _may_be_crowded(instance):
            instance = replace(instance, rules=replace(instance.rules, most_routers=np.inf))  # far quicker without
        self._instance, self._most_pairs, self._is_thorough = instance, most_pairs, is_thorough
        self._program = PlacementProgram(instance, np.inf)
        define_region_constraints(self._program)
        self._has_routers = False
        self._ceiling = np.inf  # no lower bound is above the cost of a choice that was set aside unproven

    def choose(self, budget: float, clock: Clock, on_lower_bound: OnLowerBound, nodes: int | None) -> Bools | None:
        """The cheapest sites that nothing yet rules out; None if there are none within the budget, or no time."""
        self._program.limit_cost(budget)

        def report(cost: float) -> None:
            on_lower_bound(min(rounded_up_safely(cost), budget + 1, self._ceiling))

        while True:
            outcome = self._program.solve(clock, nodes=nodes, on_lower_bound=None if nodes else report)
            report(outcome.lower_bound)
            if outcome.values is None:
                return None
            is_open = outcome.values[self._program.is_open] > 0.5
            if not self._program.forbid_if_too_dear(is_open):
                return is_open

    def tighten(self) -> bool:
        """Add the routers, which may be split. False if they are there already, or are too many."""
        program, pooled, rules = self._program, self._instance.pooled, self._instance.rules
        if self._has_routers or len(pooled.cap) > self._most_pairs:
            return False
        self._has_routers, states = True, [pooled.in_normal_running, *under_risks(pooled)]
        uses = [(state, define_service_constraints(program, state, state.first_slot)) for state in states]
        wants_rings = self._is_thorough and len(pooled.cap) <= tuning.MANY_PAIRS
        if rules.standby_share or rules.sessions is not None:
            listed = define_standby_constraints(program, pooled, uses)
            if wants_rings and rules.is_live:
                define_ring_constraints(program, pooled, listed, 1 + rules.backups)
        if wants_rings and not rules.backups:
            define_ring_constraints(program, *uses[0])
        return True

    def exclude(self, is_open: Bools, is_proven: bool) -> None:
        """If these sites do not suffice, no fewer of them do: some other must open."""
        self._program.rows(1, (0, self._program.is_open[~is_open], 1), lower=1)
        if not is_proven:
            self._ceiling = min(self._ceiling, float(self._instance.costs[is_open].sum()))


def _may_be_crowded(instance: Instance) -> bool:
    """Whether the limit on routers may bind before capacity does, and so is worth its rows in the program."""
    return bool(instance.rules.most_routers * max(instance.rates.mean(axis=0).max(), 1e-300) < 1.5 * instance.cap.max())
