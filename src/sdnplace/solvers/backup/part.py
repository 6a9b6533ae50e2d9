"""The fewest controllers such that any one of them may fail."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from sdnplace.solvers.ascent import ascend
from sdnplace.solvers.backup.programs import Relaxation, exact_program, exact_size
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.cover.quick_bounds import quick_bound
from sdnplace.solvers.cover.start import nearest_layout
from sdnplace.solvers.instance import Instance, Layout
from sdnplace.solvers.part import Part, Strides, slice_work

if TYPE_CHECKING:
    from sdnplace.solvers.seating import Seating

_RELAXATION_PAIRS = 60_000  # over all the covers in it
_EXACT_SIZE = 6_000
_HEATS = (0.02, 0.06, 0.01, 0.15)


class BackupPart(Part):
    kernel_modules = ("sdnplace.solvers.backup.anneal", "sdnplace.solvers.cover.prices")

    def __init__(self, instance: Instance, clock: Clock) -> None:
        super().__init__(instance, clock)
        self._unit = float(instance.rate.mean()) or 1.0
        self._start = nearest_layout(instance, with_backups=True)
        self.needs_at_least(quick_bound(instance, sites_each=2))
        self._strides = Strides(self.lower)
        self.offer(self._start)

    def polished(self, layout: Layout) -> Layout:
        if layout is self._start:  # then nothing may have been compiled, and no path is shorter anyway
            return layout
        from sdnplace.solvers.backup.anneal import anneal

        # So weak a pull that no saving in distance pays for an overload.
        seating, pull = self._seating(layout), 1e-6 / (self.instance.rtt_ms.max() + 1e-9)
        anneal(seating, layout.count, self._unit, 0.0, float(pull), 4 * slice_work(self.instance), 0)
        polished = self._layout(seating)
        return polished if polished.serves_all and self.holds(polished) else layout

    def search(self, rng: np.random.Generator) -> Iterator[None]:
        if self.hint is not None and self.hint.count < self.upper:
            yield from self._descend(self.hint, self.hint.count, _HEATS[0], 8, rng)
        for attempt in count():
            start, patience = self.best or self._start, 20 * 2 ** min(attempt // 2, 20)
            yield from self._descend(start, int(self.upper) - 1, _HEATS[attempt % len(_HEATS)], patience, rng)
            if attempt >= 5 and attempt % 2 and exact_size(self.instance) <= _EXACT_SIZE:
                program = exact_program(self.instance, self.upper - 1)
                self.offer(program.solve(self.clock, self.bounds_below(self.upper), nodes=2 ** min(attempt, 24)))

    def bound(self) -> Iterator[None]:
        """Take away any controller, and the rest are a cover, in which existing sites count as any other."""
        from sdnplace.solvers.backup.prices import PairedPricing
        from sdnplace.solvers.cover.prices import Pricing

        instance = self.instance
        if not instance.is_complete:
            return
        plain = Pricing(replace(instance, existing=np.zeros_like(instance.existing)))
        prices = yield from ascend(plain, plain.first_prices(), 300, 1, lambda bound: self.needs_at_least(bound + 1))
        steps = 600 + len(prices) // 2
        yield from ascend(PairedPricing(instance), np.tile(prices / 2, 2), steps, 1, self.needs_at_least)

    def prove(self, clock: Clock) -> None:
        """The relaxation, with a cover added for each site that its solution leans on; then the problem itself."""
        instance, upper = self.instance, self.upper
        if not instance.is_complete:
            return
        relaxation, report = Relaxation(instance, upper - 1), self.bounds_below(upper)
        covered: list[int | None] = []
        small = exact_size(instance) <= _EXACT_SIZE
        turn = clock.within(clock.seconds_left / 2) if small else clock
        while (values := relaxation.program.solve(turn, on_bound=report).values) is not None:
            chosen = np.flatnonzero(values[relaxation.is_open] > 0.5).tolist()
            wanted = [site for site in chosen if site not in covered][:3] if covered else [None]
            covered += wanted
            if not wanted or len(covered) * len(instance.cap) > _RELAXATION_PAIRS:
                break
            for site in wanted:
                relaxation.require_cover_without(site)
        if small and not clock.is_over:
            self.reserve = exact_program(instance, upper - 1).solve(clock, report)

    def _descend(
        self, start: Layout, sites: int, heat: float, patience: int, rng: np.random.Generator
    ) -> Iterator[None]:
        from sdnplace.solvers.backup.anneal import anneal

        seating, idle = self._seating(start), 0
        while idle < patience:
            found = anneal(seating, sites, self._unit, heat, 0.0, slice_work(self.instance), int(rng.integers(2**31)))
            found = found and self.offer(self._layout(seating))
            if seating.tally["open"][0] <= sites:  # otherwise it is still closing sites
                idle = 0 if found else idle + 1
                sites = self._strides.next_count(self.upper, found) if idle % 4 == 0 else sites
            yield

    @cached_property
    def _doubled(self) -> Instance:
        """The instance with a second copy of each router, for its backup."""
        instance, routers = self.instance, len(self.instance.routers)
        return replace(
            instance.with_pairs(np.arange(len(instance.cap)).repeat(2)),
            routers=np.tile(instance.routers, 2),
            rate=np.tile(instance.rate, 2),
            pair_router=np.column_stack([instance.pair_router, instance.pair_router + routers]).ravel(),
        )

    def _seating(self, layout: Layout) -> "Seating":
        from sdnplace.solvers.seating import new_seating

        assert layout.backup_of is not None
        seats = Layout(layout.is_open, np.concatenate([layout.site_of, layout.backup_of]))
        return new_seating(self._doubled, seats, np.ones(len(seats.site_of)), heed_caps=False)

    def _layout(self, seating: "Seating") -> Layout:
        from sdnplace.solvers.seating import site_of_seats

        return Layout.of(self.instance, *np.split(site_of_seats(seating), 2))
