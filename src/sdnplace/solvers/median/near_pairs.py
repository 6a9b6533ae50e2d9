"""The pairs that matter to a sum of round trips: for each router, those within a radius of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdnplace.solvers.median import tuning
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Bools, Floats, Ints


class NearPairs(NamedTuple):
    """Ordered by site. No pair that is left out is nearer than its router's radius."""

    site_start: Ints
    router: NDArray[np.int32]
    rtt_ms: Floats
    radius_ms: Floats
    existing: Bools

    @property
    def site(self) -> Ints:
        return np.repeat(np.arange(len(self.existing)), np.diff(self.site_start))

    @classmethod
    def of_table(cls, table_ms: Floats, radius_ms: Floats, existing: Bools) -> "NearPairs":
        """From round trips, sites by routers."""
        cells = np.flatnonzero(table_ms < radius_ms)
        start = np.searchsorted(cells, np.arange(len(table_ms) + 1) * len(radius_ms))
        routers = cells - np.repeat(np.arange(len(table_ms)) * len(radius_ms), np.diff(start))
        return cls(start, routers.astype(np.int32), table_ms.ravel()[cells], radius_ms, existing.copy())

    @classmethod
    def of_instance(cls, instance: Instance, radius_ms: float | Floats) -> "NearPairs":
        radius_ms = np.minimum(radius_ms, np.broadcast_to(instance.horizon_ms, len(instance.routers)))
        near = instance.with_pairs(instance.rtt_ms < radius_ms[instance.pair_router])
        return cls(near.site_start, near.pair_router.astype(np.int32), near.rtt_ms, radius_ms, instance.existing.copy())


def reach_ms(table_ms: Floats, sites: Ints) -> Floats:
    """A radius for each router that solutions like this one stay within."""
    if len(sites) < 3:
        return np.asarray(table_ms.max(axis=0) + 1)
    third_ms = np.partition(np.ascontiguousarray(table_ms[sites].T), 2, axis=1)[:, 2]
    return np.asarray(tuning.REACH * np.maximum(third_ms, np.median(third_ms) / 2) + 1e-9)


def whole_unit_ms(rtt_ms: Floats) -> float:
    """The greatest whole number that divides every round trip, and so every sum of them; 0 if there is none."""
    if (rtt_ms[:1000] % 1).any() or rtt_ms.max(initial=0) > 1e12:  # most networks are told at a glance
        return 0.0
    if ((whole := rtt_ms.astype(np.int64)) != rtt_ms).any():
        return 0.0
    unit = int(np.gcd.reduce(whole[:1000]))
    return float(unit if unit and not (whole % unit).any() else np.gcd.reduce(whole))
