"""A rough model of a large plan, in which the slots of each site are one pool, of a size that need not be whole.

    minimise sum_b cost_b size_b   where   load_b + spare_b <= size_b,   what any failure hands to b <= spare_b,

and each router has enough open sites in range. It is solved by the method of multipliers, and proves nothing.
What it gives the annealer is what that finds hardest: where to keep the spare room, and who is to rely on it.
"""

import numpy as np
from scipy.sparse import csr_array

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.constrained.best_response import Market, respond
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Floats


class Pools:
    """Sizes and loads are in slots, and costs in what a cheap slot costs."""

    def __init__(self, instance: Instance, with_backups: bool) -> None:
        self._instance, self._with_backups, pooled = instance, with_backups, instance.pooled
        self.sites, self.pool_of = np.unique(instance.first_slot, return_inverse=True)
        is_of_use = instance.existing | (np.diff(instance.site_start) > 0)
        self.slots = np.bincount(self.pool_of, is_of_use).astype(np.float64)
        self.existing = np.bincount(self.pool_of, instance.existing)
        self.cost = instance.costs[self.sites] / np.percentile(instance.costs[instance.costs > 0], 25)
        self._pairs = pairs = pooled.pairs_by_router
        self._pool = self.pool_of[pooled.pair_site[pairs]]
        shape = len(instance.routers), len(self.sites)
        self._in_range = csr_array((np.ones(len(pairs)), self._pool, pooled.router_start), shape)
        self._reaching = self._in_range.T.tocsr()
        own_cap = pooled.cap if pooled.cut_cap is None else pooled.cut_cap
        self._own_shares, self._backup_shares = (_shares(pooled, cap)[pairs] for cap in (own_cap, pooled.cap))
        self._own_cost = np.where(own_cap >= pooled.rate[pooled.pair_router], 0, np.inf)[pairs]
        self._fails_whole = instance.sites_fail_whole or instance.location is None
        self.restart(self.slots, np.zeros(len(self.sites)))

    def restart(self, most: Floats, reserve: Floats) -> None:
        """Each pool has at `most` so many slots, and counts its loads as higher by its `reserve`."""
        pools, kinds, routers = len(self.sites), self._own_shares.shape[1], len(self._instance.routers)
        failing = pools * self._with_backups
        self.most, self.size = most, self.existing.copy()
        self.price, self._spare = np.full((pools, kinds), 1 / kinds), np.zeros((pools, kinds))
        self._handover_price, self._presence_price = np.zeros((failing, pools, kinds)), np.zeros(routers)
        self._market = Market(
            self._instance.pooled.router_start,
            self._pool,
            self._own_cost,
            self._own_shares * (1 + reserve[self._pool, None]),
            self._backup_shares * (1 + reserve[self._pool, None]),
            np.full(routers, NOBODY),
            np.full(routers, NOBODY),
            np.zeros((pools, kinds)),
            np.zeros((failing, pools, kinds)),
            1 - np.eye(pools),
        )

    def can_serve(self, most: Floats) -> bool:
        """Whether each router then has the slots in range that it needs."""
        counted = np.minimum(most, 1 if self._fails_whole else 2)
        return bool((self._in_range @ counted).min() > self._with_backups)

    def sweep(self, cost: Floats, pull: float = 0.0) -> None:
        """One step of every variable. Sizes are drawn to whole numbers by up to `pull` times their cost."""
        market, is_barred = self._market, self.most == 0
        if self._with_backups and not self._fails_whole:  # one slot fails, and its neighbours may stand in
            market.exposure[:] = 1 / np.maximum(self.size, 1)[:, None]
            np.fill_diagonal(market.exposure, (self.most > 1) / np.maximum(self.size - 1, 0.3))
        market.pressure[:] = self.price + self._spare - self.size[:, None]
        market.handover_pressure[:] = self._handover_price - self._spare
        market.pressure[is_barred] = market.handover_pressure[:, is_barred] = np.inf
        respond(market)
        market.pressure[is_barred] = market.handover_pressure[:, is_barred] = 0
        pressure, handover_pressure = np.maximum(market.pressure, 0), np.maximum(market.handover_pressure, 0)
        for price, pressed in ((self.price, market.pressure), (self._handover_price, market.handover_pressure)):
            np.maximum(price + tuning.PRICE_STEP * (pressed - price), 0, out=price)
        stiffness = 1 + np.maximum(np.count_nonzero(handover_pressure, axis=0), 1)
        self._spare += tuning.SPARE_STEP * (handover_pressure.sum(axis=0) - pressure) / stiffness
        self._spare = np.maximum(self._spare, 0)
        self._resize(pressure.sum(axis=1) - cost, pull * cost)

    def solution(self) -> Solution:
        """With sizes rounded up. A site's slots fill in turn with its nearest routers, and the last has the backups."""
        instance, pooled, market = self._instance, self._instance.pooled, self._market
        is_open, last = np.zeros(len(instance.sites), dtype=bool), self.sites.copy()
        site_of, pairs = np.full(len(market.own), NOBODY), np.sort(self._pairs[market.own])
        for pool in np.flatnonzero(self.size).tolist():
            slots = np.flatnonzero(self.pool_of == pool)
            slots = slots[np.argsort(~instance.existing[slots], kind="stable")][: int(np.ceil(self.size[pool]))]
            own = pairs[pooled.pair_site[pairs] == self.sites[pool]]
            shares = pooled.shares[own]
            filled = (shares.cumsum(axis=0) - shares / 2).max(axis=1)
            site_of[pooled.pair_router[own]] = slots[np.minimum(filled, len(slots) - 1).astype(np.int64)]
            is_open[slots], last[pool] = True, slots[-1]
        backup_of = last[self._pool[market.backup]]
        backup_of[(backup_of == site_of) | ~is_open[backup_of]] = NOBODY
        return Solution(is_open, site_of, backup_of if self._with_backups else None)

    def _resize(self, gain: Floats, pull: Floats) -> None:
        """No step passes a whole number, as the slope changes there."""
        size, counted = self.size, 1 if self._fails_whole or not self._with_backups else 2
        lack = tuning.PRESENCE_STIFFNESS * (1 + self._with_backups - self._in_range @ np.minimum(size, counted))
        presence = self._reaching @ np.maximum(self._presence_price + lack, 0)
        self._presence_price = np.maximum(self._presence_price + tuning.PRICE_STEP * lack, 0)
        floor, under = np.floor(size), np.ceil(size) - 1
        up, down = (
            size + tuning.SIZE_STEP * (gain + pull * (2 * (size - whole) - 1) + presence * (whole < counted))
            for whole in (floor, under)
        )
        size = np.where(up > size, np.minimum(up, floor + 1), np.clip(down, under, size))
        self.size = np.clip(size, self.existing, self.most)


def _shares(pooled: Instance, cap: Floats) -> Floats:
    """Pairs by the kinds of load that may bind. A far router also lowers its slot's cap, mostly for itself alone."""
    highest = np.maximum(pooled.highest_cap[pooled.pair_site], 1e-300)[:, None]
    shortfall, shares = 1 - np.maximum(cap, 0)[:, None] / highest, pooled.rates[pooled.pair_router] / highest
    alone = shortfall / (shortfall + tuning.SHARED_SHORTFALL)
    shares += shortfall * (alone * tuning.SHORTFALL_WEIGHT + (1 - alone) * shares)
    return np.column_stack([shares, np.full(len(cap), 1 / pooled.most_routers)]) if pooled.routers_may_bind else shares
