"""What would make a plan possible. Each remedy is found by solving with it, so it is known to work."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sdnplace.errors import InputError
from sdnplace.model.build import with_settings
from sdnplace.model.network import MAX_SESSIONS
from sdnplace.model.problem import Problem
from sdnplace.options.failures import survive_text
from sdnplace.options.fix import Fix
from sdnplace.options.settings import SETTINGS, turned_off
from sdnplace.solvers.cluster.plans import has_cluster_plan
from sdnplace.solvers.pairs.queueing import queue_of
from sdnplace.solvers.questions import feasibility
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.no_plan import ObstacleError
from sdnplace.support.clock import Clock
from sdnplace.support.words import amount, rounded_up

_NEAR_ENOUGH = 1.02  # a remedy further than this above a proven "no" says that it may not be the least
_DIGITS = 4
_LEAST_S, _MOST_S = 0.3, 4.0  # for all remedies, of whatever time is left
_TRIAL_SHARE = 0.2  # of a remedy's time left, for each value that is tried
_MOST_SLOTS, _MOST_RISKS = 16, 24
_NEARLY_0, _ENDLESS = 1e-3, 1e12
_SHORTEST_WAIT = 1e-6  # of the bound. A shorter one would be lost in the room that the checker leaves for rounding


class _Limit(NamedTuple):
    """A field of the problem that can be raised."""

    field: str
    too_low: float
    most: float
    is_whole: bool = False
    words: str | None = None  # with {} for the value, where the option itself would not read well

    def next_above(self, value: float) -> float:
        return math.floor(value) + 1 if self.is_whole else rounded_up(value * (1 + 1e-9), _DIGITS)

    def change_to(self, value: float) -> dict[str, float]:
        return {self.field: int(value) if self.is_whole else value}


class _Remedy(NamedTuple):
    fix: Fix
    words: str
    is_least: bool = False  # proven, to within a little

    @classmethod
    def of(cls, limit: _Limit, value: float, is_least: bool) -> "_Remedy":
        fix = Fix(limit.change_to(value))
        words = limit.words.format(amount(value)) if limit.words else str(fix)
        if not is_least:
            doubt = f"perhaps {'fewer' if limit.is_whole else 'less'}"
            return cls(replace(fix, outcome=f"{doubt} would do"), f"{words} ({doubt})")
        return cls(fix, f"at least {words}" if limit.field == "controllers" else words, True)


def with_remedies(error: ObstacleError, problem: Problem, clock: Clock, is_auto: bool) -> ObstacleError:
    clock.deadline = clock.now + min(_MOST_S, max(_LEAST_S, clock.seconds_left))
    problem = problem.replace(minimize=None) if problem.minimize == "cost" else problem
    reason = error.reason + _blame(problem, clock.within(clock.seconds_left / 3))
    if problem.network.has_only_positions:
        reason += "; that rests on estimated round trips, and measured ones may allow a plan"
    limits = list(_limits(problem, error.needs_ms))
    remedies = list(_other_shapes(problem, clock.within(clock.seconds_left / (1 + len(limits)))))
    for place, limit in enumerate(limits):
        if remedy := _least(problem, limit, clock.within(clock.seconds_left / (len(limits) - place))):
            remedies.append(remedy)
    method = {} if is_auto else {"method": "auto"}
    fixes = [replace(remedy.fix, change={**remedy.fix.change, **method}) for remedy in remedies]
    return ObstacleError(reason, error.needs_ms, fixes, _offer(remedies, is_auto) if remedies else "")


def _offer(remedies: list[_Remedy], is_auto: bool) -> str:
    words = " or ".join(remedy.words for remedy in remedies)
    if not is_auto:
        return f"; with the method auto, {words} would do"
    if len(remedies) == 1 and remedies[0].is_least and "capacity" in remedies[0].fix.change:
        return f"; it takes {words.replace('of', 'of at least', 1)}"
    return f"; {words} would do"


def has_plan(problem: Problem, clock: Clock) -> bool | None:
    return has_cluster_plan(Context(problem, clock)) if problem.cluster else feasibility.has_plan(problem, clock)


def _limits(problem: Problem, needs_ms: float) -> Iterator[_Limit]:
    if problem.controllers is not None:
        slots = int(problem.slot_table.is_allowed.sum())
        yield _Limit("controllers", problem.controllers, slots, True, "{} controllers")
    if problem.bound_ms is not None:
        too_low_ms = max(problem.bound_ms, needs_ms * (1 - 1e-8))
        yield _Limit("bound_ms", too_low_ms, _ENDLESS, words="a bound of {} ms")
    has_own = [bool(site.capacity) for site in problem.network.sites if site.site != "no"]
    if not problem.profile and not all(has_own):
        words = "a capacity of {}" + (" where a site has none of its own" if any(has_own) else "")
        yield _Limit("capacity", problem.capacity, _most_capacity(problem), words=words)
    for name, setting in SETTINGS.items():
        if setting.is_limit and problem.is_in_force(name):
            is_whole = setting.metavar == "N"
            yield _Limit(name, getattr(problem, name) or _NEARLY_0, MAX_SESSIONS if is_whole else _ENDLESS, is_whole)
    if problem.constraints.keys() & {"slots", "max_sessions", "backup_load", "cluster"}:
        yield _Limit("slots", problem.slots, _MOST_SLOTS, True)


def _other_shapes(problem: Problem, clock: Clock) -> Iterator[_Remedy]:
    """For each setting that is no limit to be raised, the first other value that works."""
    voters, fewest_voters = problem.cluster or 0, max(3, 2 * problem.failures_at_once + 1)
    others: dict[str, Sequence[object]] = {
        "cluster": [fewest_voters] if voters and voters != fewest_voters else [],
        "leader": ["chosen"] if voters and problem.leader == "any" else [],
        "backups": [2] if problem.are_lists_capped else range(problem.backups - 1, 0, -1),
    }
    seconds = clock.seconds_left / max(1, sum(map(len, others.values())))
    for name, values in others.items():
        for value in values:
            if has_plan(with_settings(problem, **{name: value}), clock.within(seconds)):
                fix = Fix({name: value})
                yield _Remedy(fix, str(fix))
                break


def _most_capacity(problem: Problem) -> float:
    """Past it the wait is too short to count, or, with an overhead below 0, the response curve ends."""
    unit_wait_ms = queue_of(problem).unit_wait_ms
    if problem.overhead_ms < 0:
        return unit_wait_ms / -problem.overhead_ms * (1 - 1e-9)
    if problem.bound_ms is None:
        return _ENDLESS
    return rounded_up(sum(problem.rates) / problem.max_utilisation + unit_wait_ms / problem.bound_ms / _SHORTEST_WAIT)


def _blame(problem: Problem, clock: Clock) -> str:
    """The constraints without which there is a plan; or else the periods that are too much even alone."""
    asked = problem.constraints
    constraining = problem.settings_that_constrain
    without = {asked[each.name]: problem.replace(**turned_off(name)) for name, each in constraining.items()}
    without |= _without_each_risk(problem)
    periods = problem.period_rates if "periods" in asked else ()
    alone = {name: problem.replace(rates=rates, period_rates=()) for name, rates in periods}
    seconds = clock.seconds_left / max(1, len(without) + len(alone))
    if culprits := [words for words, eased in without.items() if has_plan(eased, clock.within(seconds))]:
        return f"; there is a plan without {' or without '.join(culprits)}"
    answers = {name: has_plan(each, clock.within(seconds)) for name, each in alone.items()}
    overflowing = [name for name, answer in answers.items() if answer is False]
    if overflowing and has_plan(
        problem.replace(rates=(0.0,) * len(problem.rates), period_rates=()), clock.within(seconds)
    ):
        return f"; the period {' and the period '.join(overflowing)} would overflow even alone"
    if answers and all(answers.values()):
        return "; each period has a plan alone, but no one plan holds in all"
    return ""


def _without_each_risk(problem: Problem) -> dict[str, Problem]:
    """Or without them all, where they are too many to try."""

    def without(names: set[str]) -> Problem:
        def spared(part: Any) -> Any:
            return replace(part, risks=tuple(risk for risk in part.risks if risk.casefold() not in names))

        network = problem.network
        network = replace(network, nodes=tuple(map(spared, network.nodes)), links=tuple(map(spared, network.links)))
        kinds = [kind for kind in problem.failure_kinds if kind != "risk" or network.risks]
        return problem.replace(network=network, survive=survive_text(kinds))

    names = [risk.name for risk in problem.survived_risks]
    if len(names) > _MOST_RISKS:
        return {"the risks": without({name.casefold() for name in names})}
    return {f"the risk {name}": without({name.casefold()}) for name in names}


def _least(problem: Problem, limit: _Limit, clock: Clock) -> _Remedy | None:
    """The least value found to work, by doubling and then bisection."""

    def works(value: float) -> bool | None:
        try:
            eased = problem.replace(**limit.change_to(value))
            return has_plan(eased, clock.within(_TRIAL_SHARE * clock.seconds_left + 0.01))
        except InputError:  # we would refuse it if it were typed
            return None

    if limit.too_low >= limit.most:
        return None
    proven_low, low, high = limit.too_low, limit.too_low, math.inf
    value = limit.next_above(low)
    while value < high and not clock.is_over:
        if answer := works(value):
            high = value
        elif answer is None and high <= _NEAR_ENOUGH * proven_low:
            break
        elif value >= limit.most or (low == limit.too_low and works(limit.most) is False):
            return None
        else:
            low, proven_low = value, value if answer is False else proven_low
        value = min(limit.most, limit.next_above(min(2 * low, (low + high) / 2)))
        value = value if value < high else limit.next_above(low)
    if math.isinf(high):
        return None
    return _Remedy.of(limit, high, high <= max(_NEAR_ENOUGH * proven_low, limit.next_above(proven_low)))
