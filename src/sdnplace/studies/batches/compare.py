"""Methods side by side, over networks, bounds and seeds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.plans.runs_csv import Row
from sdnplace.model.network import Network
from sdnplace.model.posing import pose
from sdnplace.solvers.solve import Method
from sdnplace.studies.batches.batch import Case
from sdnplace.studies.batches.digests import code_digest, network_digest
from sdnplace.studies.batches.methods import source_file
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
    bounds_ms: Iterable[float],
    methods: Mapping[str, Method],
    seeds: Iterable[int],
    time_limit_s: float,
    settings: Mapping[str, Any],
) -> list[Case]:
    digest, limit_s = network_digest(network), require_number("the time limit", time_limit_s)
    problems = (pose(network, bound_ms=bound_ms, seed=seed, **settings) for bound_ms, seed in product(bounds_ms, seeds))
    codes = [(name, method, code_digest(method)) for name, method in methods.items()]
    return [
        Case(problem, name, method, limit_s, digest, code, source_file(method))
        for problem in problems
        for name, method, code in codes
    ]


def require_distinct(what: str, names: Iterable[str]) -> None:
    for name, uses in Counter(names).items():
        if uses > 1:
            raise InputError(f"more than one {what} is called {name!r}, so their rows could not be told apart")


def summarise(rows: Iterable[Row]) -> list[MethodSummary]:
    by_method: dict[str, list[Row]] = defaultdict(list)
    fewest: dict[object, int] = {}
    proven: dict[object, int] = {}
    for row in rows:
        by_method[row.method].append(row)
        if row.controllers is not None:
            fewest[row.key[:3]] = min(fewest.get(row.key[:3], row.controllers), row.controllers)
            proven[row.key[:3]] = max(proven.get(row.key[:3], 0), row.lower_bound or 0)
    summaries = []
    for method, runs in by_method.items():
        plans = [row for row in runs if row.controllers is not None]
        total = sum(row.controllers or 0 for row in plans)
        summaries.append(
            MethodSummary(
                method,
                len(runs),
                len(plans),
                total / len(plans) if plans else None,
                total / sum(fewest[row.key[:3]] for row in plans) - 1 if plans else None,
                sum(row.controllers == fewest[row.key[:3]] for row in plans),
                sum(row.controllers == proven[row.key[:3]] for row in plans),
                sum(row.seconds or 0 for row in plans) / len(plans) if plans else None,
                total / sum(proven[row.key[:3]] for row in plans) - 1 if plans else None,
            )
        )
    return summaries
