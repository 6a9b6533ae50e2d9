"""What backups bear while they stand by, with each site's slots pooled and routers that may be split."""

from collections.abc import Sequence

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.milp.regions import define_room_constraints
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.support.arrays import Floats, Ints


def define_standby_constraints(
    program: PlacementProgram, pooled: Instance, uses: Sequence[tuple[Instance, Ints]]
) -> Ints:
    """`uses` has normal running and then each risk, with its `define_service_constraints`.

    Returns how many slots of each pair's site are on its router's list.
    """
    rules, listed, sites = pooled.rules, _define_lists(program, pooled), np.arange(len(pooled.sites))
    slots = pooled.first_slot, program.is_open, -1
    if rules.sessions is not None:
        held = pooled.pair_site, listed, rules.sessions[pooled.pair_router] / rules.most_sessions
        program.rows(len(sites), held, slots, upper=0)
    for place, (state, serves) in enumerate(uses):
        routers, pairs = np.searchsorted(pooled.routers, state.routers), np.arange(len(serves))
        own = pooled.pairs_between(routers[state.pair_router], state.pair_site)
        program.rows(len(pairs), (pairs, serves, 1), (pairs, listed[own], -1), upper=0)
        is_sending = np.isin(pooled.pair_router, routers)
        standing_by = _standby_shares(pooled, is_normal=place == 0) * is_sending
        for standby, in_use in zip(standing_by if rules.standby_share else (), pair_shares(state).T, strict=False):
            borne = (pooled.pair_site, listed, standby), (state.pair_site, serves, in_use - standby[own])
            program.rows(len(sites), *borne, slots, upper=0)
    if rules.standby_share and pooled.has_handovers:
        define_room_constraints(program, _define_room(program, pooled, listed))
    return listed


def _standby_shares(pooled: Instance, is_normal: bool) -> Floats:
    """Periods by pairs. As in shares.py, each is over a load that the slot does not pass in that state.

    In normal running that is the pair's own cap, if some failure calls on each backup: it meets no less load then.
    """
    rules = pooled.rules
    most_load = pooled.highest_cap if rules.most_load is None else rules.most_load
    cap = pooled.cap if is_normal and rules.failures else most_load[pooled.pair_site]
    return np.asarray(rules.standby_share * pooled.rates[pooled.pair_router].T / np.maximum(cap, 1e-300))


def _define_room(program: PlacementProgram, pooled: Instance, listed: Ints) -> Ints:
    """The share of each slot that is left beside what it bears in every state, in the busiest period."""
    sites, busiest = np.arange(len(pooled.sites)), pooled.rates.sum(axis=0).argmax()
    room, standby = program.variables(len(sites)), _standby_shares(pooled, is_normal=False)[busiest]
    program.rows(len(sites), (sites, room, 1), (sites, program.is_open, -1), upper=0)
    used = (pooled.pair_site, listed, standby), (pooled.first_slot, room, 1)
    program.rows(len(sites), *used, (pooled.first_slot, program.is_open, -1), upper=0)
    return room


def _define_lists(program: PlacementProgram, pooled: Instance) -> Ints:
    rules, pairs, sites = pooled.rules, np.arange(len(pooled.cap)), np.arange(len(pooled.sites))
    length = 1 + rules.backups
    listed, room = program.variables(len(pairs), upper=length), program.variables(len(sites), upper=length)
    program.rows(len(pooled.routers), (pooled.pair_router, listed, 1), lower=1 + rules.failures, upper=length)
    apart = sites[pooled.fails_separately]
    program.rows(len(sites), (sites, room, 1), (pooled.first_slot[apart], program.is_open[apart], -1), upper=0)
    program.rows(len(pairs), (pairs, listed, 1), (pairs, room[pooled.pair_site], -1), upper=0)
    return listed
