"""Large neighbourhood search for a least total: solve a few neighbouring controllers afresh, and keep what is better.

A cooling of the whole network leaves a small flaw in each of many places. This mends one at a time, and spoils none.
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from sdnplace.solvers.mean import tuning
from sdnplace.solvers.mean.total import Annealer, thinned
from sdnplace.solvers.pairs.instance import Instance, Solution
from sdnplace.support.arrays import Bools, Ints, Random

Solver = Callable[[Instance, Solution, Random], Generator[None, None, Solution]]  # on as many sites


def by_annealing(instance: Instance, start: Solution, rng: Random) -> Generator[None, None, Solution]:
    search = Annealer(instance, start, start.count, float(instance.times_ms(start).sum()) + 1e-9)
    yield from search.cool(start.count, -1.0, tuning.GROUP_TURNS, rng)
    return search.solution


class Neighbourhoods:
    """`rank` orders the sites from the likeliest down."""

    def __init__(self, instance: Instance, solution: Solution, rank: Ints) -> None:
        sites_seen = tuning.NEIGHBOURHOODS * len(instance.sites) // solution.count
        self._instance, self._rank, self.solution = thinned(instance, solution, sites_seen), rank, solution
        self.total_ms = float(self._instance.times_ms(solution).sum())

    def improve(self, size: int, solve: Solver, sweeps: float, rng: Random) -> Iterator[bool | None]:
        """Groups of about `size`, for so many sweeps or until they stop helping. Yields True at each better one."""
        failures = 0
        for _ in range(int(sweeps * self.solution.count / size) + 1):
            if failures * size > tuning.IDLE_SWEEPS * self.solution.count:
                return
            instance, site_of, seeds = self._instance, self.solution.site_of, self._seeds(rng)
            sizes = (size * rng.uniform(0.5, 1.5, len(seeds)) / len(seeds)).astype(int)
            is_freed = np.any([self._group(seed, each, rng) for seed, each in zip(seeds, sizes, strict=True)], axis=0)
            routers = np.flatnonzero(is_freed[site_of])
            is_new = self._candidates(routers, int(is_freed.sum()), rng) & ~self.solution.is_open
            sites = np.flatnonzero(is_freed | is_new)
            part = replace(instance.restricted(routers, sites), horizon_ms=np.inf)  # nothing is proven from it
            start = Solution(is_freed[sites], np.searchsorted(sites, site_of[routers]))
            found, failures = (yield from solve(part, start, rng)), failures + 1
            if not (found.serves_all and part.admits(found)):
                continue
            if (gain_ms := part.times_ms(start).sum() - part.times_ms(found).sum()) > 1e-9 * self.total_ms:
                site_of = site_of.copy()
                site_of[routers] = sites[found.site_of]
                self.solution, self.total_ms, failures = Solution.of(instance, site_of), self.total_ms - gain_ms, 0
                yield True

    def _seeds(self, rng: Random) -> list[int]:
        """Any controller; or one whose routers are far, and one that is little used, between which one may move."""
        instance, site_of = self._instance, self.solution.site_of
        if rng.random() > tuning.TWO_GROUPS_SHARE:
            return [int(rng.choice(site_of))]
        cost = np.bincount(site_of, instance.rtt_ms[instance.pairs_in_use(site_of)], len(instance.sites))
        room = (instance.highest_cap - instance.loads(site_of)) * self.solution.is_open
        return [int((weight * rng.random(len(weight)) ** tuning.SEED_NOISE).argmax()) for weight in (cost, room)]

    def _group(self, seed: int, size: int, rng: Random) -> Bools:
        """Grown from one controller, each time by the nearest other to one of its routers."""
        instance, site_of = self._instance, self.solution.site_of
        is_member: Bools = np.arange(len(instance.sites)) == seed
        for draw in rng.random(max(size - 1, 0) * is_member[site_of].any()):
            routers = np.flatnonzero(is_member[site_of])
            pairs = instance.pairs_of_router(routers[int(draw * len(routers))])
            pairs = pairs[(self.solution.is_open & ~is_member)[instance.pair_site[pairs]]]
            if len(pairs):
                is_member[instance.pair_site[pairs[instance.rtt_ms[pairs].argmin()]]] = True
        return is_member

    def _candidates(self, routers: Ints, controllers: int, rng: Random) -> Bools:
        """The likeliest of these routers' nearest sites."""
        sites = np.unique(self._instance.nearest_site[routers])
        breadth = tuning.GROUP_BREADTHS[rng.integers(len(tuning.GROUP_BREADTHS))]
        is_candidate = np.zeros(len(self._rank), dtype=bool)
        is_candidate[sites[np.argsort(self._rank[sites])[: int(breadth * controllers)]]] = True
        return is_candidate
