"""From a problem and its pairs to an instance."""

import math
from dataclasses import replace

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.problem import Problem
from sdnplace.solvers.pairs.instance import EASE, Instance
from sdnplace.solvers.pairs.queueing import Queue, spare_for_wait
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.support.arrays import Bools, Floats, Ints

MAX_SPACED_SITES = 5_000  # a limit on the delay between controllers needs that of every two
_MOST_COST_UNITS = 10**12


def build_instance(problem: Problem, pairs: Pairs, bound_ms: float | None) -> Instance:
    slots, rate, zone = problem.slot_table, problem.rate_array.copy(), problem.zones
    cap = pair_caps(problem, pairs.site, pairs.rtt_ms, bound_ms)
    usable = cap >= rate[pairs.router]
    if problem.stay_in_zone:
        usable &= (zone[pairs.router] == 0) | (zone[pairs.router] == zone[pairs.site])
    pairs, cap, sites = pairs.where(usable), cap[usable], np.flatnonzero(slots.is_allowed)
    pair_site = (slots.is_allowed.cumsum() - 1)[pairs.site]
    if slots.are_several:
        start, end = (np.searchsorted(pairs.site, slots.site[sites], side) for side in ("left", "right"))
        copies = np.concatenate([np.arange(*ends) for ends in zip(start, end, strict=True)])
        pairs, cap, pair_site = pairs.where(copies), cap[copies], np.repeat(np.arange(len(sites)), end - start)
    instance = Instance(
        np.arange(len(rate)),
        sites,
        rate,
        slots.capacity[sites],
        slots.is_existing[sites],
        pair_site,
        pairs.router,
        pairs.rtt_ms,
        cap,
        _queue(problem),
        pairs.horizon_ms,
        float(pair_caps(problem, slots.site[sites], np.zeros(len(sites)), bound_ms).max()),
        pairs.cut_rtt_ms,
        None if pairs.cut_rtt_ms is None else pair_caps(problem, pairs.site, pairs.cut_rtt_ms, bound_ms),
    )
    return _with_constraints(instance, problem) if problem.constraints else instance


def _queue(problem: Problem) -> Queue:
    return Queue(problem.queue_ms, float(problem.overhead_ms))


def exact_caps(problem: Problem, sites: Ints, rtt_ms: Floats, bound_ms: float | None) -> Floats:
    """cap_ij: the most load at site j under which router i still gets its answer within `bound_ms`."""
    capacity = problem.capacities[sites]
    cap = capacity * min(problem.max_utilisation * (1 + EASE), 1 - 1e-13)  # a queue must stay below its capacity
    if bound_ms is not None:
        slack_ms = bound_ms * (1 + EASE) - rtt_ms
        in_time = capacity - spare_for_wait(_queue(problem), slack_ms)
        cap = np.where(slack_ms >= problem.overhead_ms, np.minimum(cap, in_time), -1.0)
    return np.where(np.isinf(rtt_ms), -1.0, cap)


def pair_caps(problem: Problem, sites: Ints, rtt_ms: Floats, bound_ms: float | None) -> Floats:
    rates = problem.rate_table
    cap = np.clip(
        exact_caps(problem, sites, rtt_ms, bound_ms), -1, 2 * rates.sum() + 1
    )  # finite even where capacity is not
    return np.floor(cap) if (rates == rates.round()).all() else cap  # whole rates make whole loads


def cost_unit(problem: Problem) -> float:
    """The largest that divides every cost. Where that is too fine for a sum to stay whole, costs are rounded down."""
    costs = problem.slot_table.cost[problem.slot_table.is_allowed]
    if problem.minimize != "cost" or not costs.any():
        return 1.0
    finest = max(float(costs.max()) / _MOST_COST_UNITS, float(costs.sum()) / (100 * _MOST_COST_UNITS))
    for scale in (10**digits for digits in range(7)):
        if np.allclose(costs * scale, (costs * scale).round(), rtol=1e-15, atol=0):
            unit = math.gcd(*map(round, (costs * scale).tolist())) / scale
            return unit if unit >= finest else 10.0 ** math.ceil(math.log10(finest))
    return 10.0 ** math.ceil(math.log10(finest))


def _with_constraints(instance: Instance, problem: Problem) -> Instance:
    """Those that bind: the others would only keep the quickest searches out."""
    slots, table = problem.slot_table, np.unique(problem.rate_table, axis=1)
    is_outdone = [((table >= rates[:, None]).all(axis=0).sum() > 1) for rates in table.T]
    table, location = np.ascontiguousarray(table[:, ~np.array(is_outdone)]), slots.site[instance.sites]
    cost = np.floor(slots.cost[instance.sites] / cost_unit(problem) * (1 + 1e-15))
    return replace(
        instance,
        period_rate=table if table.shape[1] > 1 else None,
        most_routers=problem.max_routers if problem.max_routers and problem.max_routers < len(table) else np.inf,
        cost=cost if problem.minimize == "cost" and (cost != 1).any() else None,
        location=location if slots.are_several else None,
        sites_fail_whole=slots.are_several and problem.survive == "site",
        too_far=_too_far(problem, location),
    )


def _too_far(problem: Problem, location: Ints) -> Bools | None:
    if (limit_ms := problem.max_controller_delay_ms) is None:
        return None
    if len(location) > MAX_SPACED_SITES:
        raise InputError(
            f"a limit on the delay between controllers takes up to {MAX_SPACED_SITES:,} sites, not {len(location):,}"
        )
    is_near = Distances(problem.network).are_within(location, 2 * limit_ms * (1 + EASE))
    too_far: Bools = ~(is_near & is_near.T) & (location[:, None] != location)
    return too_far if too_far.any() else None
