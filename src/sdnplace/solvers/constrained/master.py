"""Logic-based Benders decomposition: a small program chooses sites, and grows only as its choices fail.

It starts with the needs of regions alone. Then come routers that may be split, then one failure after another. Each
stage is a relaxation, so its optimum is a lower bound. So it stays when a choice is cut off that is proven to fail.
"""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.milp.branch_and_cut import Separator, branch_and_cut, define_cuts
from sdnplace.solvers.milp.highs import OnLowerBound, rounded_up_safely
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.relaxations import (
    define_cover_constraints,
    define_failure_constraints,
    define_far_router_constraints,
    define_radius_constraints,
    separators_for,
)
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Bools, Ints
from sdnplace.support.clock import Clock


class Master:
    def __init__(self, instance: Instance, with_backups: bool, most_pairs: int, is_for_proof: bool = False) -> None:
        """Only if it `is_for_proof` may its choices depend on the time."""
        self._is_for_proof = is_for_proof
        if len(instance.pooled.cap) > tuning.MANY_PAIRS and not instance.routers_may_bind:
            instance = replace(instance, most_routers=np.inf)  # still a relaxation, and far quicker
        self._instance, self._with_backups, self._room = instance, with_backups, most_pairs
        self._program = PlacementProgram(instance, np.inf)
        define_region_constraints(self._program, with_backups)
        self._normal = instance.pooled.in_normal_running
        self._serves: Ints | None = None
        self._separators: list[Separator] = []  # in place of the rows of radii and failures, where pairs are many
        self._has_cuts, self._values = False, np.zeros(0)
        self._failures: set[int] = set()
        self._ceiling = np.inf  # no lower bound is above the cost of a choice that was set aside unproven

    def choose(self, budget: float, clock: Clock, on_lower_bound: OnLowerBound, nodes: int | None) -> Bools | None:
        """The cheapest sites that nothing yet rules out; None if there are none within the budget, or no time."""
        self._program.limit_cost(budget)

        def report(cost: float) -> None:
            on_lower_bound(min(rounded_up_safely(cost), budget + 1, self._ceiling))

        if self._separators and not self._has_cuts:
            turn, self._has_cuts = clock.within(tuning.CUTTING_SHARE * clock.seconds_left), True
            define_cuts(self._program, branch_and_cut(self._program, self._separators, turn, report))
        while True:
            outcome = self._program.solve(clock, nodes=nodes, on_lower_bound=None if nodes else report)
            report(outcome.lower_bound)
            if outcome.values is None:
                return None
            self._values, is_open = outcome.values, outcome.values[self._program.is_open] > 0.5
            if not self._program.forbid_if_too_dear(is_open):
                return is_open

    def tighten(self, is_open: Bools) -> bool:
        """Add what may show that this choice fails. False if nothing more can be added."""
        pooled = self._instance.pooled
        if self._serves is None:
            if not self._takes(len(pooled.cap)):
                return False
            self._serves = define_cover_constraints(self._program, self._normal, is_light=True)
            if self._is_for_proof and len(pooled.cap) > tuning.CUT_PAIRS:
                self._separators = separators_for(self._program, self._normal, self._serves, self._with_backups)
            elif len(pooled.cap) <= tuning.MANY_PAIRS:
                is_thorough = self._is_for_proof and not self._with_backups  # the search tries the quicker kind
                define = define_radius_constraints if is_thorough else define_far_router_constraints
                define(self._program, self._normal, self._serves)
            return True
        if self._separators:
            cuts = [cut for separator in self._separators for cut in separator(self._values)]
            define_cuts(self._program, cuts)
            return bool(cuts)
        slots = np.bincount(pooled.first_slot, is_open * pooled.capacity.clip(max=1e18), len(is_open))
        sites = [
            site for site in np.argsort(-slots, kind="stable").tolist() if slots[site] and site not in self._failures
        ]
        degree, added = np.diff(pooled.router_start), 0
        for site in sites[: tuning.FAILURES_AT_ONCE * self._with_backups]:
            if self._takes(int(degree[pooled.pair_router[pooled.pairs_of_site(site)]].sum())):
                define_failure_constraints(self._program, self._normal, self._serves, site)
                self._failures.add(site)
                added += 1
        return added > 0

    def exclude(self, is_open: Bools, is_proven: bool) -> None:
        """If these sites do not suffice, no fewer of them do: some other must open."""
        self._program.rows(1, (0, self._program.is_open[~is_open], 1), lower=1)
        if not is_proven:
            self._ceiling = min(self._ceiling, float(self._instance.costs[is_open].sum()))

    def _takes(self, pairs: int) -> bool:
        fits = pairs <= self._room
        self._room -= pairs * fits
        return fits
