"""Every assignment of a tiny instance. This has no tolerances, so it settles a case that is a hair from its bound."""

import math

import numpy as np

from sdnplace.solvers.pairs.instance import Instance, Solution

_MOST_ASSIGNMENTS = 50_000


def is_tiny(instance: Instance) -> bool:
    options = np.diff(instance.router_start)
    return instance.is_complete and len(options) <= 16 and math.prod(options.tolist()) <= _MOST_ASSIGNMENTS


def fewest_within(instance: Instance, most_ms: float) -> Solution | None:
    """The solution with the fewest sites whose total response is within `most_ms`, if there is one."""
    options = [instance.pairs_of_router(router) for router in range(len(instance.routers))]
    pairs = np.stack(np.meshgrid(*options, indexing="ij"), axis=-1).reshape(-1, len(options))
    sites = instance.pair_site[pairs]
    is_shared = sites[:, :, None] == sites[:, None, :]
    load = is_shared @ instance.rate
    total_ms = (instance.rtt_ms[pairs] + instance.wait_ms(sites, load)).sum(axis=1)
    holds = (load <= instance.cap[pairs]).all(axis=1) & (total_ms <= most_ms)
    new_sites = (~instance.existing[sites] / is_shared.sum(axis=2)).sum(axis=1).round()
    best = np.lexsort((total_ms, new_sites, ~holds))[0]
    return Solution.of(instance, sites[best]) if holds[best] else None
