"""Backups on spare controllers, which serve nobody in normal running.

Failures come one at a time, so one spare stands behind every controller in its range. Where capacity sets the count, a
tight cover and a few spares beat any spreading of the slack, which each controller would have to keep.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sdnplace.solvers.center.covering import Covering
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.support.arrays import Ints, Random

_TURNS, _TURN_WORK = 4, 1_000_000  # for each count of spares


class Spares:
    """For the routers of `cover`, which has no backups."""

    def __init__(self, instance: Instance, cover: Solution) -> None:
        self._instance, self._cover, group = instance, cover, instance.failure_group
        own = cover.site_of[instance.pair_router]
        carried = np.bincount(group[cover.site_of], instance.rate, len(instance.sites))[group[own]]
        usable = instance.with_pairs(
            ~cover.is_open[instance.pair_site] & (instance.cap >= carried) & (group[instance.pair_site] != group[own])
        )
        self._routers, columns = np.unique(usable.pair_router, return_inverse=True)
        self._rtt_ms: Any = csr_array(
            (usable.rtt_ms + 1, columns, usable.site_start), (len(instance.sites), len(self._routers))
        )
        self._sites = self._greedy()

    @property
    def solution(self) -> Solution:
        """A router that no spare can take is left without a backup."""
        backup_of, least_ms = np.full(len(self._cover.site_of), NOBODY), np.full(len(self._routers), np.inf)
        for site in self._sites.tolist():
            row = slice(*self._rtt_ms.indptr[site : site + 2])
            columns, rtt_ms = self._rtt_ms.indices[row], self._rtt_ms.data[row]
            is_nearer = rtt_ms < least_ms[columns]
            backup_of[self._routers[columns[is_nearer]]], least_ms[columns[is_nearer]] = site, rtt_ms[is_nearer]
        return Solution.of(self._instance, self._cover.site_of, backup_of)

    def reduce(self, rng: Random) -> Iterator[None]:
        weights, none = np.ones(len(self._routers), dtype=np.int64), np.zeros(len(self._instance.sites), dtype=bool)
        while len(self._sites) > 3:
            search = Covering(self._rtt_ms, none, np.delete(self._sites, rng.integers(len(self._sites))), weights)
            if not any(search.search(_TURN_WORK, rng) for _ in range(_TURNS)):
                return
            self._sites, weights = search.sites, search.weights
            yield

    def _greedy(self) -> Ints:
        covers, sites = self._rtt_ms.sign(), []
        by_router, is_waiting = covers.T.tocsr(), np.ones(len(self._routers), dtype=bool)
        gain = np.diff(covers.indptr).astype(np.float64)
        while gain.max() > 0:
            sites.append(site := int(gain.argmax()))
            routers = covers.indices[covers.indptr[site] : covers.indptr[site + 1]]
            routers = routers[is_waiting[routers]]
            is_waiting[routers] = False
            gain -= np.bincount(by_router[routers].indices, minlength=len(gain))
        return np.array(sites, dtype=np.int64)
