"""Which routers and sites make pairs, and the ways to find one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sdnplace.support.arrays import Ints

NOBODY = -1


@dataclass(frozen=True, eq=False)
class PairLayout:
    """Routers and sites are numbered from 0 here; `routers` and `sites` give their numbers in the problem."""

    routers: Ints
    sites: Ints
    pair_site: Ints  # in ascending order
    pair_router: Ints

    @cached_property
    def site_start(self) -> Ints:
        return np.searchsorted(self.pair_site, np.arange(len(self.sites) + 1))

    @cached_property
    def options(self) -> Ints:
        """How many pairs each router has."""
        return np.bincount(self.pair_router, minlength=len(self.routers))

    @cached_property
    def router_start(self) -> Ints:
        return np.append(0, self.options.cumsum())

    @cached_property
    def pairs_by_router(self) -> Ints:
        """All pairs, ordered by router and then by site; `router_start` marks each router's share."""
        small = np.uint16 if len(self.routers) <= 2**16 else np.int64  # short keys get a radix sort
        return np.argsort(self.pair_router.astype(small), kind="stable")

    @property
    def in_range(self) -> Any:
        """A sparse matrix of routers by sites, with a 1 for each pair."""
        entries = np.ones(len(self.pair_site), dtype=np.int32), self.pair_router, self.site_start
        return csr_array(entries, (len(self.sites), len(self.routers))).T.tocsr()

    def pairs_of_site(self, site: int) -> slice:
        return slice(self.site_start[site], self.site_start[site + 1])

    def pairs_in_use(self, site_of: Ints) -> Ints:
        """For each router, its pair with the given site; NOBODY where there is none."""
        return self.pairs_between(np.arange(len(self.routers)), site_of)

    def pairs_between(self, routers: Ints, sites: Ints) -> Ints:
        wanted = routers * len(self.sites) + sites
        place = np.minimum(np.searchsorted(self._sorted_keys, wanted), len(self.pair_site) - 1)
        return np.where((self._sorted_keys[place] == wanted) & (sites != NOBODY), self.pairs_by_router[place], NOBODY)

    @cached_property
    def _sorted_keys(self) -> Ints:
        return (self.pair_router * len(self.sites) + self.pair_site)[self.pairs_by_router]
