"""Methods side by side, over networks, bounds and seeds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np

from sdnplace.formats.plans.runs_csv import Row
from sdnplace.model.build import build_problem
from sdnplace.model.network import Network
from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.solve import Method
from sdnplace.studies.batches.batch import Case
from sdnplace.studies.batches.digests import code_digest, network_digest
from sdnplace.studies.batches.methods import source_file
from sdnplace.support.arrays import Floats
from sdnplace.support.validate import require_number


@dataclass(frozen=True)
class MethodSummary:
    method: str
    runs: int
    plans: int
    mean_controllers: float | None
    excess: float | None  # its total over that of the best method in each of the same cases, as a share
    best: int  # the runs in which no method did better
    at_minimum: int  # the runs that meet a lower bound that any method proved
    mean_seconds: float | None
    above_minimum: float | None = None  # as `excess`, but over the highest lower bound in each case
    mean_objective_ms: float | None = None  # for a number of controllers; the shares above are then of this

    @property
    def rank(self) -> tuple[float, float]:
        """A method that fails where others do not is judged on easier cases, so it comes after them."""
        return -self.plans / self.runs, self.excess or 0


@dataclass(frozen=True)
class Comparison:
    rows: tuple[Row, ...]
    notes: tuple[str, ...]
    reused: int = 0  # the rows that were taken from the output file, not run again

    @property
    def summary(self) -> list[MethodSummary]:
        return summarise(self.rows)

    def to_dict(self) -> dict[str, Any]:
        summary = [asdict(method) for method in self.summary]
        return {
            "rows": [asdict(row) for row in self.rows],
            "summary": summary,
            "notes": list(self.notes),
            "reused": self.reused,
        }


def cases_for(
    network: Network,
    questions: Iterable[Mapping[str, Any]],
    methods: Mapping[str, Method],
    seeds: Iterable[int],
    time_limit_s: float,
    settings: Mapping[str, Any],
) -> list[Case]:
    """Each of the `questions` has a bound, or a number of controllers and what to minimise."""
    digest, limit_s = network_digest(network), require_number("the time limit", time_limit_s)
    problems = (
        build_problem(network, seed=seed, **question, **settings) for question, seed in product(questions, seeds)
    )
    codes = [(name, method, code_digest(method)) for name, method in methods.items()]
    return [
        Case(problem, name, method, limit_s, digest, code, source_file(method))
        for problem in problems
        for name, method, code in codes
    ]


def summarise(rows: Iterable[Row]) -> list[MethodSummary]:
    by_method: dict[str, list[Row]] = defaultdict(list)
    for row in (rows := list(rows)):
        by_method[row.method].append(row)
    best, proven = best_values(rows)
    return [_summary(method, runs, best, proven) for method, runs in by_method.items()]


def best_values(rows: Iterable[Row]) -> tuple[dict[object, float], dict[object, float]]:
    """For each case: the least that any method reached, and the highest lower bound that any proved."""
    best, proven = dict[object, float](), dict[object, float]()
    for row in rows:
        if row.value is not None:
            case = row.key[:3]
            best[case] = min(best.get(case, row.value), row.value)
            proven[case] = max(proven.get(case, 0), row.value if row.status == "optimal" else row.least_value)
    return best, proven


def _summary(method: str, runs: list[Row], best: dict[object, float], proven: dict[object, float]) -> MethodSummary:
    if not (plans := [row for row in runs if row.value is not None]):
        return MethodSummary(method, len(runs), 0, None, None, 0, 0, None)
    values = np.array([row.value for row in plans])
    least, lower = (np.array([each[row.key[:3]] for row in plans]) for each in (best, proven))
    return MethodSummary(
        method,
        len(runs),
        len(plans),
        fmean(row.controllers or 0 for row in plans),
        _above(values, least),
        int((values <= least * (1 + OBJECTIVE_PRECISION)).sum()),
        int((values <= lower * (1 + OBJECTIVE_PRECISION)).sum()),
        fmean(row.seconds or 0 for row in plans),
        _above(values, lower),
        None if plans[0].objective_ms is None else float(values.mean()),
    )


def _above(values: Floats, least: Floats) -> float | None:
    """None where nothing was proven."""
    return float(values.sum() / least.sum() - 1) if least.any() else None if values.any() else 0.0
