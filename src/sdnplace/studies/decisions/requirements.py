"""Each requirement of a problem, and the problem without it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from sdnplace.errors import InputError
from sdnplace.model.problem import Problem
from sdnplace.model.wording.problems import value_in_words
from sdnplace.options.failures import FAILURES, survive_text
from sdnplace.options.settings import SETTINGS, turned_off

_Change = tuple[str, str, dict[str, Any]]  # a requirement's name, its words, and the fields that drop it


class Dropped(NamedTuple):
    name: str
    words: str
    problem: Problem


def without_each_requirement(problem: Problem) -> Iterator[Dropped]:
    for name, words, changes in (*_of_failures(problem), *_of_settings(problem), *_of_sites(problem)):
        with suppress(InputError):  # as where sites that are allowed now have no known delays between them
            yield Dropped(name, words, problem.replace(**changes))


def _of_failures(problem: Problem) -> Iterator[_Change]:
    for kind in problem.failure_kinds:
        left = [each for each in problem.failure_kinds if each != kind]
        changes: dict[str, Any] = {"survive": survive_text(left)}
        if not any(FAILURES[each].comes_in_numbers for each in left):
            changes["backups"] = 1
        yield f"survive {kind}", f"surviving {FAILURES[kind].example}", changes
    if problem.backups > 1:
        yield "backups", f"surviving {problem.backups} failures at once", {"backups": 1}


def _of_settings(problem: Problem) -> Iterator[_Change]:
    for name, constraint in problem.settings_that_constrain.items():
        yield constraint.name, re.sub("^a ", "the ", constraint.words), turned_off(name)
    for name in ("max_utilisation", "percentile"):
        if problem.is_in_force(name) and not problem.profile:
            yield name, _protection_in_words(problem, name), turned_off(name)
    if problem.scale > 1:
        yield "scale", _protection_in_words(problem, "scale"), _unscaled(problem)


def _of_sites(problem: Problem) -> Iterator[_Change]:
    if problem.existing.any():
        network = replace(problem.network, nodes=tuple(_with(problem, "existing", site="yes")))
        yield "keep", "keeping what is built", {"network": network, "previous": None}
    if problem.minimize != "cost" and not problem.candidates.all():  # a barred site has no price
        network = replace(problem.network, nodes=tuple(_with(problem, "no", site="yes")))
        yield "sites", "the choice of allowed sites", {"network": network}
    if problem.has_queues and not problem.profile:
        network = replace(problem.network, nodes=tuple(replace(node, capacity=None) for node in problem.network.nodes))
        yield "capacity", "the controllers' limited capacity", {"network": network, "capacity": math.inf}


def _protection_in_words(problem: Problem, name: str) -> str:
    protection = SETTINGS[name].protection
    assert protection is not None
    return f"the {protection.words.format(value_in_words(name, getattr(problem, name)))}"


def _with(problem: Problem, kind: str, site: str) -> Iterator[Any]:
    return (replace(node, site=site) if node.site == kind else node for node in problem.network.nodes)


def _unscaled(problem: Problem) -> dict[str, Any]:
    def shrunk(rates: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(float(f"{rate / problem.scale:.12g}") for rate in rates)

    by_period = tuple((name, shrunk(rates)) for name, rates in problem.period_rates)
    return {"scale": 1.0, "rates": shrunk(problem.rates), "period_rates": by_period}
