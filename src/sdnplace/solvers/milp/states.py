"""The rows that hold a plan to its limits in each state in which some controllers are down."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Bools, Floats, Ints


def has_states(instance: Instance) -> bool:
    return instance.has_handovers or bool(instance.rules.risk_columns)


def exact_size(instance: Instance) -> float:
    """About the number of variables: one for each pair in each state that touches its router."""
    rules, grouped = instance.rules, instance.by_failure_group
    each = 1.0 + rules.backups + len(rules.risk_columns)
    if not instance.has_handovers:
        return each * len(instance.cap)
    groups = len(np.unique(grouped.pair_site))
    among = np.array([float(math.comb(size, rules.failures)) for size in range(groups + 1)])
    return float(instance.options @ (each - 2 + among[groups] - among[groups - grouped.options]))


def load_ceilings(instance: Instance) -> tuple[Floats, float]:
    """The most that each slot can carry, in a unit that is the largest of those."""
    most = instance.highest_cap if instance.rules.most_load is None else instance.rules.most_load
    unit = max(most.max(), 1e-300)
    return most / unit, unit


def define_state_constraints(program: PlacementProgram) -> None:
    """The most that a slot carries in any state, its `peak`, binds its own routers.

    A router that some risk loses need not bear that state's load, so it is held to each of the others by itself.
    """
    if not has_states(instance := program.instance):
        return
    (ceiling, unit), sites, rules = load_ceilings(instance), np.arange(len(instance.sites)), instance.rules
    may_be_lost = np.zeros(len(instance.routers), dtype=bool)
    for _, is_lost, _ in rules.risks:
        may_be_lost |= is_lost
    peak, members = program.variables(len(sites)), program.variables(len(sites), upper=rules.most_routers)
    program.rows(len(sites), (sites, peak, 1), (sites, program.is_open, -ceiling), upper=0)
    pairs = np.flatnonzero(~may_be_lost[instance.pair_router])
    rows, shortfall = np.arange(len(pairs)), 1 - np.maximum(instance.cap[pairs], 0) / unit
    program.rows(
        len(rows), (rows, peak[instance.pair_site[pairs]], 1), (rows, program.serves[pairs], shortfall), upper=1
    )
    program.rows(len(sites), (instance.pair_site, program.serves, 1), (sites, members, -1), upper=0)
    for is_down, is_lost, cap in _states(instance):
        is_worse = is_down[instance.pair_site] | (cap < instance.cap)
        is_touched = (may_be_lost | (np.bincount(instance.pair_router, is_worse) > 0)) & ~is_lost
        left = np.flatnonzero(is_touched[instance.pair_router] & ~is_down[instance.pair_site])
        uses = _define_uses(program, is_touched, left, cap[left] >= 0)
        _define_handovers(program, left, uses, cap[left] / unit, is_lost, peak, members)


def _states(instance: Instance) -> Iterator[tuple[Bools, Bools, Floats]]:
    """The slots that are down, the routers that are lost, and the pairs' caps.

    With fewer down, those that are left carry no more.
    """
    rules, group = instance.rules, instance.failure_group
    if instance.has_handovers:
        for down in combinations(np.unique(group[instance.pair_site]).tolist(), rules.failures):
            yield np.isin(group, down), np.zeros(len(instance.routers), dtype=bool), instance.cap
    for is_down, is_lost, column in rules.risks:
        cap = instance.cap if column is None or instance.cut_cap is None else instance.cut_cap[:, column]
        yield is_down, is_lost, cap


def _define_uses(program: PlacementProgram, is_touched: Bools, left: Ints, is_in_range: Bools) -> Ints:
    """Each touched router uses one of the pairs that are `left`: one on its list, with none of those ahead of it."""
    row_of = is_touched.cumsum() - 1
    router, rows, routers = row_of[program.instance.pair_router[left]], np.arange(len(left)), int(is_touched.sum())
    uses, entries = program.variables(len(left), upper=is_in_range), [each[left] for each in program.entries]
    program.rows(routers, (router, uses, 1), lower=1, upper=1)
    program.rows(len(rows), (rows, uses, 1), (rows, entries, -1), upper=0)
    program.rows(len(rows), (rows, uses, 1), (rows, entries[0], -1), lower=0)
    for depth in range(1, len(entries) - 1):
        ahead = program.variables(routers, upper=depth)
        program.rows(routers, (router, entries[:depth], 1), (np.arange(routers), ahead, -1), lower=0, upper=0)
        program.rows(len(rows), (rows, uses, 1), (rows, entries[depth], -1), (rows, ahead[router], 1), lower=0)
    return uses


def _define_handovers(
    program: PlacementProgram, left: Ints, uses: Ints, cap: Floats, is_lost: Bools, peak: Ints, members: Ints
) -> None:
    """A slot carries its normal load, and what it takes over, less what lost routers sent it."""
    instance, serves, rules = program.instance, program.serves[left], program.instance.rules
    takers, taker = np.unique(instance.pair_site[left], return_inverse=True)
    carried, rows, pairs = program.variables(len(takers)), np.arange(len(takers)), np.arange(len(left))
    lost = np.flatnonzero(is_lost[instance.pair_router] & np.isin(instance.pair_site, takers))
    relieved, (own, *backups) = np.searchsorted(takers, instance.pair_site[lost]), program.entries
    for load, rates in zip(program.load, instance.rates.T / load_ceilings(instance)[1], strict=True):
        handed, shed = (1 - rules.standby_share) * rates[instance.pair_router[left]], rates[instance.pair_router[lost]]
        gained = (taker, uses, handed), (taker, serves, -handed)
        spared = (
            (relieved, own[lost], -shed),
            *((relieved, each[lost], -rules.standby_share * shed) for each in backups),
        )
        program.rows(len(rows), (rows, load[takers], 1), *gained, *spared, (rows, carried, -1), upper=0)
    program.rows(len(rows), (rows, carried, 1), (rows, peak[takers], -1), upper=0)
    program.rows(len(pairs), (pairs, carried[taker], 1), (pairs, uses, 1 - np.maximum(cap, 0)), upper=1)
    if np.isfinite(rules.most_routers):
        change = (taker, uses, 1), (taker, serves, -1), (relieved, own[lost], -1)
        program.rows(len(rows), (rows, members[takers], 1), *change, upper=rules.most_routers)
