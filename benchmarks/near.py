"""How far `prefer="near"` ends from the least mean response for as many controllers."""

import numpy as np

import sdnplace
from benchmarks.cases import zoo_cases
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.decomposition import solution_in
from sdnplace.solvers.questions.fewest import instance_for
from sdnplace.support.clock import Clock

_TOLERANCE = 1.03
_COOLINGS, _WORK_PER_ROUTER = 8, 200_000


def least_mean_ms(plan: sdnplace.Plan) -> float:
    """By long annealing from the plan, with no rule against a router that could move nearer."""
    instance = instance_for(Context(plan.problem, Clock.lasting(60)), plan.problem.bound_ms)
    start, routers, rng = solution_in(instance, plan.placement), len(instance.routers), np.random.default_rng(0)
    search, mean_ms = Annealer(instance, start, instance.rtt_ms, instance.queue), plan.measures.mean_response_ms
    for penalty in np.geomspace(40, 5, _COOLINGS):
        search.improve(start.count, (mean_ms, mean_ms / 100), penalty * mean_ms, _WORK_PER_ROUTER * routers, rng)
    return min(mean_ms, search.least / routers)


def near() -> None:
    """A plan that misses is solved again with other seeds, to tell a weak search from a rule in the way."""
    for survive, every in ((None, 3), ("controller", 7)):
        ratios, mended = [], 0
        for case in [case for case in zoo_cases() if len(case.network.routers) <= 150][::every]:
            try:
                plan = sdnplace.solve(case.network, case.bound_ms, survive=survive, time_limit=1)
            except sdnplace.NoPlanError:
                continue
            ratios.append(plan.measures.mean_response_ms / (least_ms := least_mean_ms(plan)))
            again = (
                sdnplace.solve(
                    case.network, case.bound_ms, survive=survive, time_limit=1, rate=rates_of(plan), seed=seed
                )
                for seed in range(2, 12)
            )
            mended += ratios[-1] > _TOLERANCE and any(
                each.measures.mean_response_ms <= _TOLERANCE * least_ms for each in again
            )
        misses = sum(ratio > _TOLERANCE for ratio in ratios)
        print(
            f"Surviving {survive or 'nothing'}: {len(ratios) - misses} of {len(ratios)} are within 3%;"
            f" mean {np.mean(ratios) - 1:.2%}, worst {max(ratios) - 1:.0%}; another seed mends {mended} of the others"
        )


def rates_of(plan: sdnplace.Plan) -> dict[str, float]:
    return dict(zip(plan.problem.network.router_index, plan.problem.rates, strict=True))
