"""Among equally good plans, the least mean response, and no router sent past a controller that could take it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sdnplace.solvers.annealing import annealer, first_come
from sdnplace.solvers.annealing.annealer import Annealer, annealer_at
from sdnplace.solvers.annealing.first_come import first_come_solution
from sdnplace.solvers.cover.greedy import nearest_solution
from sdnplace.solvers.median import swaps
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.solvers.median.swaps import Swaps
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.questions.context import Context
from sdnplace.support.arrays import Bools, Floats, Random
from sdnplace.support.compiled import affordable

# The effort is fixed, so that the result does not depend on the machine.
_WORK_PER_ROUTER, _CAREFUL_ROUTERS = 8_000, 150  # on larger networks, each router gets less, and in one cooling
_FEW_ROUTERS = 16  # fewer get as much work
_DRAFT_EFFORT = 0.6  # of that work, for a draft in which routers come in turn
_SEED_STARTS = 6  # of the k-median search
_LARGE_ROUTERS, _BACKUP_EFFORT = 1000, 4  # up to so many routers, backups get so many times the work in a cooling
_ROUNDS, _BACKUP_ROUNDS = 12, 24  # of further search
_CLOSE = 1.02  # unless the best is so close to what distance alone would cost
_GRACE_S = 0.4  # or the time limit is so long past
_AGREEMENT, _AGREEMENTS = 1.003, 2  # they also end when so many fresh drafts have come so close to the best
_MORE_AGREEMENTS, _SPOILT = 5, 1.01  # or so many, where moving routers nearer has made a better plan so much worse
_BACKUP_AGREEMENTS = 10  # or so many with backups, of which the drafts know nothing
_HOT, _WARM, _COLD, _PENALTY = 0.5, 0.15, 0.03, 30.0  # over a router's mean response
_BACKUP_PENALTIES = (10.0, 60.0, 3.0)  # in turn: it takes a low one to give the spare room to another controller
_QUEUE_WEIGHTS = (1.0, 0.3, 1.0, 0.05)  # in turn: a search that minds queues less finds plans that need no moves
_RESITING_SHARE = 0.3  # of the work goes to moving controllers
_HOME_BONUS = 0.5  # of a mean response, for a site that serves its own router: engineers expect that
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
    if context.was_interrupted or not context.clock.make_ready([annealer, first_come, swaps]):
        return start
    rng = np.random.default_rng(context.problem.seed)
    hosts = context.problem.slot_table.site[instance.sites[instance.pair_site]]
    is_home = (hosts == instance.routers[instance.pair_router]) & (most_total_ms == np.inf)
    search = _Search(instance, start, budget, rtt_ms, is_home, rival_cost, most_total_ms, rng)
    if routers > _CAREFUL_ROUTERS or rival_cost is not None:
        search.cool(start, _HOT)
        return search.result
    seed, distance_ms = _median_seed(replace(instance, rtt_ms=rtt_ms), start, rng)
    enough_ms = _CLOSE * (distance_ms + routers * instance.even_wait_ms(start.count))
    enough_ms *= instance.cost is None  # otherwise a budget may buy more controllers
    search.complete(seed)
    _search_until_agreed(context, search, enough_ms)
    return search.result


def _search_until_agreed(context: Context, search: "_Search", enough_ms: float) -> None:
    agreements, has_backups, clock = 0, search.best.backup_of is not None, context.clock
    for turn in range(_BACKUP_ROUNDS if has_backups else _ROUNDS):
        if search.least_ms <= enough_ms or context.was_interrupted or clock.now > clock.deadline + _GRACE_S:
            return
        before_ms = search.total_ms
        search.penalty = _BACKUP_PENALTIES[turn % len(_BACKUP_PENALTIES)] if has_backups else _PENALTY
        agreements += search.complete(search.first_come()) < before_ms * _AGREEMENT
        if search.least_ms > enough_ms and (turn == 0 or not agreements or has_backups):
            search.cool(search.best, _HOT, _QUEUE_WEIGHTS[turn % len(_QUEUE_WEIGHTS)])
        agreements *= search.total_ms * _AGREEMENT >= before_ms
        is_spoilt = search.total_ms > search.ideal_ms * _SPOILT
        if agreements >= (_BACKUP_AGREEMENTS if has_backups else _MORE_AGREEMENTS if is_spoilt else _AGREEMENTS):
            return


class _Search:
    """Each step makes a plan, moves its routers nearer while it holds, and keeps it if it is the `best` of those."""

    def __init__(
        self,
        instance: Instance,
        start: Solution,
        budget: float,
        rtt_ms: Floats,
        is_home: Bools,
        rival_cost: Floats | None,
        most_total_ms: float,
        rng: Random,
    ) -> None:
        self._instance, self._budget, self._rtt_ms, self._rng = instance, budget, rtt_ms, rng
        self._routers, self._most_total_ms = len(instance.routers), most_total_ms
        self._work = _work(self._routers, start.backup_of is not None)
        self._cost_ms, self._steep_ms, self.least_ms = rtt_ms.copy(), 0.0, np.inf
        self.best, self.total_ms = start, self._total_ms(start)
        self.ideal_ms = self.total_ms  # the least of any plan met, before its routers were moved nearer
        self._on_all_pairs: Annealer | None = None
        self._is_home, self.penalty = is_home, _PENALTY
        if rival_cost is not None:
            self._steep_ms = 100 * (self.total_ms + rtt_ms.max() + 1e-9)
            self._cost_ms += self._steep_ms * rival_cost

    @property
    def result(self) -> Solution:
        if self.least_ms == np.inf:
            self._settle(self.best)
        return self.best

    def first_come(self) -> Solution:
        return first_come_solution(
            self._instance,
            self._cost_with_bonus_ms,
            self.best,
            self._budget,
            self._typical_ms,
            int(_DRAFT_EFFORT * _work(self._routers)),
            self._rng,
        )

    def complete(self, draft: Solution) -> float:
        """It may lack backups, or be overloaded. Returns the total of the plan that came of it."""
        if draft.serves_all and self._instance.admits(draft):
            total_ms = self._total_ms(draft)
            return total_ms if total_ms > self.least_ms else self._settle(draft)
        if (total_ms := self.cool(draft, _WARM)) == np.inf and draft.backup_of is not None:
            self._work = 2 * _work(self._routers, True)  # it is packed tightly
        return total_ms

    def cool(self, start: Solution, heat: float, queue_weight: float = 1.0) -> float:
        search, typical_ms = self._annealer(_near_pairs, start, queue_weight), self._typical_ms
        penalty = 1e3 * self._steep_ms or typical_ms * self.penalty
        if search.improve(
            self._budget, (typical_ms * heat, typical_ms * _COLD), penalty, self._work, self._rng, _RESITING_SHARE
        ):
            return self._settle(search.best)
        return np.inf

    def _settle(self, solution: Solution) -> float:
        search = self._annealer(_open_pairs, solution, has_bonus=False)
        self.ideal_ms = min(self.ideal_ms, self._total_ms(solution))
        search.shorten_paths(self._most_total_ms)
        if self._instance.admits(found := search.best):
            total_ms, pairs = self._total_ms(found), self._instance.pairs_in_use(found.site_of)
            hosts = self._instance.pair_router[self._is_home & found.is_open[self._instance.pair_site]]
            strays = np.count_nonzero(self._rtt_ms[pairs[hosts]])
            worth_ms = total_ms * (1 + _MOST_BONUS * (1 - 0.5**strays))
            worth_ms += (self._cost_ms - self._rtt_ms)[pairs].sum()
            if worth_ms < self.least_ms:
                self.best, self.total_ms, self.least_ms = found, total_ms, worth_ms
            return total_ms
        return np.inf

    def _annealer(
        self,
        pairs_for: Callable[[Instance, Solution], Bools],
        solution: Solution,
        queue_weight: float = 1.0,
        has_bonus: bool = True,
    ) -> Annealer:
        """On a large network, it sees only some pairs."""
        instance, backup_cost = self._instance, _BACKUP_WEIGHT * self._rtt_ms
        queue = instance.queue._replace(unit_wait_ms=instance.queue.unit_wait_ms * queue_weight)
        cost_ms = self._cost_with_bonus_ms if has_bonus else self._cost_ms
        if self._routers > _CAREFUL_ROUTERS:
            pairs = pairs_for(instance, solution)
            return Annealer(instance.with_pairs(pairs), solution, cost_ms[pairs], queue, backup_cost[pairs])
        self._on_all_pairs = annealer_at(solution, instance, self._on_all_pairs, cost_ms, queue, backup_cost)
        return self._on_all_pairs

    @property
    def _cost_with_bonus_ms(self) -> Floats:
        bonus = min(_HOME_BONUS, _MOST_BONUS * self._routers / self.best.count)
        return self._cost_ms - bonus * self._typical_ms * self._is_home

    @property
    def _typical_ms(self) -> float:
        return self.total_ms / self._routers + 1e-9

    def _total_ms(self, solution: Solution) -> float:
        instance, sites = self._instance, solution.site_of
        load = np.max([np.bincount(sites, rate)[sites] for rate in instance.rates.T], axis=0)
        return float((self._rtt_ms[instance.pairs_in_use(sites)] + instance.wait_ms(sites, load)).sum())


def _median_seed(instance: Instance, start: Solution, rng: Random) -> tuple[Solution, float]:
    """The best sites found by distance alone, each router at its nearest, and their sum of round trips."""
    pairs = NearPairs.of_instance(instance, len(instance.routers) * instance.rtt_ms.max() + 1)
    search, found = Swaps(pairs, start.count), {}
    for turn in range(_SEED_STARTS):
        worth = start.is_open if turn == 0 else rng.random(len(instance.sites)) + instance.existing
        search.start_from(np.argsort(-1.0 * worth, kind="stable")[: start.count])
        search.descend(10**8, rng)
        found[search.least_ms] = search.best.copy()
    is_open = np.isin(np.arange(len(instance.sites)), found[min(found)])
    near = instance.with_pairs(is_open[instance.pair_site])
    is_barred = instance.too_far is not None and instance.too_far[np.ix_(is_open, is_open)].any()
    if is_barred or instance.cost is not None or not np.diff(near.router_start).min():
        return start, min(found)
    waiting = None if start.backup_of is None else np.full(len(start.site_of), NOBODY)
    return Solution(is_open, nearest_solution(near).site_of, waiting), min(found)


def _work(routers: int, has_backups: bool = False) -> int:
    work = _WORK_PER_ROUTER * int(max(_FEW_ROUTERS, min(routers, np.sqrt(routers * _CAREFUL_ROUTERS))))
    return affordable(work * (_BACKUP_EFFORT if has_backups and routers <= _LARGE_ROUTERS else 1))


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


def _open_pairs(instance: Instance, solution: Solution) -> Bools:
    return solution.is_open[instance.pair_site]
