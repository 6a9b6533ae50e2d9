"""What each part of the solver wins: the cases that need it, solved with it and without."""

import time
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import sdnplace
from benchmarks.cases import large_cases, zoo_cases
from benchmarks.planner import small_cases
from benchmarks.questions import clustered_distances
from sdnplace.report.terminal.table import TextTable
from sdnplace.solvers.constrained.subproblem import ConstrainedSubproblem
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.clock import Clock

Case = tuple[Any, dict[str, Any]]  # a network, and the settings of `solve`


def zoo() -> list[Case]:
    return [(case.network, {"bound_ms": case.bound_ms}) for case in zoo_cases()[::3]]


def large() -> list[Case]:
    return [(case.network, {"bound_ms": case.bound_ms}) for case in large_cases()[2::2]]


def large_mean() -> list[Case]:
    return [(case.network, {"bound_ms": case.bound_ms / 2, "guarantee": "mean"}) for case in large_cases()[2:6]]


def few_each() -> list[Case]:
    """A controller holds three or four routers."""
    keys = "sndlib/germany50", "gabriel/75/0", "gabriel/100/1", "gabriel/150/2", "gabriel/200/3"
    return [(key, {"bound_ms": 4, "rate": (5000, 11000), "capacity": 30_000}) for key in keys]


def backups() -> list[Case]:
    bounds_ms = {"gabriel/100/0": 3, "gabriel/200/0": 2.5, "backbone/europe": 6.5, "backbone/world": 42}
    return [(key, {"bound_ms": bound_ms, "survive": "controller"}) for key, bound_ms in bounds_ms.items()]


def far_apart() -> list[Case]:
    """Range decides, and load hardly matters."""
    return [(key, {"bound_ms": 2.5, "rate": 200}) for key in ("gabriel/200/0", "gabriel/300/0", "gabriel/400/0")]


def planner() -> list[Case]:
    return list(islice(small_cases(), 60))


def worst_response() -> list[Case]:
    counts = {"gabriel/500/1": 150, "backbone/eurasia": 200, "backbone/world": 400}
    return [(key, {"controllers": count}) for key, count in counts.items()]


def by_distance(minimize: str) -> list[Case]:
    sizes = (300, 30), (600, 100), (1000, 40), (1500, 100)
    settings = {"minimize": minimize, "capacity": np.inf}
    return [(2 * clustered_distances(points).round(), settings | {"controllers": count}) for points, count in sizes]


def median() -> list[Case]:
    return by_distance("mean-delay")


def center() -> list[Case]:
    return by_distance("worst-delay")


def nothing(*_: object) -> None:
    return None


def no_steps(*_: object) -> Iterator[None]:
    yield from ()


def annealer_alone(instance: Instance, clock: Clock, _: bool) -> ConstrainedSubproblem:
    return ConstrainedSubproblem(instance, clock)


class Part(NamedTuple):
    cases: Callable[[], list[Case]]
    target: str  # in sdnplace.solvers
    stand_in: object


COVER, CONSTRAINED = "cover.subproblem.CoverSubproblem", "constrained.subproblem.ConstrainedSubproblem"
PARTS = {
    "squeaky-wheel": Part(zoo, "cover.tuning.SQUEAKY_PAIRS", 0),
    "site-swaps": Part(large, "questions.decomposition.CoverSubproblem", annealer_alone),
    "packing": Part(few_each, f"{COVER}._pack", nothing),
    "whole-knapsacks": Part(few_each, "cover.tuning.WHOLE_PAIRS", 0),
    "cover-lagrangian": Part(large, f"{COVER}.relax", no_steps),
    "cover-programs": Part(far_apart, f"{COVER}.prove", nothing),
    "backup-lagrangian": Part(backups, f"{CONSTRAINED}.relax", no_steps),
    "master": Part(planner, f"{CONSTRAINED}.prove", nothing),
    "master-starts": Part(planner, f"{CONSTRAINED}._follow_master", no_steps),
    "rings": Part(planner, "constrained.master.define_ring_constraints", nothing),
    "total-lagrangian": Part(large_mean, "mean.subproblem.MeanSubproblem.relax", no_steps),
    "rising-dives": Part(worst_response, "least_time.descent._RISES", (1.0,)),
    "median-branching": Part(median, "median.branching.Branching.branch", nothing),
    "center-lagrangian": Part(center, "center.center.Center.relax", no_steps),
}


class Outcome(NamedTuple):
    value: float
    lower_bound: float
    is_proven: bool
    seconds: float


def outcome_of(case: Case, limit_s: float) -> Outcome | None:
    (network, settings), started = case, time.perf_counter()
    try:
        plan = sdnplace.solve(network, **settings, time_limit=limit_s)
    except sdnplace.NoPlanError:
        return None
    if "controllers" in settings:
        value, lower_bound = plan.objective_ms, plan.lower_bound_ms
    elif plan.lower_bound_cost:
        value, lower_bound = plan.cost, plan.lower_bound_cost
    else:
        value, lower_bound = len(plan.controllers), plan.lower_bound
    return Outcome(value, lower_bound, plan.status == "optimal", time.perf_counter() - started)


def comparison(with_it: list[Outcome | None], without: list[Outcome | None]) -> list[str]:
    """Over the cases in which both found a plan. Values and lower bounds are mean changes."""
    on, off = np.array([pair for pair in zip(with_it, without, strict=True) if all(pair)]).transpose(1, 2, 0)
    value, lower_bound = (off[:2] / on[:2]).mean(axis=1) - 1
    proofs, seconds = (f"{on[row].sum():.0f} to {off[row].sum():.0f}" for row in (2, 3))
    return [str(on.shape[1]), f"{value:+.2%}", f"{lower_bound:+.2%}", proofs, seconds]


def ablation(limit_s: float, names: list[str] | None = None) -> None:
    @cache
    def with_everything(cases: Callable[[], list[Case]]) -> list[Outcome | None]:
        return [outcome_of(case, limit_s) for case in cases()]

    rows = []
    for name in names or PARTS:
        cases, target, stand_in = PARTS[name]
        each_case, with_it = cases(), with_everything(cases)
        with patch(f"sdnplace.solvers.{target}", stand_in):
            without = [outcome_of(case, limit_s) for case in each_case]
        rows.append([name, cases.__name__, *comparison(with_it, without)])
    print(TextTable(["Without", "On", "Cases", "Value", "Lower bound", "Proofs", "Seconds"], rows, "llrrrrr"))
