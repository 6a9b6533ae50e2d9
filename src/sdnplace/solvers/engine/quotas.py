"""The compiled choice of the most profitable sites, where nested regions each have a least and a most.

Filling the least numbers greedily from the inside out, and then adding what still profits, is optimal: the choices
that keep nested quotas form a generalised matroid (Frank, "Generalized polymatroids", 1984).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner, record_type

FREE, OPEN, CLOSED = 0, 1, 2
Statuses = NDArray[np.int8]
QUOTA = record_type("", "region least most chosen")
NO_QUOTAS = np.zeros(0, QUOTA)


class Quotas(NamedTuple):
    limits: Any  # from the inside out; the last is on all sites
    is_inside: Bools  # sites by limits
    ranked: Ints  # the sites by their last profit
    is_chosen: Bools

    @classmethod
    def of(cls, limits: Any, members: Bools, most: int) -> "Quotas":
        """`members` are those of the limits' regions, and `most` is for all sites."""
        sites, every = members.shape[1], np.zeros(len(limits) + 1, QUOTA)
        every[:-1], every["most"][-1] = limits, most
        is_inside = np.ascontiguousarray(np.vstack([members, np.ones(sites, dtype=bool)]).T)
        return cls(every, is_inside, np.arange(sites), np.zeros(sites, dtype=bool))


@inner
def choose(quotas: Quotas, profit: Floats, status: Statuses) -> float:
    """Marks the sites, and returns their profit; minus infinity if no choice keeps the quotas."""
    limits, total = quotas.limits, 0.0
    _rank(quotas.ranked, profit)
    for index in range(len(limits)):
        limits[index].chosen = 0
    for site in range(len(profit)):
        quotas.is_chosen[site] = False
        if status[site] == OPEN:
            total += profit[site] if _take(quotas, site) else -np.inf
    for index in range(len(limits)):
        limit, is_last = limits[index], index == len(limits) - 1
        for site in quotas.ranked:
            if (profit[site] <= 0 or limit.chosen >= limit.most) if is_last else limit.chosen >= limit.least:
                break
            if quotas.is_inside[site, index] and status[site] == FREE and _take(quotas, site):
                total += profit[site]
        if limit.chosen < limit.least:
            return -np.inf
    return total


@inner
def _rank(ranked: Ints, profit: Floats) -> None:
    """Shell's sort, which is quick where the last order is nearly right."""
    for gap in (57, 10, 1):
        for done in range(gap, len(ranked)):
            site, place = ranked[done], done
            while place >= gap and profit[ranked[place - gap]] < profit[site]:
                ranked[place], place = ranked[place - gap], place - gap
            ranked[place] = site


@inner
def _take(quotas: Quotas, site: int) -> bool:
    for index in range(len(quotas.limits)):
        limit = quotas.limits[index]
        if quotas.is_chosen[site] or (quotas.is_inside[site, index] and limit.chosen >= limit.most):
            return False
    for index in range(len(quotas.limits)):
        quotas.limits[index].chosen += quotas.is_inside[site, index]
    quotas.is_chosen[site] = True
    return True
