"""Random clusters among every other option, against brute force over all choices of voters and leader."""

import math
import random

import pytest
from cluster_oracle import Clusters, random_case
from oracle import seeds
from test_planner_brute_force import controller, solved
from test_states_brute_force import lists_of

import sdnplace

pytestmark = pytest.mark.usefixtures("no_remedies")


def question(seed):
    rng = random.Random(seed)
    return rng.choice([10, 14, 18, 25, 40]), rng.choice([None, "cost"]), rng.choice([None, None, None, 3, 4])


def assert_as_promised(plan, oracle):
    assert oracle.elect([*map(controller, plan.voters)], plan.leader and controller(plan.leader))
    assert {each.id: each.commit_ms for each in plan.controllers} == pytest.approx(
        {each.id: oracle.commits[controller(each.id)] for each in plan.controllers}
    )
    assert oracle.worst_ms(lists_of(plan)) == pytest.approx(max(each.response_ms().max() for each in plan.services))
    assert sdnplace.load_plan(plan.to_dict()).to_dict() == plan.to_dict()


@pytest.mark.parametrize("seed", seeds(24))
def test_the_fewest_or_cheapest_or_exactly_so_many(seed):
    (graph, settings), (bound_ms, minimize, count) = random_case(seed), question(seed)
    oracle, plan = (
        Clusters(graph, **settings),
        solved(graph, bound_ms, minimize=minimize, controllers=count, **settings),
    )
    least = oracle.best(bound_ms, oracle.price if minimize else len, count)[0]
    if least is None:
        assert plan is None
        return
    assert (plan.cost if minimize else len(plan.controllers), plan.status) == (pytest.approx(least), "optimal")
    assert plan.lower_bound <= oracle.best(bound_ms, len)[0]
    assert_as_promised(plan, oracle)


@pytest.mark.parametrize("seed", seeds(7))
def test_replanning_keeps_the_most_voters_and_then_moves_the_fewest(seed):
    (graph, settings), (bound_ms, minimize, _) = random_case(seed + 10_000), question(seed)
    settings.pop("leader", None)
    quieter = {name: settings[name] for name in ("capacity", "max_controller_delay_ms") if name in settings}
    if (old := solved(graph, 40, **quieter, **({"cluster": 3} if seed % 4 else {}))) is None:
        return
    had, voted = {router: own[0] for router, own in lists_of(old).items()}, {*map(controller, old.voters)}
    oracle = Clusters(graph, [controller(each.id) for each in old.controllers], **settings)
    least, placements = oracle.best(bound_ms, oracle.price if minimize else len)
    plan = solved(graph, bound_ms, minimize=minimize, previous=old, **settings)
    if least is None:
        assert plan is None
        return
    fewest = min(
        (len({*oracle.voters} - voted), sum(lists[router][0] != had[router] for router in had))
        for chosen in placements
        for lists in oracle.meeting(bound_ms, chosen)
    )
    assert (plan.cost if minimize else len(plan.controllers), plan.status) == (pytest.approx(least), "optimal")
    assert (len(plan.changes.new_voters), len(plan.changes.moved)) == fewest
    assert_as_promised(plan, oracle)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_least_worst_response(seed):
    (graph, settings), count = random_case(seed + 20_000), 3 + seed % 2
    oracle, plan = Clusters(graph, **settings), solved(graph, controllers=count, **settings)
    shorter_ms = plan.objective_ms * (1 - 2e-4) if plan else 1e9
    placements = (chosen for chosen in oracle.placements() if len(chosen) <= count)
    assert not any(next(oracle.meeting(shorter_ms, chosen), None) for chosen in placements)
    if plan:
        assert plan.status == "optimal"
        assert_as_promised(plan, oracle)


@pytest.mark.parametrize("minimize", ["mean-delay", "worst-delay"])
@pytest.mark.parametrize("seed", seeds(4))
def test_the_least_delay_counts_half_the_commit(seed, minimize):
    (graph, settings), count = random_case(seed + 30_000), 3 + seed % 2
    settings = {name: value for name, value in settings.items() if name not in ("survive", "backup_load")}
    oracle, plan = Clusters(graph, **settings), solved(graph, controllers=count, minimize=minimize, **settings)
    delays_ms = (
        [(oracle.rtt[router, own[0][0]] + oracle.extra_ms(own[0])) / 2 for router, own in lists.items()]
        for chosen in oracle.placements()
        if len(chosen) <= count
        for lists in oracle.meeting(1e9, chosen)
    )
    least_ms = min((max(each) if minimize == "worst-delay" else sum(each) / 4 for each in delays_ms), default=math.inf)
    assert (
        (plan.objective_ms, plan.status) == (pytest.approx(least_ms, rel=2e-5), "optimal")
        if plan
        else least_ms == math.inf
    )
