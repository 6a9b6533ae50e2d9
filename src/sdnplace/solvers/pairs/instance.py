"""A problem as arrays over the router-site pairs that may be used."""

from collections.abc import Collection
from dataclasses import Field, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from sdnplace.solvers.pairs.layout import PairLayout
from sdnplace.solvers.pairs.queueing import Queue, wait_ms
from sdnplace.support.arrays import Bools, Floats, Ints

# Limits are eased by this share, so rounding never shuts out a plan that meets them exactly, and a lower bound
# proven here holds for the problem as asked. The checker allows twice as much.
EASE = 5e-10


@dataclass(frozen=True, eq=False)
class Rules:
    """What a planner asks beyond the paper's model."""

    backups: int = 0  # of each router; where they are only for risks, of each that needs one
    failures: int = 0  # how many slots, or sites, may be down at once. It is 0 where backups are only for risks
    sites_fail_whole: bool = False
    standby_share: float = 0.0  # of a router's rate, at each backup that is not in use
    most_load: Floats | None = None  # at each slot, where one may stand by in all states and so have no cap
    risks_down: Bools | None = None  # slots by risks, for those risks that take any down or lose a router
    risks_lost: Bools | None = None  # routers by the same risks: those that send nothing then, and need no controller
    risk_columns: tuple[int | None, ...] = ()  # of each in `cut_cap`; None if it cuts no link
    period_rate: Floats | None = None  # routers by periods, where there are several
    most_routers: float = np.inf
    sessions: Floats | None = None  # of each router, where they are limited
    most_sessions: float = np.inf
    cost: Floats | None = None  # in whole units, where they differ from 1
    count: int | None = None  # exactly so many slots are open, where idle ones cannot just be added
    location: Ints | None = None  # of each slot, the problem's number for its site
    commit_ms: Floats | None = None  # what a cluster adds to the round trips of each slot
    too_far: Bools | None = None  # sites by sites: those that may not both be open

    def are_among(self, supported: Collection[str]) -> bool:
        """Whether a search that knows of only these fields may take it. Any new rule is unsupported until named."""
        return all(rule.name in supported or self._is_off(rule) for rule in fields(self))

    def _is_off(self, rule: Field[Any]) -> bool:
        value = getattr(self, rule.name)
        return not isinstance(value, np.ndarray) and bool(value == rule.default)

    @property
    def risks(self) -> list[tuple[Bools, Bools, int | None]]:
        """For each: the slots that are down, the routers that are lost, and its column in `cut_cap`."""
        if self.risks_down is None or self.risks_lost is None:
            return []
        return list(zip(self.risks_down.T, self.risks_lost.T, self.risk_columns, strict=True))

    @property
    def has_failovers(self) -> bool:
        """Whether a failure can change loads, so that a solution must be tried in each state."""
        return bool(self.backups or self.risk_columns)

    @property
    def has_short_lists(self) -> bool:
        """Whether a router may do without a backup. It then has its own slot in that place."""
        return self.backups > self.failures

    @property
    def is_live(self) -> bool:
        """Whether each controller on a list bears the router's whole rate, and must be able to answer it."""
        return self.standby_share == 1 and self.failures > 0


# Groups of `Rules`, for a search to say what it supports.
SLOT_RULES = frozenset({"location", "sites_fail_whole", "commit_ms", "most_load"})  # several at a site, and clusters
FAILOVER_RULES = frozenset({"backups", "failures", "standby_share", "risks_down", "risks_lost", "risk_columns"})


@dataclass(frozen=True, eq=False)
class Instance(PairLayout):
    """Each "site" here is one slot. A site's pairs are ordered by round trip, so along them `cap` never rises."""

    rate: Floats  # each router's highest
    capacity: Floats  # of each site's queue
    existing: Bools
    rtt_ms: Floats
    cap: Floats  # the most load that the pair's site may carry while it serves the pair's router
    queue: Queue
    horizon_ms: float | Floats = np.inf  # see Pairs
    cap_ceiling: float = np.inf  # no pair, listed or not, has a higher cap
    cut_rtt_ms: Floats | None = None  # see Pairs
    cut_cap: Floats | None = None  # the caps at those round trips
    rules: Rules = Rules()

    @property
    def is_complete(self) -> bool:
        """Whether every usable pair is listed. If not, a lower bound may not rest on a pair's absence."""
        return bool(np.isinf(self.horizon_ms).all())

    @property
    def rates(self) -> Floats:
        """Routers by periods."""
        return self.rate[:, None] if self.rules.period_rate is None else self.rules.period_rate

    @property
    def own_cap(self) -> Floats:
        """The cap at a router's own controller while none is down, when a link may be cut instead."""
        return self.cap if self.cut_cap is None else self.cut_cap[:, 0]

    @property
    def has_ample_caps(self) -> bool:
        """Whether any controller could carry all routers."""
        return bool(self.cap.min(initial=np.inf) >= self.rate.sum())

    @cached_property
    def has_handovers(self) -> bool:
        """Whether what a failed controller leaves to the others can break a limit that holds in normal running."""
        rules = self.rules
        loads_matter = rules.standby_share < 1 and not self.has_ample_caps
        return bool(rules.failures and (loads_matter or rules.most_routers < np.inf))

    @cached_property
    def needs_backup(self) -> Bools:
        """For each pair, whether a failure takes its site down and leaves its router."""
        needs = np.full(len(self.cap), self.rules.failures > 0)
        for is_down, is_lost, _ in self.rules.risks if self.rules.has_short_lists else ():
            needs |= is_down[self.pair_site] & ~is_lost[self.pair_router]
        return needs

    @cached_property
    def costs(self) -> Floats:
        return np.ones(len(self.sites)) if self.rules.cost is None else self.rules.cost

    @cached_property
    def first_slot(self) -> Ints:
        """For each slot, the first that is just like it: at its site, and with the same commit."""
        if (location := self.rules.location) is None or self.rules.commit_ms is None:
            return np.searchsorted(self.sites, self.sites if location is None else location)
        kinds = np.unique(self.rules.commit_ms, return_inverse=True)[1] * (location.max() + 1) + location
        _, first, kind = np.unique(kinds, return_index=True, return_inverse=True)
        return first[kind]

    @cached_property
    def failure_group(self) -> Ints:
        if self.rules.location is None or not self.rules.sites_fail_whole:
            return np.arange(len(self.sites))
        _, first, site = np.unique(self.rules.location, return_index=True, return_inverse=True)
        return first[site]

    @property
    def fails_separately(self) -> Bools:
        """For each slot. Where the slots of a site fail together, only the first of them counts."""
        return np.asarray((self.first_slot == np.arange(len(self.sites))) | (not self.rules.sites_fail_whole))

    @cached_property
    def highest_cap(self) -> Floats:
        """Of each site's pairs; 0 if it has none."""
        highest = np.zeros(len(self.sites))
        np.maximum.at(highest, self.pair_site, self.cap)
        return highest

    @cached_property
    def nearest_site(self) -> Ints:
        """For each router that has a pair. In a tie its own site comes first, then the next in turn, to share load."""
        least_ms, nearest = np.full(len(self.routers), np.inf), np.zeros(len(self.routers), dtype=np.int64)
        np.minimum.at(least_ms, self.pair_router, self.rtt_ms)
        tied = np.flatnonzero(self.rtt_ms == least_ms[self.pair_router])
        ahead = (self.sites[self.pair_site[tied]] - self.routers[self.pair_router[tied]]) % (self.sites.max() + 1)
        tied = tied[np.argsort(ahead, kind="stable")]
        routers, first = np.unique(self.pair_router[tied], return_index=True)
        nearest[routers] = self.pair_site[tied[first]]
        return nearest

    def wait_ms(self, sites: Ints | slice, load: Floats) -> Floats:
        return np.asarray(wait_ms(self.queue, np.maximum(self.capacity[sites] - load, 1e-100)))

    def with_pairs(self, pairs: Bools | Ints) -> "Instance":
        names = ("pair_site", "pair_router", "rtt_ms", "cap", "cut_rtt_ms", "cut_cap")
        return replace(self, **{name: column[pairs] for name in names if (column := getattr(self, name)) is not None})

    @cached_property
    def pooled(self) -> "Instance":
        """With the pairs of each site's first slot alone."""
        if self.rules.location is None:
            return self
        return self.with_pairs(self.first_slot[self.pair_site] == self.pair_site)

    @property
    def by_failure_group(self) -> "Instance":
        """With one pair for each set of slots that fail together."""
        return self.pooled if self.rules.sites_fail_whole else self

    @property
    def in_normal_running(self) -> "Instance":
        """The pairs that are usable under `own_cap`, with that as their cap."""
        return self.after_cut(None if self.cut_cap is None else 0)

    @property
    def pairs_for_failover(self) -> "Instance":
        """The pairs in which each router needs one open controller more than may fail at once."""
        return self if self.rules.failures else self.in_normal_running

    def after_cut(self, column: int | None) -> "Instance":
        """The pairs that are usable with this column of `cut_cap`, with that as their cap."""
        if column is None or self.cut_rtt_ms is None or self.cut_cap is None:
            return self
        rtt_ms, cap = self.cut_rtt_ms[:, column], self.cut_cap[:, column]
        cut = replace(self, rtt_ms=rtt_ms, cap=cap, cut_rtt_ms=None, cut_cap=None)
        in_order = np.lexsort((rtt_ms, cut.pair_site))
        return cut.with_pairs(in_order[(cap >= self.rate[self.pair_router])[in_order]])
