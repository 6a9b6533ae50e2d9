"""A planner's questions: few allowed sites, and random mixes of the constraints."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from statistics import median
from typing import Any

import sdnplace
from benchmarks.cases import generated_graph

Question = tuple[Any, dict[str, Any]]
CaseMaker = Callable[[int, int, int], Question]  # from a seed and the numbers of routers and sites


def planner_case(seed: int, routers: int, sites: int) -> Question:
    """Sites have slots for about three times the load. Each option is drawn by itself."""
    rng, graph = random.Random(seed), generated_graph(routers, seed)
    allowed, has_periods = rng.sample(list(graph), sites), rng.random() < 0.4
    for node, data in graph.nodes(data=True):
        is_west, rate = graph.graph["points"][node, 0] < 2500, rng.randint(500, 2500)
        data.update(site="yes" if node in allowed else "no", zone=("west" if is_west else "east"))
        data["zone"] = data["zone"] if node in allowed or rng.random() < 0.3 else None
        quiet = rng.randint(100, rate)
        data.update(
            {"rate_day": rate if is_west else quiet, "rate_night": quiet if is_west else rate}
            if has_periods
            else {"rate": rate}
        )
        data.update({"cost": 5 * rng.randint(8, 30)} if node in allowed else {})
    diameter_ms = sdnplace.inspect(graph).diameter_ms
    options = {
        "minimize": "cost",
        "stay_in_zone": True,
        "survive": rng.choice(["controller", "site", "link"]),
        "percentile": 99,
        "max_routers": rng.randint(15, 30),
        "max_controller_delay_ms": round(rng.uniform(0.6, 0.9) * diameter_ms, 1),
        "max_utilisation": 0.8,
        "scale": 1.4,
    }
    settings = {name: value for name, value in options.items() if rng.random() < 0.4}
    settings["slots"] = max(rng.randint(1, 3), -(-routers // (5 * sites)))
    settings["bound_ms"] = round(rng.uniform(1.8, 3.5) * diameter_ms / sites**0.4, 1)
    if rng.random() < 0.3:
        settings["previous"] = sdnplace.solve(graph, **settings | {"scale": 0.7, "time_limit": 2})
    return graph, settings


def gap_of(plan: sdnplace.Plan) -> float:
    """Of its cost, or its count, from the lower bound on that."""
    return (
        plan.cost / plan.lower_bound_cost if plan.lower_bound_cost else len(plan.controllers) / plan.lower_bound
    ) - 1


def small_cases(case_of: CaseMaker = planner_case, least_sites: int = 4) -> Iterator[Question]:
    for seed in count():
        rng = random.Random(f"size {seed}")
        with suppress(sdnplace.NoPlanError):  # for the plan of the year before
            yield case_of(seed, rng.randint(30, 200), rng.randint(least_sites, 20))


def planner() -> None:
    tally(small_cases())


def tally(cases: Iterator[Question]) -> list[Question]:
    """Of the first 100, which it returns. Cases with no plan are left out, and counted."""
    taken, seconds, proven, with_moves, impossible = [], [], 0, 0, 0
    for number, (graph, settings) in enumerate(cases):
        started = time.perf_counter()
        try:
            plan = sdnplace.solve(graph, **settings)
        except sdnplace.NoPlanError as error:
            if error.kind == "impossible":
                impossible += 1
                continue
            plan = None
        seconds.append(time.perf_counter() - started)
        taken.append((graph, settings))
        proven += bool(plan and plan.is_objective_proven)
        if plan and plan.status == "optimal":
            with_moves += 1
        else:
            print(f"Case {number}: {plan.headline if plan else 'no plan found'}", flush=True)
        if len(seconds) == 100:
            break
    print(f"{proven} of 100 proven, and {with_moves} with their moves too")
    print(f"The median time was {median(seconds):.2f} s; {impossible} others had no plan")
    return taken


def large_planner(cases: int, case_of: CaseMaker = planner_case) -> list[Question]:
    """Returns those that have a plan."""
    solved, gaps = [], []
    for seed in range(cases):
        try:
            graph, settings = case_of(seed, 1000, 100)
            plan = sdnplace.solve(graph, **settings, time_limit=60)
        except sdnplace.NoPlanError as error:
            print(f"Case {seed}: {error}")
            continue
        solved.append((graph, settings))
        gaps.append(gap_of(plan))
        print(f"Case {seed}: {gaps[-1]:.1%} from its lower bound; {plan.headline}; {', '.join(settings)}", flush=True)
    print(f"{sum(gap <= 0.05 + 1e-9 for gap in gaps)} of {len(gaps)} are within 5%, and {gaps.count(0)} are proven")
    return solved
