"""Backups as they are run: live, several, sized by sessions, and through shared risks."""

import random
from functools import partial
from time import perf_counter

import networkx as nx
import numpy as np

import sdnplace
from benchmarks.cases import generated_graph, zoo_cases
from benchmarks.planner import Question, planner_case, small_cases, tally
from benchmarks.solver import ours, side_by_side

_KINDS = ["controller", "site", "risk", "site,link", "site,risk", "controller,link,risk"]


def add_risks(graph: nx.Graph, rng: random.Random) -> None:
    """Some ducts, each with two links of one node; and two power grids, each with the sites nearest to one."""
    points, sites = graph.graph["points"], [node for node, site in graph.nodes(data="site") if site == "yes"]
    for duct, node in enumerate(rng.sample(list(graph), len(graph) // 10)):
        for ends in rng.sample(list(graph.edges(node)), 2):
            graph.edges[ends].setdefault("risk", []).append(f"duct {duct}")
    for grid, centre in enumerate(rng.sample(sites, 2)):
        for site in sorted(sites, key=lambda site: np.hypot(*(points[site] - points[centre])))[: 1 + len(sites) // 8]:
            graph.nodes[site].setdefault("risk", []).append(f"grid {grid}")
        for ends in list(graph.edges(centre))[:grid]:
            graph.edges[ends].setdefault("risk", []).append(f"grid {grid}")


def failure_case(seed: int, routers: int, sites: int) -> Question:
    """A planner's case, with some kinds of failure. Each further option is drawn by itself."""
    rng, (graph, settings) = random.Random(f"failures {seed}"), planner_case(seed, routers, sites)
    add_risks(graph, rng)
    nx.set_node_attributes(graph, {node: rng.choice([1, 1, 2, 4]) for node in graph}, "sessions")
    settings["survive"] = rng.choice(_KINDS)
    backups = settings["backups"] = 1 if settings["survive"] == "risk" else rng.choice([1, 1, 1, 2, 2, 3])
    settings["backup_load"] = rng.choice([0, 0, 0.2, 1, 1])
    settings["slots"] *= 1 + backups
    settings["bound_ms"] = round(settings["bound_ms"] * (1 + 0.2 * backups), 1)
    if rng.random() < 0.4:
        settings["max_sessions"] = rng.randint(40, 100)
    if rng.random() < 0.2:
        settings["controllers"] = min(sites * settings["slots"], 1 + backups + routers * (1 + backups) // 10)
    return graph, settings


def failures() -> None:
    tally(small_cases(failure_case))


def sd_wan(seed: int, routers: int = 10_000, sites: int = 12) -> sdnplace.Network:
    """Branches with one to three sessions each, and priced data centres."""
    rng, graph = random.Random(seed), generated_graph(routers, seed)
    for _, data in graph.nodes(data=True):
        data.update(site="no", sessions=rng.choice([1, 2, 2, 3]))
    for node in rng.sample(list(graph), sites):
        graph.nodes[node].update(site="yes", cost=5 * rng.randint(8, 30), slots=rng.randint(2, 5))
    return sdnplace.load(graph)


def sd_wans() -> None:
    """Each router keeps live sessions with two controllers, at different sites."""
    for seed, (most_sessions, minimize) in enumerate([(5400, None), (5400, "cost"), (2000, None), (2000, "cost")]):
        network, started = sd_wan(seed), perf_counter()
        settings = {"survive": "site", "backup_load": 1, "max_sessions": most_sessions, "capacity": np.inf}
        plan = sdnplace.solve(network, 45, minimize=minimize, time_limit=30, **settings)
        print(f"{most_sessions} sessions each: {plan.headline}; {perf_counter() - started:.1f} s", flush=True)


def live_zoo() -> None:
    side_by_side(zoo_cases(), {"live backups": partial(ours, survive="controller", backup_load=1)})
