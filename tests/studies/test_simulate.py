import math
import tracemalloc

import pytest
from oracle import line_graph

import sdnplace
from sdnplace.model.response import ResponseCurve


@pytest.fixture(scope="module")
def plan():
    """One controller at b, 70% busy, with a mean service time of 1 ms. a is a round trip of 2 ms away."""
    return sdnplace.solve(line_graph([1, 2], [200, 200, 300]), 7.4, capacity=1000)


@pytest.mark.parametrize(
    ("settings", "wait_ms"),
    [
        ({}, 1 / 0.3),  # M/M/1
        ({"service": "fixed"}, 1 + 0.7 / (2 * 0.3)),  # M/D/1
        ({"service": "lognormal", "service_cv": 1.5}, 1 + 0.7 * (1 + 1.5**2) / (2 * 0.3)),  # Pollaczek-Khinchine
    ],
)
def test_means_agree_with_theory_within_the_intervals(plan, settings, wait_ms):
    """Of forty 95% intervals, about two should miss."""
    results = [sdnplace.simulate(plan, seed=seed, **settings).routers["a"] for seed in range(40)]
    assert sum(abs(result.mean_ms - 2 - wait_ms) <= result.interval_ms for result in results) >= 35
    assert max(result.interval_ms for result in results) < 0.08 * wait_ms


def test_percentiles_agree_with_mm1(plan):
    results = [sdnplace.simulate(plan, seed=seed).routers["c"] for seed in range(20)]
    for level in (50, 95, 99):
        expected_ms, estimates = (
            4 - math.log(1 - level / 100) / 0.3,
            [result.percentiles[str(level)] for result in results],
        )
        assert estimates[0].predicted_ms == pytest.approx(expected_ms)
        assert sum(abs(each.measured_ms - expected_ms) <= each.interval_ms for each in estimates) >= 17


def test_the_replay_does_not_use_the_formula(plan, monkeypatch):
    honest = sdnplace.simulate(plan).routers["a"]
    monkeypatch.setattr(ResponseCurve, "wait_ms", lambda self, capacity, load: 0 * load + 99)
    misled = sdnplace.simulate(plan).routers["a"]
    assert (misled.mean_ms, misled.predicted_ms) == (honest.mean_ms, 101)


def test_bursts_keep_the_rates_and_break_the_guarantee(plan):
    result = sdnplace.simulate(plan, arrivals="bursty")
    assert result.routers["c"].requests / result.routers["a"].requests == pytest.approx(1.5, rel=0.03)
    assert sdnplace.simulate(plan).holds
    assert not result.holds


def test_a_short_run_says_so(plan):
    assert any("too short" in note for note in sdnplace.simulate(plan, requests=2000).notes)
    assert all(controller.is_settled for controller in sdnplace.simulate(plan).controllers)


def test_failing_a_controller(plan):
    assert sdnplace.simulate(plan, fail="b").cut_off == ("a", "b", "c")
    with pytest.raises(sdnplace.InputError, match="no controller at a"):
        sdnplace.simulate(plan, fail="a")
    resilient = sdnplace.solve(line_graph([1, 2], [200, 200, 300]), 12, capacity=1000, survive="controller")
    failed, other = (controller.site for controller in resilient.controllers)
    result = sdnplace.simulate(resilient, fail=failed)
    assert ({router.site for router in result.routers.values()}, result.holds) == ({other}, True)


def test_memory_does_not_grow_with_the_run(plan):
    sdnplace.simulate(plan, requests=1000)
    tracemalloc.start()
    sdnplace.simulate(plan, requests=10_000_000)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 10_000_000  # one float for each request would take eight times that
