"""What backups bear while they stand by, with each site's slots pooled and routers that may be split."""

import numpy as np

from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import pair_shares
from sdnplace.support.arrays import Ints


def define_standby_constraints(program: PlacementProgram, pooled: Instance, normal: Instance, serves: Ints) -> Ints:
    """Beside `define_service_constraints` on `normal`. Returns how many slots of each pair's site are on its list.

    A router's load at a slot is b times its rate if that is on its list, and 1 - b times more if it is in use. Both
    parts count against a cap that is no less than the slot's load: see `controllers_needed`.
    """
    rules, pool, sites = pooled.rules, pooled.first_slot, np.arange(len(pooled.sites))
    listed = _define_lists(program, pooled)
    if rules.standby_share and rules.failures:
        periods, share = pooled.rates.shape[1], rules.standby_share
        for on_list, in_use in zip(pair_shares(pooled).T[:periods], pair_shares(normal).T[:periods], strict=True):
            borne = (pooled.pair_site, listed, share * on_list), (normal.pair_site, serves, (1 - share) * in_use)
            program.rows(len(sites), *borne, (pool, program.is_open, -1), upper=0)
    if rules.sessions is not None:
        held = pooled.pair_site, listed, rules.sessions[pooled.pair_router] / rules.most_sessions
        program.rows(len(sites), held, (pool, program.is_open, -1), upper=0)
    return listed


def _define_lists(program: PlacementProgram, pooled: Instance) -> Ints:
    rules, pairs, sites = pooled.rules, np.arange(len(pooled.cap)), np.arange(len(pooled.sites))
    length = 1 + rules.backups
    listed, room = program.variables(len(pairs), upper=length), program.variables(len(sites), upper=length)
    program.rows(len(pooled.routers), (pooled.pair_router, listed, 1), lower=length, upper=length)
    apart = sites[pooled.failure_group == sites]
    program.rows(len(sites), (sites, room, 1), (pooled.first_slot[apart], program.is_open[apart], -1), upper=0)
    program.rows(len(pairs), (pairs, listed, 1), (pairs, room[pooled.pair_site], -1), upper=0)
    return listed
