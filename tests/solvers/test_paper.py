import random

import networkx as nx
import numpy as np
import pytest
from oracle import Model, line_graph, random_graph, seeds

import sdnplace
from sdnplace.solvers.paper.primal_dual import open_tight_ranges
from sdnplace.solvers.paper.ranges import Covering
from sdnplace.solvers.solve import METHODS
from sdnplace.support.clock import Clock


def covering_by(ranges):
    def range_of(site, unserved):
        return [router for router in ranges[site] if unserved[router]]

    return Covering(1 + max(map(max, ranges)), len(ranges), range_of, Clock.lasting(60))


def test_figure_1():
    """Raising b13 makes the nine ranges {N1, N13} to {N9, N13} tight; raising b21 then opens {N21, N22}."""
    n13, n21, n22, rng = 9, 10, 11, np.random.default_rng(0)
    covering = covering_by([[router, n13] for router in range(9)] + [[n21, n22]])
    open_tight_ranges(covering, n13, rng)
    assert covering.solution.is_open.tolist() == [True] * 9 + [False]
    assert covering.solution.site_of[:9].tolist() == list(range(9))
    assert np.flatnonzero(covering.unserved).tolist() == [n21, n22]
    open_tight_ranges(covering, n21, rng)
    assert covering.solution.is_open.all()
    assert covering.solution.site_of[[n21, n22]].tolist() == [9, 9]


def test_a_router_in_several_tight_ranges_picks_one_at_random():
    picked = set()
    for seed in range(20):
        open_tight_ranges(covering := covering_by([[0, 1], [1, 2], [2]]), 1, np.random.default_rng(seed))
        picked.add(tuple(covering.solution.site_of))
    assert picked == {(0, 0, 1), (0, 1, 1)}


def plain_greedy(model, bound_ms):
    unserved, closed, assignment = list(model.graph), list(model.graph), {}

    def service_range(site):
        taken = []
        for router in sorted(unserved, key=lambda router: (model.rtt[router, site], router != site)):
            if model.meets(bound_ms, dict.fromkeys([*taken, router], site)):
                taken.append(router)
        return taken

    while unserved:
        site = max(closed, key=lambda site: len(service_range(site)))
        assignment |= dict.fromkeys(service_range(site), site)
        closed.remove(site)
        unserved = [router for router in unserved if router not in assignment]
    return assignment


@pytest.mark.parametrize("seed", seeds(15))
def test_greedy_is_algorithm_1(seed):
    graph = random_graph(seed, 14)
    for *_, link in graph.edges(data=True):
        link["delay_ms"] = round(4 * link["delay_ms"]) / 4  # exact in binary, so that ties are ties
    assert sdnplace.solve(graph, 6, capacity=1600, method="greedy").assignment == plain_greedy(Model(graph, 1600), 6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", seeds(12))
def test_every_method_gives_a_plan_that_holds(seed, method):
    rng = random.Random(seed)
    graph, bound_ms = random_graph(seed, rng.randint(2, 30)), rng.uniform(4, 15)
    settings = {"capacity": 2000, "percentile": rng.choice([None, 90]), "survive": rng.choice([None, None, "link"])}
    plan = sdnplace.solve(graph, bound_ms, method=method, seed=seed, **settings)
    assert sdnplace.check(plan).faults == ()
    assert Model(graph, **settings).meets(bound_ms, dict(plan.assignment))


def test_partition_keeps_to_cells_closed_on_the_left():
    graph = line_graph([0, 0, 0], [1, 1, 1, 1])
    network = sdnplace.load(graph)
    places = [(0, 0), (199, 0), (200, 0), (200, -200)]  # a bound of 1 ms makes cells of 200 km
    nodes = tuple(type(node)(node.id, node.name, place, 1) for node, place in zip(network.nodes, places, strict=True))
    plan = sdnplace.solve(sdnplace.Network("plane", nodes, network.links, "km"), 1, method="partition")
    assert [controller.routers for controller in plan.controllers] == [("a", "b"), ("c",), ("d",)]


def test_partition_says_that_it_needs_positions():
    with pytest.raises(sdnplace.InputError, match="needs real positions, but 0 has none"):
        sdnplace.solve(sdnplace.load(nx.path_graph(3), link_delay_ms=1), 5, method="partition")


@pytest.mark.parametrize(
    ("settings", "feature"),
    [({"guarantee": "mean"}, "the mean"), ({"survive": "controller"}, "backups"), ({"keep": ["0"]}, "existing")],
)
def test_what_the_heuristics_cannot_do_is_refused_by_name(settings, feature):
    with pytest.raises(sdnplace.InputError, match=f"greedy does not handle {feature}"):
        sdnplace.solve("topozoo/Abilene", 20, method="greedy", **settings)
