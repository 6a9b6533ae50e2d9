"""The lower bound of lagrangian.py with whole routers, which is stronger where a controller holds only a few.

Here v_j comes from a 0-1 knapsack, by dynamic programming over loads on a grid. Rates are rounded down to the grid.
A set that fits a cap then also fits that cap rounded down, so no set is shut out and v_j stays an upper bound.
"""

import numpy as np

from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.solution import lone_router
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner, kernel

_GRID = 2048


class WholeLagrangian:
    """An oracle for `ascend`, as `CoverLagrangian` is."""

    def __init__(self, instance: Instance) -> None:
        self.size = len(instance.cap)
        self.instance, self._fractional = instance, CoverLagrangian(instance)
        self.site_values = self._fractional.site_values
        unit = max(instance.cap.max(), 1e-100) / _GRID
        self._size = (instance.rate / unit * (1 - 1e-12)).astype(np.int64)
        self._room = (instance.cap / unit * (1 + 1e-12)).astype(np.int64)
        self._table = np.zeros((2, _GRID + 1)), np.zeros((np.diff(instance.site_start).max(), _GRID + 1), dtype=bool)

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        instance, served = self.instance, np.zeros(len(multipliers))
        self._fractional(multipliers)  # most sites are not worth their cost even with fractions
        sites = instance.site_start, instance.pair_router, self._room, instance.existing
        profit = _value_sites(*sites, self._size, multipliers, *self._table, self.site_values, served)
        return float(multipliers.sum() - profit), 1 - served


def warm_up() -> None:
    WholeLagrangian(lone_router()[0])(np.ones(1))


@kernel
def _value_sites(
    site_start: Ints,
    pair_router: Ints,
    room: Ints,
    existing: Bools,
    size: Ints,
    multipliers: Floats,
    worth: Floats,
    takes: Bools,
    site_values: Floats,
    served: Floats,
) -> float:
    profit = 0.0
    for site in range(len(existing)):
        if site_values[site] <= 1 and not existing[site]:
            continue
        first, end = site_start[site], site_start[site + 1]
        routers, rooms = pair_router[first:end], room[first:end]
        value, farthest = _fill(routers, rooms, size, multipliers, worth, takes)
        site_values[site] = min(site_values[site], value)
        if site_values[site] > 1 or existing[site]:
            profit += site_values[site] - 1
            left = rooms[farthest] if farthest >= 0 else 0
            for place in range(farthest, -1, -1):
                if multipliers[routers[place]] > 0 and takes[place, left]:
                    served[routers[place]] += 1
                    left -= size[routers[place]]
    return profit


@inner
def _fill(
    routers: Ints, rooms: Ints, size: Ints, multipliers: Floats, worth: Floats, takes: Bools
) -> tuple[float, int]:
    """The best knapsack over all radii, and the place of its farthest router. `worth` holds two rows in turn."""
    before, after, best, farthest = worth[0], worth[1], 0.0, -1
    for load in range(len(before)):
        before[load] = 0.0
    for place in range(len(routers)):
        multiplier, weight, room = multipliers[routers[place]], size[routers[place]], rooms[place]
        if multiplier <= 0:
            continue
        for load in range(min(weight, room + 1)):
            after[load], takes[place, load] = before[load], False
        without, rest, kept, taken = before[weight:], before, after[weight:], takes[place, weight:]
        for load in range(room + 1 - weight):
            kept[load] = max(without[load], rest[load] + multiplier)
            taken[load] = rest[load] + multiplier > without[load]
        before, after = after, before
        if before[room] > best:
            best, farthest = before[room], place
    return best, farthest
