"""The proofs that relax, each by itself against brute force."""

import math
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from oracle import line_graph, seeds
from planner_oracle import Planner, random_case
from test_bounds import instance_of, servable_case

import sdnplace
from sdnplace.model.posing import pose
from sdnplace.solvers.engine.subgradient import ascend, finished
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.milp.constraints import define_service_constraints
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_region_constraints
from sdnplace.solvers.milp.rings import define_ring_constraints
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.support.clock import Clock


def relaxed_cost(instance):
    program, normal = PlacementProgram(instance, math.inf), instance.pooled.in_normal_running
    define_region_constraints(program)
    define_ring_constraints(program, normal, define_service_constraints(program, normal, normal.first_slot))
    return program.solve(Clock.lasting(60)).lower_bound


@pytest.mark.parametrize("survive", [None, "controller", "site", "both"])
@pytest.mark.parametrize("seed", seeds(15))
def test_no_relaxation_passes_the_optimum(seed, survive):
    graph, settings = random_case(seed)
    settings, bound_ms = settings | {"survive": survive, "prefer": "near"}, [7, 10, 14, 25][seed % 4]
    if (fewest := Planner(graph, **settings).best(bound_ms, len)[0]) is not None:
        instance = instance_of(pose(sdnplace.load(graph), bound_ms=bound_ms, **settings), bound_ms)
        assert relaxed_cost(instance) <= fewest + 1e-6


def test_rings_charge_a_site_for_its_farthest_router():
    """The last router allows its controller 500 requests/s, so 890 need two. By shares they would fit in one."""
    graph = line_graph([0, 4], [440, 440, 10])
    nx.set_node_attributes(graph, {"a": "yes", "b": "no", "c": "no"}, "site")
    instance = instance_of(pose(sdnplace.load(graph), bound_ms=10, capacity=1000.01, slots=2), 10)
    assert pair_shares(instance.pooled).sum() < 1
    assert relaxed_cost(instance) == pytest.approx(2)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_bound_on_a_total_allows_for_pairs_that_are_left_out(seed):
    problem, _ = servable_case(seed, guarantee="mean")
    whole, rng = instance_of(problem, None), np.random.default_rng(seed)
    pairs = np.array(list(product(*np.split(whole.pairs_by_router, whole.router_start[1:-1]))))
    is_shared = whole.pair_site[pairs][:, :, None] == whole.pair_site[pairs][:, None, :]
    load, counts = is_shared @ whole.rate, (1 / is_shared.sum(axis=2)).sum(axis=1).round()
    totals_ms = (whole.rtt_ms[pairs] + whole.wait_ms(whole.pair_site[pairs], load)).sum(axis=1)
    horizon_ms = rng.uniform(0, np.median(whole.rtt_ms), 6)
    near = replace(whole.with_pairs(whole.rtt_ms <= horizon_ms[whole.pair_router]), horizon_ms=horizon_ms)
    for count in range(max(2, whole.existing.sum()), len(whole.sites) + 1):
        least_ms = totals_ms[(load <= whole.cap[pairs]).all(axis=1) & (counts <= count)].min(initial=math.inf)
        dual, lowers_ms = TotalLagrangian(near, count, 5.0), []
        dual.set_base_toll()
        finished(ascend(dual, np.ones(6), 100, dual.radius_ms, lowers_ms.append), Clock.lasting(60))
        assert 0 < max(lowers_ms) <= least_ms * (1 + 1e-9)
