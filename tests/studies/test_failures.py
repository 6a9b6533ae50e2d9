"""`check(failures=True)` against enacting each failure with plain shortest paths."""

import math

import pytest
from oracle import Model, line_graph, random_graph, seeds
from states_oracle import lost_routers

import sdnplace


def enact(whole, damaged, plan, dead_site=None):
    """The worst time, the late routers and those cut off, on what is left of the graph."""
    graph = damaged.subgraph({*damaged} - lost_routers(whole, damaged))
    model, assignment = Model(graph, capacity=2500), {}
    alive = [each.site for each in plan.controllers if each.site in graph and each.site != dead_site]
    for router in graph:
        reachable = [site for site in alive if model.rtt[router, site] < math.inf]
        preferred = [site for site in (plan.assignment[router], (plan.backup or {}).get(router)) if site in reachable]
        if reachable:
            assignment[router] = (
                preferred[0] if preferred else min(reachable, key=lambda s: round(model.rtt[router, s], 9))
            )
    times = model.times(assignment)
    late = tuple(router for router in whole if times.get(router, 0) > plan.bound_ms + 1e-9)
    cut_off = tuple(router for router in damaged if router not in times)
    return pytest.approx(max(times.values(), default=math.inf)), late, cut_off


@pytest.mark.parametrize("survive", [None, "both"])
@pytest.mark.parametrize("seed", seeds(4))
def test_every_failure(seed, survive):
    graph = random_graph(seed, 10)
    graph.add_edges_from(((str(node), str(node + 1)) for node in range(9)), delay_ms=3)
    plan = sdnplace.solve(graph, 9, capacity=2500, survive=survive, time_limit=0.5)
    expected = [(("controller", (each.site,)), enact(graph, graph, plan, each.site)) for each in plan.controllers]
    for link in graph.edges(keys=True):
        (cut := graph.copy()).remove_edge(*link)
        expected.append((("link", link[:2]), enact(graph, cut, plan)))
    for node in graph:
        (rest := graph.copy()).remove_node(node)
        expected.append((("node", (node,)), enact(graph, rest, plan)))

    failures = sdnplace.check(plan, failures=True).failures
    for failure in failures:
        expected.remove(((failure.kind, failure.ids), (failure.worst_response_ms, failure.late, failure.cut_off)))
    assert expected == []
    let_down = [len(failure.late) + len({*failure.cut_off} - {*failure.lost}) for failure in failures]
    assert let_down == sorted(let_down, reverse=True)
    if survive:
        assert all(failure.holds for failure in failures if failure.kind == "controller")
        assert sum(not failure.holds for failure in failures if failure.kind == "link") <= len(plan.splitting_links)


def test_a_failure_must_keep_to_the_utilisation_limit():
    plan = sdnplace.solve(line_graph([1], [400, 400]), 100, capacity=1000, max_utilisation=0.5)
    failure = next(each for each in sdnplace.check(plan, failures=True).failures if each.kind == "controller")
    assert (failure.holds, failure.late, len(failure.overloaded)) == (False, (), 1)
