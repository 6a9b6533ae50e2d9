"""A problem in words."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sdnplace.model.problem_data import ProblemData
from sdnplace.options.catalogue import OPTIONS
from sdnplace.options.failures import FAILURES
from sdnplace.options.settings import SETTINGS
from sdnplace.support.words import amount, counted, joined, listed

_OBJECTIVES = {
    "worst-response": "the worst-case response",
    "mean-delay": "the mean delay",
    "worst-delay": "the worst-case delay",
}


def in_words(problem: ProblemData) -> str:
    time = "expected" if problem.percentile is None else f"p{problem.percentile:g}"
    if problem.bound_ms is None:
        goal = (
            f"{counted(problem.controllers or 0, 'controller')},"
            f" placed to minimise {_OBJECTIVES[problem.minimize or '']}"
        )
        goal += "" if problem.percentile is None else f", at {time}"
    elif problem.guarantee == "mean":
        goal = f"mean response over all routers within {problem.bound_ms:g} ms"
    else:
        goal = f"every router's {time} response within {problem.bound_ms:g} ms"
    if problem.survive:
        goal += f", also after {_failures(problem)}"
    goal += "".join(f"; {words}" for words in _further_promises(problem))
    if problem.is_by_sessions_alone and not problem.overhead_ms:
        return f"{goal}; no queueing"
    own = any(site.capacity for site in problem.network.sites)
    capacity = (
        "capacity by site"
        if own
        else f"capacity {amount(round(problem.capacity) if problem.profile else problem.capacity)}"
    )
    capacity += "" if own or math.isinf(problem.capacity) else " requests/s"
    if problem.profile:
        capacity = f"measured {capacity}"
    elif (problem.overhead_ms, problem.variability) != (0, 1):
        capacity = f"overhead {problem.overhead_ms:g} ms, variability {problem.variability:g}, {capacity}"
    return f"{goal}; {capacity}" + (f", used to {problem.max_utilisation:.0%}" if problem.max_utilisation < 1 else "")


def routers_in_words(problem: ProblemData) -> str:
    routers, silent = counted(len(problem.rates) - len(problem.silent_sites), "router"), len(problem.silent_sites)
    if not silent:
        return routers
    return f"{routers} ({counted(silent, 'further site')} {'sends' if silent == 1 else 'send'} nothing)"


def counted_routers(problem: ProblemData, ids: Collection[str]) -> str:
    """Some routers, of which those that only offer a site are counted apart."""
    silent = len(problem.silent_sites.intersection(ids))
    parts = [counted(len(ids) - silent, "router")] if silent < len(ids) or not silent else []
    if silent:
        parts.append(f"{counted(silent, 'site')} with no traffic")
    return " and ".join(parts)


def _further_promises(problem: ProblemData) -> Iterator[str]:
    if len(problem.period_rates) > 1:
        yield f"in each of the periods {listed([name for name, _ in problem.period_rates])}"
    if problem.controllers and problem.bound_ms:
        yield f"exactly {counted(problem.controllers, 'controller')}"
    for name, setting in SETTINGS.items():
        if isinstance(setting.promise, Mapping):
            if problem.acts(name):
                yield setting.promise[getattr(problem, name)]
        elif setting.promise and problem.is_in_force(name):
            yield setting.promise.format(value_in_words(name, getattr(problem, name)))


def value_in_words(name: str, value: Any) -> str:
    """With its unit."""
    if isinstance(value, str | bool):
        return str(value)
    if OPTIONS[name].metavar == "SHARE":
        return f"{100 * value:.4g}%"
    if name.endswith("_ms"):
        return f"{value:g} ms"
    return f"{value:g}" if OPTIONS[name].metavar == "X" else amount(value)


def _failures(problem: ProblemData) -> str:
    """The failures that it must survive, in words that follow "also after"."""
    kinds, exceptions = list(problem.failure_kinds), []
    if splitting := len(problem.left_out_links):
        kinds.remove("link")
        those = "the one that splits" if splitting == 1 else f"the {splitting:,} that split"
        exceptions.append(f"the cut of any one link but {those} the network")
    if not kinds:
        return exceptions[0]
    if problem.backups == 1:
        clauses = [f"any one {joined(kinds, 'or')} fails"]
    else:
        several = [f"{kind}s" for kind in kinds if FAILURES[kind].comes_in_numbers]
        clauses = [f"any {problem.backups} {joined(several, 'or')} fail at once"]
        if others := kinds[len(several) :]:
            clauses.append(f"any one {joined(others, 'or')}")
    promise = ", or ".join(clauses + exceptions)
    if lost := {problem.network.routers[router].id for risk in problem.survived_risks for router in risk.lost}:
        promise += f", {'and ' if exceptions else ''}but for {counted_routers(problem, lost)} that a risk cuts off"
    if problem.left_out_risks:
        promise += f", but for the cuts of {listed(problem.left_out_risks)}"
    return promise
