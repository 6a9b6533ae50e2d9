"""What to build in which year, with nothing ever closed.

A schedule is judged by its last year's count or cost, and then by the sum over all years: to build late is better.
Each year's own minimum bounds that year from below. Where two years' own plans conflict, as the earlier has more
controllers at some site, either the earlier years do with fewer there or the later ones keep them all. To branch on
that misses no schedule.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Generic

from sdnplace.errors import ImpossibleError, InputError, NoPlanError
from sdnplace.model.plan import Plan, is_cost_proven
from sdnplace.model.problem import Problem
from sdnplace.solvers.solve import solve_problem
from sdnplace.studies.decisions.trials import Counts, Trial, bare, carried, within_counts
from sdnplace.studies.objective import counts_of, value_of
from sdnplace.studies.sweep import AnyPlan
from sdnplace.support.clock import Clock

MOST_YEARS = 30
_MOST_BRANCHES = 150
_OWN_SHARE, _CHAIN_SHARE, _BRANCH_SHARE = 0.4, 0.5, 0.5  # each of the time then left; the rest is for the moves


@dataclass(frozen=True)
class Year(Generic[AnyPlan]):
    number: int  # 1 is this one
    scale: float
    plan: AnyPlan
    built: tuple[str, ...]  # the ids of its new controllers
    moved: int  # routers
    minimum: float  # the count or cost of the best plan found for this year alone
    is_minimum_proven: bool


@dataclass(frozen=True)
class Growth(Generic[AnyPlan]):
    rate: float  # of growth, in a year
    years: tuple[Year[AnyPlan], ...]
    is_end_proven: bool  # that no schedule ends cheaper
    is_proven: bool  # and that none that ends as cheap has less in all years together
    chained: float | None  # where building year by year, with no look ahead, ended; None if it found no plan
    runs_out_in: int | None  # the first year with no plan
    why: str  # there is none then
    is_out_proven: bool

    @property
    def plans(self) -> tuple[AnyPlan, ...]:
        return tuple(year.plan for year in self.years)


@dataclass(frozen=True)
class _Limits:
    """One year of a branch."""

    least: Counts
    most: Counts
    trial: Trial


def grow_plans(
    problems: Sequence[Problem], rate: float, time_limit_s: float, progress: Callable[[str], None]
) -> Growth[Plan]:
    """`problems` are the years, whose traffic grows at this `rate`."""
    clock = Clock.lasting(time_limit_s)
    own, error = _own_minima(problems, clock.seconds_left * _OWN_SHARE / len(problems), progress)
    turn_s = clock.seconds_left * _CHAIN_SHARE / len(own) ** 2
    progress("looking ahead")
    chains = [_chain(own, pivot, turn_s) for pivot in range(len(own))]
    best = min(chains, key=_judged)
    best, is_proven = _branched(own, best, clock.within(clock.seconds_left * _BRANCH_SHARE))
    years: list[Year[Plan]] = []
    for number, (trial, alone) in enumerate(zip(best, own, strict=True), 1):
        progress(f"year {number}: moving the fewest routers")
        problem = _after(problems[number - 1], years[-1].plan) if years else problems[0]
        plan = _finished(problem, trial, alone.lower, clock.seconds_left / (1 + len(own) - number))
        slots, moved = problem.slot_table, len(plan.changes.moved) if plan.changes else 0
        built = tuple(slots.ids[slot] for slot in plan.placement.sites.tolist() if not slots.is_existing[slot])
        minimum = min(alone.value, trial.value)
        years.append(Year(number, problem.scale, plan, built, moved, minimum, is_cost_proven(minimum, alone.lower)))
    chained = None if math.isinf(chains[0][-1].value) else chains[0][-1].value
    is_end_proven = is_cost_proven(best[-1].value, own[-1].lower)
    running_out = len(own) + 1 if error else None, str(error or ""), isinstance(error, ImpossibleError)
    return Growth(rate, tuple(years), is_end_proven, is_proven, chained, *running_out)


def _own_minima(
    problems: Sequence[Problem], turn_s: float, progress: Callable[[str], None]
) -> tuple[list[Trial], NoPlanError | None]:
    """Up to the first year with no plan, and the reason for that. More traffic never needs less."""
    trials: list[Trial] = []
    for number, problem in enumerate(problems, 1):
        progress(f"year {number}: its own minimum")
        trial = Trial(bare(problem), trials[-1].lower, [trials[-1].best]) if trials else Trial(bare(problem))
        trial.work(turn_s)
        if trial.best is None:
            try:
                trial.offer(solve_problem(bare(problem), "auto", 2 * turn_s))  # or learn what would do
            except NoPlanError as error:
                if not trials:
                    raise
                return trials, error
        trials.append(trial)
    return trials, None


def _judged(schedule: Sequence[Trial], by: Callable[[Trial], float] = lambda trial: trial.value) -> tuple[float, float]:
    values = [round(by(trial), 6) for trial in schedule]
    return (math.inf, math.inf) if math.inf in values else (values[-1], round(math.fsum(values), 6))


def _chain(own: list[Trial], pivot: int, turn_s: float) -> list[Trial]:
    """One year's own plan; each later year on top of the one before it; each earlier year within the one after it."""
    chain = [*own]
    for year in (*range(pivot + 1, len(own)), *range(pivot - 1, -1, -1)):
        problem, neighbour = own[year].problem, chain[year - 1 if year > pivot else year + 1].best
        if problem is None or neighbour is None:
            chain[year] = Trial(None, math.inf)
            continue
        counts = counts_of(neighbour)
        least, most = (counts, {}) if year > pivot else ({}, _no_more_than(counts, problem))
        chain[year] = Trial.within(problem, least, most, own[year].lower, [own[year].best, neighbour])
        chain[year].work(turn_s)
    return chain


def _no_more_than(counts: Counter[str], problem: Problem) -> Counts:
    return {site.id: counts[site.id] for site in problem.network.sites}


def _branched(own: list[Trial], best: list[Trial], clock: Clock) -> tuple[list[Trial], bool]:
    """The best schedule, and whether it is proven so. Best first."""
    order, turn_s, left_open = count(), clock.seconds_left / 10, list[tuple[float, float]]()
    waiting = [(_judged(own, _lower), 0, [_Limits({}, {}, trial) for trial in own])]
    while waiting and waiting[0][0] < _judged(best) and next(order) < 3 * _MOST_BRANCHES and not clock.is_over:
        lower, _, years = heapq.heappop(waiting)
        trials = [year.trial for year in years]
        if any(trial.best is None for trial in trials):
            left_open.append(lower)
        elif conflict := _conflict(trials):
            for branch in _branches(own, years, *conflict, turn_s):
                heapq.heappush(waiting, (_judged([year.trial for year in branch], _lower), -next(order), branch))
        else:
            best = min(best, trials, key=_judged)
            left_open.append(lower)
    return best, min([*left_open, *(lower for lower, *_ in waiting)], default=(math.inf,)) >= _judged(best)


def _lower(trial: Trial) -> float:
    return trial.value if trial.is_settled else trial.lower


def _conflict(trials: list[Trial]) -> tuple[int, str, int] | None:
    """A year, and a site at which it has more controllers than the next; and how many it has."""
    counts = [counts_of(trial.best) for trial in trials if trial.best]
    for year, (earlier, later) in reversed(list(enumerate(pairwise(counts)))):
        for site in earlier - later:
            return year, site, earlier[site]
    return None


def _branches(
    own: list[Trial], years: list[_Limits], year: int, site: str, held: int, turn_s: float
) -> list[list[_Limits]]:
    def narrowed(place: int, least: int = 0, most: int | None = None) -> _Limits:
        old, problem = years[place], own[place].problem
        assert problem is not None
        lows = {**old.least, site: max(least, old.least.get(site, 0))}
        highs = old.most if most is None else {**old.most, site: min(most, old.most.get(site, most))}
        trial = Trial.within(problem, lows, highs, _lower(old.trial), [old.trial.best])
        trial.work(turn_s)
        return _Limits(lows, highs, trial)

    fewer_until_then = [narrowed(place, most=held - 1) for place in range(year + 1)] + years[year + 1 :]
    return [fewer_until_then, years[:year] + [narrowed(place, least=held) for place in range(year, len(years))]]


def _after(problem: Problem, earlier: Plan) -> Problem:
    """As a re-plan asks it."""
    network = problem.network.with_sites(None, (), counts_of(earlier))
    return problem.replace(network=network, previous=earlier.deployment)


def _finished(problem: Problem, trial: Trial, lower: float, seconds: float) -> Plan:
    """On the trial's own controllers, with the fewest moves. Others might do with fewer, so no bound is claimed."""
    assert trial.best is not None
    counts, found = counts_of(trial.best), trial.best
    with suppress(NoPlanError, InputError):  # none in the time, or we cannot ask it of so few sites
        if fixed := within_counts(problem, counts, _no_more_than(counts, problem)):
            starts = [*filter(None, [carried(found, fixed)])]
            found = solve_problem(fixed, "auto", max(seconds, 0.05), None, starts, trial.value, wants_remedies=False)
    placement = carried(found, problem)
    assert placement is not None
    plan = Plan(problem, placement, 1, "auto", lower_bound_moves=None if problem.previous is None else 0)
    lower = min(lower, value_of(plan))
    plan = replace(plan, lower_bound_cost=lower) if problem.minimize else replace(plan, lower_bound=max(1, int(lower)))
    plan.require_sound()
    return plan
