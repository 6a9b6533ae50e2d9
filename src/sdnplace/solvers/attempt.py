"""The fewest controllers for one instance: split it into parts, race them, and put the result together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sdnplace.model.arrays import Ints
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.solvers.backup.part import BackupPart
from sdnplace.solvers.clock import Clock
from sdnplace.solvers.cover.part import CoverPart
from sdnplace.solvers.instance import NOBODY, Instance, Layout
from sdnplace.solvers.part import Part
from sdnplace.solvers.race import race


def stranded_routers(problem: Problem, instance: Instance) -> Ints:
    """Those with no site in range, or with no second one where they need a backup."""
    too_few = np.diff(instance.router_start) < 1 + problem.survives_controller
    return np.flatnonzero(too_few | (np.diff(instance.in_normal_running.router_start) == 0))


class Attempt:
    def __init__(self, problem: Problem, parts: Sequence[Part], clock: Clock) -> None:
        """The parts' clocks hang from `clock`, which is the attempt's own."""
        self.problem, self.parts, self.clock = problem, parts, clock
        in_parts = np.concatenate([part.instance.sites for part in parts])
        self._idle_sites = np.setdiff1d(np.flatnonzero(problem.existing), in_parts)  # built, but of use to nobody

    @classmethod
    def on(cls, problem: Problem, instance: Instance, clock: Clock) -> "Attempt":
        """Under the `router` guarantee. No router may be stranded."""
        clock, pieces = clock.within(), instance.parts()
        if problem.survives_controller:
            return cls(problem, [BackupPart(piece, clock) for piece in pieces], clock)
        return cls(problem, [CoverPart(piece, clock, problem.queue_ms) for piece in pieces], clock)

    @property
    def count(self) -> int | None:
        if any(part.best is None for part in self.parts):
            return None
        return len(self._idle_sites) + int(sum(part.upper for part in self.parts))

    @property
    def lower_bound(self) -> int:
        return len(self._idle_sites) + int(sum(part.lower for part in self.parts))

    @property
    def impossible_part(self) -> Part | None:
        return next((part for part in self.parts if part.best is None and part.is_settled), None)

    def start_from(self, placement: Placement) -> None:
        """Use a placement for a similar problem: in each part as it is if it holds there, or else as a hint."""
        is_open = np.zeros(len(self.problem.rates), dtype=bool)
        is_open[placement.sites] = True
        for part in self.parts:
            routers, sites = part.instance.routers, part.instance.sites
            own = _numbers_among(sites, placement.site_of[routers])
            spare = None if placement.backup_of is None else _numbers_among(sites, placement.backup_of[routers])
            layout = Layout(is_open[sites] | part.instance.existing, own, spare)
            if not part.offer(layout) and 0 < layout.count < part.upper:
                part.hint = layout

    def run(self, is_enough: Callable[[], bool], rounds: int | None = None) -> None:
        race(self.parts, self.clock, self.problem.seed, lambda: is_enough() or bool(self.impossible_part), rounds)

    def layouts(self) -> list[Layout]:
        return [part.best for part in self.parts if part.best is not None]

    def polished_layouts(self, controllers: int = 0) -> list[Layout]:
        """With more `controllers` than it needs, the rest go to the routers that are farthest from theirs."""
        layouts = self.layouts()
        spare = controllers - len(self._idle_sites) - sum(layout.count for layout in layouts)
        if spare > 0:
            distance_ms = np.zeros(len(self.problem.rates))
            for part, layout in zip(self.parts, layouts, strict=True):
                distance_ms[part.instance.routers] = part.instance.rtt_ms[part.instance.pairs_in_use(layout.site_of)]
            free = np.setdiff1d(np.flatnonzero(self.problem.candidates), self.placement(layouts).sites)
            extra = free[np.argsort(-distance_ms[free], kind="stable")[:spare]]
            layouts = [
                replace(layout, is_open=layout.is_open | np.isin(part.instance.sites, extra))
                for part, layout in zip(self.parts, layouts, strict=True)
            ]
        return [part.polished(layout) for part, layout in zip(self.parts, layouts, strict=True)]

    def best_placement(self) -> Placement:
        return self.placement(self.layouts())

    def placement(self, layouts: Sequence[Layout]) -> Placement:
        """The parts' layouts together, in the problem's numbers."""
        site_of, backup_of = np.full((2, len(self.problem.rates)), NOBODY)
        opened = [self._idle_sites]
        for part, layout in zip(self.parts, layouts, strict=True):
            routers, sites = part.instance.routers, part.instance.sites
            site_of[routers] = sites[layout.site_of]
            opened.append(sites[layout.is_open])
            if layout.backup_of is not None:
                backup_of[routers] = sites[layout.backup_of]
        return Placement.of(site_of, np.concatenate(opened), backup_of if self.problem.survives_controller else None)


def _numbers_among(sites: Ints, wanted: Ints) -> Ints:
    place = np.minimum(np.searchsorted(sites, wanted), len(sites) - 1)
    return np.where(sites[place] == wanted, place, NOBODY)
