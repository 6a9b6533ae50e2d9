"""The places for controllers. A site has one slot unless it is given more, and each is a queue of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.model.network import Network
from sdnplace.support.arrays import Bools, Floats, Ints, read_only


@dataclass(frozen=True, eq=False)
class Slots:
    """Each site's first slot has the site's own index. Further slots follow all those."""

    network: Network
    site: Ints
    number: Ints  # from 1 at each site
    capacity: Floats
    cost: Floats
    is_allowed: Bools
    is_existing: Bools

    @classmethod
    def of(cls, network: Network, default: int, capacities: Floats, kept: Iterable[tuple[str, int]]) -> "Slots":
        """`kept` are the site and the number of controllers that stand already, beside those that the network marks."""
        built = np.array([site.site == "existing" for site in network.sites], dtype=np.int64)
        for site_id, count in kept:
            built[network.site_index[site_id]] = count
        is_allowed = np.array([site.site != "no" for site in network.sites])
        further = np.maximum(built, np.where(is_allowed, [site.slots or default for site in network.sites], 1)) - 1
        site = np.concatenate([np.arange(len(further)), np.repeat(np.arange(len(further)), further)])
        number = np.concatenate(
            [np.ones(len(further), dtype=np.int64), *(2 + np.arange(n) for n in further[further > 0])]
        )
        cost = np.array([1.0 if each.cost is None else each.cost for each in network.sites])
        columns = site, number, capacities[site], cost[site], is_allowed[site], number <= built[site]
        return cls(network, *map(read_only, columns))

    def __len__(self) -> int:
        return len(self.site)

    @property
    def are_several(self) -> bool:
        return len(self.site) > len(self.network.sites)

    @cached_property
    def ids(self) -> list[str]:
        """A first controller has its site's id; the second at FRA is FRA#2."""
        ids, mark = [site.id for site in self.network.sites], "#"
        while self.are_several and any(mark in each for each in ids):
            mark += "#"
        further = zip(self.site[len(ids) :].tolist(), self.number[len(ids) :].tolist(), strict=True)
        return ids + [f"{ids[site]}{mark}{number}" for site, number in further]

    @cached_property
    def index(self) -> dict[str, int]:
        return {each: slot for slot, each in enumerate(self.ids)}

    def site_id(self, slot: int) -> str:
        return self.network.sites[int(self.site[slot])].id

    def label(self, slot: int) -> str:
        name = self.network.router_label(self.site[slot])
        return name if self.number[slot] == 1 else f"{name} ({self.number[slot]})"

    def label_of(self, controller_id: str) -> str:
        return self.label(self.index[controller_id]) if controller_id in self.index else controller_id

    def renumbering(self, in_use: Ints) -> Ints:
        """For each slot, the one to use instead so that no site has a gap in its numbers."""
        is_idle = np.ones(len(self), dtype=bool)
        is_idle[in_use] = False
        new = np.empty(len(self), dtype=np.int64)
        new[np.lexsort((self.number, is_idle & ~self.is_existing, self.site))] = np.lexsort((self.number, self.site))
        return new
