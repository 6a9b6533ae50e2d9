"""The starts that a rough model gives the annealer on a large network."""

import numpy as np
import pytest
from oracle import seeds
from planner_oracle import random_case, town
from test_bounds import instance_of

import sdnplace
from sdnplace.model.posing import pose
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.constrained.diving import Diver, suits_diving
from sdnplace.solvers.constrained.pools import Pools
from sdnplace.solvers.constrained.subproblem import ConstrainedSubproblem
from sdnplace.solvers.engine.subgradient import finished
from sdnplace.solvers.milp.branch_and_cut import branch_and_cut
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.relaxations import define_cover_constraints, separators_for
from sdnplace.solvers.questions.decomposition import stranded_routers
from sdnplace.support.clock import Clock


def posed(routers=200, sites=25, **settings):
    problem = pose(sdnplace.load(town(0, routers, sites)), bound_ms=8, minimize="cost", slots=3, **settings)
    return instance_of(problem, 8), problem.survives_controller


@pytest.mark.parametrize("survive", [None, "site"])
def test_the_rough_model_ends_close_to_the_linear_program(survive):
    instance, with_backups = posed(survive=survive)
    program, lowers, pools, costs = PlacementProgram(instance, np.inf), [], Pools(instance, with_backups), []
    define_region_constraints(program, with_backups)
    serves = define_cover_constraints(program, instance.pooled, is_light=True)
    separators = separators_for(program, instance.pooled, serves, with_backups)
    branch_and_cut(program, separators, Clock.lasting(60), lowers.append)
    for _ in range(600):
        pools.sweep(pools.cost)
        costs.append(pools.size @ instance.costs[pools.sites])
    assert np.mean(costs[300:]) == pytest.approx(lowers[-1], rel=0.08)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"survive": "site"},
        {"survive": "controller", "max_routers": 9},
        {"survive": "both"},
        {"survive": "site", "max_controller_delay_ms": 4.5},
    ],
    ids=str,
)
def test_a_diver_learns_to_give_starts_that_can_be_mended_where_they_stand(settings):
    instance, with_backups = posed(**settings)
    diver, rng = Diver(instance, with_backups), np.random.default_rng(0)
    for _ in range(6):
        search = Annealer(instance, start := finished(diver.dive(rng)))
        if plan := search.find_plan(np.inf, 0.02, 30_000_000, rng, moves_sites=False):
            break
        diver.tighten(search.overloads)
    assert instance.admits(plan)
    assert start.count < 1.4 * instance.shares[instance.pairs_in_use(plan.site_of)].sum(axis=0).max()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", seeds(12))
def test_a_dive_keeps_existing_controllers_and_spacing_under_any_mix(seed):
    """With free sites, idle routers, zones and links to cut."""
    graph, settings = random_case(seed)
    problem = pose(sdnplace.load(graph), bound_ms=25, minimize="cost", **settings)
    instance = instance_of(problem, 25).beside_existing
    if len(stranded_routers(problem, instance)) or not instance.costs.any():
        return
    if start := finished(Diver(instance, problem.survives_controller).dive(np.random.default_rng(0))):
        assert start.is_open[instance.existing].all()
        assert start.is_open[start.site_of[start.site_of >= 0]].all()
        assert instance.too_far is None or not instance.too_far[np.ix_(start.is_open, start.is_open)].any()


def test_there_is_no_start_where_no_sites_may_be_open_together():
    diver = Diver(*posed(survive="site", max_controller_delay_ms=0.1))
    assert finished(diver.dive(np.random.default_rng(0))) is None


def test_a_large_search_takes_plans_from_dives(monkeypatch):
    instance, _ = posed(400, 40, survive="site")
    assert suits_diving(instance, True)
    monkeypatch.setattr(tuning, "PATIENCE", 1)
    part, dives = ConstrainedSubproblem(instance, Clock.lasting(60), True), []
    monkeypatch.setattr(Pools, "solution", lambda pools, real=Pools.solution: dives.append(part.upper) or real(pools))
    for _ in part.search(np.random.default_rng(0)):
        if len(dives) == 5:
            break
    assert dives[-1] < dives[0]
