"""Every plan for a few routers, by branch and bound with no tolerances and nothing to compile.

The routers are first split into blocks, one for each controller; a spare has an empty one. Then each block gets a slot.
Until it has one, it stands at an ideal slot, which serves whatever any slot in reach serves, as cheaply, and fails
alone. So where the ideal slots fail or cost too much, all real ones do. Sets of routers are bit masks.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import count as counting
from operator import and_

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Bools, Floats

MOST_ROUTERS, _MOST_SLOTS, _NODES_PER_TURN = 8, 300, 200


def is_tiny(instance: Instance) -> bool:
    """Backups must be such that each failure can be settled by itself: one each, at no cost until it is used."""
    rules = instance.rules
    if rules.risk_columns or (
        rules.backups and (rules.backups > 1 or rules.standby_share or rules.sessions is not None)
    ):
        return False
    return instance.is_complete and len(instance.routers) <= MOST_ROUTERS and len(instance.sites) <= _MOST_SLOTS


class Enumeration:
    """A plan's total is the `pair_cost` of the routers' own pairs, and their waits if it `counts_waits`."""

    def __init__(
        self,
        instance: Instance,
        is_wanted: Callable[[float, float], bool],
        pair_cost: Floats | float = 0,
        counts_waits: bool = False,
    ) -> None:
        """`is_wanted` takes a cost of sites and a total. It may grow stricter as plans are found."""
        self._instance, self._is_wanted, self._nodes = instance, is_wanted, counting(1)
        members = (np.arange(2 ** len(instance.routers))[:, None] >> np.arange(len(instance.routers))) % 2 == 1
        self._routers_in = [np.flatnonzero(row).tolist() for row in members]
        load, size = (members @ instance.rates).max(axis=1), members.sum(axis=1)
        rules = instance.rules
        has_room = (size <= rules.most_routers) & (
            rules.sessions is None or members @ rules.sessions <= rules.most_sessions
        )

        def fits(cap: Floats) -> Bools:
            least_cap = np.where(members, self._by_slot(cap, -1)[:, None], np.inf).min(axis=2)
            return np.asarray((load <= least_cap) & has_room)

        costs = self._by_slot(pair_cost, 0)
        waits_ms = size * instance.wait_ms(np.arange(len(costs))[:, None], load) if counts_waits else 0
        total, carries = np.where(fits(instance.own_cap), costs @ members.T + waits_ms, np.inf), fits(instance.cap)
        total[:, 0] = np.where(instance.existing | bool(rules.backups or rules.count), 0, np.inf)  # who may stand idle
        self._tables = total, carries
        self._total: list[list[float]] = total.tolist()  # slots by blocks; infinite where one does not fit
        self._carries: list[list[bool]] = carries.tolist()  # whether it fits after a failure
        self._ideals: dict[int, int] = {}  # for a mask of slots, where in those two lists their ideal one is
        self._in_reach = [sum(1 << slot for slot in np.flatnonzero(row).tolist()) for row in _may_join(instance)]
        self._price, self._group = instance.costs.tolist(), instance.failure_group.tolist()
        self._by_price = np.lexsort((instance.costs, ~instance.existing)).tolist()
        self._existing = set(np.flatnonzero(instance.existing).tolist())
        self._twin = _earlier_twins(
            [(*row, site) for row, site in zip(costs.tolist(), instance.first_slot, strict=True)]
        )
        self._partitions = self._all_partitions()

    @property
    def counts(self) -> range:
        """Of controllers. A plan with more has one that is on nobody's list, and is as good without it."""
        if count := self._instance.rules.count:
            return range(count, count + 1)
        entries = len(self._instance.routers) * (1 + self._instance.rules.backups)
        most = min(max(map(int.bit_count, self._in_reach)), len(self._existing) + entries)
        return range(max(1, len(self._existing)), most + 1)

    def least_cost(self, slots: list[int], count: int) -> float:
        """Of so many controllers: these, and every existing one, among them."""
        others = [slot for slot in self._by_price[:count] if slot not in slots][: count - len(slots)]
        if len(slots) + len(others) < count or not self._existing <= {*slots, *others}:
            return np.inf
        return float(sum(self._price[slot] for slot in (*slots, *others)))

    def plans(self, count: int) -> Iterator[Solution | None]:
        """Those that are wanted, with so many controllers; and None now and then."""
        for blocks in self._partitions:
            if len(blocks) <= count and self._is_wanted(self.least_cost([], count), 0):
                yield from self._place(blocks + [0] * (count - len(blocks)), [])

    def _by_slot(self, values: Floats | float, otherwise: float) -> Floats:
        table = np.full((len(self._instance.sites), len(self._instance.routers)), float(otherwise))
        table[self._instance.pair_site, self._instance.pair_router] = values
        return table

    def _reach(self, slots: list[int]) -> int:
        """The mask of the slots that may be open beside these, themselves included."""
        return reduce(and_, (self._in_reach[slot] for slot in slots), (1 << len(self._price)) - 1)

    def _ideal(self, reach: int) -> int:
        if reach not in self._ideals:
            total, carries = (
                table[[slot for slot in range(len(table)) if reach >> slot & 1]] for table in self._tables
            )
            self._ideals[reach] = len(self._total)
            self._total.append(total.min(axis=0).tolist())
            self._carries.append(carries.max(axis=0).tolist())
        return self._ideals[reach]

    def _all_partitions(self) -> list[list[int]]:
        """The least totals come first, and in each the blocks that fit the fewest slots."""
        partitions: list[list[int]] = [[]]
        least = self._total[self._ideal(self._reach([]))]
        for router in range(len(self._instance.routers)):
            partitions = [
                [*blocks[:place], *blocks[place + 1 :], block | 1 << router]
                for blocks in partitions
                for place, block in enumerate([*blocks, 0])
                if least[block | 1 << router] < np.inf
            ]
        choices = np.isfinite(self._total).sum(axis=0).tolist()
        partitions.sort(key=lambda blocks: sum(least[block] for block in blocks))
        return [sorted(blocks, key=choices.__getitem__) for blocks in partitions]

    def _place(self, blocks: list[int], slots: list[int]) -> Iterator[Solution | None]:
        """The first blocks have these slots."""
        if next(self._nodes) % _NODES_PER_TURN == 0:
            yield None
        if (reach := self._reach(slots)).bit_count() < len(blocks):
            return
        places = slots + [self._ideal(reach)] * (len(blocks) - len(slots))
        total = sum(self._total[slot][block] for slot, block in zip(places, blocks, strict=True))
        if total == np.inf or not self._is_wanted(self.least_cost(slots, len(blocks)), total):
            return
        receiver_of: dict[int, int] = {}
        if self._instance.rules.backups and not self._survives(blocks, places, receiver_of):
            return
        if len(slots) == len(blocks):
            yield self._solution(blocks, slots, receiver_of)
            return
        for slot in self._slots_for(blocks, slots, reach):
            yield from self._place(blocks, [*slots, slot])

    def _slots_for(self, blocks: list[int], slots: list[int], reach: int) -> Iterator[int]:
        """For the next block. Slots that are alike are taken in turn, and so are those of spares."""
        first = slots[-1] + 1 if slots and not blocks[len(slots) - 1] else 0
        for slot in self._by_price:
            is_next = slot >= first and slot not in slots and (self._twin[slot] == NOBODY or self._twin[slot] in slots)
            if is_next and reach >> slot & 1 and self._total[slot][blocks[len(slots)]] < np.inf:
                yield slot

    def _survives(self, blocks: list[int], places: list[int], receiver_of: dict[int, int]) -> bool:
        """Each failure moves other routers, so each can be settled by itself."""
        groups = [self._group[slot] if slot < len(self._group) else -1 - index for index, slot in enumerate(places)]
        for failed in {group for group, block in zip(groups, blocks, strict=True) if block}:
            orphans = sum(block for group, block in zip(groups, blocks, strict=True) if group == failed)
            receivers = {index: self._carries[slot] for index, slot in enumerate(places) if groups[index] != failed}
            if not _rehouse(self._routers_in[orphans], receivers, blocks.copy(), receiver_of):
                return False
        return True

    def _solution(self, blocks: list[int], slots: list[int], receiver_of: dict[int, int]) -> Solution:
        site_of = np.zeros(len(self._instance.routers), dtype=np.int64)
        for slot, block in zip(slots, blocks, strict=True):
            site_of[self._routers_in[block]] = slot
        backups = [np.array([slots[receiver_of[router]] for router in sorted(receiver_of)])] if receiver_of else []
        return Solution.of(self._instance, site_of, *backups, idle=np.isin(np.arange(len(self._price)), slots))


def _may_join(instance: Instance) -> Bools:
    too_far = instance.rules.too_far
    return np.ones((len(instance.sites),) * 2, dtype=bool) if too_far is None else ~too_far


def _rehouse(
    orphans: list[int], receivers: dict[int, list[bool]], blocks: list[int], receiver_of: dict[int, int]
) -> bool:
    if not orphans:
        return True
    for receiver, carries in receivers.items():
        if carries[(before := blocks[receiver]) | 1 << orphans[0]]:
            blocks[receiver], receiver_of[orphans[0]] = before | 1 << orphans[0], receiver
            if _rehouse(orphans[1:], receivers, blocks, receiver_of):
                return True
            blocks[receiver] = before
    return False


def _earlier_twins(kinds: list[tuple[float, ...]]) -> list[int]:
    """For each, the last one before it of the same kind."""
    last: dict[tuple[float, ...], int] = {}
    twins = []
    for place, kind in enumerate(kinds):
        twins.append(last.get(kind, NOBODY))
        last[kind] = place
    return twins
