"""What is said when there is no plan: the cause is the real one, and each remedy works."""

import math
import random
import re

import networkx as nx
import numpy as np
import pytest
from oracle import Model, line_graph, random_graph, seeds

import sdnplace


def line(routers):
    return sdnplace.load(nx.path_graph(routers), link_delay_ms=1)


def refusal(network, **settings):
    with pytest.raises(sdnplace.NoPlanError, match="no plan exists") as caught:
        sdnplace.solve(network, **settings)
    return str(caught.value)


def remedies_in(message):
    advice = message.partition(";")[2]
    found = {
        "bound_ms": "a bound of ([\\d.e-]+)",
        "capacity": "a capacity of (?:at least )?([\\d,.]+)",
        "controllers": "(\\d+) controllers",
    }
    return {
        name: float(match[1].replace(",", "")) for name, words in found.items() if (match := re.search(words, advice))
    }


def assert_remedies_are_least(network, settings):
    remedies = remedies_in(message := refusal(network, **settings))
    for name, value in remedies.items():
        assert sdnplace.solve(
            network, **settings | {name: int(value) if name == "controllers" else value}, time_limit=2
        )
        if "perhaps" not in message:
            refusal(network, **settings | {name: int(value) - 1 if name == "controllers" else value / 1.02})
    return remedies


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"bound_ms": 0.5}, r"c needs 1\.43 ms even with a controller to itself"),
        ({"bound_ms": 0.5, "guarantee": "mean"}, r"the mean is 1\.26 ms .*c is slowest"),
        ({"bound_ms": 4, "survive": "controller"}, "c has only one site in range"),
        ({"bound_ms": 4, "exclude": ["c"]}, r"c needs 5\.43 ms"),
        ({"bound_ms": 6, "sites": ["b"]}, "the 1 allowed site in range of c, b, a cannot answer their 600 requests/s"),
    ],
)
def test_the_cause_and_the_least_remedies(settings, cause):
    graph, settings = line_graph([1, 2], [100, 200, 300]), {"capacity": 1000} | settings
    assert re.search(cause, refusal(graph, **settings))
    assert "bound_ms" in assert_remedies_are_least(graph, settings)


def test_a_router_too_busy_for_any_controller():
    message = refusal(line_graph([1], [100, 1200]), bound_ms=5, capacity=1000)
    assert re.search(r"b alone sends 1,200 requests/s.* at least 1,400", message)


def test_too_few_controllers():
    assert assert_remedies_are_least(line(3), {"controllers": 2, "rate": 20000}) == {
        "controllers": 3,
        "capacity": 40010,
    }
    assert assert_remedies_are_least(line(3), {"controllers": 3, "rate": 20000, "survive": "controller"}) == {
        "capacity": 40010
    }
    assert "cannot carry 165,635 requests/s; at least 6" in refusal("uninett2010", controllers=2)


@pytest.mark.parametrize("capacity", [30000, math.inf])
def test_blanks_are_no_lack_of_capacity(capacity):
    chain = np.array([[0, 1, np.nan, np.nan], [1, 0, 1, np.nan], [np.nan, 1, 0, 1], [np.nan, np.nan, 1, 0]])
    message = refusal(chain, controllers=1, capacity=capacity)
    assert ("has blanks" in message, remedies_in(message)) == (True, {"controllers": 2})


@pytest.mark.parametrize("seed", seeds(5))
def test_remedies_on_random_networks(seed):
    rng = random.Random(seed)
    while True:
        graph, survive = random_graph(rng.random(), 5, constrained=True), rng.choice([None, "controller", "link"])
        settings = {"capacity": rng.choice([600, 900]), "survive": survive}
        if Model(graph, **settings).fewest(bound_ms := rng.uniform(1, 8)) is None:
            assert_remedies_are_least(graph, settings | {"bound_ms": bound_ms})
            return


@pytest.mark.parametrize("survive", [None, "link", "controller"])
def test_a_site_that_was_left_out_is_still_found(survive, monkeypatch):
    monkeypatch.setattr("sdnplace.solvers.pairs.ranges.MAX_PAIRS", 3000)
    graph = nx.path_graph(200)
    graph.nodes[0]["rate"] = 29_900
    graph.nodes[199]["capacity"] = graph.nodes[197]["capacity"] = 1e6
    plan = sdnplace.solve(sdnplace.load(graph, link_delay_ms=0.01), 5, rate=10, survive=survive, time_limit=1)
    assert plan.assignment["0"] in ("197", "199")


@pytest.mark.parametrize(
    "settings",
    [{}, {"guarantee": "mean"}, {"survive": "controller"}, {"survive": "link"}, {"survive": "both"}],
    ids=str,
)
@pytest.mark.parametrize("seed", seeds(5))
def test_nothing_false_is_said_when_pairs_are_left_out(seed, settings, monkeypatch):
    rng = random.Random(seed)
    graph, bound_ms = random_graph(seed, 6, constrained=seed % 3), rng.uniform(2, 12)
    fewest = Model(graph, capacity=900 + 100 * (seed % 14), **settings).fewest(bound_ms)
    monkeypatch.setattr("sdnplace.solvers.pairs.ranges.MAX_PAIRS", rng.choice([6, 14]))
    try:
        plan = sdnplace.solve(graph, bound_ms, capacity=900 + 100 * (seed % 14), time_limit=0.1, **settings)
    except sdnplace.NoPlanError as error:
        is_proof = "no plan exists" in str(error)
    else:
        is_proof = False
        assert plan.lower_bound <= fewest <= len(plan.controllers)
    assert fewest is None or not is_proof


@pytest.mark.parametrize("minimize", ["worst-response", "worst-delay", "mean-delay"])
@pytest.mark.parametrize("seed", seeds(4))
def test_nor_for_a_number_of_controllers(seed, minimize, monkeypatch):
    graph, survive = (
        random_graph(seed, 6, constrained=seed % 2),
        "link" if seed % 3 == 0 and "worst" in minimize else None,
    )
    least_ms = Model(graph, capacity=1300, survive=survive).least(2, minimize)
    monkeypatch.setattr("sdnplace.solvers.pairs.ranges.MAX_PAIRS", 12)
    try:
        plan = sdnplace.solve(graph, controllers=2, minimize=minimize, capacity=1300, survive=survive, time_limit=0.1)
    except sdnplace.NoPlanError as error:
        is_proof = "no plan exists" in str(error)
    else:
        is_proof = False
        assert plan.lower_bound_ms <= least_ms * (1 + 1e-9) <= plan.objective_ms * (1 + 2e-9)
    assert math.isinf(least_ms) or not is_proof
