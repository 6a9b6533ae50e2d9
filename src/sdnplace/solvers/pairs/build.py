"""From a problem and its pairs to an instance."""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.problem import Problem
from sdnplace.solvers.pairs.instance import EASE, Instance, Rules
from sdnplace.solvers.pairs.link_cuts import risks_to_loads
from sdnplace.solvers.pairs.queueing import queue_of, spare_for_wait
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.solvers.pairs.subsets import under_risks
from sdnplace.support.arrays import Bools, Floats, Ints, runs

MAX_SPACED_SITES = 5_000  # a limit on the delay between controllers needs that of every two
_MOST_COST_UNITS = 10**12
_MOST_SPACING_WORK = 50_000_000  # pairs times sites


def build_instance(problem: Problem, pairs: Pairs, bound_ms: float | None) -> Instance:
    slots, rate, sites = problem.slot_table, problem.rate_array.copy(), _useful_slots(problem)
    cap = pair_caps(problem, pairs.site, pairs.rtt_ms, bound_ms)
    usable = (cap >= rate[pairs.router]) & _is_in_zone(problem, pairs.router, pairs.site)
    if problem.max_sessions is not None:
        usable &= problem.sessions[pairs.router] <= problem.max_sessions
    listed = np.flatnonzero(usable)
    location = slots.site[sites]
    start, end = (np.searchsorted(pairs.site[listed], location, side) for side in ("left", "right"))
    copies = listed[runs(start, end - start)] if slots.are_several else listed  # each slot has its site's pairs
    pairs = pairs.where(copies)
    instance = Instance(
        routers=np.arange(len(rate)),
        sites=sites,
        pair_site=np.repeat(np.arange(len(sites)), end - start),
        pair_router=pairs.router,
        rate=rate,
        capacity=slots.capacity[sites],
        existing=slots.is_existing[sites],
        rtt_ms=pairs.rtt_ms,
        cap=cap[copies],
        queue=queue_of(problem),
        horizon_ms=pairs.horizon_ms,
        cap_ceiling=float(pair_caps(problem, location, np.zeros(len(sites)), bound_ms).max()),
        cut_rtt_ms=pairs.cut_rtt_ms,
        cut_cap=None
        if pairs.cut_rtt_ms is None
        else pair_caps(problem, pairs.site[:, None], pairs.cut_rtt_ms, bound_ms),
        rules=_rules(problem, sites),
    )
    return within_spacing(instance)


def pairs_of(instance: Instance) -> Pairs:
    """Back in the problem's numbers."""
    pooled = instance.pooled
    ends = pooled.sites[pooled.pair_site], pooled.routers[pooled.pair_router]
    return Pairs(*ends, pooled.rtt_ms, pooled.horizon_ms, pooled.cut_rtt_ms)


def stranded_routers(instance: Instance) -> Ints:
    """Those with too few sites in range for their list, or with none in some state."""
    is_stranded = instance.by_failure_group.options <= instance.rules.failures
    for state in (instance.in_normal_running, *under_risks(instance)):
        is_stranded[np.searchsorted(instance.routers, state.routers[state.options == 0])] = True
    return np.flatnonzero(is_stranded)


def _is_in_zone(problem: Problem, routers: Ints, sites: Ints) -> Bools:
    if not problem.stay_in_zone:
        return np.ones(len(routers), dtype=bool)
    return np.asarray((problem.zones[routers] == 0) | (problem.zones[routers] == problem.zones[sites]))


def _useful_slots(problem: Problem) -> Ints:
    """No site needs more controllers than the routers' lists have entries, unless more are asked for."""
    slots, entries = problem.slot_table, len(problem.rates) * (1 + problem.backups_each)
    is_useful = slots.is_existing | (slots.number <= max(entries, problem.controllers or 0, problem.cluster or 0))
    return np.flatnonzero(slots.is_allowed & is_useful)


def exact_caps(problem: Problem, sites: Ints, rtt_ms: Floats, bound_ms: float | None) -> Floats:
    """cap_ij: the most load at site j under which router i still gets its answer within `bound_ms`."""
    capacity = problem.capacities[sites]
    cap = capacity * min(problem.max_utilisation * (1 + EASE), 1 - 1e-13)  # a queue must stay below its capacity
    if bound_ms is not None:
        slack_ms = bound_ms * (1 + EASE) - rtt_ms
        in_time = capacity - spare_for_wait(queue_of(problem), slack_ms)
        cap = np.where(slack_ms >= problem.overhead_ms, np.minimum(cap, in_time), -1.0)
    return np.where(np.isinf(rtt_ms), -1.0, cap)


def pair_caps(problem: Problem, sites: Ints, rtt_ms: Floats, bound_ms: float | None) -> Floats:
    rates = problem.rate_table
    ample = 2 * rates.sum() + 1  # finite even where capacity is not
    cap = np.clip(exact_caps(problem, sites, rtt_ms, bound_ms), -1, ample)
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


def _rules(problem: Problem, sites: Ints) -> Rules:
    """Only the rules that can bind, as each rule shuts out the quick searches that do not support it."""
    failing = _rules_of_failure(problem, sites)
    if not problem.constraints:
        return failing
    slots, table = problem.slot_table, np.unique(problem.rate_table, axis=1)
    is_outdone = [((table >= rates[:, None]).all(axis=0).sum() > 1) for rates in table.T]
    table = np.ascontiguousarray(table[:, ~np.array(is_outdone)])
    cost = np.floor(slots.cost[sites] / cost_unit(problem) * (1 + 1e-15))
    has_costs, too_far = problem.minimize == "cost" and (cost != 1).any(), _too_far(problem, slots.site[sites])
    limits_sessions = problem.sessions.sum() > (problem.max_sessions or np.inf)
    return replace(
        failing,
        sessions=problem.sessions.copy() if limits_sessions else None,
        most_sessions=(problem.max_sessions or 0) if limits_sessions else np.inf,
        count=problem.controllers if problem.bound_ms and (has_costs or too_far is not None) else None,
        period_rate=table if table.shape[1] > 1 else None,
        most_routers=problem.max_routers if problem.max_routers and problem.max_routers < len(table) else np.inf,
        cost=cost if has_costs else None,
        location=slots.site[sites] if slots.are_several else None,
        too_far=too_far,
    )


def _rules_of_failure(problem: Problem, sites: Ints) -> Rules:
    slots, risks, routers = problem.slot_table, risks_to_loads(problem), np.arange(len(problem.rates))
    location, columns = slots.site[sites], count(1)
    standby_share = float(problem.backup_load) if problem.backups_each else 0.0
    may_only_stand_by = standby_share and not problem.survives_controller
    return Rules(
        backups=problem.backups_each,
        failures=problem.failures_at_once,
        sites_fail_whole=slots.are_several and problem.survives_site,
        standby_share=standby_share,
        most_load=pair_caps(problem, location, np.zeros(len(sites)), None) if may_only_stand_by else None,
        risks_down=np.column_stack([np.isin(location, risk.sites) for risk in risks]) if risks else None,
        risks_lost=np.column_stack([np.isin(routers, risk.lost) for risk in risks]) if risks else None,
        risk_columns=tuple(next(columns) if risk.links else None for risk in risks),
    )


def within_spacing(instance: Instance) -> Instance:
    """Without the sites that are too far from an existing one, or beside which some router has too few in range."""
    if (too_far := instance.rules.too_far) is None:
        return instance
    instance = instance.with_pairs((instance.existing @ too_far == 0)[instance.pair_site])
    if not instance.is_complete or len(instance.cap) * len(instance.sites) > _MOST_SPACING_WORK:
        return instance
    is_lonely = (instance.by_failure_group.in_range @ ~too_far).min(axis=0) <= instance.rules.failures
    return instance.with_pairs(~is_lonely[instance.pair_site])


def _too_far(problem: Problem, location: Ints) -> Bools | None:
    if (limit_ms := problem.max_controller_delay_ms) is None:
        return None
    if len(location) > MAX_SPACED_SITES:
        raise InputError(
            f"a limit on the delay between controllers takes up to {MAX_SPACED_SITES:,} sites, not {len(location):,}"
        )
    is_far = Distances(problem.network).between_ms(location, most_ms := 2 * limit_ms * (1 + EASE)) > most_ms
    too_far: Bools = is_far | is_far.T
    return too_far if too_far.any() else None
