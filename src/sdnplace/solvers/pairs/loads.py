"""The loads that a solution's routers meet in every state, and whether it holds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats, Ints

MASK_BITS = 62  # past so many senders to one slot, some share a bit and so seem to fail together, which is safe


class PairLoads(NamedTuple):
    """The worst that routers meet: for each entry a pair, its round trip and cap, and the load at its site."""

    pair: Ints
    rtt_ms: Floats
    cap: Floats
    load: Floats
    members: Floats


def admits(instance: Instance, solution: Solution) -> bool:
    """Whether each router has a pair with each slot on its list, and accepts the loads that it meets there."""
    is_open, rules, lists = solution.is_open, instance.rules, solution.lists
    if len(lists) != 1 + rules.backups or solution.count != (rules.count or solution.count):
        return False
    if rules.failures and (np.diff(np.sort(instance.failure_group[lists], axis=0), axis=0) == 0).any():
        return False
    if any((is_down[lists].all(axis=0) & ~is_lost).any() for is_down, is_lost, _ in rules.risks):
        return False
    if rules.too_far is not None and rules.too_far[np.ix_(is_open, is_open)].any():
        return False
    if rules.sessions is not None and _on_lists(lists, rules.sessions, len(is_open)).max() > rules.most_sessions:
        return False
    met = pair_loads(instance, solution)
    return bool((met.pair != NOBODY).all() and (met.load <= met.cap).all() and met.members.max() <= rules.most_routers)


def times_ms(instance: Instance, solution: Solution) -> Floats:
    """The response time for each of the `pair_loads` of a solution that is admitted."""
    met = pair_loads(instance, solution)
    return met.rtt_ms + instance.wait_ms(instance.pair_site[met.pair], met.load)


def normal_loads(instance: Instance, solution: Solution, is_sending: Bools | bool = True) -> Floats:
    """Periods by slots, and then a row that counts routers."""
    slots, amounts = len(instance.sites), _amounts(instance) * is_sending
    totals = np.array([np.bincount(solution.site_of, each, slots) for each in amounts], dtype=np.float64)
    if solution.backups and (share := instance.rules.standby_share):
        on_lists = np.array([_on_lists(solution.lists, rates, slots) for rates in amounts[:-1]])
        totals[:-1] += share * (on_lists - totals[:-1])
    return totals


def pair_loads(instance: Instance, solution: Solution) -> PairLoads:
    parts = list(_loads_by_state(instance, solution))
    return parts[0] if len(parts) == 1 else PairLoads._make(map(np.concatenate, zip(*parts, strict=True)))


def _loads_by_state(instance: Instance, solution: Solution) -> Iterator[PairLoads]:
    rules, lists, normal = instance.rules, solution.lists, normal_loads(instance, solution)
    pairs, routers = np.array([instance.pairs_in_use(entries) for entries in lists]), np.arange(lists.shape[1])
    yield _met(instance, pairs[0], normal[:, lists[0]], None if instance.cut_cap is None else 0)
    if not rules.has_failovers or len(lists) <= rules.backups:  # a draft has no backups yet
        return
    handed = _amounts(instance)  # what a router adds to a backup that takes it over
    handed[:-1] *= 1 - rules.standby_share
    if rules.failures:
        receivers, peak = lists[1:].ravel(), normal.copy()
        carried = normal[:, receivers] + _worst_handovers(instance, lists, handed)
        np.maximum.at(peak.T, receivers, carried.T)
        yield _met(instance, pairs.ravel(), np.hstack([peak[:, lists[0]], carried]), None)
    elif rules.most_load is not None:  # a backup that stands by has no time to meet, but it must bear its load
        standing_by = _met(instance, pairs[1], normal[:, lists[1]], None)
        yield standing_by._replace(rtt_ms=np.full(len(routers), -np.inf), cap=rules.most_load[lists[1]])
    for is_down, is_lost, column in rules.risks:
        depth, left = is_down[lists].argmin(axis=0), routers[~is_lost]
        in_use = lists[depth, routers]
        after = normal_loads(instance, solution, ~is_lost) if is_lost.any() else normal
        has_moved = (depth > 0) & ~is_lost
        after = after + np.array([np.bincount(in_use, each * has_moved, len(is_down)) for each in handed])
        yield _met(instance, pairs[depth[left], left], after[:, in_use[left]], column)


def _met(instance: Instance, pairs: Ints, totals: Floats, column: int | None) -> PairLoads:
    if column is None or instance.cut_rtt_ms is None or instance.cut_cap is None:
        rtt_ms, cap = instance.rtt_ms[pairs], instance.cap[pairs]
    else:
        rtt_ms, cap = instance.cut_rtt_ms[pairs, column], instance.cut_cap[pairs, column]
    return PairLoads(pairs, rtt_ms, cap, totals[:-1].max(axis=0), totals[-1])


def _worst_handovers(instance: Instance, lists: Ints, handed: Floats) -> Floats:
    """For each backup of each router, the most that its slot takes over in a state in which it takes that router."""
    groups, receivers, (depths, routers) = instance.failure_group[lists], lists[1:].ravel(), lists[1:].shape
    if depths == 1:
        handover = np.unique(groups[0] * len(instance.sites) + receivers, return_inverse=True)[1]
        return np.array([np.bincount(handover, each)[handover] for each in handed])
    worst, order = np.zeros((len(handed), len(receivers))), np.argsort(receivers, kind="stable")
    if not handed[:-1].any() and instance.rules.most_routers == np.inf:
        return worst
    for entries in np.split(order, np.flatnonzero(np.diff(receivers[order])) + 1):
        depth, router = np.divmod(entries, routers)
        ahead = groups[np.minimum(np.arange(depths)[:, None], depth), router]  # the last is repeated to fill the column
        bits = 1 << np.unique(ahead, return_inverse=True)[1].reshape(ahead.shape) % MASK_BITS
        heads, head = np.unique(np.bitwise_or.reduce(bits), return_inverse=True)
        is_taken = heads[:, None] & ~_unions(heads.tolist(), depths) == 0  # heads by states
        taken = np.array([np.bincount(head, each[router]) for each in handed]) @ is_taken
        worst[:, entries] = (taken[:, None] * is_taken).max(axis=2)[:, head]
    return worst


def _unions(heads: list[int], most_bits: int) -> Ints:
    unions = set(heads)
    for _ in range(1, most_bits):
        unions = {both for one in unions for other in heads if (both := one | other).bit_count() <= most_bits}
    return np.array([*unions])


def _amounts(instance: Instance) -> Floats:
    return np.vstack([instance.rates.T, np.ones(len(instance.routers))])


def _on_lists(lists: Ints, amounts: Floats, slots: int) -> Floats:
    """Entries that wait count nowhere, nor do those that fill up a short list."""
    each_entry = amounts * (np.diff(lists, axis=0, prepend=NOBODY) != 0)
    return np.bincount(lists.ravel() - NOBODY, each_entry.ravel(), slots + 1)[1:].astype(np.float64)
