"""What changes from one plan to another."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Deployment:
    """A plan by ids alone, so that it outlasts changes to its network."""

    site_of_controller: tuple[tuple[str, str], ...]
    controller_of: tuple[tuple[str, str], ...]  # of each router
    backup_of: tuple[tuple[str, str], ...] = ()

    @property
    def controllers_at_sites(self) -> Counter[str]:
        return Counter(site for _, site in self.site_of_controller)


@dataclass(frozen=True)
class Changes:
    """Controllers and routers are given by their ids."""

    opened: tuple[str, ...]
    closed: tuple[str, ...]
    kept: tuple[str, ...]
    moved: Mapping[str, tuple[str, str]]  # for each router that moves, its old controller and its new one
    moved_backups: Mapping[str, tuple[str | None, str | None]]
    new_routers: tuple[str, ...]
    gone_routers: tuple[str, ...]

    @classmethod
    def between(cls, old: Deployment, new: Deployment) -> "Changes":
        had, has = dict(old.site_of_controller), dict(new.site_of_controller)
        before, after = dict(old.controller_of), dict(new.controller_of)
        backup_before, backup_after = dict(old.backup_of), dict(new.backup_of)
        stayed = [router for router in after if router in before]
        backups = {router: (backup_before.get(router), backup_after.get(router)) for router in stayed}
        return cls(
            tuple(each for each in has if each not in had),
            tuple(each for each in had if each not in has),
            tuple(each for each in has if each in had),
            {router: (before[router], after[router]) for router in stayed if before[router] != after[router]},
            {router: (was, now) for router, (was, now) in backups.items() if was != now},
            tuple(router for router in after if router not in before),
            tuple(router for router in before if router not in after),
        )

    def __bool__(self) -> bool:
        return any((self.opened, self.closed, self.moved, self.moved_backups, self.new_routers, self.gone_routers))
