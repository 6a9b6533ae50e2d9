"""The fewest controllers under the `router` guarantee."""

from collections.abc import Generator, Iterator
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from sdnplace.model.arrays import Floats
from sdnplace.solvers.ascent import ascend
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.cover.programs import exact_program, relaxation
from sdnplace.solvers.cover.quick_bounds import quick_bound
from sdnplace.solvers.cover.start import first_layout
from sdnplace.solvers.instance import Instance, Layout
from sdnplace.solvers.part import Part, slice_work
from sdnplace.solvers.polish import polish

if TYPE_CHECKING:
    from sdnplace.solvers.cover.prices import Pricing
    from sdnplace.solvers.cover.whole_prices import WholePricing
    from sdnplace.solvers.seating import Seating

_PACKING, _WHOLE_PRICES = "sdnplace.solvers.cover.packing", "sdnplace.solvers.cover.whole_prices"
_WHOLE_PAIRS, _WHOLE_ROUTERS_EACH = 20_000, 8  # the most for which pricing whole routers pays
_RELAXATION_PAIRS = 80_000  # the most pairs that HiGHS is given for a bound
_EXACT_PAIRS = 4_000  # the same for a layout
_SLICES_PER_REPACK, _REPACK_TURNS, _MOST_TRIALS = 4, 20, 200_000
_GROWTHS = (0.005, 0.02, 0.002)  # of a waiting router's weight; each fresh start takes the next


class CoverPart(Part):
    kernel_modules = ("sdnplace.solvers.cover.swaps", "sdnplace.solvers.cover.prices")
    later_kernel_modules = (_PACKING, _WHOLE_PRICES)

    def __init__(self, instance: Instance, clock: Clock, queue_ms: float) -> None:
        super().__init__(instance, clock)
        self._queue_ms = queue_ms
        self._cost_if_open = np.zeros(len(instance.sites))  # a lower bound on the layouts that open each site
        self.needs_at_least(quick_bound(instance))
        self.offer(first_layout(instance, clock))

    def polished(self, layout: Layout) -> Layout:
        return polish(self.instance, layout, self._queue_ms)

    def search(self, rng: np.random.Generator) -> Iterator[None]:
        from sdnplace.solvers.cover.prices import Pricing

        instance, pricing = self.instance, Pricing(self.instance)
        prices = yield from self._ascend(pricing, pricing.first_prices(), int(np.clip(len(instance.routers), 30, 120)))
        weight, merit = prices + 0.3 * instance.rate / max(instance.cap.max(), 1e-300), np.minimum(pricing.earnings, 1)
        if self.hint is not None and self.hint.count < self.upper:
            yield from self._descend(self.hint, self.hint.count, weight, merit, _GROWTHS[0], 4, rng)
        start = first_layout(instance, self.clock, prices)
        self.offer(start)
        yield
        for attempt in count():
            patience = 20 * 2 ** min(attempt // 3, 20)
            yield from self._descend(start, self.upper - 1, weight, merit, _GROWTHS[attempt % 3], patience, rng)
            if attempt % 3 == 2 and len(instance.cap) <= min(_EXACT_PAIRS, 60 * 2 ** (attempt // 3)):
                program = exact_program(instance, self.upper - 1)
                self.offer(
                    program.solve(self.clock, self.bounds_below(self.upper), nodes=4 ** min(1 + attempt // 3, 12))
                )
            start = self.best or start

    def bound(self) -> Iterator[None]:
        from sdnplace.solvers.cover.prices import Pricing
        from sdnplace.solvers.cover.whole_prices import WholePricing

        instance = self.instance
        if not instance.is_complete:
            return
        pricing = Pricing(instance)
        prices = yield from self._ascend(pricing, pricing.first_prices(), 300)
        if len(instance.cap) > 2000:
            prices = yield from self._ascend(pricing, prices, 1500, stride=0.03)
        is_coarse = len(instance.cap) <= _WHOLE_PAIRS and len(instance.routers) <= _WHOLE_ROUTERS_EACH * self.lower
        if is_coarse and self._is_compiled(_WHOLE_PRICES):
            yield from self._ascend(WholePricing(instance), prices, 500, stride=0.03)

    def prove(self, clock: Clock) -> None:
        """From the quickest relaxation to the problem itself. Each asks only about layouts better than the best."""
        for stage in ("sites", "split", "exact"):
            upper = self.upper
            useful = self.instance.with_pairs((self._cost_if_open < upper - 0.99)[self.instance.pair_site])
            if clock.is_over or not self.instance.is_complete or len(useful.cap) > _RELAXATION_PAIRS:
                return
            if np.diff(useful.router_start).min() == 0:
                self.raise_lower(upper)
                return
            report = self.bounds_below(upper)
            if stage == "exact":
                self.reserve = exact_program(useful, upper - 1).solve(clock, report)
            else:
                turn = clock.within(clock.seconds_left / 4) if stage == "sites" else clock
                relaxation(useful, upper - 1, with_loads=stage == "split").solve(turn, on_bound=report)

    def _ascend(
        self, pricing: "Pricing | WholePricing", prices: Floats, steps: int, stride: float = 0.15
    ) -> Generator[None, None, Floats]:
        steps = min(steps, 10 + steps * 500_000 // len(self.instance.cap))
        prices = yield from ascend(pricing, prices, steps, 1, self.bounds_below(np.inf), stride)
        # Forcing a site open adds what it fails to earn to the Lagrangian bound.
        bound = pricing(prices)[0]
        shortfall = np.maximum(0, 1 - pricing.earnings) * ~self.instance.existing
        self._cost_if_open = np.maximum(self._cost_if_open, bound + shortfall)
        return prices

    def _descend(
        self,
        start: Layout,
        sites: float,
        weight: Floats,
        merit: Floats,
        growth: float,
        patience: int,
        rng: np.random.Generator,
    ) -> Iterator[None]:
        """Look for a layout with `sites` sites, then with one fewer, until `patience` slices pass without one."""
        from sdnplace.solvers.cover.swaps import search
        from sdnplace.solvers.seating import new_seating, site_of_seats

        seating, idle = new_seating(self.instance, start, weight, merit), 0
        for step in count(1):
            found = search(seating, int(sites), growth, slice_work(self.instance), int(rng.integers(2**31)))
            if not found and idle % _SLICES_PER_REPACK == _SLICES_PER_REPACK - 1:
                found = self._repack(seating, idle, rng)
            if found and not self.offer(Layout.of(self.instance, site_of_seats(seating))):
                return  # rounding in the running loads; a fresh start clears it
            sites, idle = (self.upper - 1, 0) if found else (sites, idle + 1)
            if not found or step % 20 == 0 or self.clock.is_over:
                yield
            if idle >= patience:
                return

    def _repack(self, seating: "Seating", idle: int, rng: np.random.Generator) -> bool:
        """True if everybody fits. If time runs out first, the seating is left overloaded, and is not used again."""
        from sdnplace.solvers.cover.packing import repack

        if seating.tally["open"][0] >= self.upper or not self._is_compiled(_PACKING):
            return False
        hottest = self.instance.rate.mean() * 10 ** rng.uniform(-2.3, -1.2)
        trials = min(_MOST_TRIALS, slice_work(self.instance) // 100 * (1 + idle // 10))  # slower, the longer it resists
        for turns_left in range(_REPACK_TURNS, 0, -1):
            heat, seed = float(hottest * turns_left / _REPACK_TURNS), int(rng.integers(2**31))
            if self.clock.is_over:
                break
            if repack(seating, heat, trials, seed, turns_left == 1):
                return True
        return False

    def _is_compiled(self, module: str) -> bool:
        from sdnplace.compiled import make_ready

        return not self.clock.is_over and make_ready([module], lambda: self.clock.is_over)
