"""An integer program whose solutions are layouts, solved without trusting the solver's tolerances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdnplace.model.arrays import Floats, Ints
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.highs import Program
from sdnplace.solvers.instance import Instance, Layout

_MOST_REPAIRS = 200


@dataclass(frozen=True)
class ExactProgram:
    """Each router takes exactly one of the binary `choices`, which names its pair and perhaps its backup's."""

    instance: Instance
    program: Program
    choices: Ints
    pair: Ints
    backup_pair: Ints | None = None

    def solve(self, clock: Clock, on_bound: Callable[[float], None], nodes: int | None = None) -> Layout | None:
        """A layout that the instance admits. With `nodes` the aim is a layout, and without it the bound."""
        for _ in range(_MOST_REPAIRS):
            outcome = self.program.solve(clock, nodes=nodes, on_bound=None if nodes else on_bound)
            on_bound(outcome.bound)
            if outcome.values is None:
                return None
            taken = self._taken(outcome.values)
            site_of = self.instance.pair_site[self.pair[taken]]
            backup_of = None if self.backup_pair is None else self.instance.pair_site[self.backup_pair[taken]]
            layout = Layout.of(self.instance, site_of, backup_of)
            if self.instance.admits(layout):
                return layout
            self._forbid_overloads(layout, self.choices[taken])
        return None

    def _taken(self, values: Floats) -> Ints:
        """For each router, the place of its choice."""
        routers = self.instance.pair_router[self.pair]
        taken: Ints = np.lexsort((values[self.choices], routers))[np.bincount(routers).cumsum() - 1]
        return taken

    def _forbid_overloads(self, layout: Layout, chosen: Ints) -> None:
        """HiGHS lets a load pass its cap by a hair. No plan makes all the choices that led to that: forbid them."""
        met = self.instance.exposures(layout)
        for site in np.unique(self.instance.pair_site[met.pair[met.load > met.cap]]):
            guilty = chosen[(layout.site_of == site) | (layout.backup_of == site)]
            self.program.rows(1, (0, guilty, 1), upper=len(guilty) - 1)
