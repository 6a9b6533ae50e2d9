"""What would make a plan possible. Each remedy is found by solving with it, so it is known to work."""

import math
import re
from collections.abc import Callable

from sdnplace.model.problem import Problem
from sdnplace.solvers.questions.feasibility import has_plan, has_plan_without_load
from sdnplace.solvers.questions.no_plan import ImpossibleError
from sdnplace.support.clock import Clock
from sdnplace.support.words import amount, counted, rounded_up

_NEAR_ENOUGH = 1.02  # a remedy further than this above a proven "no" says that it may not be the least
_DIGITS = 4
_LEAST_S, _MOST_S = 0.3, 4.0  # for all remedies, of whatever time is left
_TRIAL_SHARE = 0.2  # of a remedy's time left, for each value that is tried
_MOST_SLOTS = 16
_ENDLESS = 1e12


def with_remedies(error: ImpossibleError, problem: Problem, clock: Clock, is_auto: bool) -> ImpossibleError:
    clock.deadline = clock.now + min(_MOST_S, max(_LEAST_S, clock.seconds_left))
    problem = problem.replace(minimize=None) if problem.minimize == "cost" else problem
    finders = [_more_controllers if problem.bound_ms is None else _looser_bound, _more_capacity]
    finders += [find for name, find in _LIMITS.items() if name in problem.constraints]
    reason = error.reason + _blame(problem, clock.within(clock.seconds_left / 3))
    turns = ((find, clock.within(clock.seconds_left / (len(finders) - place))) for place, find in enumerate(finders))
    remedies = [remedy for find, turn in turns if (remedy := find(problem, error, turn))]
    if not remedies:
        return ImpossibleError(reason, error.needs_ms)
    if is_auto and len(remedies) == 1 and re.fullmatch(r"a capacity of [\d,.]+", remedies[0]):
        return ImpossibleError(f"{reason}; it takes {remedies[0].replace('of', 'of at least')}", error.needs_ms)
    return ImpossibleError(
        f"{reason}; {'with the method auto, ' * (not is_auto)}{' or '.join(remedies)} would do", error.needs_ms
    )


def _blame(problem: Problem, clock: Clock) -> str:
    """The constraints without which there is a plan; or else the periods that are too much even alone."""
    asked, without = problem.constraints, dict[str, Problem]()
    for name, change in _WITHOUT.items():
        if name in asked:
            without[asked[name]] = problem.replace(**change)
    periods = problem.period_rates if "periods" in asked else ()
    alone = {name: problem.replace(rates=rates, period_rates=()) for name, rates in periods}
    seconds = clock.seconds_left / max(1, len(without) + len(alone))
    culprits = [words for words, eased in without.items() if has_plan(eased, clock.within(seconds))]
    answers = {name: has_plan(each, clock.within(seconds)) for name, each in alone.items()}
    blame = f"; there is a plan without {' or without '.join(culprits)}" if culprits else ""
    overflowing = [name for name, answer in answers.items() if answer is False]
    if overflowing and not culprits and has_plan_without_load(problem, clock.within(seconds)):
        return f"; the period {' and the period '.join(overflowing)} would overflow even alone"
    return blame or (
        "; each period has a plan alone, but no one plan holds in all" if answers and all(answers.values()) else ""
    )


def _more_slots(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    found = _least(
        lambda slots: problem.replace(slots=int(slots)), problem.slots, _MOST_SLOTS, _next_whole_number, clock
    )
    return found and f"--slots {found[0]:.0f}{'' if found[1] else ' (perhaps fewer)'}"


def _more_routers_each(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    most, every = problem.max_routers or 0, len(problem.rates)
    found = _least(lambda each: problem.replace(max_routers=int(each)), most, every, _next_whole_number, clock)
    return found and f"--max-routers {found[0]:.0f}{'' if found[1] else ' (perhaps fewer)'}"


def _wider_spacing(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    too_low_ms = problem.max_controller_delay_ms or 1e-3
    found = _least(
        lambda ms: problem.replace(max_controller_delay_ms=ms), too_low_ms, _ENDLESS, _next_round_number, clock
    )
    return found and f"--max-controller-delay {found[0]:g}ms{'' if found[1] else ' (perhaps less)'}"


_LIMITS = {"slots": _more_slots, "max_routers": _more_routers_each, "spacing": _wider_spacing}
_WITHOUT: dict[str, dict[str, object]] = {
    "zones": {"stay_in_zone": False},
    "max_routers": {"max_routers": None},
    "spacing": {"max_controller_delay_ms": None},
}


def _next_whole_number(low: float) -> float:
    return math.floor(low) + 1


def _looser_bound(problem: Problem, error: ImpossibleError, clock: Clock) -> str | None:
    too_low_ms = max(problem.bound_ms or 0, error.needs_ms * (1 - 1e-8))
    found = _least(lambda ms: problem.replace(bound_ms=ms), too_low_ms, _ENDLESS, _next_round_number, clock)
    return found and f"a bound of {found[0]:g} ms{'' if found[1] else ' (perhaps less)'}"


def _more_capacity(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    sites = [site for site in problem.network.sites if site.site != "no"]
    if problem.profile or all(site.capacity for site in sites):
        return None
    found = _least(lambda each: problem.replace(capacity=each), problem.capacity, _ENDLESS, _next_round_number, clock)
    where = " where a site has none of its own" if any(site.capacity for site in sites) else ""
    return found and f"a capacity of {amount(found[0])}{where}{'' if found[1] else ' (perhaps less)'}"


def _more_controllers(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    def with_count(count: float) -> Problem:
        return problem.replace(controllers=int(count))

    found = _least(with_count, problem.controllers or 0, problem.slot_table.is_allowed.sum(), _next_whole_number, clock)
    count = counted(int(found[0]), "controller") if found else None
    return found and (f"at least {count}" if found[1] else f"{count} (perhaps fewer)")


def _next_round_number(low: float) -> float:
    return rounded_up(low * (1 + 1e-9), _DIGITS)


def _least(
    changed: Callable[[float], Problem], too_low: float, most: float, next_above: Callable[[float], float], clock: Clock
) -> tuple[float, bool] | None:
    """The least value found to work, by doubling and then bisection; and whether it is proven near the least of all."""

    def works(value: float) -> bool | None:
        return has_plan(changed(value), clock.within(_TRIAL_SHARE * clock.seconds_left + 0.01))

    if too_low >= most:
        return None
    proven_low, low, high = too_low, too_low, math.inf
    value = next_above(low)
    while value < high and not clock.is_over:
        if answer := works(value):
            high = value
        elif answer is None and high <= _NEAR_ENOUGH * proven_low:
            break
        elif value == most or (low == too_low and works(most) is False):
            return None
        else:
            low, proven_low = value, value if answer is False else proven_low
        value = min(most, next_above(min(2 * low, (low + high) / 2)))
        value = value if value < high else next_above(low)
    return None if math.isinf(high) else (high, high <= max(_NEAR_ENOUGH * proven_low, next_above(proven_low)))
