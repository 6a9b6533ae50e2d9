"""`auto` against exhaustive search: the same count, and so never a lower bound above it."""

import math
import random

import pytest
from oracle import Model, random_graph, seeds

import sdnplace

pytestmark = pytest.mark.usefixtures("both_ways")


def assert_fewest(graph, bound_ms, **settings):
    model = Model(graph, **settings)
    expected = model.fewest(bound_ms)
    if expected is None:
        with pytest.raises(sdnplace.NoPlanError, match="no plan exists"):
            sdnplace.solve(graph, bound_ms, **settings)
        return
    plan = sdnplace.solve(graph, bound_ms, **settings)
    assert (len(plan.controllers), plan.lower_bound, plan.status) == (expected, expected, "optimal")
    assignment = dict(plan.assignment)
    assert model.meets(bound_ms, assignment)
    assert plan.response_ms == pytest.approx(model.times(assignment))
    assert model.existing <= {controller.site for controller in plan.controllers} <= set(model.sites)
    for controller in plan.controllers if plan.backup else ():
        backup = {router: plan.backup[router] for router in controller.routers}
        assert controller.site not in backup.values()
        assert model.fails_over(bound_ms, assignment, backup)


@pytest.mark.parametrize("seed", seeds(20))
def test_router_guarantee(seed):
    rng = random.Random(seed)
    percentile = rng.choice([None, None, 50, 95])
    graph = random_graph(seed, rng.randint(2, 7))
    assert_fewest(graph, rng.uniform(1.5, 12), capacity=rng.choice([1000, 1500, 2500]), percentile=percentile)


@pytest.mark.parametrize("seed", seeds(14))
def test_mean_guarantee(seed):
    rng = random.Random(seed)
    graph = random_graph(seed, rng.randint(2, 6), constrained=seed % 2)
    assert_fewest(graph, rng.uniform(1.2, 7), capacity=rng.choice([1000, 1500, math.inf]), guarantee="mean")


@pytest.mark.parametrize("seed", seeds(20))
def test_site_constraints(seed):
    rng = random.Random(seed)
    graph = random_graph(seed, rng.randint(3, 7), constrained=True)
    assert_fewest(graph, rng.uniform(4, 16), capacity=1400, max_utilisation=rng.choice([1, 0.8, 0.6]))


@pytest.mark.parametrize("survive", ["controller", "link", "both"])
@pytest.mark.parametrize("seed", seeds(9))
def test_surviving_a_failure(seed, survive):
    rng = random.Random(seed)
    graph = random_graph(seed, rng.randint(3, 6), constrained=seed % 3 == 0)
    assert_fewest(graph, rng.uniform(5, 14), capacity=rng.choice([1200, 1600, 3000]), survive=survive)


@pytest.mark.parametrize("minimize", ["worst-response", "worst-delay", "mean-delay"])
@pytest.mark.parametrize("seed", seeds(7))
def test_budget_of_controllers(seed, minimize):
    rng = random.Random(seed)
    graph, count = random_graph(seed, rng.randint(4, 6), constrained=seed % 3 == 0), rng.randint(1, 3)
    survive = "link" if seed % 4 == 1 and minimize != "mean-delay" else None
    settings = {"capacity": rng.choice([1000, 1500, math.inf]), "survive": survive}
    expected_ms = Model(graph, **settings).least(count, minimize)
    if math.isinf(expected_ms):
        with pytest.raises(sdnplace.SdnplaceError, match=r"no plan exists|cannot be placed"):
            sdnplace.solve(graph, controllers=count, minimize=minimize, **settings)
        return
    plan = sdnplace.solve(graph, controllers=count, minimize=minimize, **settings)
    assert (len(plan.controllers), plan.status) == (count, "optimal")
    assert plan.objective_ms == pytest.approx(expected_ms, rel=1e-5, abs=1e-12)
    assert plan.lower_bound_ms <= expected_ms * (1 + 1e-12)


@pytest.mark.parametrize("seed", seeds(4))
def test_budget_with_backups_is_the_threshold(seed, both_ways):
    graph = random_graph(seed, 5)
    model = Model(graph, capacity=1600, survive="controller")
    if (model.fewest(1e6) or 4) > 3:
        with pytest.raises(sdnplace.NoPlanError, match="no plan exists"):
            sdnplace.solve(graph, controllers=3, capacity=1600, survive="controller")
        return
    limit_s = 1 if both_ways == "searched" else 60  # without enumeration, a proof takes seconds
    plan = sdnplace.solve(graph, controllers=3, capacity=1600, survive="controller", time_limit=limit_s)
    assert model.fewest(plan.objective_ms) <= 3
    assert (model.fewest(plan.lower_bound_ms * (1 - 1e-6) or 1e-9) or 4) > 3
    assert plan.status == "optimal" or both_ways == "searched"
