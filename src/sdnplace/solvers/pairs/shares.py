"""How much of a controller a router takes. Lower bounds add these up.

A controller's load L is at most cap_ij for each of its routers, so their r_i / cap_ij add up to at most L / L = 1. That
holds in each period, and so does the same for 1 / most_routers. Hence any set of routers needs the sum of its shares.
"""

from collections.abc import Callable

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Floats


def pair_shares(instance: Instance) -> Floats:
    """Pairs by the kinds of load."""
    return _shares(instance, instance.rates[instance.pair_router], instance.cap)


def router_shares(instance: Instance) -> Floats:
    """At each router's best site. Where pairs are left out, the cap that any site could have at best stands in."""
    best_cap = np.full(len(instance.routers), 0 if instance.is_complete else instance.cap_ceiling, dtype=np.float64)
    np.maximum.at(best_cap, instance.pair_router, instance.cap)
    return _shares(instance, instance.rates, best_cap)


def controllers_needed(instance: Instance, total: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """For sets of routers: how many controllers in their range must be left after the failures, and how many in all.

    `total` sums a table of routers by kinds of load over each set. With N failures, each router has N + 1 controllers
    in range on its list. They all hold its sessions, and in normal running bear 1 + N b times its rate, where b is the
    standby share; each has it in use in some state with no less load, so its cap holds there too.
    """
    rules, shares = instance.rules, total(router_shares(instance))
    left, spare = shares.max(axis=1), rules.failures
    in_all = np.maximum(np.ceil(left - 1e-6), 1) + spare
    if rules.standby_share and spare:
        in_use = shares[:, : instance.rates.shape[1]]
        standby = rules.standby_share * spare * total(instance.rates) / max(instance.cap_ceiling, 1e-300)
        in_all = np.maximum(in_all, (in_use * (1 + spare * rules.standby_share)).max(axis=1))
        in_all = np.maximum(in_all, _after_the_idlest_fail(in_use, standby, spare).max(axis=1))
    if rules.sessions is not None:
        by_sessions = total(rules.sessions[:, None])[:, 0] / rules.most_sessions
        left, in_all = np.maximum(left, by_sessions), np.maximum(in_all, (1 + spare) * by_sessions)
    return np.ceil(left - 1e-6), np.ceil(in_all - 1e-6)


def _after_the_idlest_fail(in_use: Floats, standby: Floats, spare: int) -> Floats:
    """Let the N of K controllers fail that are on the lists of the least rate: at most N / K of the N + 1 entries.

    The rest bear the shares in use, and all but that much of the standby load, counted at the highest cap there is.
    So K - N >= in_use + standby (1 - (N + 1) / K). Where K = N + 1 fails that, K is at least the larger root.
    """
    half = (spare + in_use + standby) / 2
    root = half + np.sqrt(np.maximum(half**2 - standby * (spare + 1), 0))
    return np.where(in_use > 1 + 1e-6, root, 0)


def _shares(instance: Instance, rates: Floats, cap: Floats) -> Floats:
    by_load = np.minimum(rates / np.maximum(cap, 1e-300)[:, None], 2)  # more than 1 is too much already
    most = instance.rules.most_routers
    return by_load if np.isinf(most) else np.column_stack([by_load, np.full(len(cap), 1 / most)])
