"""A fixed, small effort that lowers the worst response time and brings routers near their controllers.

It is plain NumPy, so that an easy case compiles nothing. No step raises the count or the worst response time.
"""

import numpy as np

from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Bools, Floats, Ints

_PASSES = 4  # of recentring and exchanges; more seldom change anything
_ROUNDS = 12  # of exchanges in one pass
_BUDGET = 1_500_000  # pairs and exchanges looked at, in all
_TARGETS = 3  # sites that a router considers
_PARTNERS = 24  # routers that it may swap with at each
_NEAR_ROUTERS, _NEAR_CONTROLLERS = 100, 8  # a site sees this many routers, or this many controllers' worth if more
_WORST_WEIGHT, _WORST_POWER = 20.0, 12  # a controller's worst time counts steeply as it nears the worst of all
_HOME_BONUS = 0.5  # of the worst time: a router served from elsewhere, beside a controller, looks wrong


def polish(instance: Instance, solution: Solution) -> Solution:
    if len(instance.sites) == 1:
        return solution
    instance = _near_pairs(instance, solution)
    is_open, site_of, effort = solution.is_open.copy(), solution.site_of.copy(), 0
    for _ in range(_PASSES):
        before = site_of.copy()
        _recentre(instance, is_open, site_of)
        near = instance.with_pairs(is_open[instance.pair_site])
        effort += len(instance.cap) // 20
        for _ in range(_ROUNDS if is_open.sum() > 1 else 0):
            exchanges = _Exchanges(near, site_of)
            effort += exchanges.count + len(near.cap) // 4
            if not exchanges.apply_best(site_of) or effort > _BUDGET:
                break
        if effort > _BUDGET or (before == site_of).all():
            break
    _recentre(instance, is_open, site_of)
    return Solution.of(instance, site_of)


def _near_pairs(instance: Instance, solution: Solution) -> Instance:
    """The pairs in use, and each site's nearest routers, a few controllers' worth: no others could help."""
    rank = np.arange(len(instance.cap)) - instance.site_start[instance.pair_site]
    keep = rank < max(_NEAR_ROUTERS, _NEAR_CONTROLLERS * len(instance.routers) // solution.count)
    keep[instance.pairs_in_use(solution.site_of)] = True
    return instance if keep.all() else instance.with_pairs(keep)


def _cost(total_ms: Floats, worst_ms: Floats, is_home: Floats, worst_of_all_ms: float) -> Floats:
    """Of one controller; infinite if it would be slower than the slowest is now."""
    share = worst_ms / max(worst_of_all_ms, 1e-300)
    cost = total_ms + worst_of_all_ms * (
        _WORST_WEIGHT * np.minimum(share, 1) ** _WORST_POWER + _HOME_BONUS * (1 - is_home)
    )
    return np.where(share <= 1 + 1e-12, cost, np.inf)


def _is_home(instance: Instance) -> Floats:
    """1 for each pair of a router with its own site."""
    return np.equal(instance.routers[instance.pair_router], instance.sites[instance.pair_site]).astype(np.float64)


def _recentre(instance: Instance, is_open: Bools, site_of: Ints) -> None:
    """Move each controller to the free site that suits its routers best."""
    load, own = instance.loads(site_of), site_of[instance.pair_router]
    usable = np.flatnonzero((load[own] <= instance.cap) & (~is_open[instance.pair_site] | (instance.pair_site == own)))
    keys = own[usable] * len(load) + instance.pair_site[usable]
    order = np.argsort(keys, kind="stable")
    usable, keys = usable[order], keys[order]
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    size, (old, new) = np.diff(first, append=len(keys)), np.divmod(keys[first], len(load))
    wait_ms = instance.wait_ms(new, load[old])
    total_ms = np.add.reduceat(instance.rtt_ms[usable], first) + size * wait_ms
    worst_ms = np.maximum.reduceat(instance.rtt_ms[usable], first) + wait_ms
    is_home = np.add.reduceat(_is_home(instance)[usable], first)
    cost = _cost(total_ms, worst_ms, is_home, worst_ms[old == new].max())
    present = np.zeros(len(load))
    present[old[old == new]] = cost[old == new]
    takes_all = size == np.bincount(site_of, minlength=len(load))[old]
    better = np.flatnonzero(takes_all & (cost < present[old] * (1 - 1e-9)) & ~instance.existing[old])
    moved_to = np.arange(len(load))
    for choice in better[np.argsort((cost - present[old])[better], kind="stable")].tolist():
        if moved_to[old[choice]] == old[choice] and not is_open[new[choice]]:
            moved_to[old[choice]], is_open[old[choice]], is_open[new[choice]] = new[choice], False, True
    site_of[:] = moved_to[site_of]


class _Exchanges:
    """Each router's move to, or swap with a router of, one of its nearest open sites, all priced at once."""

    def __init__(self, near: Instance, site_of: Ints) -> None:
        self._near = near
        pair_of, sites = near.pairs_in_use(site_of), len(near.sites)
        # One more entry at the end of each array over routers stands for NOBODY, the partner in a plain move.
        self._rate, self._rtt_ms = np.append(near.rate, 0), np.append(near.rtt_ms[pair_of], 0)
        self._load, self._size = near.loads(site_of), np.bincount(site_of, minlength=sites)
        self._rtt_sum_ms = np.bincount(site_of, near.rtt_ms[pair_of], sites)
        members, end = np.argsort(pair_of), self._size.cumsum()  # by site, the farthest last
        self._pair_rtt_ms, self._pair_cap = np.append(near.rtt_ms, 0), np.append(near.cap, np.inf)
        self._pair_is_home = np.append(_is_home(near), 0)
        self._is_home = np.bincount(site_of, self._pair_is_home[pair_of], sites)
        self._pair_of = np.append(pair_of, NOBODY)
        self._farthest, self._next_farthest = (
            np.where(self._size >= rank, pair_of[members[(end - rank) % len(members)]], NOBODY) for rank in (1, 2)
        )
        worst_ms = self._pair_rtt_ms[self._farthest] + near.wait_ms(slice(None), self._load)
        self._worst_ms = float(worst_ms[site_of].max())

        pairs = self._wanted_pairs(site_of)
        choices = 1 + np.minimum(self._size[near.pair_site[pairs]], _PARTNERS)
        self.pair = np.repeat(pairs, choices)
        self.router, self.target = near.pair_router[self.pair], near.pair_site[self.pair]
        rank = np.arange(len(self.pair)) - np.repeat(choices.cumsum() - choices, choices)
        self.partner = np.where(rank > 0, members[(end[self.target] - rank) % len(members)], NOBODY)
        self.source, self.count = site_of[self.router], len(self.pair)

    def apply_best(self, site_of: Ints) -> bool:
        """Make the best exchanges that touch no site twice. False if none helps."""
        back = self._near.pairs_between(self.partner, self.source)
        everywhere, nobody = np.arange(len(self._load)), np.full(len(self._load), NOBODY)
        present = self._cost_after(everywhere, nobody, nobody, nobody)
        change = self._cost_after(self.source, self.router, self.partner, back) - present[self.source]
        change += self._cost_after(self.target, self.partner, self.router, self.pair) - present[self.target]
        better = np.flatnonzero((change < -1e-9 * self._worst_ms) & ((back != NOBODY) | (self.partner == NOBODY)))
        better = better[np.argsort(change[better], kind="stable")]
        touched: set[int] = set()
        for choice in better[np.sort(np.unique(self.router[better], return_index=True)[1])].tolist():
            ends = int(self.source[choice]), int(self.target[choice])
            if touched.isdisjoint(ends):
                touched.update(ends)
                site_of[self.router[choice]] = ends[1]
                if self.partner[choice] != NOBODY:
                    site_of[self.partner[choice]] = ends[0]
        return bool(touched)

    def _wanted_pairs(self, site_of: Ints) -> Ints:
        near = self._near
        order = np.lexsort((near.rtt_ms, near.pair_router))
        rank = np.arange(len(order)) - near.router_start[near.pair_router[order]]
        return order[np.flatnonzero((rank < _TARGETS) & (near.pair_site[order] != site_of[near.pair_router[order]]))]

    def _cost_after(self, site: Ints, leaver: Ints, comer: Ints, comer_pair: Ints) -> Floats:
        load = self._load[site] - self._rate[leaver] + self._rate[comer]
        size = self._size[site] - (leaver != NOBODY) + (comer != NOBODY)
        farthest = np.where(
            self._pair_of[leaver] == self._farthest[site], self._next_farthest[site], self._farthest[site]
        )
        fits = load <= np.minimum(self._pair_cap[farthest], self._pair_cap[comer_pair])
        wait_ms = np.where(size > 0, self._near.wait_ms(site, load), 0)
        total_ms = self._rtt_sum_ms[site] - self._rtt_ms[leaver] + self._pair_rtt_ms[comer_pair] + size * wait_ms
        worst_ms = np.maximum(self._pair_rtt_ms[farthest], self._pair_rtt_ms[comer_pair]) + wait_ms
        is_home = self._is_home[site] - self._pair_is_home[self._pair_of[leaver]] + self._pair_is_home[comer_pair]
        return np.where(fits, _cost(total_ms, worst_ms, is_home, self._worst_ms), np.inf)
