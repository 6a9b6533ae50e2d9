"""Every kind of question on up to 8 routers: each must end in a proof, and soon."""

import random
import time
from contextlib import suppress
from typing import Any

import networkx as nx

import sdnplace


def tiny_case(seed: int) -> tuple[nx.Graph, dict[str, Any]]:
    """A controller holds from two routers to all of them. Each option is drawn by itself."""
    rng = random.Random(f"tiny {seed}")
    routers = rng.randint(2, 8)
    graph = nx.random_labeled_tree(routers, seed=seed)
    graph.add_edges_from(rng.sample(range(routers), 2) for _ in range(rng.randint(0, routers)))
    nx.set_edge_attributes(graph, {link: round(rng.uniform(0.1, 3), 2) for link in graph.edges}, "delay_ms")
    question = rng.choice(["count", "cost", "mean", "worst-response", "worst-delay", "mean-delay"])
    has_periods = question != "mean" and rng.random() < 0.2
    for node, data in graph.nodes(data=True):
        data.update(site="no" if node and rng.random() < 0.2 else "yes", cost=rng.randint(1, 9))
        data.update(zone=rng.choice([None, None, "north", "south"]))
        data.update({name: rng.randint(50, 600) for name in (["rate_day", "rate_night"] if has_periods else ["rate"])})
    options = {"max_utilisation": 0.8, "stay_in_zone": any(zone for _, zone in graph.nodes(data="zone"))}
    if question != "mean":
        options |= {
            "percentile": 90,
            "slots": rng.choice([2, 3, 64]),
            "max_routers": rng.randint(2, 5),
            "max_controller_delay_ms": rng.randint(1, 6),
        }
    settings = {name: value for name, value in options.items() if rng.random() < 0.25}
    settings["capacity"] = rng.choice([800, 1300, 2000, 5000])
    if not question.startswith("mean") and rng.random() < 0.6:
        settings["survive"] = rng.choice(["controller", "controller", "site", "link", "both"])
    if question in ("count", "cost", "mean"):
        settings["bound_ms"] = rng.choice([4, 7, 10, 15, 25])
        settings |= {"cost": {"minimize": "cost"}, "mean": {"guarantee": "mean"}}.get(question, {})
    else:
        sites = sum(site == "yes" for _, site in graph.nodes(data="site"))
        settings |= {"controllers": rng.randint(1, sites), "minimize": question}
    if question in ("count", "cost") and rng.random() < 0.25:
        with suppress(sdnplace.NoPlanError):
            settings["previous"] = sdnplace.solve(graph, **settings, scale=0.6)
    return graph, settings


def tiny(cases: int = 1000, limit_s: float = 3) -> None:
    """A proof that there is no plan counts too, and its time takes in the search for remedies."""
    seconds, proven = [], 0
    for seed in range(cases):
        graph, settings = tiny_case(seed)
        started = time.perf_counter()
        try:
            plan = sdnplace.solve(graph, **settings, time_limit=limit_s)
            is_proven, answer = plan.status == "optimal", plan.headline
        except sdnplace.NoPlanError as error:
            is_proven, answer = error.kind == "impossible", str(error)
        seconds.append(time.perf_counter() - started)
        proven += is_proven
        if not is_proven or seconds[-1] > 1:
            print(f"Case {seed}, {len(graph)} routers, {seconds[-1]:.1f} s: {answer}", flush=True)
    quick = sum(each <= 1 for each in seconds)
    print(
        f"{proven} of {cases} proven; {quick} within a second; slowest {max(seconds):.2f} s, all {sum(seconds):.0f} s"
    )
