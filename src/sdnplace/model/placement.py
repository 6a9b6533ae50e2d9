"""Where the controllers are and whom they serve, before anybody has checked it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sdnplace.errors import CheckError
from sdnplace.model.slots import Slots
from sdnplace.support.arrays import Ints, read_only


@dataclass(frozen=True, eq=False)
class Placement:
    """Its "sites" are slots (see `Slots`): with one controller to a site, indices into `Network.sites`."""

    sites: Ints  # in ascending order
    site_of: Ints
    backup_of: Ints | None = None

    def __post_init__(self) -> None:
        for array in (self.sites, self.site_of, self.backup_of):
            if array is not None:
                read_only(array)

    def __len__(self) -> int:
        return len(self.sites)

    def renumbered(self, slots: Slots) -> "Placement":
        new = slots.renumbering(self.sites)
        return Placement.of(new[self.site_of], new[self.sites], None if self.backup_of is None else new[self.backup_of])

    @classmethod
    def of(cls, site_of: Ints, also_open: Ints | None = None, backup_of: Ints | None = None) -> "Placement":
        """The placement that opens each site in use, and those in `also_open`."""
        used = np.concatenate([part for part in (site_of, also_open, backup_of) if part is not None])
        return cls(np.unique(used), site_of.copy(), None if backup_of is None else backup_of.copy())


def slot_indices(slots: Slots, controllers: Iterable[str]) -> Ints:
    try:
        return np.array([slots.index[controller] for controller in controllers], dtype=np.int64)
    except KeyError as unknown:
        raise CheckError(f"the site {unknown} is not a router of this network") from None


def slot_of_each_router(slots: Slots, assignment: Mapping[str, str], role: str = "controller") -> Ints:
    """`assignment`, from router id to controller id, as an array of indices."""
    network = slots.network
    for router in network.routers:
        if router.id not in assignment:
            raise CheckError(f"{network.labels[router.id]} has no {role}")
    if strangers := assignment.keys() - network.router_index.keys():
        raise CheckError(f"{min(strangers)!r} has a {role}, but is not a router of this network")
    return slot_indices(slots, (assignment[router.id] for router in network.routers))
