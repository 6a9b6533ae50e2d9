"""The compiled search for k sites that cover every router, once or more, after Zhang et al.'s weighting tabu search.

Each step opens a site for an uncovered router and closes the one that is then missed least. Routers gain weight
while they stay uncovered.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sdnplace.support.arrays import Bools, Ints, Random
from sdnplace.support.compiled import affordable, below, inline, inner, kernel
from sdnplace.support.records import Record, Records, records

_NONE, _NEVER = -1, 2**62
_TURN_WORK = 2_000_000  # pairs visited


class _Router(Record, wide=True):
    weight: int
    covers: int  # how many open sites have it in range
    first: int  # where its `holders` start
    place: int  # among the uncovered


class _Site(Record, wide=True):
    score: int  # the weight that its opening would cover, or its closing uncover
    relief: int  # scratch: how much less its closing uncovers once the candidate is open
    changed: int  # the step in which it last opened or closed
    is_open: bool
    existing: bool


class _Counters(Record, wide=True):
    step: int
    uncovered: int
    work: int
    need: int  # open sites in range, for a router to be covered


class _Workspace(NamedTuple):
    site_start: NDArray[np.int32]
    site_routers: NDArray[np.int32]
    router_start: NDArray[np.int32]
    router_sites: NDArray[np.int32]
    routers: Records[_Router]
    sites: Records[_Site]
    counters: Records[_Counters]  # just one
    open_sites: Ints
    uncovered: Ints
    relieved: Ints
    holders: Ints  # the open sites that cover each router


class Covering:
    def __init__(self, covers: Any, existing: Bools, sites: Ints, weights: Ints, need: int) -> None:
        """`covers` is a sparse matrix of sites by routers, in which each router has the sites that it will `need`."""
        by_router, (site_count, router_count) = covers.tocsc(), covers.shape
        routers, site_records = records(_Router, router_count), records(_Site, site_count)
        routers["weight"], site_records["existing"] = weights, existing
        lists = (each.astype(np.int32) for each in (covers.indptr, covers.indices, by_router.indptr, by_router.indices))
        room, counters = np.minimum(np.diff(by_router.indptr), len(sites) + 1), records(_Counters, 1)
        routers["first"], counters["need"] = room.cumsum() - room, need
        scratch = (np.zeros(size, dtype=np.int64) for size in (router_count, len(sites) + 1, room.sum()))
        self._state = _Workspace._make([*lists, routers, site_records, counters, sites.copy(), *scratch])
        _start(self._state)

    @property
    def sites(self) -> Ints:
        return np.sort(self._state.open_sites)

    @property
    def weights(self) -> Ints:
        return np.array(self._state.routers["weight"])

    def cover(self, turns: float, rng: Random) -> Generator[None, None, bool]:
        """False if so many turns do not find a cover."""
        while not _search(self._state, affordable(_TURN_WORK), int(rng.integers(2**31))):
            if (turns := turns - 1) <= 0:
                return False
            yield
        return True


def warm_up() -> None:
    one = np.ones(1, dtype=np.int64)
    list(Covering(csr_array(np.ones((1, 1))), one == 0, one - 1, one, 1).cover(1, np.random.default_rng(0)))


@kernel
def _start(state: _Workspace) -> None:
    for router in range(len(state.routers)):
        _uncover(state, router)
    for site in state.open_sites:
        _open(state, site)
    state.counters[0].step = 10


@kernel
def _search(state: _Workspace, work: int, seed: int) -> bool:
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
def _best_swap(state: _Workspace, router: int) -> tuple[int, int]:
    """Of the sites that cover this router. Ties go to the sites that have been left alone longest."""
    sites, recent = state.sites, state.counters[0].step - 1 - below(2)
    cheapest, least = _NONE, _NEVER
    for site in state.open_sites:
        if sites[site].changed < recent and not sites[site].existing and _rank(sites[site], 0) < least:
            cheapest, least = site, _rank(sites[site], 0)
    state.counters[0].work += 2 * len(state.open_sites)
    opening, closing, best = _NONE, _NONE, _NEVER
    for site in state.router_sites[state.router_start[router] : state.router_start[router + 1] * (cheapest != _NONE)]:
        if sites[site].changed < recent and not sites[site].is_open:
            other, rank = _best_closing(state, site, cheapest, recent)
            rank += sites[site].changed % 2**24 - sites[site].score * 2**26
            if rank < best:
                opening, closing, best = int(site), other, rank
    return opening, closing


@inner
def _rank(site: _Site, relief: int) -> int:
    return int((site.score - relief) * 2**26 + site.changed % 2**24)


@inner
def _best_closing(state: _Workspace, opening: int, cheapest: int, recent: int) -> tuple[int, int]:
    sites, touched, need = state.sites, 0, state.counters[0].need
    state.counters[0].work += state.site_start[opening + 1] - state.site_start[opening] + 5
    for index in state.site_routers[state.site_start[opening] : state.site_start[opening + 1]]:
        router = state.routers[index]
        for place in range(router.first, router.first + need if router.covers == need else 0):
            holder = state.holders[place]
            state.relieved[touched] = holder
            touched += sites[holder].relief == 0
            sites[holder].relief += router.weight
    closing, least = cheapest, _rank(sites[cheapest], 0)
    for other in state.relieved[:touched]:
        rank, sites[other].relief = _rank(sites[other], sites[other].relief), 0
        if rank < least and sites[other].changed < recent and not sites[other].existing:
            closing, least = other, rank
    return closing, least


@inner
def _open(state: _Workspace, site: int) -> None:
    """Its score stays: what it would have gained is what it would now lose."""
    counters, state.sites[site].is_open = state.counters[0], True
    for index in state.site_routers[state.site_start[site] : state.site_start[site + 1]]:
        router = state.routers[index]
        if router.covers == counters.need:
            _add_to_holders(state, router, -router.weight)
        state.holders[router.first + router.covers], router.covers = site, router.covers + 1
        if router.covers == counters.need:
            counters.uncovered -= 1
            last = state.uncovered[counters.uncovered]
            state.uncovered[router.place], state.routers[last].place = last, router.place
            _add_to_scores(state, index, -router.weight)
            _add_to_holders(state, router, router.weight)


@inner
def _close(state: _Workspace, site: int) -> None:
    need, state.sites[site].is_open = state.counters[0].need, False
    for index in state.site_routers[state.site_start[site] : state.site_start[site + 1]]:
        router = state.routers[index]
        if router.covers == need:
            _add_to_holders(state, router, -router.weight)
            _uncover(state, index)
        place, router.covers = router.first, router.covers - 1
        while state.holders[place] != site:
            place += 1
        state.holders[place] = state.holders[router.first + router.covers]
        if router.covers == need:
            _add_to_holders(state, router, router.weight)


@inline
def _add_to_holders(state: _Workspace, router: _Router, weight: int) -> None:
    for place in range(router.first, router.first + router.covers):
        state.sites[state.holders[place]].score += weight


@inner
def _uncover(state: _Workspace, router: int) -> None:
    counters = state.counters[0]
    state.uncovered[counters.uncovered], state.routers[router].place = router, counters.uncovered
    counters.uncovered += 1
    _add_to_scores(state, router, state.routers[router].weight)


@inner
def _add_to_scores(state: _Workspace, router: int, weight: int) -> None:
    state.counters[0].work += state.router_start[router + 1] - state.router_start[router]
    for site in state.router_sites[state.router_start[router] : state.router_start[router + 1]]:
        state.sites[site].score += weight
