"""Shorter paths by three kinds of step: controllers move to the middle of their routers, two routers change places, and
a router moves nearer. It ends with no router sent past a controller that could take it.
"""

from collections import defaultdict

import numpy as np

from sdnplace.solvers.nearness.ledger import Ledger, Lists
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution, admits
from sdnplace.support.arrays import Bools, Floats, Ints, runs

# The effort is fixed, so that the result does not depend on the machine.
_MOST_ROUNDS, _ROUTER_ROUNDS = 12, 12_000  # on a large network, fewer: this many for all routers together
_SITES_TRIED = 3  # for each controller
_WISHES = 3  # nearer controllers, at which a router looks for another to change places with
_HOME_BONUS = 0.3  # of a mean round trip, for a site that serves its own router: engineers expect that


def nearest(
    instance: Instance,
    start: Solution,
    budget: float,
    rtt_ms: Floats,
    rival_cost: Floats | None = None,
    most_total_ms: float = np.inf,
) -> Solution:
    """`rival_cost` is for each pair, and its sum must not grow. Nor may the total response pass `most_total_ms`."""
    ledger = Ledger(instance, start, rtt_ms)
    steep = 0 if rival_cost is None else 100 * (ledger.total_ms + rtt_ms.max() + 1e-9) * rival_cost
    descent = _Descent(instance, ledger, rtt_ms + steep, rtt_ms, budget)
    for _ in range(int(np.clip(_ROUTER_ROUNDS / len(instance.routers), 1, _MOST_ROUNDS))):
        steps = descent.move_nearer(most_total_ms), descent.change_places(), descent.move_controllers()
        if not any(steps):
            break
    while descent.move_nearer(most_total_ms):
        pass
    return ledger.solution if admits(instance, ledger.solution) else start


class _Descent:
    """Each step lowers the `cost` of the routers' own pairs, or else the round trips to their backups."""

    def __init__(self, instance: Instance, ledger: Ledger, cost: Floats, rtt_ms: Floats, budget: float) -> None:
        self._instance, self._ledger, self._cost, self._rtt_ms, self._budget = instance, ledger, cost, rtt_ms, budget
        self._cost_with_bonus = cost - _HOME_BONUS * rtt_ms[ledger.own].mean() * (rtt_ms == 0)
        self._site, self._router = instance.pair_site, instance.pair_router

    def move_nearer(self, most_total_ms: float) -> bool:
        """Routers, which may change places with their backups, and then backups."""
        ledger, has_moved = self._ledger, False
        for pair in self._with_room(self._wishes(ledger.own, self._cost)).tolist():
            own, backup = ledger.own[router := self._router[pair]], ledger.backup[router]
            if self._cost[pair] < self._cost[own]:
                has_moved |= ledger.change({router: (pair, own if backup == pair else backup)}, most_total_ms)
        for pair in self._with_room(self._wishes(ledger.backup, self._rtt_ms)).tolist() if self._has_backups else ():
            if self._rtt_ms[pair] < self._rtt_ms[ledger.backup[router := self._router[pair]]]:
                has_moved |= ledger.change({router: (ledger.own[router], pair)})
        return has_moved

    def change_places(self) -> bool:
        """Between each two controllers, those who gain most are matched with those who lose least."""
        ledger, cost, has_changed = self._ledger, self._cost_with_bonus, False
        wishers: dict[tuple[int, int], list[int]] = defaultdict(list)
        for pair in self._wishes(ledger.own, cost, _WISHES).tolist():
            wishers[self._site[ledger.own[self._router[pair]]], self._site[pair]].append(pair)
        members = self._members(ledger.own)
        for (here, there), pairs in wishers.items():
            back = self._instance.pairs_between(members[there], here)
            back = back[back != NOBODY]
            back = back[np.argsort(cost[back] - cost[ledger.own[self._router[back]]], kind="stable")].tolist()
            for pair in pairs:
                for other in back[:_WISHES]:
                    if self._swap(pair, other):
                        has_changed = True
                        back.remove(other)
                        break
        return has_changed

    def move_controllers(self) -> bool:
        """Each, with all its routers and those that it backs up, to a closed site that is nearer to them."""
        instance, ledger, has_moved = self._instance, self._ledger, False
        is_open, members = ledger.solution.is_open, self._members(ledger.own)
        heirs = self._members(ledger.backup[ledger.backup != NOBODY])
        for old in np.flatnonzero(is_open & ~instance.existing).tolist():
            is_open[old] = False
            routers = np.concatenate([members[old], heirs[old]])
            for new in self._better_sites(old, members[old], heirs[old], is_open):
                pairs = instance.pairs_between(routers, new).tolist()
                own = {router: (pair, ledger.backup[router]) for router, pair in zip(members[old], pairs, strict=False)}
                spare = zip(heirs[old], pairs[len(own) :], strict=True)
                if self._improve(own | {router: (ledger.own[router], pair) for router, pair in spare}):
                    old, has_moved = new, True
                    break
            is_open[old] = True
        return has_moved

    @property
    def _has_backups(self) -> bool:
        return bool(self._instance.rules.backups)

    def _improve(self, lists: Lists) -> bool:
        """Shorter paths must not be paid for in the queues."""
        return self._ledger.change(lists, self._ledger.total_ms * (1 + 1e-12))

    def _swap(self, one: int, other: int) -> bool:
        """Each router takes the other's controller by these pairs. It keeps its backup, or takes the other's too."""
        ledger, cost, routers = self._ledger, self._cost_with_bonus, self._router[[one, other]]
        (a, b), (own_a, own_b), (spare_a, spare_b) = routers, ledger.own[routers], ledger.backup[routers]
        is_still_so = self._site[own_a] == self._site[other] and self._site[own_b] == self._site[one]
        if not is_still_so or cost[one] + cost[other] >= cost[own_a] + cost[own_b] - 1e-12:
            return False
        if self._improve(
            {a: (one, own_a if spare_a == one else spare_a), b: (other, own_b if spare_b == other else spare_b)}
        ):
            return True
        if not self._has_backups:
            return False
        traded = self._instance.pairs_between(routers, self._site[[spare_b, spare_a]])
        return NOBODY not in traded and self._improve({a: (one, traded[0]), b: (other, traded[1])})

    def _wishes(self, in_use: Ints, cost: Floats, most: float = np.inf) -> Ints:
        """Pairs with open sites that cost less than those in use, at most so many each. The greatest gains first."""
        pairs = np.flatnonzero(self._ledger.solution.is_open[self._site])
        gain = cost[in_use[self._router[pairs]]] - cost[pairs]
        pairs = pairs[gain > 0][np.argsort(-gain[gain > 0], kind="stable")]
        by_router = np.argsort(self._router[pairs], kind="stable")
        rank = np.arange(len(pairs)) - np.searchsorted(self._router[pairs[by_router]], self._router[pairs[by_router]])
        return np.asarray(pairs[np.sort(by_router[rank < most])])

    def _with_room(self, pairs: Ints) -> Ints:
        """Leaves out those that plainly do not fit, which is far quicker than to try them."""
        instance, own = self._instance, self._ledger.own
        limit, site = np.full(len(instance.sites), np.inf), self._site[pairs]
        np.minimum.at(limit, self._site[own], instance.cap[own])
        loads = [
            np.bincount(self._site[own], rate, len(limit))[site] + rate[self._router[pairs]]
            for rate in instance.rates.T
        ]
        return np.asarray(pairs[np.max(loads, axis=0) <= np.minimum(limit[site], instance.cap[pairs])])

    def _members(self, in_use: Ints) -> list[Ints]:
        """The routers of each site."""
        sites = self._site[in_use]
        return np.split(
            np.argsort(sites, kind="stable"), np.bincount(sites, minlength=len(self._instance.sites)).cumsum()
        )

    def _better_sites(self, old: int, members: Ints, heirs: Ints, is_open: Bools) -> list[int]:
        """The few best that may open in place of `old`. A spare goes by those that it backs up."""
        instance, routers = self._instance, np.concatenate([members, heirs])
        if not len(routers):
            return []
        pairs = instance.pairs_by_router[runs(instance.router_start[routers], instance.options[routers])]
        counted = pairs[: instance.options[members].sum()] if len(members) else pairs
        cost = self._cost_with_bonus if len(members) else self._rtt_ms
        total = np.bincount(self._site[counted], cost[counted], len(is_open))
        is_better = (np.bincount(self._site[pairs], minlength=len(total)) == len(routers)) & (total < total[old] - 1e-9)
        is_better &= ~is_open & (instance.costs <= self._budget - instance.costs[is_open].sum())
        if instance.rules.too_far is not None:
            is_better &= ~instance.rules.too_far[is_open].any(axis=0)
        sites = np.flatnonzero(is_better)
        return list(sites[np.argsort(total[sites], kind="stable")[:_SITES_TRIED]].tolist())
