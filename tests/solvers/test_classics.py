"""k-median and k-center: each search and each lower bound, against brute force."""

import math
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from oracle import Model, line_graph, seeds

import sdnplace
from sdnplace.solvers.center.center import Center
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.median.branching import Branching
from sdnplace.solvers.median.knapsack import Item, fill
from sdnplace.solvers.median.lagrangian import Core
from sdnplace.solvers.median.near_pairs import NearPairs, whole_unit_ms
from sdnplace.solvers.pairs.table import RoundTrips
from sdnplace.support.clock import Clock


def random_table(seed, sites, routers):
    """With no triangle inequality, so that the relaxations leave gaps. Every other one has whole numbers, and ties."""
    rng = np.random.default_rng(seed)
    table = rng.uniform(1, 30, (sites, routers))
    return (2 * table.round() if seed % 2 else table), np.arange(sites) < (seed % 3 == 0)


def choices(existing, count):
    return [
        list(each) for each in combinations(range(len(existing)), count) if set(np.flatnonzero(existing)) <= set(each)
    ]


class Unsolved(Subproblem):
    """Its best is far above the optimum, so that a false lower bound is not hidden by it."""

    search = relax = prove = holds = cost = None
    precision = 1e-6


def branched(table, existing, count, upper, radius=np.inf, rate=None, cap=None):
    subproblem, radius = Unsolved(Clock.lasting(60), 1, upper), np.minimum(radius, np.full(table.shape[1], 4 * upper))
    core = Core.of(NearPairs.of_table(table, radius, existing), rate, cap)
    branching = Branching(subproblem, core, existing, count, whole_unit_ms(table.ravel()))
    list(branching.root(table.min(axis=0)))
    branching.branch(subproblem.clock)
    return max(subproblem._lowers)


@pytest.mark.parametrize("seed", seeds(4))
def test_branching_reaches_the_least_sum_and_never_passes_it(seed):
    table, existing = random_table(seed, 14, 25)
    least = min(table[each].min(axis=0).sum() for each in choices(existing, 4))
    assert least * 0.995 <= branched(table, existing, 4, 1.2 * least) <= least
    assert least * (1 - 1e-5) <= branched(table, existing, 4, least) <= least
    assert branched(table, existing, 4, 1.2 * least, radius=np.median(table) / 2) <= least


@pytest.mark.parametrize("seed", seeds(4))
def test_the_same_with_capacities(seed):
    (table, existing), rng = random_table(seed, 5, 8), np.random.default_rng(seed)
    rate, routers = rng.integers(0, 10, 8).astype(float), np.arange(8)
    cap, least = np.ceil(rate.sum() / 3 * rng.uniform(1.1, 1.5, 5)), math.inf
    for sites in choices(existing, 3):
        site_of = np.array(list(product(sites, repeat=8)))
        fits = np.all([(site_of == site) @ rate <= cap[site] for site in sites], axis=0)
        least = min(least, table[site_of[fits], routers].sum(axis=1).min(initial=math.inf))
    if least < math.inf:
        assert least * 0.97 <= branched(table, existing, 3, 1.2 * least, rate=rate, cap=cap) <= least


@pytest.mark.parametrize("seed", seeds(7))
def test_the_knapsack_is_exact_or_errs_upwards(seed):
    rng, items = np.random.default_rng(seed), np.zeros(9, Item.dtype)
    items["gain"], items["rate"] = rng.uniform(0.1, 5, 9), rng.integers(0, 9, 9)
    subsets = np.array(list(product((0, 1), repeat=9)))
    most = (subsets @ items["gain"])[subsets @ items["rate"] <= 15].max()
    assert fill(items, 15.0, 2)[0] >= most - 1e-12
    assert fill(items, 15.0, 10_000)[0] == pytest.approx(most)
    assert items["gain"][items["is_taken"]].sum() == pytest.approx(most)


@pytest.mark.parametrize("backups", [0, 1])
@pytest.mark.parametrize("seed", seeds(4))
def test_neither_bound_on_a_radius_passes_the_least(seed, backups):
    table, existing = random_table(seed, 14, 40)
    least = min(np.sort(table[each], axis=0)[backups].max() for each in choices(existing, 4))
    center = Center(RoundTrips(table, existing, backups), 4, Clock.lasting(60), np.random.default_rng(seed))
    center.has_descended = True
    list(center.relax())
    assert center.lower <= least
    center.prove(center.clock)
    assert max(center._lowers) == least


@pytest.mark.parametrize(("minimize", "measure"), [("mean-delay", np.mean), ("worst-delay", np.max)])
@pytest.mark.parametrize("seed", seeds(4))
def test_from_an_array_to_a_proven_plan(seed, minimize, measure):
    table, existing = random_table(seed, 12, 150)
    least_ms = min(measure(table[each].min(axis=0)) for each in choices(existing, 3)) / 2
    plan = sdnplace.solve(table.T, controllers=3, minimize=minimize, capacity=math.inf, keep=["0"] * int(existing[0]))
    assert (plan.objective_ms, plan.status) == (pytest.approx(least_ms), "optimal")


@pytest.mark.parametrize("seed", seeds(4))
def test_backups_with_no_capacity_are_a_multicover(seed):
    table, existing = random_table(seed, 12, 60)
    least_ms = [min(np.sort(table[each], axis=0)[1].max() for each in choices(existing, count)) for count in (4, 5)]
    settings = {"survive": "controller", "capacity": math.inf, "keep": ["0"] * int(existing[0])}
    plan = sdnplace.solve(table.T, controllers=5, **settings)
    assert (plan.objective_ms, plan.status) == (pytest.approx(least_ms[1]), "optimal")
    if least_ms[1] < least_ms[0]:
        assert sdnplace.solve(table.T, least_ms[1], **settings).headline == "5 controllers, proven minimum"


def test_a_tiny_mean_case_a_hair_from_its_step_is_settled():
    graph = line_graph([1, 2], [300, 400, 500])
    model = Model(graph, 1500, guarantee="mean")
    step_ms = min(
        sum(model.times(each).values()) / 3 for sites in model.placements(2) for each in model.assignments(sites)
    )
    plans = [sdnplace.solve(graph, step_ms * hair, capacity=1500, guarantee="mean") for hair in (1 - 1e-8, 1 + 1e-8)]
    assert [(len(plan.controllers), plan.status) for plan in plans] == [(3, "optimal"), (2, "optimal")]


@pytest.mark.long
def test_a_long_ring_survives_every_cut():
    plan = sdnplace.solve(sdnplace.load(nx.cycle_graph(300), link_delay_ms=0.01), 7, survive="link")
    assert all(failure.holds for failure in sdnplace.check(plan, failures=True).failures if failure.kind == "link")
