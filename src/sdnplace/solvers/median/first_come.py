"""Short paths on a small network, with nothing to compile.

Sites are swapped while that lowers an estimate of the total response. Then routers come in turn, and each takes the
nearest site that has room. Room only shrinks, so none can move nearer afterwards.
"""

from itertools import islice

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.loads import times_ms
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats, Ints

_MOST_PASSES, _MOST_DRAFTS, _MOST_TRIES = 4, 9, 12
_OVERFLOW = 2.0  # what each router too many at a site costs, in mean responses


def first_come_solution(instance: Instance, start: Solution, rtt_ms: Floats) -> Solution | None:
    """On as many sites as `start`; None if some router finds no room. It minds no rules but the caps."""
    shape, pairs = (len(instance.sites), len(instance.routers)), (instance.pair_site, instance.pair_router)
    table_ms, caps = np.full(shape, 100 * (rtt_ms.sum() + 1)), np.full(shape, -1.0)
    table_ms[pairs], caps[pairs] = rtt_ms, instance.cap
    tried = _ever_better_sites(instance, table_ms, np.flatnonzero(start.is_open))
    drafts = (
        draft
        for sites in reversed(tried)
        for order in _orders(instance.rate, table_ms[sites], table_ms[start.site_of, np.arange(shape[1])])
        if (draft := _in_turn(instance, sites, order, table_ms[sites], caps[sites]))
    )
    return min(islice(drafts, _MOST_DRAFTS), key=lambda draft: times_ms(instance, draft).sum(), default=None)


def _ever_better_sites(instance: Instance, table_ms: Floats, sites: Ints) -> list[Ints]:
    tried, idle, movable = [sites], 0, np.flatnonzero(~instance.existing[sites])
    for place in np.tile(movable, _MOST_PASSES).tolist():
        totals_ms = _totals_beside(instance, table_ms, np.delete(sites, place))
        if totals_ms.min() < totals_ms[sites[place]] * (1 - 1e-9):
            sites, idle = np.where(sites == sites[place], totals_ms.argmin(), sites), 0
            tried.append(sites)
        if (idle := idle + 1) >= len(movable):
            break
    return tried


def _totals_beside(instance: Instance, table_ms: Floats, others: Ints) -> Floats:
    """For each site that may join the others: the total if each router goes to its nearest, with overflow priced."""
    rate, typical_rate = instance.rate, instance.rate.mean() or 1.0
    nearest_ms = table_ms[others].min(axis=0, initial=np.inf)
    is_at = np.eye(len(others))[table_ms[others].argmin(axis=0)] if len(others) else np.zeros((len(rate), 0))
    comes = (table_ms < nearest_ms).astype(np.float64)
    members = np.column_stack([(1 - comes) @ is_at, comes.sum(axis=1)])
    load = np.column_stack([(1 - comes) * rate @ is_at, comes @ rate])
    sites = np.column_stack([np.tile(others, (len(table_ms), 1)), np.arange(len(table_ms))])
    kept = np.minimum(load, np.maximum(instance.highest_cap[sites] - typical_rate / 2, 0))
    overflow = (np.maximum(load - instance.highest_cap[sites], 0) / typical_rate).sum(axis=1)
    totals_ms = np.minimum(table_ms, nearest_ms).sum(axis=1) + (members * instance.wait_ms(sites, kept)).sum(axis=1)
    totals_ms *= 1 + _OVERFLOW * overflow / len(rate)
    totals_ms[others] = np.inf
    return np.asarray(totals_ms)


def _orders(rate: Floats, table_ms: Floats, now_ms: Floats) -> list[Ints]:
    """Those at a site first. Then by what each would lose at its second nearest; or as they are served now."""
    sorted_ms = np.sort(table_ms, axis=0)
    regret_ms, is_away = sorted_ms[min(1, len(table_ms) - 1)] - sorted_ms[0], sorted_ms[0] > 0
    return [
        np.lexsort((-key, is_away)) for key in (regret_ms, regret_ms / (rate + 1e-9), -(table_ms < now_ms).sum(axis=0))
    ]


def _in_turn(instance: Instance, sites: Ints, order: Ints, table_ms: Floats, caps: Floats) -> Solution | None:
    """Those who find no room come first the next time, after those at a site."""
    choices, cap_of, rates = np.argsort(table_ms.T, kind="stable").tolist(), caps.T.tolist(), instance.rate.tolist()
    for _ in range(_MOST_TRIES):
        site_of, load, limit = np.full(len(order), NOBODY), [0.0] * len(sites), [np.inf] * len(sites)
        for router in order.tolist():
            for place in choices[router]:
                if load[place] + rates[router] <= (least_cap := min(limit[place], cap_of[router][place])):
                    site_of[router], load[place], limit[place] = place, load[place] + rates[router], least_cap
                    break
        if NOBODY not in site_of:
            return Solution.of(instance, sites[site_of])
        order = order[np.lexsort((site_of[order] != NOBODY, table_ms.min(axis=0)[order] > 0))]
    return None
