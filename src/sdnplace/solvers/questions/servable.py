"""An instance in which each router has the sites that it needs, even where most pairs had to be left out."""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.pairs.build import build_instance, pairs_of, stranded_routers
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.ranges import Pairs
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.no_plan import not_found_error, spacing_error, stranded_error

_PAIRS_AT_ONCE = 500_000  # looked through, for routers that have lost their sites
_PAIRS_KEPT = 1_000_000  # of those, in all


def servable_instance(context: Context, pairs: Pairs, within_ms: float, bound_ms: float | None) -> Instance:
    """A router that has too few of `pairs` gets its own search. Only if that finds none is it proven stranded."""
    instance = build_instance(context.problem, pairs, bound_ms)
    if not len(stranded_routers(instance)):
        return instance
    unspaced = replace(context, problem=context.problem.replace(max_controller_delay_ms=None))
    instance = build_instance(context.problem, _with_own_searches(unspaced, pairs, within_ms, bound_ms), bound_ms)
    if len(stranded := stranded_routers(instance)):
        raise spacing_error(context.problem, stranded) if instance.is_complete else not_found_error()
    return instance


def _with_own_searches(context: Context, pairs: Pairs, within_ms: float, bound_ms: float | None) -> Pairs:
    problem = context.problem
    instance = build_instance(problem, pairs, bound_ms)
    if not len(stranded := stranded_routers(instance)):
        return pairs
    if instance.is_complete:
        raise stranded_error(context, stranded, bound_ms)
    busiest_first = stranded[np.argsort(-problem.rate_array[stranded], kind="stable")]
    at_once, kept_each = max(1, _PAIRS_AT_ONCE // len(problem.network.nodes)), max(2, _PAIRS_KEPT // len(stranded))
    for routers in (np.sort(busiest_first[start : start + at_once]) for start in range(0, len(stranded), at_once)):
        own = build_instance(problem, context.pairs_of_routers(routers, within_ms), bound_ms)
        if len(proven := np.intersect1d(stranded_routers(own), routers)):
            raise stranded_error(context, proven, bound_ms)
        if context.clock.is_over and routers[0] not in busiest_first[:at_once]:
            raise not_found_error()
        pairs = pairs.without(routers).joined(_roomiest(own, kept_each))
    return pairs.in_order()


def _roomiest(instance: Instance, each: int) -> Pairs:
    order = np.lexsort((instance.rtt_ms, -instance.cap, -instance.own_cap, instance.pair_router))
    kept = instance.with_pairs(order[np.arange(len(order)) - instance.router_start[instance.pair_router[order]] < each])
    return pairs_of(kept)
