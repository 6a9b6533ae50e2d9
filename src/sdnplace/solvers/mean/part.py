"""The fewest controllers under the `mean` guarantee, the paper's Definition 1."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sdnplace.solvers.ascent import ascend
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.cover.quick_bounds import quick_bound
from sdnplace.solvers.instance import EASE, Instance, Layout
from sdnplace.solvers.mean.total import KERNEL_MODULES, Annealer, solve_exactly, suits_program
from sdnplace.solvers.part import Part, Strides
from sdnplace.solvers.polish import polish

_EXACT_PAIRS = 1_000  # the most for which the search turns to an integer program


class MeanPart(Part):
    """The mean ties all routers together, so this is always the whole problem.

    A plan stays a plan when an idle controller is added. So if no plan has k controllers, none has fewer.
    """

    kernel_modules = KERNEL_MODULES

    def __init__(self, instance: Instance, clock: Clock, queue_ms: float, bound_ms: float, start: Layout) -> None:
        super().__init__(instance, clock)
        self._queue_ms, self._start = queue_ms, start
        self._most_ms = bound_ms * (1 + EASE) * len(instance.routers)
        self.needs_at_least(quick_bound(instance))
        self.offer(start)

    def holds(self, layout: Layout) -> bool:
        return super().holds(layout) and bool(self.instance.times_ms(layout, self._queue_ms).sum() <= self._most_ms)

    def polished(self, layout: Layout) -> Layout:
        polished = polish(self.instance, layout, self._queue_ms)
        return polished if self.holds(polished) else layout

    def search(self, rng: np.random.Generator) -> Iterator[None]:
        fewest = max(1, int(quick_bound(self.instance)))
        annealer = Annealer(self.instance, self.best or self._start, self._queue_ms, fewest, self._most_ms)
        strides, failures, is_small = Strides(fewest), 0, len(self.instance.cap) <= _EXACT_PAIRS
        while True:
            sites = strides.next_count(self.upper, failures == 0)
            slices = 4 * 2 ** min(failures, 9) if sites == self.upper - 1 else 2
            found = (yield from annealer.cool(sites, self._most_ms, slices, rng)) and self.offer(annealer.layout)
            if not found and is_small and failures >= 6:
                found = self.offer(self._solve(sites, self.clock, nodes=4 ** min(failures - 2, 12)))
            failures = 0 if found else failures + 1
            yield

    def bound(self) -> Iterator[None]:
        from sdnplace.solvers.mean.prices import TotalPricing

        instance, steps = self.instance, 60
        pricing = TotalPricing(instance, self._queue_ms, int(self.lower))
        prices = np.full(len(instance.routers), self._most_ms / len(instance.routers))

        def rule_out_counts(_: float) -> None:
            too_few = np.flatnonzero(pricing.totals_ms > self._most_ms * (1 + 1e-9))
            self.needs_at_least(too_few.max(initial=0) + 1)
            pricing.count = min(int(self.lower), len(instance.sites))

        while steps < 2000:
            lower = self.lower
            prices = yield from ascend(pricing, prices, steps, instance.horizon_ms, rule_out_counts, 0.05)
            steps *= 1 if self.lower > lower else 3

    def prove(self, clock: Clock) -> None:
        while suits_program(self.instance, self._queue_ms) and not clock.is_over:
            lower = self.lower
            self.reserve = self._solve(int(lower), clock)
            if self.lower == lower:
                return

    def _solve(self, sites: int, clock: Clock, nodes: int | None = None) -> Layout | None:
        on_bound = partial(self._rule_out, sites)
        return solve_exactly(self.instance, self._queue_ms, sites, self._most_ms, clock, on_bound=on_bound, nodes=nodes)

    def _rule_out(self, sites: int, least_total_ms: float) -> None:
        if least_total_ms > self._most_ms and self.instance.is_complete:
            self.needs_at_least(sites + 1)
