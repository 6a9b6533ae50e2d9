"""The least mean delay with a given number of controllers: the k-median problem, capacitated where capacity binds."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.ascent import ascend
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.instance import Instance, Layout
from sdnplace.solvers.mean.total import KERNEL_MODULES, Annealer, solve_exactly, suits_program
from sdnplace.solvers.part import Part


class MedianPart(Part):
    """Its cost and its bounds are sums of round trips, in ms."""

    kernel_modules = KERNEL_MODULES

    def __init__(self, instance: Instance, clock: Clock, controllers: int, start: Layout) -> None:
        super().__init__(instance, clock)
        self._controllers, self._start, self.upper = controllers, start, np.inf
        self.offer(start)

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper * (1 - OBJECTIVE_PRECISION / 2)

    def cost(self, layout: Layout) -> float:
        return float(self.instance.times_ms(layout, 0.0).sum())

    def holds(self, layout: Layout) -> bool:
        return layout.count <= self._controllers and super().holds(layout)

    def polished(self, layout: Layout) -> Layout:
        return layout  # any change would trade away the objective

    def search(self, rng: np.random.Generator) -> Iterator[None]:
        annealer = Annealer(self.instance, self._start, 0.0, self._controllers, self.upper)
        for attempt in count():
            yield from annealer.cool(self._controllers, -1.0, 2 * 2 ** min(attempt // 2, 9), rng)
            self.offer(annealer.layout)
            if attempt >= 12 and attempt % 2 and len(self.instance.cap) <= 6000:
                self.offer(self._solve(self.clock, nodes=2 ** min(attempt - 4, 24)))

    def bound(self) -> Iterator[None]:
        from sdnplace.solvers.mean.prices import TotalPricing

        pricing, most_ms = TotalPricing(self.instance, 0.0, self._controllers), self.instance.horizon_ms
        # A first guess at each router's price: the round trip to the edge of a fair share of the sites.
        share = max(1, len(self.instance.sites) // (2 * self._controllers))
        options_ms = np.split(self.instance.rtt_ms[self.instance.pairs_by_router], self.instance.router_start[1:-1])
        prices = np.array([np.sort(rtt_ms)[: share + 1][-1] for rtt_ms in options_ms])
        for steps, stride in ((100, 0.1), (500, 0.02)):
            prices = yield from ascend(
                pricing, prices, steps, most_ms, lambda ms: self.raise_lower(ms * (1 - 1e-9)), stride
            )

    def prove(self, clock: Clock) -> None:
        if suits_program(self.instance, 0.0):
            self.reserve = self._solve(clock)

    def _solve(self, clock: Clock, nodes: int | None = None) -> Layout | None:
        on_bound = self.raise_lower if self.instance.is_complete else lambda _: None
        return solve_exactly(self.instance, 0.0, self._controllers, self.upper, clock, on_bound=on_bound, nodes=nodes)
