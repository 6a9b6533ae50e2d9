"""Among equally good plans, the least mean response, and no router sent past a controller that could take it."""

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.cover.greedy import nearest_solution
from sdnplace.solvers.median import swaps
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.solvers.median.swaps import Swaps
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.questions.context import Context
from sdnplace.support.arrays import Bools, Floats, Random
from sdnplace.support.compiled import is_interpreted

# The effort is fixed, so that the result does not depend on the machine.
_WORK_PER_ROUTER, _CAREFUL_ROUTERS = 5_000, 150  # on larger networks, each router gets less
_SEED_STARTS, _SEEDS = 6, 2  # of the k-median search, and how many of its results are annealed
_LARGE_ROUTERS, _BACKUP_EFFORT = 1000, 8  # up to so many routers, backups get so many times the work
_FURTHER_COOLINGS, _NEAR_IDEAL = 1, 1.05  # unless the best is within this factor of what distance alone would cost
# Where moving routers nearer spoils the mean by this share, further coolings look for plans that need no such moves.
_SPOILT, _QUEUE_WEIGHTS = 0.01, (1.0, 0.5, 0.25, 0.5, 0.1, 0.01)
_HOTTEST, _COLDEST, _PENALTY = 1.0, 0.03, 40.0  # over a router's mean response
_HOME_BONUS = 0.5  # likewise, for a site that serves its own router: engineers expect that, even where it saves nothing
_MOST_BONUS = 0.015  # of the total, which is all that the bonuses can cost
_BACKUP_WEIGHT = 1e-3  # of a backup's round trip: enough to order them, and never to cost the mean much
_SITES_SEEN, _CONTROLLERS_SEEN = 150, 6  # a site sees so many routers, or so many controllers' worth if more


def nearest(
    context: Context,
    instance: Instance,
    start: Solution,
    budget: float,
    rival_cost: Floats | None = None,
    most_total_ms: float = np.inf,
) -> Solution:
    """`rival_cost` is for each pair, and its sum must not grow. Nor may the total response pass `most_total_ms`."""
    routers, rtt_ms = len(instance.routers), _normal_rtt_ms(context, instance)
    is_plain = instance.cost is None and instance.period_rate is None and start.backup_of is None
    if budget < 2 and is_plain and rival_cost is None:
        return _best_single_site(instance, start, rtt_ms)
    if context.was_interrupted or not context.clock.make_ready([annealer, swaps]):
        return start
    typical_ms = instance.times_ms(start)[:routers].mean() + 1e-9
    cost_ms, penalty = rtt_ms.copy(), typical_ms * _PENALTY
    if most_total_ms == np.inf:
        is_home = (rtt_ms == 0) & (np.arange(len(rtt_ms)) == instance.site_start[instance.pair_site])
        cost_ms[is_home] -= min(_HOME_BONUS, _MOST_BONUS * routers / start.count) * typical_ms
    if rival_cost is not None:
        steep_ms = 100 * (typical_ms * routers + rtt_ms.max())
        cost_ms, penalty = cost_ms + steep_ms * rival_cost, 1e3 * steep_ms

    def annealer_on(pairs: Bools, solution: Solution, queue_weight: float = 1.0) -> Annealer:
        queue = instance.queue._replace(unit_wait_ms=instance.queue.unit_wait_ms * queue_weight)
        return Annealer(instance.with_pairs(pairs), solution, cost_ms[pairs], queue, _BACKUP_WEIGHT * rtt_ms[pairs])

    def made_stable(solution: Solution) -> Annealer:
        stable = annealer_on(solution.is_open[instance.pair_site], solution)
        stable.shorten_paths(most_total_ms)
        return stable

    def cooled(solution: Solution, queue_weight: float = 1.0) -> Annealer:
        search = annealer_on(_near_pairs(instance, solution), solution, queue_weight)
        search.improve(budget, temperatures, penalty, _work(routers, start.backup_of is not None), rng)
        return search

    rng, temperatures = np.random.default_rng(context.problem.seed), (typical_ms * _HOTTEST, typical_ms * _COLDEST)
    is_careful = routers <= _CAREFUL_ROUTERS
    seeds, distance_ms = (
        _median_seeds(instance, start, rng)
        if is_careful and instance.is_plain and rival_cost is None and not context.problem.survives_link
        else ([], 0.0)
    )
    ideal_ms = distance_ms + routers * _even_wait_ms(instance, start)
    if (
        seeds
        and seeds[0].serves_all
        and instance.admits(seeds[0])
        and instance.times_ms(seeds[0]).sum() <= min(most_total_ms, ideal_ms * (1 + _SPOILT))
    ):
        return seeds[0]
    ideal = min(map(cooled, [start, *seeds]), key=lambda each: each.least)
    for _ in range(_FURTHER_COOLINGS if is_careful and ideal.least > ideal_ms * _NEAR_IDEAL else 0):
        ideal = min(ideal, cooled(ideal.best), key=lambda each: each.least)
    best = made_stable(ideal.best)
    for queue_weight in _QUEUE_WEIGHTS if is_careful and most_total_ms == np.inf else ():
        if best.least - ideal.least > _SPOILT * typical_ms * routers:
            best = min(best, made_stable(cooled(best.best, queue_weight).best), key=lambda each: each.least)
    return best.best if instance.admits(best.best) else start


def _median_seeds(instance: Instance, start: Solution, rng: Random) -> tuple[list[Solution], float]:
    """The best sites by distance alone, each router at its nearest, and the least sum of round trips found."""
    pairs = NearPairs.of_instance(instance, len(instance.routers) * instance.rtt_ms.max() + 1)
    search, found = Swaps(pairs, start.count), {}
    for turn in range(_SEED_STARTS):
        worth = start.is_open if turn == 0 else rng.random(len(instance.sites)) + instance.existing
        search.start_from(np.argsort(-1.0 * worth, kind="stable")[: start.count])
        search.descend(10**8, rng)
        found[tuple(search.best.tolist())] = search.least_ms
    seeds = []
    for sites in sorted(found, key=found.__getitem__)[:_SEEDS]:
        is_open = np.zeros(len(instance.sites), dtype=bool)
        is_open[list(sites)] = True
        near = instance.with_pairs(is_open[instance.pair_site])
        if np.diff(near.router_start).min():
            waiting = None if start.backup_of is None else np.full(len(start.site_of), NOBODY)
            seeds.append(Solution(is_open, nearest_solution(near).site_of, waiting))
    return seeds, min(found.values())


def _even_wait_ms(instance: Instance, start: Solution) -> float:
    """At the largest site, with an even share of the load."""
    return float(instance.wait_ms(slice(None), np.full(1, instance.rate.sum() / start.count)).min())


def _work(routers: int, has_backups: bool) -> int:
    work = (
        _WORK_PER_ROUTER
        * int(min(routers, np.sqrt(routers * _CAREFUL_ROUTERS)))
        * (_BACKUP_EFFORT if has_backups and routers <= _LARGE_ROUTERS else 1)
    )
    return work // 100 if is_interpreted() else work


def _normal_rtt_ms(context: Context, instance: Instance) -> Floats:
    problem = context.problem
    if problem.survive != "link":  # there the instance holds those after the worst cut
        return instance.rtt_ms
    sites = problem.slot_table.site[instance.sites[instance.pair_site]]
    return Distances(problem.network).rtt_of_pairs_ms(sites, instance.pair_router, instance.rtt_ms.max() * (1 + 1e-9))


def _best_single_site(instance: Instance, start: Solution, rtt_ms: Floats) -> Solution:
    routers, load = len(instance.routers), instance.rate.sum()
    takes_all = np.bincount(instance.pair_site, instance.cap >= load, len(instance.sites)) == routers
    if instance.existing.any() or not takes_all.any():
        return start
    total_ms = np.bincount(instance.pair_site, rtt_ms, len(takes_all)) + routers * instance.wait_ms(slice(None), load)
    solution = Solution.of(instance, np.full(routers, np.where(takes_all, total_ms, np.inf).argmin()))
    return solution if instance.admits(solution) else start


def _near_pairs(instance: Instance, solution: Solution) -> Bools:
    seen = max(_SITES_SEEN, _CONTROLLERS_SEEN * len(instance.routers) // solution.count)
    return instance.around(solution, seen if len(instance.routers) <= _LARGE_ROUTERS else seen // 4, seen)
