"""Counts, proofs and times of `auto`, beside the paper's heuristics and general solvers."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import sdnplace
from benchmarks.cases import Case, large_cases, zoo_cases
from sdnplace.model.build import build_problem
from sdnplace.report.terminal.table import TextTable
from sdnplace.solvers.solve import METHODS


class Result(NamedTuple):
    count: int | None
    lower_bound: int
    seconds: float


def ours(case: Case, **settings: object) -> Result:
    started = time.perf_counter()
    plan = sdnplace.solve(case.network, case.bound_ms, **{"time_limit": 10} | settings)
    return Result(len(plan.controllers), plan.lower_bound, time.perf_counter() - started)


def plain(case: Case, solver: str, python: str) -> Result:
    problem = build_problem(case.network, bound_ms=case.bound_ms)
    with np.errstate(divide="ignore"):
        caps = np.floor(problem.capacity - 1000 / np.maximum(case.bound_ms - problem.rtt_ms, 0))
    pairs = [[*pair, int(caps[tuple(pair)])] for pair in np.argwhere(caps >= problem.rate_array[:, None]).tolist()]
    request = {"rates": list(map(int, problem.rates)), "capacity": int(problem.capacity), "pairs": pairs}
    command, text = (
        [python, Path(__file__).with_name("plain_model.py")],
        json.dumps(request | {"solver": solver, "seconds": 10}),
    )
    return Result(*json.loads(subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout))


def side_by_side(cases: list[Case], solvers: dict[str, Callable[[Case], Result]]) -> None:
    """Case by case, so that noise hits all alike. Nobody's bound may be above anybody's plan."""
    results: dict[str, list[Result]] = {name: [] for name in solvers}
    for case in cases:
        with suppress(sdnplace.NoPlanError):
            found = {name: solve(case) for name, solve in solvers.items()}
            counts = [result.count for result in found.values() if result.count]
            if max(result.lower_bound for result in found.values()) > min(counts):
                raise AssertionError(f"{case} has a bound above a plan: {found}")
            for name, result in found.items():
                results[name].append(result)
    rows = [
        [
            name,
            f"{sum(run.count is not None for run in runs)} of {len(runs)}",
            str(sum(run.count == run.lower_bound for run in runs)),
            str(sum(run.count or 0 for run in runs)),
            str(sum(run.lower_bound for run in runs)),
            f"{1000 * median(run.seconds for run in runs):.0f}",
            f"{sum(run.seconds for run in runs):.1f}",
        ]
        for name, runs in results.items()
    ]
    print(TextTable(["", "Plans", "Proven", "Controllers", "Lower bounds", "Median ms", "Total s"], rows, "lrrrrrr"))


def zoo() -> None:
    side_by_side(zoo_cases(), {method: partial(ours, method=method) for method in METHODS})


def peers(cp_sat_python: str | None) -> None:
    solvers = {
        "auto": ours,
        "greedy": partial(ours, method="greedy"),
        "HiGHS": partial(plain, solver="HiGHS", python=sys.executable),
    }
    if cp_sat_python:
        solvers["CP-SAT"] = partial(plain, solver="CP-SAT", python=cp_sat_python)
    side_by_side(zoo_cases(least_routers=50), solvers)


def mean() -> None:
    side_by_side(zoo_cases()[::5], {"mean": partial(ours, guarantee="mean")})


def survive() -> None:
    for kind in ("controller", "link", "both"):
        side_by_side(zoo_cases()[::5], {kind: partial(ours, survive=kind)})


def large(limit_s: float) -> None:
    rows = []
    for case in large_cases():
        auto, greedy = ours(case, time_limit=limit_s), ours(case, method="greedy")
        figures = (
            len(case.network.routers),
            case.bound_ms,
            greedy.count,
            auto.count,
            auto.lower_bound,
            round(auto.seconds, 1),
        )
        rows.append([case.network.name, *map(str, figures)])
    print(TextTable(["Network", "Routers", "Bound ms", "greedy", "auto", "Lower bound", "Seconds"], rows, "lrrrrrr"))
