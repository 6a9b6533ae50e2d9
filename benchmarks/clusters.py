"""Plans with a cluster, and what the plan that ignores commits would really take."""

import math
import random
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from statistics import median

import sdnplace
from benchmarks.planner import Question, large_planner, planner_case, small_cases, tally

_CLUSTER = ("cluster", "leader", "commit_share", "max_cluster_rtt_ms")


def zoo_cases() -> Iterator[Question]:
    """Tight, middling and loose: 1.05 W + 0.5, 1.4 W + 1 and 2 W + 5 ms. W is the least that three voters allow."""
    for network in map(sdnplace.load, sdnplace.list_networks("topozoo/")):
        if len(network.routers) <= 75:
            least_ms = sdnplace.solve(network, controllers=3, cluster=3, capacity=math.inf).objective_ms
            for factor, more_ms in ((1.05, 0.5), (1.4, 1), (2, 5)):
                yield network, {"bound_ms": round(factor * least_ms + more_ms, 2), "cluster": 3}


def cluster_case(seed: int, routers: int, sites: int) -> Question:
    """A planner's case, with five voters. Its bound grows by about what a commit takes."""
    rng, (graph, settings) = random.Random(f"cluster {seed}"), planner_case(seed, routers, sites)
    diameter_ms = sdnplace.inspect(graph).diameter_ms
    options = {
        "leader": "chosen",
        "commit_share": 0.2,
        "max_cluster_rtt_ms": round(rng.uniform(0.8, 1.4) * diameter_ms),
    }
    settings |= {"cluster": 5} | {name: value for name, value in options.items() if rng.random() < 0.35}
    share = 1 if "percentile" in settings else settings.get("commit_share", 1)
    settings["bound_ms"] = round(settings["bound_ms"] + share * rng.uniform(1.2, 2.2) * diameter_ms, 1)
    return graph, settings


def ignoring_commits(cases: Iterable[Question]) -> None:
    """Each is planned without its cluster, and then checked with the best voters among its controllers."""
    ratios, without_quorum = [], 0
    for network, settings in cases:
        cluster = {name: value for name, value in settings.items() if name in _CLUSTER}
        with suppress(sdnplace.NoPlanError):
            plan = sdnplace.solve(network, **{name: settings[name] for name in settings.keys() - cluster}, time_limit=1)
            if (voted := sdnplace.check(plan, **cluster).cluster).keeps_quorum:
                ratios.append(voted.worst_response_ms / settings["bound_ms"])
            else:
                without_quorum += 1
    late = sum(ratio > 1 for ratio in ratios)
    print(
        f"Ignoring the cluster, {without_quorum} plans have no quorum, and {late} of the other {len(ratios)} are late."
    )
    print(f"Their worst response is {median(ratios):.2f} times the bound in the median, and at most {max(ratios):.2f}")


def cluster_zoo() -> None:
    cases, seconds, proven = list(zoo_cases()), [], 0
    for network, settings in cases:
        started = time.perf_counter()
        try:
            plan = sdnplace.solve(network, **settings)
            is_proven, verdict = plan.status == "optimal", plan.headline
        except sdnplace.NoPlanError as error:
            is_proven, verdict = error.kind == "impossible", str(error)
        seconds.append(time.perf_counter() - started)
        proven += is_proven
        if not is_proven:
            print(f"{network.name} at {settings['bound_ms']} ms: {verdict}", flush=True)
    print(f"{proven} of {len(cases)} proven; median {median(seconds):.2f} s, slowest {max(seconds):.1f} s")
    ignoring_commits(cases)


def cluster_planner() -> None:
    ignoring_commits(tally(small_cases(cluster_case, least_sites=5)))


def large_clusters(cases: int) -> None:
    ignoring_commits(large_planner(cases, cluster_case))
