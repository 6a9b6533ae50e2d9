"""What would make a plan possible. Each remedy is found by solving with it, so it is known to work."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sdnplace.errors import InputError
from sdnplace.model.problem import Problem
from sdnplace.solvers.cluster.plans import has_cluster_plan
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
_ENDLESS = 1e12
_SHORTEST_WAIT = 1e-6  # of the bound. A shorter one would be lost in the room that the checker leaves for rounding
WITHOUT: dict[str, dict[str, object]] = {
    "zones": {"stay_in_zone": False},
    "max_routers": {"max_routers": None},
    "max_sessions": {"max_sessions": None},
    "backup_load": {"backup_load": 0.0},
    "cluster": {"cluster": None, "leader": "any", "commit_share": 1.0, "max_cluster_rtt_ms": None},
    "spacing": {"max_controller_delay_ms": None},
}


class _Limit(NamedTuple):
    """A field of the problem that can be raised."""

    field: str
    option: str  # as it is typed, with {} for the value
    too_low: float
    most: float
    is_whole: bool = False
    words: str | None = None  # where the option itself would not read well

    def next_above(self, value: float) -> float:
        return math.floor(value) + 1 if self.is_whole else rounded_up(value * (1 + 1e-9), _DIGITS)


class _Remedy(NamedTuple):
    options: list[str]
    words: str
    is_least: bool = False  # proven, to within a little

    @classmethod
    def of(cls, limit: _Limit, value: float, is_least: bool) -> "_Remedy":
        options = limit.option.format(f"{value:.12g}").split()
        words = limit.words.format(amount(value)) if limit.words else " ".join(options)
        if not is_least:
            return cls(options, f"{words} (perhaps {'fewer' if limit.is_whole else 'less'})")
        return cls(options, f"at least {words}" if limit.field == "controllers" else words, True)


def with_remedies(error: ObstacleError, problem: Problem, clock: Clock, is_auto: bool) -> ObstacleError:
    clock.deadline = clock.now + min(_MOST_S, max(_LEAST_S, clock.seconds_left))
    problem = problem.replace(minimize=None) if problem.minimize == "cost" else problem
    reason = error.reason + _blame(problem, clock.within(clock.seconds_left / 3))
    limits = list(_limits(problem, error.needs_ms))
    remedies = list(_other_shapes(problem, clock.within(clock.seconds_left / (1 + len(limits)))))
    for place, limit in enumerate(limits):
        if remedy := _least(problem, limit, clock.within(clock.seconds_left / (len(limits) - place))):
            remedies.append(remedy)
    advice = " or ".join(remedy.words for remedy in remedies)
    if is_auto and [(remedy.options[0], remedy.is_least) for remedy in remedies] == [("--capacity", True)]:
        reason += f"; it takes {advice.replace('of', 'of at least', 1)}"
    elif remedies:
        reason += f"; {'' if is_auto else 'with the method auto, '}{advice} would do"
    method = [] if is_auto else ["--method", "auto"]
    return ObstacleError(reason, error.needs_ms, [remedy.options + method for remedy in remedies])


def has_plan(problem: Problem, clock: Clock) -> bool | None:
    return has_cluster_plan(Context(problem, clock)) if problem.cluster else feasibility.has_plan(problem, clock)


def _limits(problem: Problem, needs_ms: float) -> Iterator[_Limit]:
    if problem.controllers is not None:
        slots = int(problem.slot_table.is_allowed.sum())
        yield _Limit("controllers", "--controllers {}", problem.controllers, slots, True, "{} controllers")
    if problem.bound_ms is not None:
        too_low_ms = max(problem.bound_ms, needs_ms * (1 - 1e-8))
        yield _Limit("bound_ms", "--bound {}ms", too_low_ms, _ENDLESS, words="a bound of {} ms")
    has_own = [bool(site.capacity) for site in problem.network.sites if site.site != "no"]
    if not problem.profile and not all(has_own):
        words = "a capacity of {}" + (" where a site has none of its own" if any(has_own) else "")
        yield _Limit("capacity", "--capacity {}", problem.capacity, _most_capacity(problem), words=words)
    if problem.max_sessions is not None:
        yield _Limit("max_sessions", "--max-sessions {}", problem.max_sessions, problem.sessions.sum(), True)
    if problem.constraints.keys() & {"slots", "max_sessions", "backup_load", "cluster"}:
        yield _Limit("slots", "--slots {}", problem.slots, _MOST_SLOTS, True)
    if problem.max_routers is not None:
        yield _Limit("max_routers", "--max-routers {}", problem.max_routers, len(problem.rates), True)
    if (among_ms := problem.max_cluster_rtt_ms) is not None:
        yield _Limit("max_cluster_rtt_ms", "--max-cluster-rtt {}ms", among_ms or 1e-3, _ENDLESS)
    if (spacing_ms := problem.max_controller_delay_ms) is not None:
        yield _Limit("max_controller_delay_ms", "--max-controller-delay {}ms", spacing_ms or 1e-3, _ENDLESS)


def _other_shapes(problem: Problem, clock: Clock) -> Iterator[_Remedy]:
    """For each setting that is no limit to be raised, the first other value that works."""
    voters, fewest_voters = problem.cluster or 0, max(3, 2 * problem.failures_at_once + 1)
    others: dict[str, Sequence[object]] = {
        "cluster": [fewest_voters] if voters and voters != fewest_voters else [],
        "leader": ["chosen"] if voters and problem.leader == "any" else [],
        "backups": range(problem.backups - 1, 0, -1),
    }
    seconds = clock.seconds_left / max(1, sum(map(len, others.values())))
    for name, values in others.items():
        for value in values:
            if has_plan(problem.replace(**{name: value}), clock.within(seconds)):
                yield _Remedy([f"--{name}", str(value)], f"--{name} {value}")
                break


def _most_capacity(problem: Problem) -> float:
    """Past it the wait is too short to count, or, with an overhead below 0, the response curve ends."""
    if problem.overhead_ms < 0:
        return problem.queue_ms / -problem.overhead_ms * (1 - 1e-9)
    if problem.bound_ms is None:
        return _ENDLESS
    return rounded_up(
        sum(problem.rates) / problem.max_utilisation + problem.queue_ms / problem.bound_ms / _SHORTEST_WAIT
    )


def _blame(problem: Problem, clock: Clock) -> str:
    """The constraints without which there is a plan; or else the periods that are too much even alone."""
    asked = problem.constraints
    without = {asked[name]: problem.replace(**change) for name, change in WITHOUT.items() if name in asked}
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
        return problem.replace(network=network, survive=",".join(kinds) or None)

    names = [risk.name for risk in problem.survived_risks]
    if len(names) > _MOST_RISKS:
        return {"the risks": without({name.casefold() for name in names})}
    return {f"the risk {name}": without({name.casefold()}) for name in names}


def _least(problem: Problem, limit: _Limit, clock: Clock) -> _Remedy | None:
    """The least value found to work, by doubling and then bisection."""

    def works(value: float) -> bool | None:
        try:
            eased = problem.replace(**{limit.field: int(value) if limit.is_whole else value})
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
