"""A problem as arrays over the router-site pairs that may be used."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sdnplace.solvers.pairs.queueing import Queue, wait_ms
from sdnplace.solvers.pairs.ranges import Pairs
from sdnplace.support.arrays import Bools, Floats, Ints

# Limits are eased by this share, so rounding never shuts out a plan that meets them exactly, and a lower bound
# proven here holds for the problem as posed. The checker allows twice as much.
EASE = 5e-10
NOBODY = -1


class PairLoads(NamedTuple):
    """The worst that routers meet: for each entry a pair, its round trip and cap, and the load at its site."""

    pair: Ints
    rtt_ms: Floats
    cap: Floats
    load: Floats
    members: Floats


@dataclass(frozen=True, eq=False)
class Instance:
    """Routers and sites are numbered from 0 here; `routers` and `sites` give their numbers in the problem.

    Pairs are ordered by site and then by round trip, so along one site's pairs `cap` never rises.
    """

    routers: Ints
    sites: Ints
    rate: Floats
    capacity: Floats  # of each site's queue
    existing: Bools
    pair_site: Ints
    pair_router: Ints
    rtt_ms: Floats
    cap: Floats  # the most load that the pair's site may carry while it serves the pair's router
    queue: Queue
    horizon_ms: float | Floats = np.inf  # see Pairs
    cap_ceiling: float = np.inf  # no pair, listed or not, has a higher cap
    cut_rtt_ms: Floats | None = None  # see Pairs
    cut_cap: Floats | None = None  # the cap at that round trip
    # A planner's constraints. With slots, each "site" here is one slot.
    period_rate: Floats | None = None  # routers by periods, where there are several; `rate` is then each one's highest
    most_routers: float = np.inf
    cost: Floats | None = None  # in whole units, where they differ from 1
    location: Ints | None = None  # of each slot, the problem's number for its site
    sites_fail_whole: bool = False
    too_far: Bools | None = None  # sites by sites: those that may not both be open

    @property
    def is_plain(self) -> bool:
        """Whether a load is one number, sites cost alike, and any may be open together."""
        has_none = self.period_rate is None and self.cost is None and self.too_far is None
        return has_none and np.isinf(self.most_routers)

    @property
    def rates(self) -> Floats:
        return self.rate[:, None] if self.period_rate is None else self.period_rate

    @cached_property
    def costs(self) -> Floats:
        return np.ones(len(self.sites)) if self.cost is None else self.cost

    @cached_property
    def first_slot(self) -> Ints:
        """For each slot, the first at its site."""
        return np.searchsorted(self.sites, self.sites if self.location is None else self.location)

    @property
    def failure_group(self) -> Ints:
        return self.first_slot if self.sites_fail_whole else np.arange(len(self.sites))

    @cached_property
    def pooled(self) -> "Instance":
        """With the pairs of each site's first slot alone."""
        return self if self.location is None else self.with_pairs(self.first_slot[self.pair_site] == self.pair_site)

    @cached_property
    def shares(self) -> Floats:
        """Of its controller, what each pair's router takes at least: in each period, and by the limit on routers."""
        by_load = self.rates[self.pair_router] / np.maximum(self.cap, 1e-300)[:, None]
        return (
            by_load
            if np.isinf(self.most_routers)
            else np.column_stack([by_load, np.full(len(self.cap), 1 / self.most_routers)])
        )

    @property
    def routers_may_bind(self) -> bool:
        """Whether the limit on routers is worth a relaxation's rows: so many are no more than load a slot 1.5 times."""
        return bool(self.most_routers * max(self.rates.mean(axis=0).max(), 1e-300) < 1.5 * self.cap.max())

    @property
    def is_complete(self) -> bool:
        """Whether every usable pair is listed. If not, a lower bound may not rest on a pair's absence."""
        return bool(np.isinf(self.horizon_ms).all())

    @cached_property
    def highest_cap(self) -> Floats:
        """Of each site's pairs; 0 if it has none."""
        highest = np.zeros(len(self.sites))
        np.maximum.at(highest, self.pair_site, self.cap)
        return highest

    @property
    def highest_possible_cap(self) -> Floats:
        """The same, allowing for pairs that are left out."""
        return (
            self.highest_cap if self.is_complete else np.where(self.highest_cap > 0, self.highest_cap, self.cap_ceiling)
        )

    def radius_for(self, sites_each: int) -> Floats:
        """For each router, a round trip within which all its pairs are listed, and which holds about so many or all."""
        horizon_ms, has_more = np.broadcast_to(self.horizon_ms, len(self.rate)), np.diff(self.router_start) > sites_each
        if len(self.cap) <= 2 * sites_each * len(self.rate):
            return horizon_ms.copy()
        radius_ms = np.full(len(self.rate), self.rtt_ms.mean() / 2 + 1e-100)
        for factor in 4 ** (0.5 ** np.arange(6)):
            within = np.bincount(self.pair_router, self.rtt_ms <= radius_ms[self.pair_router], len(radius_ms))
            radius_ms *= np.where(within > sites_each, 1 / factor, factor)
        return np.where(has_more, np.minimum(radius_ms * factor**2, horizon_ms), horizon_ms)

    @cached_property
    def site_start(self) -> Ints:
        return np.searchsorted(self.pair_site, np.arange(len(self.sites) + 1))

    @cached_property
    def router_start(self) -> Ints:
        return np.concatenate([[0], np.bincount(self.pair_router, minlength=len(self.routers)).cumsum()])

    @cached_property
    def pairs_by_router(self) -> Ints:
        """All pairs, ordered by router and then by site; `router_start` marks each router's share."""
        small = np.uint16 if len(self.routers) <= 2**16 else np.int64  # short keys get a radix sort
        return np.argsort(self.pair_router.astype(small), kind="stable")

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

    @property
    def pairs(self) -> Pairs:
        """In the problem's numbers."""
        pooled = self.pooled
        ends = self.sites[pooled.pair_site], self.routers[pooled.pair_router]
        return Pairs(*ends, pooled.rtt_ms, self.horizon_ms, pooled.cut_rtt_ms)

    def pairs_of_site(self, site: int) -> slice:
        return slice(self.site_start[site], self.site_start[site + 1])

    def pairs_of_router(self, router: int) -> Ints:
        return self.pairs_by_router[self.router_start[router] : self.router_start[router + 1]]

    def pairs_in_use(self, site_of: Ints) -> Ints:
        """For each router, its pair with the given site; NOBODY where there is none."""
        return self.pairs_between(np.arange(len(self.routers)), site_of)

    def pairs_between(self, routers: Ints, sites: Ints) -> Ints:
        wanted = routers * len(self.sites) + sites
        place = np.minimum(np.searchsorted(self._sorted_keys, wanted), len(self.cap) - 1)
        return np.where((self._sorted_keys[place] == wanted) & (sites != NOBODY), self.pairs_by_router[place], NOBODY)

    @cached_property
    def _sorted_keys(self) -> Ints:
        return (self.pair_router * len(self.sites) + self.pair_site)[self.pairs_by_router]

    def loads(self, site_of: Ints) -> Floats:
        return np.bincount(site_of, self.rate, len(self.sites)).astype(np.float64)

    def wait_ms(self, sites: Ints | slice, load: Floats) -> Floats:
        return np.asarray(wait_ms(self.queue, np.maximum(self.capacity[sites] - load, 1e-100)))

    def even_wait_ms(self, controllers: int) -> float:
        """At the largest site, with an even share of the load."""
        return float(self.wait_ms(slice(None), np.full(1, self.rates.sum(axis=0).max() / controllers)).min())

    def admits(self, solution: "Solution") -> bool:
        """Whether each router has a pair with its site and its backup, and accepts the loads that it meets there."""
        group, is_open = self.failure_group, solution.is_open
        if solution.backup_of is not None and (group[solution.site_of] == group[solution.backup_of]).any():
            return False
        if self.too_far is not None and self.too_far[np.ix_(is_open, is_open)].any():
            return False
        met = self.pair_loads(solution)
        return bool(
            (met.pair != NOBODY).all() and (met.load <= met.cap).all() and met.members.max() <= self.most_routers
        )

    def times_ms(self, solution: "Solution") -> Floats:
        """The response time for each of the `pair_loads` of a solution that is admitted."""
        met = self.pair_loads(solution)
        return met.rtt_ms + self.wait_ms(self.pair_site[met.pair], met.load)

    def pair_loads(self, solution: "Solution") -> PairLoads:
        """Each router at its site; then, where these apply, at its backup, and at its site with a link cut."""
        site_of, backup_of = solution.site_of, solution.backup_of
        own = self.pairs_in_use(site_of)
        amounts = np.vstack([self.rates.T, np.ones(len(site_of))])  # the last counts routers
        normal = np.array([np.bincount(site_of, each, len(self.sites)) for each in amounts], dtype=np.float64)
        load, members = normal[:-1].max(axis=0), normal[-1]
        if backup_of is None:
            return PairLoads(own, self.rtt_ms[own], self.cap[own], load[site_of], members[site_of])
        handover = np.unique(self.failure_group[site_of] * len(load) + backup_of, return_inverse=True)[1]
        after = normal[:, backup_of] + np.array([np.bincount(handover, each)[handover] for each in amounts])
        carried, peak = after[:-1].max(axis=0), load.copy()
        np.maximum.at(peak, backup_of, carried)
        pairs = np.concatenate([own, self.pairs_in_use(backup_of)])
        loads = np.concatenate([peak[site_of], carried]), np.concatenate([members[site_of], after[-1]])
        met = PairLoads(pairs, self.rtt_ms[pairs], self.cap[pairs], *loads)
        if self.cut_rtt_ms is None or self.cut_cap is None:
            return met
        cut = PairLoads(own, self.cut_rtt_ms[own], self.cut_cap[own], load[site_of], members[site_of])
        return PairLoads._make(map(np.concatenate, zip(met, cut, strict=True)))

    @property
    def in_normal_running(self) -> "Instance":
        """The pairs and caps that a router's own controller must keep to, while no controller is down."""
        if self.cut_rtt_ms is None or self.cut_cap is None:
            return self
        cut = replace(self, rtt_ms=self.cut_rtt_ms, cap=self.cut_cap, cut_rtt_ms=None, cut_cap=None)
        order = np.lexsort((cut.rtt_ms, cut.pair_site))
        return cut.with_pairs(order[(cut.cap >= cut.rate[cut.pair_router])[order]])

    def with_pairs(self, pairs: Bools | Ints) -> "Instance":
        names = ("pair_site", "pair_router", "rtt_ms", "cap", "cut_rtt_ms", "cut_cap")
        return replace(self, **{name: column[pairs] for name in names if (column := getattr(self, name)) is not None})

    @property
    def beside_existing(self) -> "Instance":
        """Without the pairs of sites that are too far from an existing one."""
        if self.too_far is None:
            return self
        return self.with_pairs((self.existing @ self.too_far == 0)[self.pair_site])

    def around(self, solution: "Solution", nearest: int, of_open_sites: int | None = None) -> Bools:
        """The pairs in use, and each site's `nearest` so many. An open site keeps all, unless it has a number too."""
        rank = np.arange(len(self.cap)) - self.site_start[self.pair_site]
        keep: Bools = rank < np.where(solution.is_open, of_open_sites or len(self.routers), nearest)[self.pair_site]
        for used in (solution.site_of, solution.backup_of):
            if used is not None:
                keep |= used[self.pair_router] == self.pair_site
        return keep

    def restricted(self, routers: Ints, sites: Ints) -> "Instance":
        """The instance on some routers and sites, each given in ascending order."""
        if len(routers) == len(self.routers) and len(sites) == len(self.sites):
            return self
        lengths = np.diff(self.site_start)[sites]
        pairs = np.repeat(self.site_start[sites] - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
        number_of = np.full(len(self.routers), NOBODY)
        number_of[routers] = np.arange(len(routers))
        pair_router = number_of[self.pair_router[pairs]]
        kept = pair_router != NOBODY
        return replace(
            self.with_pairs(pairs[kept]),
            routers=self.routers[routers],
            sites=self.sites[sites],
            rate=self.rate[routers],
            capacity=self.capacity[sites],
            existing=self.existing[sites],
            **{name: column[sites] for name in ("cost", "location") if (column := getattr(self, name)) is not None},
            period_rate=None if self.period_rate is None else self.period_rate[routers],
            too_far=None if self.too_far is None else self.too_far[np.ix_(sites, sites)],
            pair_site=np.repeat(np.arange(len(sites)), lengths)[kept],
            pair_router=pair_router[kept],
        )

    def parts(self) -> list["Instance"]:
        """Groups that share no pair. Their optima add up, so each lower bound can be rounded up by itself."""
        if not self.is_complete or self.too_far is not None:
            return [self]
        count, size = len(self.routers), len(self.routers) + len(self.sites)
        starts = np.concatenate([np.zeros(count, dtype=np.int64), self.site_start]).astype(np.int32)
        graph = csr_array((np.ones(len(self.cap)), self.pair_router.astype(np.int32), starts), shape=(size, size))
        part_of = connected_components(graph, directed=False)[1]
        groups = np.split(np.argsort(part_of, kind="stable"), np.bincount(part_of).cumsum()[:-1])
        with_routers = (group for group in groups if group[0] < count)  # a site that nobody can use is no part
        return [self.restricted(group[group < count], group[group >= count] - count) for group in with_routers]


@dataclass(frozen=True, eq=False)
class Solution:
    """A placement in an instance's own numbers."""

    is_open: Bools
    site_of: Ints  # NOBODY for a router that is not served yet
    backup_of: Ints | None = None

    @property
    def count(self) -> int:
        return int(self.is_open.sum())

    @property
    def serves_all(self) -> bool:
        return bool((self.site_of != NOBODY).all() and (self.backup_of is None or (self.backup_of != NOBODY).all()))

    @classmethod
    def of(cls, instance: Instance, site_of: Ints, backup_of: Ints | None = None) -> "Solution":
        """The solution that opens the existing sites and those in use."""
        is_open = instance.existing.copy()
        for used in (site_of, backup_of):
            if used is not None:
                is_open[used[used != NOBODY]] = True
        return cls(is_open, site_of, backup_of)


Verdict = Solution | Literal[False] | None  # a solution, a proof that there is none, or neither


def router_shares(instance: Instance) -> Floats:
    """The least share of a controller that each router takes: r_i / max_j cap_ij in each period, and 1 / most_routers.

    A controller's load L is at most cap_ij for each of its routers, so their shares add up to at most L / L = 1.
    Hence any set of routers needs at least the sum of its shares. Where pairs are left out, a router's best site
    may be among them, so the cap that any site could have at best stands in.
    """
    best_cap = np.zeros(len(instance.routers))
    np.maximum.at(best_cap, instance.pair_router, instance.cap)
    if not instance.is_complete:
        best_cap[:] = instance.cap_ceiling
    by_load = instance.rates / np.maximum(best_cap, 1e-300)[:, None]
    return np.column_stack([by_load, np.full(len(by_load), 1 / instance.most_routers)])
