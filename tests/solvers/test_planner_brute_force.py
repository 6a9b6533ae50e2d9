"""Random mixes of every constraint, against brute force."""

import math
import random
from itertools import count

import numpy as np
import pytest
from oracle import line_graph, seeds
from planner_oracle import Planner, random_case

import sdnplace

pytestmark = pytest.mark.usefixtures("both_ways", "no_remedies")


def controller(name):
    site, _, number = name.partition("#")
    return site, int(number or 1)


def controllers_in(names):
    return {router: controller(name) for router, name in (names or {}).items()}


def solved(graph, *bound_ms, **settings):
    """None where it is proven that there is no plan."""
    try:
        return sdnplace.solve(graph, *bound_ms, **settings)
    except sdnplace.NoPlanError as error:
        reason = str(error)
    assert reason.startswith("no plan exists")
    return None


def question(seed):
    rng = random.Random(seed)
    return rng.choice([5, 7, 10, 14, 25]), rng.choice([None, "cost"])


@pytest.mark.parametrize("seed", seeds(14))
def test_the_fewest_or_cheapest_and_then_the_preference(seed):
    for draw in count(seed, 1000):  # until one has a plan
        (graph, settings), (bound_ms, minimize) = random_case(draw), question(draw)
        oracle, plan = Planner(graph, **settings), solved(graph, bound_ms, minimize=minimize, **settings)
        least, placements = oracle.best(bound_ms, oracle.price if minimize else len)
        assert (plan is None) == (least is None)
        if plan:
            break
    reached, proven = (plan.cost, plan.lower_bound_cost) if minimize else (len(plan.controllers), plan.lower_bound)
    assert (reached, proven) == (pytest.approx(least), pytest.approx(least))
    assert plan.lower_bound <= oracle.best(bound_ms, len)[0]
    assignment, backup = controllers_in(plan.controller_of), controllers_in(plan.backup_controller_of)
    assert oracle.holds(bound_ms, assignment, backup)
    assert sdnplace.load_plan(plan.to_dict()).to_dict() == plan.to_dict()
    if "prefer" in settings:
        growth = sdnplace.check(plan).headroom.scale * 1.001
        assert not any(next(oracle.meeting(bound_ms, chosen, growth), None) for chosen in placements)
        return
    assert not oracle.can_move_nearer(bound_ms, assignment, backup)


def test_no_router_passes_a_controller_with_room_even_where_that_would_lower_the_mean():
    """Here every plan within 3% of the least mean breaks that rule, so no search can give both."""
    graph = line_graph([0, 0, 0.1], [300] * 4)
    for node, data in graph.nodes(data=True):
        data.update(site="yes" if node in "ad" else "no", slots=1, cost=None, zone=None, capacity=None)
    oracle, plan = Planner(graph, capacity=1000), sdnplace.solve(graph, 20, capacity=1000)
    plans = [each for chosen in oracle.best(20, len)[1] for each in oracle.meeting(20, chosen)]
    means_ms = [(np.mean(oracle.times(each, oracle.base.rtt)), oracle.can_move_nearer(20, each, {})) for each in plans]
    least_ms, least_nearest_ms = min(means_ms)[0], min(mean_ms for mean_ms, can_move in means_ms if not can_move)
    assert plan.measures.mean_response_ms == pytest.approx(least_nearest_ms)
    assert least_nearest_ms > 3 * least_ms


def case_to_replan(seed):
    """The first draw that had a plan last year and has one now."""
    bound_ms, _ = question(seed)
    for attempt in count(1000 * (seed + 1)):
        graph, settings = random_case(attempt)
        last_year = graph.copy()
        last_year.remove_nodes_from([node for node, site in graph.nodes(data="site") if site == "no"][: seed % 2])
        quieter = {name: settings[name] for name in ("capacity", "max_controller_delay_ms") if name in settings}
        if old := solved(last_year, 40, scale=random.Random(seed).choice([0.4, 1]), **quieter):
            had = controllers_in(old.controller_of)
            oracle = Planner(graph, had, had.values(), **settings)
            if oracle.best(bound_ms, len)[0] is not None:
                return graph, settings, old, oracle
            assert solved(graph, bound_ms, previous=old, **settings) is None
    raise AssertionError


@pytest.mark.parametrize("seed", seeds(8))
def test_replanning_adds_the_least_and_then_moves_the_fewest(seed):
    (graph, settings, old, oracle), (bound_ms, minimize) = case_to_replan(seed), question(seed)
    least, placements = oracle.best(bound_ms, oracle.price if minimize else len)
    plan = solved(graph, bound_ms, minimize=minimize, previous=old, **settings)
    fewest_moves = min(oracle.moves(each) for chosen in placements for each in oracle.meeting(bound_ms, chosen))
    assert (plan.cost if minimize else len(plan.controllers)) == pytest.approx(least)
    assert (len(plan.changes.moved), plan.lower_bound_moves, plan.changes.closed) == (fewest_moves, fewest_moves, ())
    assert oracle.moves(controllers_in(plan.controller_of)) == fewest_moves
    assert sdnplace.load_plan(plan.to_dict()).changes == plan.changes


@pytest.mark.parametrize("seed", seeds(5))
def test_the_least_time_for_a_number_of_controllers(seed):
    (graph, settings), given = random_case(seed + 2000), 2 + seed % 2
    least_ms, plan = Planner(graph, **settings).least_worst_ms(given), solved(graph, controllers=given, **settings)
    if math.isinf(least_ms):
        assert plan is None
    else:
        assert plan.lower_bound_ms <= least_ms * (1 + 1e-9)
        assert plan.objective_ms == pytest.approx(least_ms, rel=2e-4)
