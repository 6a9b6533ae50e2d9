"""The plans with K controllers that no other plan beats on every chosen measure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any, Generic

import numpy as np

from sdnplace.errors import InputError, NoPlanError
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.options.spelling import spelled
from sdnplace.solvers.solve import solve_problem
from sdnplace.studies.fronts.measures import MEASURES, Candidates, evaluate, with_nearest
from sdnplace.studies.fronts.mutation import mutated
from sdnplace.studies.sweep import AnyPlan
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock
from sdnplace.support.validate import names_in, require_choice, require_number

ASSIGNMENTS = ("any", "nearest")
MAX_ROUTERS = 4_000
_CELLS_AT_ONCE = 500_000  # placements times routers times controllers
_ENUMERATION_CELLS = 200_000_000
_IDLE_GENERATIONS = 60
_MOST_SEARCHED_POINTS = 60  # a searched front is thinned to this many
_MOST_ARCHIVED = 1_000


@dataclass(frozen=True)
class Point(Generic[AnyPlan]):
    values: Mapping[str, float]  # infinite for a failure that overloads a controller or cuts off a router
    plan: AnyPlan


@dataclass(frozen=True)
class Front(Generic[AnyPlan]):
    measures: tuple[str, ...]
    assign: str
    is_exhaustive: bool
    coverage: str  # in words: what was tried
    points: tuple[Point[AnyPlan], ...]

    def to_dict(self) -> dict[str, Any]:
        points = [
            {
                "values": finite_or_none(dict(point.values)),
                "sites": [controller.site for controller in point.plan.controllers],
                "assignment": dict(point.plan.assignment),
            }
            for point in self.points
        ]
        scope = {"assign": self.assign, "is_exhaustive": self.is_exhaustive, "coverage": self.coverage}
        return {"measures": list(self.measures), **scope, "points": points, "notes": list(self.points[0].plan.notes)}


def pareto_front(problem: Problem, measures: Sequence[str], assign: str, time_limit_s: float) -> Front[Plan]:
    measures = names_in("measures", measures.split(",") if isinstance(measures, str) else measures)
    _validate(problem, measures, assign)
    clock, count = Clock.lasting(require_number("the time limit", time_limit_s)), problem.controllers or 0
    anchor = solve_problem(problem, "auto", time_limit_s / 5)  # a first plan, and a bound on the worst response
    archive = _Archive(problem, measures)
    free = int((problem.candidates & ~problem.existing).sum())
    placements = math.comb(free, count - int(problem.existing.sum()))
    cells, assignments = placements * len(problem.rates) * count, count ** len(problem.rates)
    if assign == "any" and cells * assignments <= _ENUMERATION_CELLS and archive.add_all(_every_plan(problem), clock):
        return archive.front(anchor, assign, True, f"exhaustive: all {placements * assignments:,} plans were tried")
    nearest = (with_nearest(problem, sites) for sites in _every_placement(problem, archive.batch_size))
    tried_all = cells <= _ENUMERATION_CELLS and archive.add_all(nearest, clock)
    every = f"all {placements:,} placements were tried, each router at its nearest controller"
    if tried_all and assign == "nearest":
        return archive.front(anchor, assign, True, f"exhaustive: {every}")
    sites = anchor.placement.sites[None]
    start = Candidates(sites, np.searchsorted(sites[0], anchor.placement.site_of)[None])
    archive.search(with_nearest(problem, sites) if assign == "nearest" else start, assign, clock)
    searched = f"{every}; other assignments were searched" if tried_all else "there may be better plans"
    return archive.front(anchor, assign, False, f"searched: {searched}")


def _validate(problem: Problem, measures: Sequence[str], assign: str) -> None:
    require_choice("assign", assign, ASSIGNMENTS)
    for measure in measures:
        require_choice("a measure", measure, MEASURES)
    if len(set(measures)) < max(2, len(measures)):
        raise InputError(f"a front needs two or more different measures, out of {', '.join(MEASURES)}")
    problem.refuse("a front", *problem.constraints)
    if problem.survive:
        raise InputError("a front does not combine with survive; use the measure failure-response")
    if len(problem.rates) > MAX_ROUTERS:
        raise InputError(f"the network has {len(problem.rates):,} routers; the limit for a front is {MAX_ROUTERS:,}")


def _every_placement(problem: Problem, batch_size: int) -> Iterator[Ints]:
    built, free = np.flatnonzero(problem.existing).tolist(), np.flatnonzero(problem.candidates & ~problem.existing)
    choices = combinations(free.tolist(), (problem.controllers or 0) - len(built))
    while batch := [(*built, *choice) for choice in islice(choices, batch_size)]:
        yield np.sort(batch, axis=1)


def _every_plan(problem: Problem) -> Iterator[Candidates]:
    count, routers = problem.controllers or 0, len(problem.rates)
    for sites in _every_placement(problem, 1):
        for first in range(0, count**routers, 20_000):
            numbers = np.arange(first, min(first + 20_000, count**routers))
            yield Candidates(
                sites.repeat(len(numbers), axis=0), numbers[:, None] // count ** np.arange(routers) % count
            )


def _unbeaten(values: Floats) -> Ints:
    """The rows that no other row equals or beats in every column; of equal rows, the first."""
    rows, kept = np.lexsort(values.T[::-1]), []
    while len(rows):
        kept.append(rows[0])  # nothing later in this order can beat it
        rows = rows[(values[rows] < values[rows[0]]).any(axis=1)]
    return np.array(kept, dtype=np.int64)


def _spread(values: Floats, most: int) -> Ints:
    """Rows far from each other, starting with the best in each column."""
    if len(values) <= most:
        return np.arange(len(values))
    ranks = values.argsort(axis=0).argsort(axis=0)
    chosen = list(dict.fromkeys(values.argmin(axis=0).tolist()))
    gap = np.abs(ranks[:, None] - ranks[chosen]).sum(axis=2).min(axis=1)
    while len(chosen) < most:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, np.abs(ranks - ranks[chosen[-1]]).sum(axis=1))
    return np.sort(chosen)


class _Archive:
    """The unbeaten plans so far."""

    def __init__(self, problem: Problem, measures: Sequence[str]) -> None:
        self.problem, self.measures = problem, tuple(measures)
        count, routers = problem.controllers or 0, len(problem.rates)
        self.batch_size = max(4, _CELLS_AT_ONCE // (count * routers))
        self.candidates = Candidates(np.zeros((0, count), dtype=np.int64), np.zeros((0, routers), dtype=np.int64))
        self.values = np.zeros((0, len(measures)))

    def add(self, candidates: Candidates) -> bool:
        """True if the front has moved. Newcomers replace their equals, so that a search can drift."""
        fits, values = evaluate(self.problem, candidates, self.measures)
        before, values = self.values, np.vstack([values, self.values])
        kept = _unbeaten(values)
        self.candidates, self.values = candidates.rows(fits).joined(self.candidates).rows(kept), values[kept]
        return not np.array_equal(before, self.values)

    def add_all(self, batches: Iterator[Candidates], clock: Clock) -> bool:
        """False if most of the time ran out first."""
        turn = clock.within(0.8 * clock.seconds_left)
        for batch in batches:
            if turn.is_over:
                return False
            self.add(batch)
        return True

    def search(self, start: Candidates, assign: str, clock: Clock) -> None:
        """Change plans of the front at random, until it has stood still for a while."""
        rng, idle = np.random.default_rng(self.problem.seed), 0
        self.add(start)
        while idle < _IDLE_GENERATIONS and not clock.is_over:
            parents = self.candidates if len(self.candidates) else start
            children = parents.rows(rng.integers(len(parents), size=min(self.batch_size, 600)))
            idle = 0 if self.add(mutated(self.problem, children, assign == "nearest", rng)) else idle + 1
            if len(self.values) > _MOST_ARCHIVED:
                kept = _spread(self.values, _MOST_ARCHIVED // 2)
                self.candidates, self.values = self.candidates.rows(kept), self.values[kept]

    def front(self, anchor: Plan, assign: str, is_exhaustive: bool, coverage: str) -> Front[Plan]:
        if not len(self.values):
            raise NoPlanError(
                "with each router at its nearest controller, every placement tried overloads one;"
                f" use {spelled(assign='any')}"
            )
        points = []
        for row in _spread(self.values, len(self.values) if is_exhaustive else _MOST_SEARCHED_POINTS):
            sites = self.candidates.sites[row]
            placement = Placement.of(sites[self.candidates.slots[row]], sites)
            plan = Plan(self.problem, placement, anchor.lower_bound, "pareto", anchor.lower_bound_ms)
            plan.require_sound()
            points.append(Point(dict(zip(self.measures, self.values[row].tolist(), strict=True)), plan))
        if len(points) < len(self.values):
            coverage += f" ({len(points)} of the {len(self.values):,} found are kept, evenly spread)"
        return Front(self.measures, assign, is_exhaustive, coverage, tuple(points))
