"""The compiled search for k sites that cover every router, after Zhang et al.'s vertex weighting tabu search.

Each step opens a site for an uncovered router and closes the one that is then missed least. Routers gain weight
while they stay uncovered.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sdnplace.support.arrays import Bools, Ints, Random
from sdnplace.support.compiled import below, inner, kernel, record_type

_ROUTER = record_type("", "weight covers sole place", whole=np.int64)  # `sole` is the sum of the sites that cover it
_SITE = record_type("", "score relief changed", "existing", whole=np.int64)  # the weight that it gains, or loses
_COUNTERS = record_type("", "step uncovered work", whole=np.int64)
_NONE, _NEVER = -1, 2**62


class _State(NamedTuple):
    site_start: Any
    site_routers: Any
    router_start: Any
    router_sites: Any
    routers: Any
    sites: Any
    counters: Any
    open_sites: Ints
    uncovered: Ints
    relieved: Ints


class Covering:
    def __init__(self, covers: Any, existing: Bools, sites: Ints, weights: Ints) -> None:
        """`covers` is a sparse matrix of sites by routers, in which each router has a site."""
        by_router, (site_count, router_count) = covers.tocsc(), covers.shape
        routers, records = np.zeros(router_count, _ROUTER), np.zeros(site_count, _SITE)
        routers["weight"], records["existing"] = weights, existing
        lists = (each.astype(np.int32) for each in (covers.indptr, covers.indices, by_router.indptr, by_router.indices))
        scratch = np.zeros((2, router_count + 1), dtype=np.int64)
        self._state = _State._make([*lists, routers, records, np.zeros(1, _COUNTERS), sites.copy(), *scratch])
        _start(self._state)

    @property
    def sites(self) -> Ints:
        return np.sort(self._state.open_sites)

    @property
    def weights(self) -> Ints:
        return np.array(self._state.routers["weight"])

    def search(self, work: int, rng: Random) -> bool:
        return _search(self._state, work, int(rng.integers(2**31)))


def warm_up() -> None:
    one = np.ones(1, dtype=np.int64)
    Covering(csr_array(np.ones((1, 1))), one == 0, one - 1, one).search(1, np.random.default_rng(0))


@kernel
def _start(state: _State) -> None:
    for router in range(len(state.routers)):
        _uncover(state, router)
    for site in state.open_sites:
        _open(state, site)
    state.counters[0].step = 10


@kernel
def _search(state: _State, work: int, seed: int) -> bool:
    np.random.seed(seed)
    counters = state.counters[0]
    counters.work = 0
    while counters.uncovered and counters.work < work:
        counters.step, counters.work = counters.step + 1, counters.work + 20
        opening, closing = _best_swap(state, state.uncovered[below(counters.uncovered)])
        if opening != _NONE:
            _open(state, opening)
            _close(state, closing)
            state.sites[opening].changed = state.sites[closing].changed = counters.step
            for place in range(len(state.open_sites)):
                state.open_sites[place] = opening if state.open_sites[place] == closing else state.open_sites[place]
        for router in state.uncovered[: counters.uncovered]:
            state.routers[router].weight += 1
            _add_to_scores(state, router, 1)
    return bool(counters.uncovered == 0)


@inner
def _best_swap(state: _State, router: int) -> tuple[int, int]:
    """Of the sites that cover this router. Ties go to the sites that have been left alone longest."""
    sites, recent = state.sites, state.counters[0].step - 1 - below(2)
    cheapest, least = _NONE, _NEVER
    for site in state.open_sites:
        if sites[site].changed < recent and not sites[site].existing and _rank(sites[site], 0) < least:
            cheapest, least = site, _rank(sites[site], 0)
    state.counters[0].work += 2 * len(state.open_sites)
    opening, closing, best = _NONE, _NONE, _NEVER
    for site in state.router_sites[state.router_start[router] : state.router_start[router + 1] * (cheapest != _NONE)]:
        if sites[site].changed < recent:
            other, rank = _best_closing(state, site, cheapest, recent)
            rank += sites[site].changed % 2**24 - sites[site].score * 2**26
            if rank < best:
                opening, closing, best = int(site), other, rank
    return opening, closing


@inner
def _rank(site: Any, relief: int) -> int:
    return int((site.score - relief) * 2**26 + site.changed % 2**24)


@inner
def _best_closing(state: _State, opening: int, cheapest: int, recent: int) -> tuple[int, int]:
    sites, touched = state.sites, 0
    state.counters[0].work += state.site_start[opening + 1] - state.site_start[opening] + 5
    for index in state.site_routers[state.site_start[opening] : state.site_start[opening + 1]]:
        router = state.routers[index]
        if router.covers == 1:
            state.relieved[touched] = router.sole
            touched += sites[router.sole].relief == 0
            sites[router.sole].relief += router.weight
    closing, least = cheapest, _rank(sites[cheapest], 0)
    for other in state.relieved[:touched]:
        rank, sites[other].relief = _rank(sites[other], sites[other].relief), 0
        if rank < least and sites[other].changed < recent and not sites[other].existing:
            closing, least = other, rank
    return closing, least


@inner
def _open(state: _State, site: int) -> None:
    counters, sole_weight = state.counters[0], 0
    for index in state.site_routers[state.site_start[site] : state.site_start[site + 1]]:
        router = state.routers[index]
        if router.covers == 0:
            counters.uncovered -= 1
            last = state.uncovered[counters.uncovered]
            state.uncovered[router.place], state.routers[last].place = last, router.place
            _add_to_scores(state, index, -router.weight)
            sole_weight += router.weight
        elif router.covers == 1:
            state.sites[router.sole].score -= router.weight
        router.covers, router.sole = router.covers + 1, router.sole + site
    state.sites[site].score = sole_weight


@inner
def _close(state: _State, site: int) -> None:
    state.sites[site].score = 0
    for index in state.site_routers[state.site_start[site] : state.site_start[site + 1]]:
        router = state.routers[index]
        router.covers, router.sole = router.covers - 1, router.sole - site
        if router.covers == 0:
            _uncover(state, index)
        elif router.covers == 1:
            state.sites[router.sole].score += router.weight


@inner
def _uncover(state: _State, router: int) -> None:
    counters = state.counters[0]
    state.uncovered[counters.uncovered], state.routers[router].place = router, counters.uncovered
    counters.uncovered += 1
    _add_to_scores(state, router, state.routers[router].weight)


@inner
def _add_to_scores(state: _State, router: int, weight: int) -> None:
    state.counters[0].work += state.router_start[router + 1] - state.router_start[router]
    for site in state.router_sites[state.router_start[router] : state.router_start[router + 1]]:
        state.sites[site].score += weight
