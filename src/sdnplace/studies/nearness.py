"""Controllers that stand in for each other, and lie so close that one outage could take both."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from sdnplace.model.geometry import great_circle_km
from sdnplace.model.plan import Plan

NEAR_KM = 100.0  # about the width of a metropolitan area


class NearSites(NamedTuple):
    apart_km: float
    one: int
    other: int


def closest_on_a_list(plan: Plan) -> NearSites | None:
    """Of two different sites on one router's list, or among the voters. None if no two are known to be near."""
    network, site = plan.problem.network, plan.problem.slot_table.site
    groups = [*np.unique(site[plan.placement.lists], axis=1).T.tolist(), site[list(plan.placement.voters)].tolist()]
    pairs = sorted({pair for group in groups for pair in combinations(sorted({*group}), 2)})
    located = [pair for pair in pairs if all(network.sites[each].position for each in pair)]
    if network.coordinates != "degrees" or not located:
        return None
    ends = np.array([[network.sites[each].position for each in pair] for pair in located])
    apart_km = great_circle_km(ends[:, 0], ends[:, 1])
    nearest = int(apart_km.argmin())
    return NearSites(float(apart_km[nearest]), *located[nearest]) if apart_km[nearest] <= NEAR_KM else None
