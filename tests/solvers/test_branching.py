"""The proofs that branch, cut or list, each by itself against brute force."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import networkx as nx
import numpy as np
import pytest
from oracle import line_graph, seeds
from planner_oracle import Planner, random_case, town
from test_bounds import instance_of, servable_case

import sdnplace
from sdnplace.model.posing import pose
from sdnplace.solvers.cover.branching import refute
from sdnplace.solvers.cover.columns import solve_by_columns
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.engine.quotas import CLOSED, OPEN, QUOTA, choose
from sdnplace.solvers.engine.regions import Regions
from sdnplace.solvers.engine.subgradient import ascend, finished
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.milp.branch_and_cut import branch_and_cut, define_cuts
from sdnplace.solvers.milp.constraints import exact_program, verdict_on_sites
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.relaxations import (
    define_cover_constraints,
    define_priced_cover_constraints,
    define_radius_constraints,
    separators_for,
)
from sdnplace.solvers.questions.decomposition import solution_in, stranded_routers
from sdnplace.support.clock import Clock


def multipliers_for(instance):
    dual = CoverLagrangian(instance)
    return finished(ascend(dual, dual.first_multipliers(), 100, 1, lambda _: None))


def random_regions(rng, sites):
    points, (router, site) = rng.random(sites), np.indices((sites, sites)).reshape(2, -1)
    return Regions.of(router, site, np.abs(points[router] - points[site]), (sites, sites))


@pytest.mark.parametrize("seed", seeds(60))
def test_the_choice_within_quotas_is_the_most_profitable(seed):
    rng, limits = np.random.default_rng(seed), np.zeros(3, QUOTA)
    regions, profit, status = random_regions(rng, 8), rng.normal(size=8), rng.choice([0] * 6 + [OPEN, CLOSED], 8)
    limits["region"], limits["least"] = np.sort(rng.choice(np.arange(6, 15), 3, replace=False)), rng.integers(0, 3, 3)
    limits["most"] = limits["least"] + rng.integers(0, 3, 3)
    choices = np.array(list(product((0, 1), repeat=8)))
    counts = choices @ regions.members[limits["region"]].T
    keeps = ((limits["least"] <= counts) & (counts <= limits["most"])).all(axis=1) & (choices.sum(axis=1) <= 4)
    keeps &= choices[:, status == OPEN].all(axis=1) & ~choices[:, status == CLOSED].any(axis=1)
    most = (choices[keeps] @ profit).max(initial=-math.inf)
    assert choose(regions.quotas(limits, 4), profit, status.astype(np.int8)) == pytest.approx(most)


def test_a_split_leaves_no_count_out():
    regions, limits = random_regions(np.random.default_rng(0), 6), np.zeros(0, QUOTA)
    (one,), (other,) = regions.splits(limits, np.full(6, 0.4))
    counts = [count for each in (one, other) for count in range(each["least"], each["most"] + 1)]
    assert one["region"] == other["region"]
    assert sorted(counts) == list(range(regions.members[one["region"]].sum() + 1))
    assert regions.splits(limits, np.array([1.0, 0, 0, 1, 0, 1])) == []


@pytest.mark.parametrize("seed", seeds(20))
def test_branching_refutes_one_too_few_and_finds_the_fewest(seed):
    problem, fewest = servable_case(seed)
    instance, clock = instance_of(problem, problem.bound_ms), Clock.lasting(60)
    settle, multipliers = (
        partial(verdict_on_sites, instance, with_backups=False, clock=clock),
        multipliers_for(instance),
    )
    assert refute(instance, fewest - 1, multipliers, settle, clock) is False
    found = refute(instance, fewest, multipliers, settle, clock)
    assert instance.admits(found)
    assert found.count == fewest


@pytest.mark.parametrize("seed", seeds(20))
def test_listed_sets_never_refute_the_fewest(seed):
    problem, fewest = servable_case(seed)
    instance = instance_of(problem, problem.bound_ms)
    for multipliers, most_sets in product((multipliers_for(instance), np.full(6, 0.2)), (3, 1000)):
        found, is_refuted = solve_by_columns(instance, multipliers, fewest, most_sets, Clock.lasting(60))
        assert not is_refuted
        assert found is None or instance.admits(found)


def test_listed_sets_see_that_no_two_share_out_the_routers():
    """Any two of these fit a controller, and no three do."""
    instance = instance_of(pose(sdnplace.load(line_graph([0] * 4, [400] * 5)), bound_ms=1e6, capacity=1100), 1e6)
    assert solve_by_columns(instance, np.full(5, 0.37), 2, 1000, Clock.lasting(60)) == (None, True)
    assert solve_by_columns(instance, np.full(5, 0.37), 3, 1000, Clock.lasting(60))[0].count == 3


def relaxed_cost(instance, with_cuts, with_backups=False):
    program, normal, lowers = PlacementProgram(instance, math.inf), instance.pooled.in_normal_running, []
    define_region_constraints(program)
    serves = define_cover_constraints(program, normal, is_light=True)
    if with_cuts:
        separators = separators_for(program, normal, serves, with_backups)
        cuts = branch_and_cut(program, separators, Clock.lasting(60), lowers.append)
        define_cuts(program, cuts)
        while (values := program.solve(Clock.lasting(60)).values) is not None and (
            cuts := [cut for separator in separators for cut in separator(values)]
        ):
            define_cuts(program, cuts)
    else:
        define_radius_constraints(program, normal, serves)
    return max([*lowers, program.solve(Clock.lasting(60)).lower_bound])


@pytest.mark.parametrize("survive", [None, "controller", "site", "both"])
@pytest.mark.parametrize("seed", seeds(15))
def test_neither_cuts_nor_radii_pass_the_optimum(seed, survive):
    graph, settings = random_case(seed)
    settings, bound_ms = settings | {"survive": survive, "prefer": "near"}, [7, 10, 14, 25][seed % 4]
    if (fewest := Planner(graph, **settings).best(bound_ms, len)[0]) is not None:
        instance = instance_of(pose(sdnplace.load(graph), bound_ms=bound_ms, **settings), bound_ms)
        assert relaxed_cost(instance, with_cuts=True, with_backups=bool(survive)) <= fewest + 1e-6
        assert relaxed_cost(instance, with_cuts=False) <= fewest + 1e-6


@pytest.mark.parametrize("survive", [None, "link", "controller", "site", "both"])
@pytest.mark.parametrize("seed", seeds(2))
def test_no_cut_is_broken_by_a_plan(seed, survive):
    """The cuts come from random values, and the plan is packed tightly."""
    plan = sdnplace.solve(town(seed, 40, 12), 14, slots=2, percentile=90, survive=survive, time_limit=0.2)
    instance, rng = instance_of(plan.problem, 14), np.random.default_rng(seed)
    program, normal = PlacementProgram(instance, math.inf), instance.pooled.in_normal_running
    serves, solution = define_cover_constraints(program, normal, is_light=True), solution_in(instance, plan.placement)
    separators, values = separators_for(program, normal, serves, plan.problem.survives_controller), np.zeros(10_000)
    values[program.is_open] = solution.is_open
    values[serves[normal.pairs_in_use(instance.first_slot[solution.site_of])]] = 1
    limit = instance.highest_cap * solution.is_open
    np.minimum.at(limit, solution.site_of, instance.cap[instance.pairs_in_use(solution.site_of)])
    for free, rate in zip(getattr(separators[0], "free", ()), instance.rates.T, strict=False):
        room = (limit - np.bincount(solution.site_of, rate, len(limit))) / instance.highest_cap
        values[free] = np.bincount(instance.first_slot, room, len(limit))
    guesses = [values * rng.uniform(0.2, 1, len(values)) + rng.random(len(values)) ** 9 for _ in range(5)]
    cuts = [cut for guess in guesses for separator in separators for cut in separator(guess)]
    assert len(cuts) > 5
    assert max(cut.coefficients @ values[cut.variables] for cut in cuts) <= 1e-9


def split_cost(instance, pair_cost, with_backups=False):
    program, normal, lowers = PlacementProgram(instance, math.inf, False), instance.pooled.in_normal_running, []
    serves = define_priced_cover_constraints(program, normal, pair_cost, is_light=True)
    branch_and_cut(program, separators_for(program, normal, serves, with_backups), Clock.lasting(60), lowers.append)
    return lowers[-1]


@pytest.mark.parametrize("seed", seeds(25))
def test_the_bound_on_moves_never_passes_the_exact_program(seed):
    graph, settings = random_case(seed)
    problem = pose(sdnplace.load(graph), bound_ms=25, **settings)
    instance, with_backups = instance_of(problem, 25), problem.survives_controller
    moves = np.random.default_rng(seed).integers(0, 2, len(instance.cap)).astype(float)
    if len(stranded_routers(problem, instance)):
        return
    if best := exact_program(instance, math.inf, with_backups, moves).solution(Clock.lasting(60), lambda _: None):
        assert split_cost(instance, moves, with_backups) <= moves[instance.pairs_in_use(best.site_of)].sum() + 1e-4


def test_a_move_to_another_slot_of_the_same_site_counts():
    """Four routers had the first slot, which now holds two."""
    graph = line_graph([0] * 3, [400] * 4)
    nx.set_node_attributes(graph, {node: "yes" if node == "a" else "no" for node in graph}, "site")
    instance = instance_of(pose(sdnplace.load(graph), bound_ms=5, capacity=1000, slots=2), 5)
    assert split_cost(instance, (instance.pair_site > 0).astype(float)) == pytest.approx(2, abs=1e-3)


def test_failure_cuts_give_each_neighbourhood_its_own_spare():
    """Two towns of 1.2 controllers each, out of each other's range. One spare for both would make 5."""
    graph = line_graph([0, 0, 50, 0, 0], [400] * 6)
    instance = instance_of(pose(sdnplace.load(graph), bound_ms=20, capacity=1050, survive="controller"), 20)
    assert relaxed_cost(instance, with_cuts=False) == pytest.approx(4)
    assert relaxed_cost(instance, with_cuts=True, with_backups=True) == pytest.approx(6)


def test_radius_cuts_charge_a_site_for_its_farthest_router():
    """The last router allows its controller 500 requests/s, so 890 need two. By shares they would fit in one."""
    graph = line_graph([0, 4], [440, 440, 10])
    nx.set_node_attributes(graph, {"a": "yes", "b": "no", "c": "no"}, "site")
    instance = instance_of(pose(sdnplace.load(graph), bound_ms=10, capacity=1000.01, slots=2), 10)
    assert instance.pooled.shares.sum() < 1
    assert relaxed_cost(instance, with_cuts=True) == pytest.approx(2)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_bound_on_a_total_allows_for_pairs_that_are_left_out(seed):
    problem, _ = servable_case(seed, guarantee="mean")
    whole, rng = instance_of(problem, None), np.random.default_rng(seed)
    pairs = np.array(list(product(*map(whole.pairs_of_router, range(6)))))
    is_shared = whole.pair_site[pairs][:, :, None] == whole.pair_site[pairs][:, None, :]
    load, counts = is_shared @ whole.rate, (1 / is_shared.sum(axis=2)).sum(axis=1).round()
    totals_ms = (whole.rtt_ms[pairs] + whole.wait_ms(whole.pair_site[pairs], load)).sum(axis=1)
    horizon_ms = rng.uniform(0, np.median(whole.rtt_ms), 6)
    near = replace(whole.with_pairs(whole.rtt_ms <= horizon_ms[whole.pair_router]), horizon_ms=horizon_ms)
    for count in range(max(2, whole.existing.sum()), len(whole.sites) + 1):
        least_ms = totals_ms[(load <= whole.cap[pairs]).all(axis=1) & (counts <= count)].min(initial=math.inf)
        dual, lowers_ms = TotalLagrangian(near, count, 5.0), []
        dual.set_base_toll()
        finished(ascend(dual, np.ones(6), 100, dual.radius_ms, lowers_ms.append))
        assert 0 < max(lowers_ms) <= least_ms * (1 + 1e-9)
