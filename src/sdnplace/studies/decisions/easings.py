"""Each constraint of a problem, and the problem without it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from sdnplace.errors import InputError
from sdnplace.model.problem import Problem
from sdnplace.solvers.remedies import WITHOUT

_SURVIVING = {"controller": "a controller", "site": "a site", "link": "a cut link", "risk": "a shared risk"}
_WORDS = {
    "zones": "staying in zones",
    "max_routers": "the limit on routers",
    "max_sessions": "the limit on sessions",
    "backup_load": "live backups",
    "cluster": "the cluster",
    "spacing": "the limit on the delay between controllers",
}


class Easing(NamedTuple):
    name: str
    words: str
    problem: Problem


def easings(problem: Problem) -> Iterator[Easing]:
    for name, words, changes in _changes(problem):
        with suppress(InputError):  # as where sites that are allowed now have no known delays between them
            yield Easing(name, words, problem.replace(**changes))


def _changes(problem: Problem) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for kind in problem.failure_kinds:
        left = [each for each in problem.failure_kinds if each != kind]
        changes: dict[str, Any] = {"survive": ",".join(left) or None}
        if not {"controller", "site"}.intersection(left):
            changes |= {"backups": 1}
        yield f"survive {kind}", f"surviving {_SURVIVING[kind]}", changes
    if problem.backups > 1:
        yield "backups", f"surviving {problem.backups} failures at once", {"backups": 1}
    yield from ((name, _WORDS[name], changes) for name, changes in WITHOUT.items() if name in problem.constraints)
    if problem.max_utilisation < 1 and not problem.profile:
        yield "max_utilisation", f"the limit of {problem.max_utilisation:.0%} on load", {"max_utilisation": 1.0}
    if problem.percentile and not problem.profile:
        yield "percentile", f"the promise at p{problem.percentile:g}", {"percentile": None}
    if problem.scale > 1:
        yield "scale", f"the margin of {problem.scale:g} times the rates", _unscaled(problem)
    if problem.existing.any():
        network = replace(problem.network, nodes=tuple(_with(problem, "existing", site="yes")))
        yield "keep", "keeping what is built", {"network": network, "previous": None}
    if problem.minimize != "cost" and not problem.candidates.all():  # a barred site has no price
        network = replace(problem.network, nodes=tuple(_with(problem, "no", site="yes")))
        yield "sites", "the choice of allowed sites", {"network": network}
    if problem.has_queues and not problem.profile:
        network = replace(problem.network, nodes=tuple(replace(node, capacity=None) for node in problem.network.nodes))
        yield "capacity", "the controllers' limited capacity", {"network": network, "capacity": math.inf}


def _with(problem: Problem, kind: str, site: str) -> Iterator[Any]:
    return (replace(node, site=site) if node.site == kind else node for node in problem.network.nodes)


def _unscaled(problem: Problem) -> dict[str, Any]:
    def shrunk(rates: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(float(f"{rate / problem.scale:.12g}") for rate in rates)

    by_period = tuple((name, shrunk(rates)) for name, rates in problem.period_rates)
    return {"scale": 1.0, "rates": shrunk(problem.rates), "period_rates": by_period}
