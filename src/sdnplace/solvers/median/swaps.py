"""The compiled search for k-median with no capacities: open one site and close the one that is then missed least.

Each router keeps its two nearest open sites, and each open site what its closing would cost. So one pass over a
candidate's own pairs prices all its swaps, as in Resende and Werneck's and in Schubert and Rousseeuw's FasterPAM.
A router with no open site in its radius costs that radius.
"""

import math
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.support.arrays import Floats, Ints, Random
from sdnplace.support.compiled import below, inner, kernel
from sdnplace.support.records import Record, Records, records


class _Router(Record):
    first: int  # its nearest open site
    first_ms: float
    second: int  # its next nearest
    second_ms: float
    start: int  # of its stretch of `near_site`
    count: int  # of the open sites there


class _Site(Record):
    is_open: bool
    place: int  # among the open sites
    loss_ms: float  # what its closing would add to the total


class _Totals(Record, wide=True):
    total_ms: float
    least_ms: float  # the total of `best`
    open: int  # how many sites are
    cheapest: int  # the site with the least loss that may close; -1 if none may
    closing: int  # the site that would close in the swap that was last priced
    work: int


class _Workspace(NamedTuple):
    routers: Records[_Router]
    sites: Records[_Site]  # with one more at the end, which stands for none
    totals: Records[_Totals]  # just one
    near_site: Ints  # each router's open sites within its radius, from its `start`
    near_ms: Floats
    relief_ms: Floats  # scratch: how much less each site's closing costs once the candidate is open
    relieved: Ints
    open_sites: Ints
    best: Ints


class Swaps:
    """`sites` is where it stands, and `best` the cheapest that it has stood since `start_from`."""

    def __init__(self, pairs: NearPairs, count: int) -> None:
        routers, sites = records(_Router, len(pairs.radius_ms)), len(pairs.existing) + 1
        room = np.minimum(np.bincount(pairs.router, minlength=len(routers)), count + 1)
        routers["start"], self.pairs = room.cumsum() - room, pairs
        self._state = _Workspace(
            routers,
            records(_Site, sites),
            records(_Totals, 1),
            np.zeros(room.sum(), dtype=np.int64),
            np.zeros(room.sum()),
            np.zeros(sites),
            np.zeros(len(routers) + 1, dtype=np.int64),
            np.zeros(count + 1, dtype=np.int64),
            np.zeros(count, dtype=np.int64),
        )

    @property
    def best(self) -> Ints:
        return np.sort(self._state.best)

    @property
    def least_ms(self) -> float:
        return float(self._state.totals["least_ms"][0])

    def start_from(self, sites: Ints) -> None:
        _start(self.pairs, self._state, np.array(sites, dtype=np.int64))

    def descend(self, work: int, rng: Random) -> bool:
        """True once no swap helps."""
        return _descend(self.pairs, self._state, int(rng.integers(len(self.pairs.existing))), work)

    def anneal(self, temperature_ms: float, work: int, rng: Random) -> None:
        _anneal(self.pairs, self._state, float(temperature_ms), work, int(rng.integers(2**31)))


def warm_up() -> None:
    swaps = Swaps(NearPairs.of_table(np.zeros((1, 1)), np.ones(1), np.zeros(1, dtype=bool)), 1)
    rng = np.random.default_rng(0)
    swaps.start_from(np.zeros(1, dtype=np.int64))
    swaps.descend(1, rng)
    swaps.anneal(0.0, 1, rng)


@kernel
def _start(pairs: NearPairs, state: _Workspace, sites: Ints) -> None:
    totals, none = state.totals[0], len(pairs.existing)
    totals.open, totals.total_ms, totals.least_ms = 0, 0.0, np.inf
    for index in range(len(state.sites)):
        state.sites[index].is_open, state.sites[index].loss_ms = False, 0.0
    for index in range(len(state.routers)):
        router = state.routers[index]
        router.first, router.second, router.count = none, none, 0
        router.first_ms = router.second_ms = pairs.radius_ms[index]
        totals.total_ms += router.first_ms
    for site in sites:
        _open(pairs, state, site)
    _take_stock(pairs, state)


@kernel
def _descend(pairs: NearPairs, state: _Workspace, site: int, work: int) -> bool:
    totals, idle = state.totals[0], 0
    totals.work = 0
    while idle < len(pairs.existing) and (idle or totals.work < work):
        site = (site + 1) % len(pairs.existing)
        idle = 0 if _try_swap(pairs, state, site, -1e-10 * totals.total_ms) else idle + 1
    return idle > 0


@kernel
def _anneal(pairs: NearPairs, state: _Workspace, temperature_ms: float, work: int, seed: int) -> None:
    np.random.seed(seed)
    state.totals[0].work = 0
    while state.totals[0].work < work:
        _try_swap(pairs, state, below(len(pairs.existing)), -temperature_ms * math.log(1 - np.random.random()))


@inner
def _try_swap(pairs: NearPairs, state: _Workspace, site: int, allowance_ms: float) -> bool:
    totals = state.totals[0]
    totals.work += 20
    if state.sites[site].is_open or totals.cheapest < 0 or _price(pairs, state, site) >= allowance_ms:
        return False
    _open(pairs, state, site)
    _close(pairs, state, totals.closing)
    _take_stock(pairs, state)
    return True


@inner
def _price(pairs: NearPairs, state: _Workspace, site: int) -> float:
    """The change in the total from this site's best swap, whose other site is left in `closing`."""
    totals, relief_ms, gain_ms, touched = state.totals[0], state.relief_ms, 0.0, 0
    totals.work += pairs.site_start[site + 1] - pairs.site_start[site]
    for pair in range(pairs.site_start[site], pairs.site_start[site + 1]):
        router, rtt_ms = state.routers[pairs.router[pair]], pairs.rtt_ms[pair]
        if rtt_ms < router.second_ms:
            gain_ms += max(0.0, router.first_ms - rtt_ms)
            state.relieved[touched] = router.first
            touched += relief_ms[router.first] == 0
            relief_ms[router.first] += router.second_ms - max(rtt_ms, router.first_ms)
    totals.closing, least_ms = totals.cheapest, state.sites[totals.cheapest].loss_ms
    for other in state.relieved[:touched]:
        loss_ms, relief_ms[other] = state.sites[other].loss_ms - relief_ms[other], 0.0
        if loss_ms < least_ms and other < len(pairs.existing) and not pairs.existing[other]:
            totals.closing, least_ms = other, loss_ms
    return float(least_ms - gain_ms)


@inner
def _take_stock(pairs: NearPairs, state: _Workspace) -> None:
    totals, least_ms = state.totals[0], np.inf
    totals.cheapest, totals.work = -1, totals.work + totals.open
    for site in state.open_sites[: totals.open]:
        if state.sites[site].loss_ms < least_ms and not pairs.existing[site]:
            totals.cheapest, least_ms = site, state.sites[site].loss_ms
    if totals.total_ms < totals.least_ms * (1 - 1e-12):
        totals.least_ms = totals.total_ms
        for place in range(totals.open):
            state.best[place] = state.open_sites[place]


@inner
def _open(pairs: NearPairs, state: _Workspace, site: int) -> None:
    totals = state.totals[0]
    state.sites[site].is_open, state.sites[site].place, state.sites[site].loss_ms = True, totals.open, 0.0
    state.open_sites[totals.open], totals.open = site, totals.open + 1
    totals.work += 8 * (pairs.site_start[site + 1] - pairs.site_start[site])  # with the closing that follows
    for pair in range(pairs.site_start[site], pairs.site_start[site + 1]):
        router, rtt_ms = state.routers[pairs.router[pair]], pairs.rtt_ms[pair]
        state.near_site[router.start + router.count], state.near_ms[router.start + router.count] = site, rtt_ms
        router.count += 1
        if rtt_ms < router.second_ms:
            _account(state, router, -1.0)
            _rank(router, site, rtt_ms)
            _account(state, router, 1.0)


@inner
def _close(pairs: NearPairs, state: _Workspace, site: int) -> None:
    totals, place = state.totals[0], state.sites[site].place
    totals.open, state.sites[site].is_open = totals.open - 1, False
    state.open_sites[place] = state.open_sites[totals.open]
    state.sites[state.open_sites[place]].place = place
    for index in pairs.router[pairs.site_start[site] : pairs.site_start[site + 1]]:
        router = state.routers[index]
        router.count -= 1
        slot, last = router.start, router.start + router.count
        while state.near_site[slot] != site:
            slot += 1
        state.near_site[slot], state.near_ms[slot] = state.near_site[last], state.near_ms[last]
        if site == router.first or site == router.second:
            _account(state, router, -1.0)
            router.first = router.second = len(pairs.existing)
            router.first_ms = router.second_ms = pairs.radius_ms[index]
            for slot in range(router.start, last):
                _rank(router, state.near_site[slot], state.near_ms[slot])
            _account(state, router, 1.0)


@inner
def _rank(router: _Router, site: int, rtt_ms: float) -> None:
    if rtt_ms < router.first_ms:
        router.second, router.second_ms, router.first, router.first_ms = router.first, router.first_ms, site, rtt_ms
    elif rtt_ms < router.second_ms:
        router.second, router.second_ms = site, rtt_ms


@inner
def _account(state: _Workspace, router: _Router, sign: float) -> None:
    state.totals[0].total_ms += sign * router.first_ms
    state.sites[router.first].loss_ms += sign * (router.second_ms - router.first_ms)
