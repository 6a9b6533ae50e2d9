"""A solution that takes only those changes under which it still holds."""

from bisect import insort
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.queueing import wait_ms
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats

Lists = dict[int, tuple[int, int]]  # for some routers, the pair with its controller and that with its backup, or NOBODY


@dataclass
class _Tally:
    """Of the routers that a site serves, or that one failure sends to it."""

    loads: list[float]  # by period
    caps: list[float] = field(default_factory=list)  # in ascending order, as are the next
    own_caps: list[float] = field(default_factory=list)
    rtt_ms: float = 0.0


class Ledger:
    def __init__(self, instance: Instance, start: Solution, rtt_ms: Floats) -> None:
        self._instance, self._rtt_ms, self._own_cap = instance, rtt_ms, instance.own_cap
        self._rates, self._group = instance.rates.tolist(), instance.failure_group.tolist()
        self.own = instance.pairs_in_use(start.site_of)
        self.backup = (
            np.full(len(self.own), NOBODY) if start.backup_of is None else instance.pairs_in_use(start.backup_of)
        )
        self._served: dict[int, _Tally] = defaultdict(self._new_tally)
        self._inherited: dict[int, dict[int, _Tally]] = defaultdict(lambda: defaultdict(self._new_tally))
        for router in range(len(self.own)):
            self._book(router, 1)
        self.total_ms = sum(map(self._total_ms, list(self._served)))

    @property
    def solution(self) -> Solution:
        site = self._instance.pair_site
        return Solution.of(self._instance, site[self.own], site[self.backup] if self._instance.rules.backups else None)

    def change(self, lists: Lists, most_total_ms: float = np.inf) -> bool:
        """Unless that overloads a controller, or takes the total response past the limit."""
        site, group = self._instance.pair_site.item, self._group
        if any(backup != NOBODY and group[site(own)] == group[site(backup)] for own, backup in lists.values()):
            return False
        before = {router: (self.own.item(router), self.backup.item(router)) for router in lists}
        touched = {site(pair) for each in (*lists.values(), *before.values()) for pair in each if pair != NOBODY}
        others_ms = self.total_ms - sum(map(self._total_ms, touched))
        self._assign(lists)
        if (
            all(map(self._holds, touched))
            and (total_ms := others_ms + sum(map(self._total_ms, touched))) <= most_total_ms
        ):
            self.total_ms = total_ms
            return True
        self._assign(before)
        return False

    def _new_tally(self) -> _Tally:
        return _Tally([0.0] * len(self._rates[0]))

    def _assign(self, lists: Lists) -> None:
        for router, (own, backup) in lists.items():
            self._book(router, -1)
            self.own[router], self.backup[router] = own, backup
            self._book(router, 1)

    def _book(self, router: int, sign: int) -> None:
        own, backup, site = self.own.item(router), self.backup.item(router), self._instance.pair_site.item
        entries = [(self._served[site(own)], own)]
        if backup != NOBODY:
            entries.append((self._inherited[site(backup)][self._group[site(own)]], backup))
        enter = insort if sign > 0 else list.remove
        for tally, pair in entries:
            tally.loads = [load + sign * rate for load, rate in zip(tally.loads, self._rates[router], strict=True)]
            tally.rtt_ms += sign * self._rtt_ms.item(pair)
            enter(tally.caps, self._instance.cap.item(pair))
            enter(tally.own_caps, self._own_cap.item(pair))

    def _holds(self, site: int) -> bool:
        served, most_routers = self._served[site], self._instance.rules.most_routers
        if served.caps and (max(served.loads) > served.own_caps[0] or len(served.caps) > most_routers):
            return False
        for heirs in (each for each in self._inherited[site].values() if each.caps):
            load = max(own + more for own, more in zip(served.loads, heirs.loads, strict=True))
            if load > min(served.caps[:1] + heirs.caps[:1]) or len(served.caps) + len(heirs.caps) > most_routers:
                return False
        return True

    def _total_ms(self, site: int) -> float:
        served = self._served[site]
        spare = max(self._instance.capacity.item(site) - max(served.loads), 1e-100)
        return float(served.rtt_ms + len(served.caps) * wait_ms(self._instance.queue, spare))
