"""How far `prefer="near"` ends from the least mean response for as many controllers."""

import numpy as np

import sdnplace
from benchmarks.cases import zoo_cases
from sdnplace.solvers.mean.cooling import cool, total_annealer
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.decomposition import placement_of, solution_in
from sdnplace.solvers.questions.fewest import instance_for
from sdnplace.support.clock import Clock

_COOLINGS, _TURNS = 4, 20


def least_mean_ms(plan: sdnplace.Plan) -> float:
    """By long annealing from the plan, with no rule against a router that could move nearer."""
    instance = instance_for(Context(plan.problem, Clock.lasting(60)), plan.problem.bound_ms)
    start, rng = solution_in(instance, plan.placement), np.random.default_rng(0)
    search, best = total_annealer(instance, start, len(instance.sites)), [start]
    total_ms = plan.measures.mean_response_ms * len(instance.routers)
    for _ in range(_COOLINGS):
        best += [*filter(None, cool(search, start.count, total_ms, _TURNS, rng))][-1:]
    plans = (sdnplace.Plan(plan.problem, placement_of(instance, each), 1, "auto") for each in best)
    return min(each.measures.mean_response_ms for each in plans if not each.faults())


def near() -> None:
    for survive, every in ((None, 3), ("controller", 7)):
        excess = []
        for case in [case for case in zoo_cases() if len(case.network.routers) <= 150][::every]:
            try:
                plan = sdnplace.solve(case.network, case.bound_ms, survive=survive, time_limit=1)
            except sdnplace.NoPlanError:
                continue
            excess.append(plan.measures.mean_response_ms / least_mean_ms(plan) - 1)
        figures = f"median {np.median(excess):.1%}, mean {np.mean(excess):.1%}, worst {max(excess):.0%}"
        print(f"Surviving {survive or 'nothing'}, {len(excess)} cases: {figures} above the least found")
