"""Controllers against the bound: a staircase, with the bound at which each step falls.

The bound axis is bisected wherever two neighbouring samples differ, widest gap first. A plan for one bound starts
the search at its neighbours, and a lower bound proven for one bound holds for every tighter one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Generic, TypeVar

from sdnplace.errors import ImpossibleError, InputError, NoPlanError
from sdnplace.model.plan import Plan, is_cost_proven
from sdnplace.model.problem import Problem
from sdnplace.options.fix import Fix
from sdnplace.solvers.solve import solve_problem
from sdnplace.studies.objective import lower_bound_of, tightest_bound_ms, value_of
from sdnplace.support.clock import Clock
from sdnplace.support.validate import require_number

AnyPlan = TypeVar("AnyPlan", bound=Plan, covariant=True)


@dataclass(frozen=True)
class Step(Generic[AnyPlan]):
    controllers: int
    from_ms: float  # the tightest bound found that this many can meet
    to_ms: float
    lower_bound: int  # proven for the whole step, less the last `resolution_ms` of it
    plan: AnyPlan  # for the bound `from_ms`
    lower_bound_cost: float | None = None  # as `lower_bound`, where the cost is minimised

    @property
    def cost(self) -> float:
        return self.plan.cost

    @property
    def is_proven(self) -> bool:
        if self.lower_bound_cost is not None:
            return is_cost_proven(self.cost, self.lower_bound_cost)
        return self.lower_bound == self.controllers


@dataclass(frozen=True)
class Sweep(Generic[AnyPlan]):
    low_ms: float
    high_ms: float
    resolution_ms: float
    steps: tuple[Step[AnyPlan], ...]  # from the tightest bound to the loosest

    def to_dict(self) -> dict[str, Any]:
        names: tuple[str, ...] = ("controllers", "from_ms", "to_ms", "lower_bound", "is_proven")
        if self.steps[0].lower_bound_cost is not None:
            names += ("cost", "lower_bound_cost")
        steps = [{name: getattr(step, name) for name in names} for step in self.steps]
        ends = {"low_ms": self.low_ms, "high_ms": self.high_ms, "resolution_ms": self.resolution_ms}
        return ends | {"steps": steps, "notes": list(self.steps[0].plan.notes)}


def sweep_bounds(
    problem: Problem,
    low_ms: float,
    resolution_ms: float | None,
    time_limit_s: float,
    on_sample: Callable[[int], None] | None = None,
) -> Sweep[Plan]:
    """From `low_ms` up to the problem's own bound."""
    high_ms = problem.bound_ms or math.inf
    if (low_ms := require_number("the lowest bound", low_ms)) >= high_ms:
        raise InputError(f"a range of bounds runs from low to high, not {low_ms:g}..{high_ms:g}")
    if resolution_ms is None:
        resolution_ms = 10.0 ** math.floor(math.log10((high_ms - low_ms) / 1000))
    resolution_ms = require_number("the resolution", resolution_ms)
    limit_s = require_number("the time limit", time_limit_s)
    staircase = _Staircase(problem, resolution_ms, limit_s)
    try:
        staircase.sample(high_ms)
    except NoPlanError as error:
        fixes = (_as_range(fix, low_ms) for fix in error.fixes)
        raise error.with_fixes(fixes) from None
    staircase.sample(low_ms)
    while not staircase.clock.is_over and (bound_ms := staircase.next_bound_ms()) is not None:
        staircase.sample(bound_ms)
        if on_sample:
            on_sample(len(staircase.lower_bounds))
    return Sweep(low_ms, high_ms, resolution_ms, staircase.steps(low_ms, high_ms))


def _as_range(fix: Fix, low_ms: float) -> Fix:
    if "bound_ms" not in fix.change:
        return fix
    return replace(fix, change={**fix.change, "bound_ms": (low_ms, fix.change["bound_ms"])})


class _Staircase:
    def __init__(self, problem: Problem, resolution_ms: float, time_limit_s: float) -> None:
        self.problem, self.resolution_ms, self.clock = problem, resolution_ms, Clock.lasting(time_limit_s)
        self._turn_s = time_limit_s / 20
        self.lower_bounds: dict[float, float] = {}  # on the count, or the cost, for each bound tried
        self._tightest: dict[float, tuple[float, Plan]] = {}  # for each count or cost: the least time, and its plan

    def sample(self, bound_ms: float) -> None:
        if math.isinf(at_least := self._proven_at(bound_ms)):
            self.lower_bounds[bound_ms] = at_least
            return
        by_time = sorted(self._tightest.values(), key=lambda entry: entry[0])
        met, unmet = [plan for ms, plan in by_time if ms <= bound_ms], [plan for ms, plan in by_time if ms > bound_ms]
        starts = [plan.placement for plan in met[-1:] + unmet[:1]]
        seconds = max(0.01, min(self.clock.seconds_left, self._turn_s * (1 if self._tightest else 5)))
        self.lower_bounds[bound_ms] = at_least
        try:
            problem = self.problem.replace(bound_ms=bound_ms)
            plan = solve_problem(problem, "auto", seconds, None, starts, at_least, wants_remedies=not self._tightest)
        except NoPlanError as error:
            if not self._tightest:
                raise
            if isinstance(error, ImpossibleError):
                self.lower_bounds[bound_ms] = math.inf
            return
        self.lower_bounds[bound_ms], value = lower_bound_of(plan), value_of(plan)
        reached_ms = min(bound_ms, self._on_grid(math.ceil(tightest_bound_ms(plan) / self.resolution_ms - 1e-9) or 1))
        if reached_ms < self._tightest.get(value, (math.inf,))[0]:
            self._tightest[value] = reached_ms, plan

    def next_bound_ms(self) -> float | None:
        """The middle of the widest gap, in proportion, that has a step in it."""
        known = sorted({*self.lower_bounds, *(ms for ms, _ in self._tightest.values() if ms > min(self.lower_bounds))})
        gaps = [
            (high_ms / low_ms, middle_ms)
            for low_ms, high_ms in pairwise(known)
            if self._count_at(low_ms) > self._count_at(high_ms)
            and low_ms < (middle_ms := self._on_grid(round((low_ms + high_ms) / 2 / self.resolution_ms))) < high_ms
        ]
        return max(gaps)[1] if gaps else None

    def steps(self, low_ms: float, high_ms: float) -> tuple[Step[Plan], ...]:
        steps: list[Step[Plan]] = []
        to_ms = high_ms
        for _, (reached_ms, found) in sorted(self._tightest.items()):
            from_ms = max(low_ms, reached_ms)
            if steps and from_ms >= to_ms:
                continue
            last_ms = max(from_ms, to_ms - self.resolution_ms * (1 + 1e-6)) if steps else to_ms
            plan, here, all_along = (
                replace(found, problem=self.problem.replace(bound_ms=from_ms)),
                *map(self._proven_at, (from_ms, last_ms)),
            )
            if self.problem.minimize == "cost":
                step = Step(len(plan.placement), from_ms, to_ms, 1, replace(plan, lower_bound_cost=here), all_along)
            else:
                step = Step(len(plan.placement), from_ms, to_ms, int(all_along), replace(plan, lower_bound=int(here)))
            step.plan.require_sound()
            steps.append(step)
            to_ms = from_ms
        return tuple(reversed(steps))

    def _on_grid(self, multiple: int) -> float:
        return float(f"{multiple * self.resolution_ms:.12g}")

    def _count_at(self, bound_ms: float) -> float:
        return min((count for count, (ms, _) in self._tightest.items() if ms <= bound_ms), default=math.inf)

    def _proven_at(self, bound_ms: float) -> float:
        return max((lower for tried_ms, lower in self.lower_bounds.items() if tried_ms >= bound_ms), default=0)
