"""The cases of a comparison, from its sources and settings."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from sdnplace.api.sources import keywords_for
from sdnplace.errors import InputError
from sdnplace.formats.networks.load import as_network
from sdnplace.formats.networks.patterns import is_a_source
from sdnplace.formats.plans.runs_csv import Row
from sdnplace.formats.project.project import Project
from sdnplace.model.build import build_problem
from sdnplace.model.network import Network
from sdnplace.model.notices import Code
from sdnplace.options.settings import OBJECTIVES
from sdnplace.options.spelling import spelled
from sdnplace.solvers.baselines import BASELINES
from sdnplace.solvers.solve import METHODS
from sdnplace.studies.batches.batch import Case
from sdnplace.studies.batches.compare import cases_for
from sdnplace.studies.batches.methods import Methods, named_methods
from sdnplace.studies.overview import bound_for
from sdnplace.support.validate import one_or_several, require_choice, require_whole
from sdnplace.support.words import counted

Goal = dict[str, Any]  # a bound; or a number of controllers, and what to minimise


@dataclass(frozen=True)
class Asked:
    """What the caller varies. A project supplies what is left out."""

    bounds_ms: list[float | str]
    counts: list[int]
    minimize: str | None

    def __post_init__(self) -> None:
        if self.bounds_ms and (self.counts or self.minimize):
            raise InputError("a comparison is over bounds, or over numbers of controllers to minimise for; not both")
        if self.minimize is not None:
            require_choice("minimize", self.minimize, OBJECTIVES)
        for count in self.counts:
            require_whole("the number of controllers", count, 1)

    def goals(self, project: Project | None) -> list[Goal]:
        own = project.keywords(["bound_ms", "controllers", "minimize"]) if project else {}
        bounds_ms = self.bounds_ms or one_or_several(own.get("bound_ms"))
        if bounds_ms and not (self.counts or self.minimize):
            return [{"bound_ms": each} for each in bounds_ms]
        if not (counts := self.counts or one_or_several(own.get("controllers"))):
            bounds = "" if self.minimize else f"bounds, as in {spelled(bound_ms=[5, 10])}, or "
            raise InputError(f"a comparison needs {bounds}numbers of controllers, as in {spelled(controllers=[2, 4])}")
        minimize = self.minimize or (own["minimize"] if own.get("minimize") in OBJECTIVES else "worst-response")
        return [{"controllers": int(count), "minimize": minimize} for count in dict.fromkeys(counts)]


class Gathering:
    """Source by source. One that cannot be read gets failed rows, and the rest go on; one that is unknown stops all."""

    def __init__(
        self, asked: Asked, methods: Methods, runs: int, time_limit_s: float, settings: Mapping[str, Any]
    ) -> None:
        self._asked, self._runs, self._limit_s, self._settings = asked, runs, time_limit_s, settings
        self._methods = None if methods is METHODS else named_methods(methods)
        self._notes, self._errors, self._too_small = list[str](), list[InputError](), 0
        self._source_of: dict[str, str] = {}  # by the name in the rows
        self.cases, self.failed = list[Case](), list[Row]()

    def add(self, source: Any, project: Project | None) -> None:
        goals, seeds = self._asked.goals(project), self._seeds(project)
        is_of_counts = "controllers" in goals[0]
        usual = ("auto", *BASELINES) if is_of_counts else METHODS
        methods = named_methods(usual) if self._methods is None else self._methods
        word = project.source if project else str(source) if isinstance(source, str | os.PathLike) else ""
        try:
            network = as_network(project or source)
        except InputError as error:
            if word and not is_a_source(word):
                raise
            self._claim(name := word or str(source), word)
            self._errors.append(error)
            self.failed += [_unreadable(name, error, *run) for run in product(goals, seeds, methods)]
            return
        settings = keywords_for(project, network, self._settings)
        settings.pop("seed", None)
        fitting = _within_room(network, goals, settings) if is_of_counts else _in_ms(network, goals)
        self._claim(network.name, word)
        self.cases += cases_for(network, fitting, methods, seeds, self._limit_s, settings)
        self._notes += [f"{network.name}: {note}" for note in network.notes]
        self._too_small += is_of_counts and len(fitting) < len(goals)

    def require_runnable(self) -> None:
        if not self.cases and self._errors:
            raise self._errors[0]
        if not self.cases and self._too_small:
            raise InputError("no network has room for so many controllers")
        if not self.cases:
            raise InputError("a comparison needs a network and a method")

    def notes(self, rows: Iterable[Row]) -> list[str]:
        """`rows` are those that came of the cases."""
        first = self.cases[0].problem
        queueing = [case.problem for case in self.cases if case.problem.seed == first.seed and case.problem.has_queues]
        notes = [*self._notes, *dict.fromkeys(problem.rates_note for problem in queueing if problem.rates_note)]
        notes += [notice.note for notice in first.notices if notice.code is Code.CAPACITY_ASSUMED]
        notes += [f"Left out, as it did not load: {error}" for error in self._errors]
        if self._runs > 1:
            notes.append(f"The runs use the seeds {first.seed} to {first.seed + self._runs - 1}.")
        if self._too_small:
            small = counted(self._too_small, "network")
            notes.append(f"Numbers of controllers above the number of sites were left out, on {small}.")
        if queueing and any(row.k and row.status == "no-plan" for row in rows):
            notes.append("Some runs have no plan; the column error says why.")
            if first.has_one_capacity:
                notes[-1] += f" Most papers leave the load out, as {spelled(capacity=math.inf)} does."
        return notes

    def _claim(self, name: str, source: str) -> None:
        if name in self._source_of:
            earlier = self._source_of[name]
            which = f" ({earlier} and {source})" if earlier and source and earlier != source else ""
            raise InputError(f"more than one network is called {name!r}{which}, so their rows could not be told apart")
        self._source_of[name] = source

    def _seeds(self, project: Project | None) -> range:
        given = (project.keywords(["seed"]) if project else {}) | dict(self._settings)
        first = require_whole("the seed", given.get("seed", 1), 0)
        return range(first, first + self._runs)


def _in_ms(network: Network, goals: list[Goal]) -> list[Goal]:
    return [{"bound_ms": ms} for ms in dict.fromkeys(bound_for(network, each["bound_ms"]) for each in goals)]


def _within_room(network: Network, goals: list[Goal], settings: dict[str, Any]) -> list[Goal]:
    room = build_problem(network, bound_ms=1, **settings).slot_table.is_allowed.sum()
    return [goal for goal in goals if goal["controllers"] <= room]


def _unreadable(name: str, error: InputError, goal: Goal, seed: int, method: str) -> Row:
    bound = goal.get("bound_ms")
    bound_ms = bound if bound is None else 0.0 if isinstance(bound, str) else float(bound)
    count, minimize = goal.get("controllers"), goal.get("minimize", "")
    return Row(name, bound_ms, seed, method, error=str(error), k=count, minimize=minimize)
