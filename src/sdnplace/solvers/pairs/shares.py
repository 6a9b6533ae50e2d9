"""How much of a controller a router takes. Lower bounds add these up.

A controller's load L is at most cap_ij for each of its routers, so their r_i / cap_ij add up to at most L / L = 1. That
holds in each period, and so does the same for 1 / most_routers. Hence any set of routers needs the sum of its shares.
"""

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


def _shares(instance: Instance, rates: Floats, cap: Floats) -> Floats:
    by_load, most = rates / np.maximum(cap, 1e-300)[:, None], instance.rules.most_routers
    return by_load if np.isinf(most) else np.column_stack([by_load, np.full(len(cap), 1 / most)])
