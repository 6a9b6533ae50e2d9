"""Annealing for a least total time. Nothing is proven here."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.mean import tuning
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.subsets import radius_for
from sdnplace.support.arrays import Floats, Random


def possible_caps(instance: Instance) -> Floats:
    """The highest of each site, allowing for pairs that are left out."""
    has_none = (instance.highest_cap == 0) & (not instance.is_complete)
    return np.where(has_none, instance.cap_ceiling, instance.highest_cap)


def total_annealer(instance: Instance, start: Solution, sites_each: int) -> Annealer:
    """For the total response. Each router sees about so many of its nearest sites, and the one that it starts at."""
    is_near = instance.rtt_ms <= radius_for(replace(instance, horizon_ms=np.inf), sites_each)[instance.pair_router]
    near = instance.with_pairs(is_near | (start.site_of[instance.pair_router] == instance.pair_site))
    return Annealer(near, near.rtt_ms, near.queue).start_from(start)


def cool(search: Annealer, count: int, total_ms: float, turns: int, rng: Random) -> Iterator[Solution | None]:
    """From hot to frozen. Where no queue makes a full site dear, overload is cheap while it is hot."""
    typical_ms = total_ms / len(search.instance.routers) + 1e-12
    hottest = rng.uniform(*tuning.TEMPERATURES) * min(1.0, turns / tuning.FULL_TURNS)
    temperatures = hottest * np.array([tuning.COLDEST, *np.geomspace(1, tuning.COLDEST, turns), tuning.FROZEN])
    penalties = tuning.PENALTY / temperatures**tuning.PENALTY_RAMP
    if search.instance.queue.unit_wait_ms:
        penalties = np.maximum(penalties, tuning.QUEUE_PENALTY)
    return search.cool(count, typical_ms * temperatures, typical_ms * penalties, tuning.RELOCATION_SHARE, rng)
