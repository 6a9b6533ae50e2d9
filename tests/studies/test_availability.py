import math
import random
from itertools import product

import networkx as nx
import pytest
from oracle import random_graph, seeds
from states_oracle import names_in, risks_in

import sdnplace
from sdnplace.studies.availability import reachability

OF_RISKS = 0.95


def enumerated(graph, plan):
    """Each router's availability, as a sum over every state of the links, nodes and risks that can fail."""
    parts = [*graph.edges(keys=True, data="availability"), *graph.nodes(data="availability")]
    parts = [part for part in parts if part[-1] < 1] + [(risk, "risk", OF_RISKS) for risk in risks_in(graph)]
    total = dict.fromkeys(graph, 0.0)
    for state in product((True, False), repeat=len(parts)):
        down, left = [part for part, is_up in zip(parts, state, strict=True) if not is_up], graph.copy()
        struck = {part[0] for part in down if len(part) == 3}
        left.remove_edges_from(link[:3] for link in graph.edges(keys=True, data="risk") if struck & names_in(link[3]))
        left.remove_edges_from(part[:3] for part in down if len(part) == 4)
        left.remove_nodes_from(part[0] for part in down if len(part) == 2)
        chance = math.prod(part[-1] if is_up else 1 - part[-1] for part, is_up in zip(parts, state, strict=True))
        for island in nx.connected_components(left):
            running = {site for site in island if not struck & names_in(graph.nodes[site].get("risk"))}
            for router in island:
                has_quorum = not plan.voters or len(running.intersection(plan.voters)) > len(plan.voters) / 2
                total[router] += chance * bool(has_quorum and running.intersection(plan.lists[router]))
    return total


@pytest.mark.parametrize("is_cut_short", [False, True])
@pytest.mark.parametrize("seed", seeds(10))
def test_the_interval_holds_the_enumerated_value(seed, is_cut_short, monkeypatch):
    rng, graph = random.Random(seed), random_graph(seed, 5)
    for *_, data in [*graph.edges(data=True), *graph.nodes(data=True)]:
        data["availability"] = rng.choice([1, 1, 0.7, 0.9, 0.999])
        data["risk"] = rng.choice([None, None, "duct", "duct;grid"]) if seed % 3 else None
    if is_cut_short:
        for name in ("_WORK_IN_ALL", "_LEAST_WORK", "_CHEAP_WORK"):
            monkeypatch.setattr(reachability, name, 5)
    survive = "controller" if seed % 2 and nx.is_connected(graph) else None
    plan = sdnplace.solve(graph, 50, capacity=1300, survive=survive, backups=1 + (bool(survive) and seed % 4 == 1))
    if seed % 5 in (1, 2) and nx.is_connected(graph):
        plan = sdnplace.solve(graph, 99, capacity=1300, survive=survive, cluster=3 + seed % 2)
    found = sdnplace.check(plan, availability=True, risk_availability=OF_RISKS).availability.routers
    for router, truth in enumerated(graph, plan).items():
        assert found[router].low - 1e-13 <= truth <= found[router].high + 1e-13
        assert is_cut_short or found[router].high - found[router].low <= 2e-3 * (1 - truth) + 1e-10


def test_the_weakest_router_and_its_link_are_named(cli, two_years):
    two_years[0].save("plan.json")
    result = cli("check", "plan.json", "--availability")
    assert "Marseille  2.99 to 3.00  527.0 to 527.1  link Lyon to Marseille" in result.out
    assert "were taken to have 99.9999%" in result.err
