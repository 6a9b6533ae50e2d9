"""Where the controllers are and whom they serve, before anybody has checked it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sdnplace.errors import CheckError
from sdnplace.model.paths import Paths
from sdnplace.model.problem_data import ProblemData
from sdnplace.model.slots import Slots
from sdnplace.support.arrays import Bools, Ints, read_only

TIE_DECIMALS = 9  # round trips that agree this far are equal, and the earlier site wins


@dataclass(frozen=True, eq=False)
class Placement:
    """Its "sites" are slots (see `Slots`): with one controller to a site, indices into `Network.sites`.

    A list that is shorter than the others repeats its last entry: see `is_listed`.
    """

    sites: Ints  # in ascending order
    site_of: Ints
    backups: tuple[Ints, ...] = ()  # each router's first backup, then each one's second
    voters: tuple[int, ...] = ()
    leader: int | None = None  # where the plan names one

    def __post_init__(self) -> None:
        for array in (self.sites, self.site_of, *self.backups):
            read_only(array)

    def __len__(self) -> int:
        return len(self.sites)

    @cached_property
    def lists(self) -> Ints:
        """A column for each router: its controller, and then its backups."""
        return read_only(np.array([self.site_of, *self.backups]))

    @cached_property
    def is_listed(self) -> Bools:
        """For each entry of `lists`, whether it is a real one."""
        return read_only(np.diff(self.lists, axis=0, prepend=-1) != 0)

    def list_of(self, router: int) -> list[int]:
        return list(self.lists[self.is_listed[:, router], router].tolist())

    def with_lists_for(self, problem: ProblemData) -> "Placement":
        """With no more backups than that problem's failures need. Those that it lacks stay missing."""
        depths = np.arange(1 + problem.backups_each).clip(max=len(self.backups))
        site_of, *backups = np.where(problem.needs_backup(self.site_of), self.lists[depths], self.site_of)
        return replace(self, site_of=site_of, backups=tuple(backups))

    @property
    def backup_of(self) -> Ints | None:
        return self.backups[0] if self.backups else None

    def renumbered(self, slots: Slots) -> "Placement":
        new = slots.renumbering(self.sites)
        return Placement.of(new[self.lists], new[self.sites])

    def carried(self, old: Slots, new: Slots) -> "Placement":
        """In the numbers of other slots at the same sites. Where one is missing there, its site's first stands in."""
        slot_of = np.array([new.index.get(each, site) for each, site in zip(old.ids, old.site.tolist(), strict=True)])
        voters, leader = slot_of[list(self.voters)].tolist(), None if self.leader is None else int(slot_of[self.leader])
        return replace(Placement.of(slot_of[self.lists], slot_of[self.sites]), voters=tuple(voters), leader=leader)

    @classmethod
    def of(cls, lists: Ints, also_open: Ints | None = None, backup_of: Ints | None = None) -> "Placement":
        """It opens each site in use, and those in `also_open`. `lists` may be just its first row."""
        lists = np.vstack([lists] if backup_of is None else [lists, backup_of])
        site_of, *backups = lists
        return cls(np.unique(lists) if also_open is None else np.union1d(lists, also_open), site_of, tuple(backups))


def nearest_placement(problem: ProblemData, slots: Ints) -> Placement:
    """Each router at the nearest of these slots in its zone, with the next nearest as any backups.

    The controllers at one site take its routers in turn.
    """
    slots, table, routers = np.unique(slots), problem.slot_table, np.arange(len(problem.rates))
    sites, zones = table.site[slots], problem.zones
    rtt_ms = Paths(problem.network).rtt_from_sites_ms(sites).T.round(TIE_DECIMALS)
    is_astray = (zones[routers, None] != 0) & (zones[routers, None] != zones[sites])
    turn = (table.number[slots] - 1 - routers[:, None]) % np.bincount(sites)[sites]
    is_second = (turn > 0) & problem.survives_site  # a backup must be at another site
    order = np.lexsort((turn, np.broadcast_to(sites, turn.shape), rtt_ms, is_astray, is_second), axis=1)
    return Placement.of(slots[order[:, : 1 + problem.backups_each].T], slots)


def role_at(depth: int) -> str:
    """Of a place on a router's list."""
    return ("controller", "backup", "second backup", "third backup")[depth]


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
