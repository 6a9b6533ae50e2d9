"""Each lower bound by itself. In a whole solve a quick bound usually gets there first, and would hide a wrong one."""

import io
import math
import pickle
import random

import numpy as np
import pytest
from oracle import Model, line_graph, random_graph, seeds

import sdnplace
from sdnplace.model.build import build_problem
from sdnplace.solvers.constrained.subproblem import ConstrainedSubproblem
from sdnplace.solvers.cover.greedy import nearest_solution
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.subproblem import CoverSubproblem
from sdnplace.solvers.cover.whole_lagrangian import WholeLagrangian
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.mean.subproblem import MeanSubproblem
from sdnplace.solvers.milp import highs_worker
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.build import build_instance
from sdnplace.solvers.pairs.ranges import find_pairs
from sdnplace.support.clock import Clock


def servable_case(seed, **settings):
    """The first network from this seed on that has a plan, with its least count."""
    rng = random.Random(seed)
    while True:
        graph, bound_ms = random_graph(rng.random(), 6, constrained=seed % 2), rng.uniform(2, 12)
        if fewest := Model(graph, capacity=1300, **settings).fewest(bound_ms):
            return build_problem(sdnplace.load(graph), bound_ms=bound_ms, capacity=1300, **settings), fewest


def instance_of(problem, bound_ms):
    return build_instance(problem, find_pairs(problem, math.inf, Clock.lasting(60)), bound_ms)


def assert_bounds_close_in(part, fewest):
    """With no plan to go by, the ascent stays at or below the optimum, and the integer programs reach it."""
    part.best, part.upper, part.clock = None, len(part.instance.sites) + 1, Clock.lasting(60)
    assert part.lower <= fewest
    for _ in part.relax():
        assert part.lower <= fewest
    part.prove(part.clock)
    assert part.lower == fewest


@pytest.mark.parametrize("seed", seeds(7))
def test_cover_bounds(seed):
    problem, fewest = servable_case(seed)
    assert_bounds_close_in(CoverSubproblem(instance_of(problem, problem.bound_ms), Clock.lasting(60)), fewest)


@pytest.mark.parametrize("kind", [CoverLagrangian, WholeLagrangian])
@pytest.mark.parametrize("seed", seeds(4))
def test_no_multipliers_give_a_bound_above_the_optimum(seed, kind):
    problem, fewest = servable_case(seed)
    bounds = []
    for _ in ascend(kind(instance_of(problem, problem.bound_ms)), np.full(6, 0.3), 300, 1, bounds.append):
        pass
    assert fewest / 2 <= max(bounds) <= fewest + 1e-9


def test_whole_routers_see_what_fractions_miss():
    """Three routers of 600 fill 1.8 controllers of 1000, but no two of them fit in one."""
    instance = instance_of(
        build_problem(sdnplace.load(line_graph([0, 0], [600] * 3)), bound_ms=1e6, capacity=1001), 1e6
    )
    assert CoverLagrangian(instance)(np.full(3, 0.6))[0] == pytest.approx(1.8)
    assert WholeLagrangian(instance)(np.ones(3))[0] == 3


@pytest.mark.parametrize("seed", seeds(4))
def test_backup_bounds(seed):
    problem, fewest = servable_case(seed, survive="controller")
    assert_bounds_close_in(ConstrainedSubproblem(instance_of(problem, problem.bound_ms), Clock.lasting(60)), fewest)


@pytest.mark.parametrize("seed", seeds(4))
def test_mean_bounds(seed):
    problem, fewest = servable_case(seed, guarantee="mean")
    instance = instance_of(problem, None)
    start = nearest_solution(instance)
    part = MeanSubproblem(instance, Clock.lasting(60), problem.bound_ms, start)
    part.best, part.upper = None, len(instance.sites) + 1
    list(part.relax())
    assert fewest - 1 <= part.lower <= fewest


@pytest.mark.parametrize(
    ("bound", "proven"), [(7.0, 7), (7.000001, 7), (7.0009, 7), (7.01, 8), (6.9999, 7), (-np.inf, 0)]
)
def test_rounding_forgives_solver_tolerances(bound, proven):
    assert rounded_up_safely(bound) == proven


def test_a_lower_bound_that_a_solution_contradicts_is_dropped():
    problem, fewest = servable_case(1)
    part = CoverSubproblem(instance_of(problem, problem.bound_ms), Clock.lasting(60))
    part.raise_lower(part.upper + 1)
    assert part.lower <= fewest


def test_a_verdict_of_presolve_is_confirmed_without_it(monkeypatch):
    def run(arrays, options, on_progress):
        return (3.0, np.ones(1)) if options.get("presolve") == "off" else (np.inf, None)

    monkeypatch.setattr(highs_worker, "run", run)
    highs_worker.solve((np.ones(1),), {}, replies := io.BytesIO())
    assert pickle.loads(replies.getvalue())[:2] == (True, 3.0)
