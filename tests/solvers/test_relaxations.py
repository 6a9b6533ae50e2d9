"""The proofs that relax, each by itself against brute force."""

import math
from dataclasses import replace
from itertools import count, product

import networkx as nx
import numpy as np
import pytest
from oracle import line_graph, seeds
from planner_oracle import Planner, random_case
from states_oracle import Deployments, case_with_spurs
from test_bounds import instance_of, servable_case

import sdnplace
from sdnplace.model.build import build_problem
from sdnplace.solvers.constrained.master import Master
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.subgradient import ascend, finished
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.milp.constraints import define_service_constraints, exact_program
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.rings import define_ring_constraints
from sdnplace.solvers.pairs.build import cost_unit
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.fewest import instance_for
from sdnplace.support.clock import Clock


def relaxed_cost(instance):
    program, normal = PlacementProgram(instance, math.inf), instance.pooled.in_normal_running
    define_region_constraints(program)
    define_ring_constraints(program, normal, define_service_constraints(program, normal, normal.first_slot))
    return program.solve(Clock.lasting(60)).lower_bound


@pytest.mark.parametrize("survive", [None, "controller", "site", "both"])
@pytest.mark.parametrize("seed", seeds(5))
def test_no_relaxation_passes_the_optimum(seed, survive):
    for attempt in count(1000 * seed):  # the first draw that has a plan
        graph, settings = random_case(attempt)
        settings, bound_ms = settings | {"survive": survive, "prefer": "near"}, [7, 10, 14, 25][seed % 4]
        if (fewest := Planner(graph, **settings).best(bound_ms, len)[0]) is not None:
            break
    instance = instance_of(build_problem(sdnplace.load(graph), bound_ms=bound_ms, **settings), bound_ms)
    assert 0 < relaxed_cost(instance) <= fewest + 1e-6


@pytest.mark.parametrize("seed", seeds(7))
def test_the_programs_allow_for_lost_routers_and_short_lists(seed):
    """By themselves, with no search to find the plan first: the master relaxes, and the whole program is exact."""
    for attempt in count(1000 * seed):
        (graph, settings), bound_ms = case_with_spurs(attempt), [8, 12, 16][seed % 3]
        oracle = Deployments(graph, **settings)
        if (least := oracle.best(bound_ms, oracle.price)[0]) is not None:
            break
    problem, clock = (
        build_problem(sdnplace.load(graph), bound_ms=bound_ms, minimize="cost", **settings),
        Clock.lasting(60),
    )
    instance, lowers = instance_for(Context(problem, clock), bound_ms), []
    master = Master(instance, 10**6, is_thorough=True)
    master.tighten()
    master.choose(instance.costs.sum(), clock, lowers.append, None)
    assert quick_lower_bound(instance) <= oracle.best(bound_ms, len)[0]
    assert max(lowers) * cost_unit(problem) <= least
    solution = exact_program(instance, math.inf).solution(clock, lowers.append)
    assert instance.costs[solution.is_open].sum() * cost_unit(problem) == least


def test_rings_charge_a_site_for_its_farthest_router():
    """The last router allows its controller 500 requests/s, so 890 need two. By shares they would fit in one."""
    graph = line_graph([0, 4], [440, 440, 10])
    nx.set_node_attributes(graph, {"a": "yes", "b": "no", "c": "no"}, "site")
    instance = instance_of(build_problem(sdnplace.load(graph), bound_ms=10, capacity=1000.01, slots=2), 10)
    assert pair_shares(instance.pooled).sum() < 1
    assert relaxed_cost(instance) == pytest.approx(2)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_bound_on_a_total_allows_for_pairs_that_are_left_out(seed):
    problem, _ = servable_case(seed, guarantee="mean")
    whole, rng = instance_of(problem, None), np.random.default_rng(seed)
    pairs = np.array(list(product(*np.split(whole.pairs_by_router, whole.router_start[1:-1]))))
    is_shared = whole.pair_site[pairs][:, :, None] == whole.pair_site[pairs][:, None, :]
    load, counts = is_shared @ whole.rate, (1 / is_shared.sum(axis=2)).sum(axis=1).round()
    totals_ms = (whole.rtt_ms[pairs] + whole.wait_ms(whole.pair_site[pairs], load)).sum(axis=1)
    horizon_ms = rng.uniform(0, np.median(whole.rtt_ms), 6)
    near = replace(whole.with_pairs(whole.rtt_ms <= horizon_ms[whole.pair_router]), horizon_ms=horizon_ms)
    for most in range(max(2, whole.existing.sum()), len(whole.sites) + 1):
        least_ms = totals_ms[(load <= whole.cap[pairs]).all(axis=1) & (counts <= most)].min(initial=math.inf)
        dual, lowers_ms = TotalLagrangian(near, most, 5.0), []
        dual.set_base_price()
        finished(ascend(dual, np.ones(6), 100, dual.radius_ms, lowers_ms.append), Clock.lasting(60))
        assert 0 < max(lowers_ms) <= least_ms * (1 + 1e-9)
