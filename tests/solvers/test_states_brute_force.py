"""Random mixes of failures, backups, sessions and every other constraint, against brute force."""

import random

import pytest
from oracle import seeds
from states_oracle import Deployments, case_with_spurs, random_case
from test_planner_brute_force import controller, solved

import sdnplace

pytestmark = pytest.mark.usefixtures("no_remedies")


def lists_of(plan):
    return {router: tuple(map(controller, own)) for router, own in plan.lists.items()}


def question(seed):
    rng = random.Random(seed)
    return rng.choice([8, 12, 16, 30]), rng.choice([None, "cost"]), rng.choice([None, None, 2, 3, 4])


@pytest.mark.parametrize("draw", [random_case, case_with_spurs])
@pytest.mark.parametrize("seed", seeds(14))
def test_the_fewest_or_cheapest_or_exactly_so_many(seed, draw):
    (graph, settings), (bound_ms, minimize, count) = draw(seed), question(seed)
    oracle = Deployments(graph, **settings)
    count = count and min(count, len(oracle.slots))
    plan = solved(graph, bound_ms, minimize=minimize, controllers=count, **settings)
    least, placements = oracle.best(bound_ms, oracle.price if minimize else len, count)
    if least is None:
        assert plan is None
        return
    assert (plan.cost if minimize else len(plan.controllers), plan.status) == (pytest.approx(least), "optimal")
    assert plan.lower_bound <= oracle.best(bound_ms, len)[0]
    worst_ms = max(service.response_ms().max() for service in plan.services)
    assert oracle.worst_ms(lists_of(plan)) == pytest.approx(worst_ms)
    assert sdnplace.load_plan(plan.to_dict()).to_dict() == plan.to_dict()
    assert all(oracle.is_needed(router, own) for router, own in lists_of(plan).items())
    growth = plan.headroom.scale
    assert oracle.worst_ms(lists_of(plan), growth * 0.999) <= bound_ms < oracle.worst_ms(lists_of(plan), growth * 1.001)
    if "prefer" in settings:
        assert not any(next(oracle.meeting(bound_ms, chosen, growth * 1.002), None) for chosen in placements)


@pytest.mark.parametrize("draw", [random_case, case_with_spurs])
@pytest.mark.parametrize("seed", seeds(5))
def test_replanning_adds_the_least_and_then_moves_the_fewest(seed, draw):
    bound_ms, minimize, _ = question(seed)
    for attempt in range(1000 * (seed + 10), 1000 * (seed + 11)):  # the first draw that had a plan, and has one now
        graph, settings = draw(attempt)
        settings.pop("prefer", None)
        quieter = {name: settings[name] for name in ("capacity", "max_controller_delay_ms") if name in settings}
        if (old := solved(graph, 7, **quieter)) is None:
            continue
        had = {router: own[0] for router, own in lists_of(old).items()}
        oracle = Deployments(graph, had.values(), **settings)
        least, placements = oracle.best(bound_ms, oracle.price if minimize else len)
        plan = solved(graph, bound_ms, minimize=minimize, previous=old, **settings)
        assert (plan is None) == (least is None)
        if plan:
            break
    assert (plan.cost if minimize else len(plan.controllers), plan.status) == (pytest.approx(least), "optimal")
    if oracle.backups <= 1:  # with more, there are too many plans to go through
        plans = (lists for chosen in placements for lists in oracle.meeting(bound_ms, chosen))
        assert len(plan.changes.moved) == min(sum(lists[router][0] != had[router] for router in had) for lists in plans)


@pytest.mark.parametrize("draw", [random_case, case_with_spurs])
@pytest.mark.parametrize("seed", seeds(4))
def test_the_least_time_for_a_number_of_controllers(seed, draw):
    (graph, settings), count = draw(seed + 20_000), 3 + seed % 2 if draw is random_case else 2
    oracle, plan = Deployments(graph, **settings), solved(graph, controllers=count, **settings)
    shorter_ms = plan.objective_ms * (1 - 2e-4) if plan else 1e9
    placements = (chosen for chosen in oracle.placements() if len(chosen) <= count)
    assert not any(next(oracle.meeting(shorter_ms, chosen), None) for chosen in placements)
    assert not plan or oracle.worst_ms(lists_of(plan)) == pytest.approx(plan.objective_ms)
