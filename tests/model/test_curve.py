"""The overhead, the variability and the profile, in every solver."""

import math

import pytest
from oracle import Model, random_graph, seeds

import sdnplace

PROFILE = {
    "capacity": 20_000,
    "stable_load": 14_000,
    "curves": {"mean": {"overhead_ms": 0.4, "variability": 3}, "99": {"overhead_ms": -0.2, "variability": 20}},
}


@pytest.mark.parametrize("kind", [{}, {"guarantee": "mean"}, {"survive": "controller"}, {"percentile": 80}])
@pytest.mark.parametrize("seed", seeds(6))
def test_the_curve_against_brute_force(seed, kind):
    graph, (overhead_ms, variability) = random_graph(seed, 5), [(1.5, 0.6), (-0.8, 2)][seed % 2]
    (model := Model(graph, 1500, **kind)).factor *= variability
    settings = {"capacity": 1500, "overhead_ms": overhead_ms, "variability": variability} | kind
    if (fewest := model.fewest(7 - overhead_ms)) is None:
        with pytest.raises(sdnplace.NoPlanError, match="no plan exists"):
            sdnplace.solve(graph, 7, **settings)
    else:
        plan = sdnplace.solve(graph, 7, **settings)
        assert (len(plan.controllers), plan.lower_bound) == (fewest, fewest)
    if not kind and (least_ms := model.least(3, "worst-response")) < math.inf:
        assert sdnplace.solve(graph, controllers=3, **settings).objective_ms == pytest.approx(
            least_ms + overhead_ms, rel=1e-4
        )


@pytest.mark.parametrize(("percentile", "curve"), [(None, "mean"), (99, "99"), (90, "99")])
@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_a_profile_gives_its_own_curve_and_its_stable_load(europe, percentile, curve, method):
    network = europe if method == "auto" else sdnplace.load("topozoo/Abilene")
    plan = sdnplace.solve(network, 30, profile=PROFILE, percentile=percentile, method=method)
    overhead_ms, variability = PROFILE["curves"][curve].values()
    index = network.router_index
    for controller in plan.controllers:
        assert controller.load <= 14_000
        for router in controller.routers:
            at_ms = plan.response_ms[router] - plan.problem.rtt_ms[index[router], index[controller.site]]
            assert at_ms == pytest.approx(overhead_ms + 1000 * variability / (20_000 - controller.load))
    assert sdnplace.load_plan(plan.to_dict()).to_dict() == plan.to_dict()


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"profile": PROFILE, "percentile": 99.9}, "no curve for percentile 99.9"),
        ({"profile": PROFILE, "capacity": 5000}, "gives the capacity itself"),
        ({"profile": {"curves": {}}}, "no capacity"),
        ({"profile": {"capacity": 9, "curves": {"mean": 3}}}, "two numbers"),
        ({"overhead_ms": -1}, "overhead"),
        ({"variability": 0}, "variability"),
    ],
)
def test_bad_curves_are_named(europe, settings, said):
    with pytest.raises(sdnplace.InputError, match=said):
        sdnplace.solve(europe, 30, **settings)


def test_only_an_assumed_capacity_is_noted(europe):
    def is_noted(**settings):
        return any(
            "capacity was assumed" in note
            for note in sdnplace.load_plan(sdnplace.solve(europe, 30, **settings).to_dict()).notes
        )

    assert [is_noted(), is_noted(capacity=30_000), is_noted(profile=PROFILE)] == [True, False, False]


def test_the_replay_follows_the_curve(europe):
    plan = sdnplace.solve(europe, 30, overhead_ms=2, variability=4, max_utilisation=0.7)
    for router, result in sdnplace.simulate(plan, requests=2_000_000).routers.items():
        assert result.mean_ms == pytest.approx(plan.response_ms[router], rel=0.02)
