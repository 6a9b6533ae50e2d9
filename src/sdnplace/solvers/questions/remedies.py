"""What would make a plan possible. Each remedy is found by solving with it, so it is known to work."""

import math
from collections.abc import Callable

from sdnplace.model.problem import Problem
from sdnplace.solvers.questions.feasibility import has_plan
from sdnplace.solvers.questions.no_plan import ImpossibleError
from sdnplace.support.clock import Clock
from sdnplace.support.words import amount, counted, rounded_up

_NEAR_ENOUGH = 1.02  # a remedy further than this above a proven "no" says that it may not be the least
_DIGITS = 4
_LEAST_S, _MOST_S = 0.3, 4.0  # for all remedies, of whatever time is left
_TRIAL_SHARE = 0.2  # of a remedy's time left, for each value that is tried
_ENDLESS = 1e12


def with_remedies(error: ImpossibleError, problem: Problem, clock: Clock, is_auto: bool) -> ImpossibleError:
    finders = [_more_controllers if problem.bound_ms is None else _looser_bound, _more_capacity]
    remedies, clock.deadline = [], clock.now + min(_MOST_S, max(_LEAST_S, clock.seconds_left))
    for place, find in enumerate(finders):
        if remedy := find(problem, error, clock.within(clock.seconds_left / (len(finders) - place))):
            remedies.append(remedy)
    if remedies and not is_auto:
        return ImpossibleError(
            f"{error.reason}; with the method auto, {' or '.join(remedies)} would do", error.needs_ms
        )
    if len(remedies) == 1 and remedies[0].startswith("a capacity") and not remedies[0].endswith(")"):
        return ImpossibleError(
            f"{error.reason}; it takes {remedies[0].replace('of', 'of at least', 1)}", error.needs_ms
        )
    return ImpossibleError(f"{error.reason}; {' or '.join(remedies)} would do", error.needs_ms) if remedies else error


def _looser_bound(problem: Problem, error: ImpossibleError, clock: Clock) -> str | None:
    too_low_ms = max(problem.bound_ms or 0, error.needs_ms * (1 - 1e-8))
    found = _least(lambda ms: problem.replace(bound_ms=ms), too_low_ms, _ENDLESS, _next_round_number, clock)
    return found and f"a bound of {found[0]:g} ms{'' if found[1] else ' (perhaps less)'}"


def _more_capacity(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    sites = [site for site in problem.network.sites if site.site != "no"]
    if all(site.capacity for site in sites):
        return None
    found = _least(lambda each: problem.replace(capacity=each), problem.capacity, _ENDLESS, _next_round_number, clock)
    where = " where a site has none of its own" if any(site.capacity for site in sites) else ""
    return found and f"a capacity of {amount(found[0])}{where}{'' if found[1] else ' (perhaps less)'}"


def _more_controllers(problem: Problem, _: ImpossibleError, clock: Clock) -> str | None:
    def with_count(count: float) -> Problem:
        return problem.replace(controllers=int(count))

    found = _least(
        with_count, problem.controllers or 0, problem.candidates.sum(), lambda low: math.floor(low) + 1, clock
    )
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
