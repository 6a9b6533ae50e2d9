"""Nested regions of sites, on whose number of open sites a proof branches.

Closing one site changes little where the next would do as well. Holding a whole region to a whole number does not,
least of all a region that lies far from the others.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from sdnplace.solvers.engine.quotas import QUOTA, Quotas
from sdnplace.support.arrays import Bools, Floats, Ints

MOST_SITES = 1000  # for which regions are worth finding
_LEAST_DOUBT = 0.07  # of a site; a region nearer to a whole number is not split
_ISOLATION_POWER = 1.5  # how far its distance from the others counts, beside that doubt


class Regions(NamedTuple):
    members: Bools  # regions by sites, each after those that it contains: first the single sites, and last all
    apart_ms: Floats  # from the region that it is next joined with

    @classmethod
    def of(cls, router: Ints, site: Ints, rtt_ms: Floats, shape: tuple[int, int]) -> "Regions":
        """By average linkage, from the pairs of so many routers and sites. A site stands at its nearest router."""
        table_ms, sites = np.full(shape, 2 * rtt_ms.max(initial=0) + 1e-9), shape[1]
        table_ms[router, site] = rtt_ms
        between_ms = table_ms[table_ms.argmin(axis=0)]
        members, apart_ms = np.eye(2 * sites - 1, sites, dtype=bool), np.full(2 * sites - 1, 2 * table_ms.max())
        joins = linkage(squareform(between_ms + between_ms.T, checks=False), "average") if sites > 1 else []
        for region, (one, other, distance_ms, _) in enumerate(joins, sites):
            members[region] = members[int(one)] | members[int(other)]
            apart_ms[[int(one), int(other)]] = distance_ms
        return cls(members, apart_ms + 1e-3 * apart_ms.max())

    def quotas(self, limits: Any, most: int) -> Quotas:
        return Quotas.of(limits, self.members[limits["region"]], most)

    def splits(self, limits: Any, share: Floats) -> list[Any]:
        """Two sets of limits that leave no choice out, and neither admits these shares of sites; or none."""
        had = self.members @ share
        least, most, fewer = np.zeros(len(had)), self.members.sum(axis=1), np.floor(had)
        least[limits["region"]], most[limits["region"]] = limits["least"], limits["most"]
        doubt = np.minimum(had - fewer, fewer + 1 - had) * (least <= fewer) * (fewer < most)
        region = int((doubt * (doubt > _LEAST_DOUBT) * self.apart_ms**_ISOLATION_POWER).argmax())
        if doubt[region] <= _LEAST_DOUBT:
            return []
        sides = [(least[region], fewer[region]), (fewer[region] + 1, most[region])]
        return [_with(limits, region, *side) for side in (sides if had[region] - fewer[region] > 0.5 else sides[::-1])]


def _with(limits: Any, region: int, least: float, most: float) -> Any:
    others = limits[limits["region"] != region]
    return np.insert(others, np.searchsorted(others["region"], region), np.array((region, least, most, 0), QUOTA))
