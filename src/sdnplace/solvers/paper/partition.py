"""Algorithm 3: the network-partition algorithm."""

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.geometry import unwrapped_longitudes
from sdnplace.model.network import EARTH_RADIUS_KM, KM_PER_MS, Network
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.subsets import restricted
from sdnplace.solvers.paper.greedy import greedy
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock


def partition(instance: Instance, clock: Clock, network: Network, bound_ms: float) -> Solution:
    """Cut strips, then cells, of side `bound_ms` in one-way delay, closed on the left and top; run greedy in each."""
    east_km, north_km = _plane_km(network)
    side_km = bound_ms * KM_PER_MS
    strip = (east_km - east_km.min()) // side_km
    site_of = np.full(len(instance.routers), NOBODY)
    for in_strip in (np.flatnonzero(strip == number) for number in np.unique(strip)):
        cell = (north_km[in_strip].max() - north_km[in_strip]) // side_km
        for routers in (in_strip[cell == number] for number in np.unique(cell)):
            sites = np.flatnonzero(np.isin(instance.sites, routers))
            chosen = greedy(restricted(instance, routers, sites), clock).site_of
            site_of[routers[chosen != NOBODY]] = sites[chosen[chosen != NOBODY]]
    return Solution.of(instance, site_of)


def _plane_km(network: Network) -> tuple[Floats, Floats]:
    if len(network.sites) > len(network.routers):
        raise InputError("the method partition needs every site to be a router; use another method")
    unlocated = [router for router in network.routers if router.position is None]
    if unlocated or network.coordinates == "drawing":
        cause = f"{network.labels[unlocated[0].id]} has none" if unlocated else "these come from a drawing"
        raise InputError(f"the method partition needs real positions, but {cause}; use another method")
    x, y = np.array([router.position for router in network.routers]).T
    if network.coordinates == "km":
        return x, y
    latitude = np.radians(y)
    return EARTH_RADIUS_KM * np.radians(unwrapped_longitudes(x)) * np.cos(latitude.mean()), EARTH_RADIUS_KM * latitude
