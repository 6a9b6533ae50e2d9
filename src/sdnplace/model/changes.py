"""What changes from one plan to another."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from itertools import zip_longest
from typing import Any


@dataclass(frozen=True)
class Deployment:
    """A plan by ids alone, so that it outlasts changes to its network."""

    site_of_controller: tuple[tuple[str, str], ...]
    controller_of: tuple[tuple[str, str], ...]  # of each router
    backup_of: tuple[tuple[str, str], ...] = ()
    protections: tuple[tuple[str, Any], ...] = ()  # the settings that it was made with
    barred_sites: tuple[str, ...] = ()
    further_backups: tuple[tuple[str, tuple[str, ...]], ...] = ()
    voters: tuple[str, ...] = ()
    leader: str | None = None

    @cached_property
    def lists(self) -> dict[str, tuple[str, ...]]:
        first, further = dict(self.backup_of), dict(self.further_backups)
        return {
            router: (own, first[router], *further.get(router, ())) if router in first else (own,)
            for router, own in self.controller_of
        }

    @property
    def controllers_at_sites(self) -> Counter[str]:
        return Counter(site for _, site in self.site_of_controller)

    @cached_property
    def place_of(self) -> dict[str | None, tuple[str, int]]:
        """A controller is its site and its number there, whatever its id."""
        return {controller: (site, slot_number(controller, site)) for controller, site in self.site_of_controller}


def slot_number(controller_id: str, site_id: str) -> int:
    number = controller_id.removeprefix(site_id).lstrip("#")
    return int(number) if number.isdecimal() else 1


@dataclass(frozen=True)
class Changes:
    """Controllers and routers are given by their ids."""

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    kept: tuple[str, ...]
    moved: Mapping[str, tuple[str, str]]  # for each router that moves, its old controller and its new one
    moved_backups: Mapping[str, tuple[str | None, str | None]]  # likewise, the first of its backups that changes
    new_routers: tuple[str, ...]
    gone_routers: tuple[str, ...]
    _: KW_ONLY
    new_voters: tuple[str, ...] = ()
    gone_voters: tuple[str, ...] = ()
    moved_leader: tuple[str | None, ...] = ()  # the old one and the new one, if they differ

    @classmethod
    def between(cls, old: Deployment, new: Deployment) -> "Changes":
        had, has = set(old.place_of.values()), set(new.place_of.values())
        before, after = old.lists, new.lists
        stayed = [router for router in after if router in before]

        def moves(places: slice) -> dict[str, Any]:
            found: dict[str, Any] = {}
            for router in stayed:
                for was, now in zip_longest(before[router][places], after[router][places]):
                    if old.place_of.get(was) != new.place_of.get(now):
                        found.setdefault(router, (was, now))
            return found

        has_new_leader = old.place_of.get(old.leader) != new.place_of.get(new.leader)
        return cls(
            tuple(each for each, _ in new.site_of_controller if new.place_of[each] not in had),
            tuple(each for each, _ in old.site_of_controller if old.place_of[each] not in has),
            tuple(each for each, _ in new.site_of_controller if new.place_of[each] in had),
            moves(slice(1)),
            moves(slice(1, None)),
            tuple(router for router in after if router not in before),
            tuple(router for router in before if router not in after),
            new_voters=tuple(
                each for each in new.voters if new.place_of[each] not in map(old.place_of.get, old.voters)
            ),
            gone_voters=tuple(
                each for each in old.voters if old.place_of[each] not in map(new.place_of.get, new.voters)
            ),
            moved_leader=(old.leader, new.leader) if has_new_leader else (),
        )

    def __bool__(self) -> bool:
        return any(getattr(self, each.name) for each in fields(Changes) if each.name != "kept")
