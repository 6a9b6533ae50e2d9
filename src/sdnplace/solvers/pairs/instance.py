"""A problem as arrays over the router-site pairs that may be used."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sdnplace.solvers.pairs.layout import PairLayout
from sdnplace.solvers.pairs.queueing import Queue, wait_ms
from sdnplace.support.arrays import Bools, Floats, Ints

# Limits are eased by this share, so rounding never shuts out a plan that meets them exactly, and a lower bound
# proven here holds for the problem as posed. The checker allows twice as much.
EASE = 5e-10


@dataclass(frozen=True, eq=False)
class Rules:
    """What a planner asks beyond the paper's model."""

    backups: int = 0  # of each router
    sites_fail_whole: bool = False
    period_rate: Floats | None = None  # routers by periods, where there are several
    most_routers: float = np.inf
    cost: Floats | None = None  # in whole units, where they differ from 1
    location: Ints | None = None  # of each slot, the problem's number for its site
    too_far: Bools | None = None  # sites by sites: those that may not both be open

    @property
    def are_plain(self) -> bool:
        """Whether a load is one number, sites cost alike, and any may be open together."""
        return self.period_rate is None and self.cost is None and self.too_far is None and self.most_routers == np.inf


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
    cut_cap: Floats | None = None  # the cap at that round trip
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
        return self.cap if self.cut_cap is None else self.cut_cap

    @cached_property
    def costs(self) -> Floats:
        return np.ones(len(self.sites)) if self.rules.cost is None else self.rules.cost

    @cached_property
    def first_slot(self) -> Ints:
        """For each slot, the first at its site."""
        return np.searchsorted(self.sites, self.sites if self.rules.location is None else self.rules.location)

    @property
    def failure_group(self) -> Ints:
        return self.first_slot if self.rules.sites_fail_whole else np.arange(len(self.sites))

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
        if self.cut_rtt_ms is None or self.cut_cap is None:
            return self
        cut = replace(self, rtt_ms=self.cut_rtt_ms, cap=self.cut_cap, cut_rtt_ms=None, cut_cap=None)
        order = np.lexsort((cut.rtt_ms, cut.pair_site))
        return cut.with_pairs(order[(cut.cap >= cut.rate[cut.pair_router])[order]])
