"""What the two questions about a total share: its value, the search for it, and the exact program."""

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

import numpy as np

from sdnplace.solvers.clock import Clock
from sdnplace.solvers.exact import ExactProgram
from sdnplace.solvers.instance import Instance, Layout
from sdnplace.solvers.mean.program import FULL_COST, TotalProgram
from sdnplace.solvers.part import slice_work

if TYPE_CHECKING:
    from sdnplace.solvers.seating import Seating

KERNEL_MODULES = ("sdnplace.solvers.mean.anneal", "sdnplace.solvers.mean.prices")
_MOST_TIGHTENINGS = 50
_NEIGHBOURHOODS = 8  # in the search, a router sees the sites among about this many controllers' worth of routers


class Annealer:
    """A seating and its cooling schedule."""

    def __init__(self, instance: Instance, start: Layout, queue_ms: float, count: int, total_ms: float) -> None:
        from sdnplace.solvers.mean.anneal import Tariff
        from sdnplace.solvers.seating import new_seating

        self.instance = _thinned(instance, start, max(64, _NEIGHBOURHOODS * len(instance.sites) // count))
        steep_ms = 4 * (self.instance.rtt_ms.max() + total_ms / count) + 1e-9
        self._typical_ms = total_ms / len(instance.routers)
        self._tariff = Tariff(queue_ms, total_ms + 1e-9, float(steep_ms), float(instance.rate.mean()) or 1.0)
        self._seating: Seating = new_seating(self.instance, start, np.full(len(instance.routers), 8 * steep_ms))

    @property
    def layout(self) -> Layout:
        from sdnplace.solvers.seating import site_of_seats

        return Layout.of(self.instance, site_of_seats(self._seating))

    def cool(self, count: int, goal_ms: float, slices: int, rng: np.random.Generator) -> Generator[None, None, bool]:
        """One cycle from hot to frozen, on `count` sites. True as soon as the total is within `goal_ms`."""
        from sdnplace.solvers.mean.anneal import anneal

        work = slice_work(self.instance) // 2
        hottest_ms = self._typical_ms * rng.uniform(0.1, 1.5) * min(1.0, slices / 16)
        for heat_ms in [0.0, *(hottest_ms * np.geomspace(1, 0.01, slices)), 0.0]:
            while True:
                seed = int(rng.integers(2**31))
                total_ms = anneal(self._seating, self._tariff, count, goal_ms, heat_ms, work, seed)
                if total_ms <= goal_ms:
                    return True
                yield
                if total_ms < np.inf:  # otherwise it is still closing sites
                    break
        return False


def _thinned(instance: Instance, start: Layout, sites_each: int) -> Instance:
    """Each router's nearest sites, and the one that it starts at."""
    if len(instance.cap) <= 2 * sites_each * len(instance.routers):
        return instance
    keep = start.site_of[instance.pair_router] == instance.pair_site
    for router in range(len(instance.routers)):
        pairs = instance.pairs_of_router(router)
        keep[
            pairs if len(pairs) <= sites_each else pairs[instance.rtt_ms[pairs].argpartition(sites_each)[:sites_each]]
        ] = True
    return instance.with_pairs(keep)


def suits_program(instance: Instance, queue_ms: float) -> bool:
    return instance.is_complete and len(instance.cap) <= (12_000 if queue_ms else 100_000)


def solve_exactly(
    instance: Instance,
    queue_ms: float,
    count: int,
    most_ms: float,
    clock: Clock,
    *,
    on_bound: Callable[[float], None],
    nodes: int | None = None,
) -> Layout | None:
    """A layout on `count` sites with a total within `most_ms`. Bounds on the total go to `on_bound`."""
    model = TotalProgram(instance, queue_ms, count, most_ms)

    def report(cost: float) -> None:
        on_bound((min(cost / FULL_COST, 1 + 1e-6) - 5e-7) * most_ms)  # less a margin for tolerances

    exact = ExactProgram(instance, model.program, model.serves, np.arange(len(model.serves)))
    for _ in range(_MOST_TIGHTENINGS):
        layout = exact.solve(clock, report, nodes)
        if layout is None or instance.times_ms(layout, queue_ms).sum() <= most_ms:
            return layout
        if not queue_ms:
            break
        model.tighten_at(layout.site_of)
    return None
