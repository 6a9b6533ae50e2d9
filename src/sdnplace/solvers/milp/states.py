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
    """The most that a slot carries in any state, its `peak`, binds its own routers."""
    if not has_states(instance := program.instance):
        return
    (ceiling, unit), sites, pairs = (
        load_ceilings(instance),
        np.arange(len(instance.sites)),
        np.arange(len(instance.cap)),
    )
    peak, members = program.variables(len(sites)), program.variables(len(sites), upper=instance.rules.most_routers)
    program.rows(len(sites), (sites, peak, 1), (sites, program.is_open, -ceiling), upper=0)
    shortfall = 1 - np.maximum(instance.cap, 0) / unit
    program.rows(len(pairs), (pairs, peak[instance.pair_site], 1), (pairs, program.serves, shortfall), upper=1)
    program.rows(len(sites), (instance.pair_site, program.serves, 1), (sites, members, -1), upper=0)
    for is_down, cap in _states(instance):
        is_touched = np.bincount(instance.pair_router, is_down[instance.pair_site] | (cap < instance.cap)) > 0
        left = np.flatnonzero(is_touched[instance.pair_router] & ~is_down[instance.pair_site])
        uses = _define_uses(program, is_touched, left, cap[left] >= 0)
        _define_handovers(program, left, uses, cap[left] / unit, peak, members)


def _states(instance: Instance) -> Iterator[tuple[Bools, Floats]]:
    """The slots that are down, and the pairs' caps. With fewer down, those that are left carry no more."""
    rules, group = instance.rules, instance.failure_group
    if instance.has_handovers:
        for down in combinations(np.unique(group[instance.pair_site]).tolist(), rules.failures):
            yield np.isin(group, down), instance.cap
    for risk, column in enumerate(rules.risk_columns):
        assert rules.risks_down is not None
        cap = instance.cap if column is None or instance.cut_cap is None else instance.cut_cap[:, column]
        yield rules.risks_down[:, risk], cap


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
    program: PlacementProgram, left: Ints, uses: Ints, cap: Floats, peak: Ints, members: Ints
) -> None:
    instance, serves, rules = program.instance, program.serves[left], program.instance.rules
    heirs, heir = np.unique(instance.pair_site[left], return_inverse=True)
    carried, rows, pairs = program.variables(len(heirs)), np.arange(len(heirs)), np.arange(len(left))
    handed = (1 - rules.standby_share) * instance.rates[instance.pair_router[left]].T / load_ceilings(instance)[1]
    for load, rate in zip(program.load, handed, strict=True):
        program.rows(
            len(rows), (heir, uses, rate), (heir, serves, -rate), (rows, load[heirs], 1), (rows, carried, -1), upper=0
        )
    program.rows(len(rows), (rows, carried, 1), (rows, peak[heirs], -1), upper=0)
    program.rows(len(pairs), (pairs, carried[heir], 1), (pairs, uses, 1 - np.maximum(cap, 0)), upper=1)
    if np.isfinite(rules.most_routers):
        program.rows(
            len(rows), (heir, uses, 1), (heir, serves, -1), (rows, members[heirs], 1), upper=rules.most_routers
        )
