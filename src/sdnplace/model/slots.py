"""The places for controllers. A site has one slot unless it is given more, and each is a queue of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.model.changes import Deployment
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
        """A first controller has its site's id; the second at FRA is FRA#2, or FRA##2 if a node has that id."""
        ids, taken = [site.id for site in self.network.sites], set(self.network.node_index)
        for site, number in zip(self.site[len(ids) :].tolist(), self.number[len(ids) :].tolist(), strict=True):
            suffix = f"#{number}"
            while ids[site] + suffix in taken:
                suffix = f"#{suffix}"
            ids.append(ids[site] + suffix)
            taken.add(ids[-1])
        return ids

    @cached_property
    def at_place(self) -> dict[tuple[str, int], int]:
        """By the site's id and the number there."""
        return {(self.site_id(slot), number): slot for slot, number in enumerate(self.number.tolist())}

    @cached_property
    def index(self) -> dict[str, int]:
        return {each: slot for slot, each in enumerate(self.ids)}

    def site_id(self, slot: int) -> str:
        return self.network.sites[int(self.site[slot])].id

    def label(self, slot: int) -> str:
        """As its id, with the site's name in place of the site's id."""
        return self.network.router_label(self.site[slot]) + self.ids[slot].removeprefix(self.site_id(slot))

    def label_of(self, controller_id: str) -> str:
        return self.label(self.index[controller_id]) if controller_id in self.index else controller_id

    def slots_of(self, earlier: Deployment) -> dict[str, int]:
        """For the controllers of an earlier plan that have a slot here, by the ids that they had there."""
        places = ((each, earlier.place_of[each]) for each, _ in earlier.site_of_controller)
        return {each: self.at_place[place] for each, place in places if place in self.at_place}

    def renumbering(self, in_use: Ints) -> Ints:
        """For each slot, the one to use instead so that no site has a gap in its numbers."""
        is_idle = np.ones(len(self), dtype=bool)
        is_idle[in_use] = False
        new = np.empty(len(self), dtype=np.int64)
        new[np.lexsort((self.number, is_idle & ~self.is_existing, self.site))] = np.lexsort((self.number, self.site))
        return new
