"""Among equally good plans, one with a low mean response and no router sent past a controller that could take it."""

from dataclasses import replace

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.median.first_come import first_come_solution
from sdnplace.solvers.pairs.instance import EASE, FAILOVER_RULES, SLOT_RULES, Instance
from sdnplace.solvers.pairs.loads import admits, normal_loads
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.pairs.solution import Solution, sum_over
from sdnplace.solvers.questions.context import Context
from sdnplace.support.arrays import Bools, Floats
from sdnplace.support.compiled import affordable

# The effort is fixed, so that the result does not depend on the machine.
_SMALL_ROUTERS = 150  # on larger networks, each router gets less work, and each site sees only some routers
_FIRST_COME_SUPPORTS = SLOT_RULES | FAILOVER_RULES
_TURNS, _BACKUP_EFFORT, _LARGE_ROUTERS = 4, 6, 1000  # of one cooling; backups get more work, up to so many routers
_WORK_PER_ROUTER, _FEW_ROUTERS = 2500, 16  # in a turn; fewer routers get as much
_HOT, _COLD, _PENALTIES, _RELOCATION_SHARE = 0.5, 0.03, (3.0, 30.0), 0.3  # over a router's mean response; of the work
_HOME_BONUS = 0.2  # of a mean response, for a site that serves its own router: engineers expect that
_BACKUP_WEIGHT = 1e-3  # of a backup's round trip: enough to order them, and never to cost the mean much
_SITES_SEEN, _CONTROLLERS_SEEN = 150, 6  # a site sees so many routers, or so many controllers' worth if more


def nearest(
    context: Context, instance: Instance, start: Solution, budget: float, rival_cost: Floats | None
) -> Solution:
    """`rival_cost` is for each pair, and its sum must not grow."""
    search, draft = _Search(context, instance, start, budget, rival_cost), None
    if (
        instance.rules.are_among(_FIRST_COME_SUPPORTS)
        and rival_cost is None
        and len(instance.routers) <= _SMALL_ROUTERS
    ):
        draft = first_come_solution(instance, start, search.rtt_ms)
    if draft and not instance.rules.has_failovers and search.is_as_good(draft):
        return draft
    if not context.clock.make_ready([annealer]):
        return start
    found = [search.settled(search.cooled(start) or start)]
    if draft and (
        mended := search.cooled(replace(Solution.waiting_for(instance, draft.is_open), site_of=draft.site_of))
    ):
        found.append(search.settled(mended))
    return min(found, key=search.total_ms)


class _Search:
    def __init__(
        self, context: Context, instance: Instance, start: Solution, budget: float, rival_cost: Floats | None
    ) -> None:
        problem, routers = context.problem, len(instance.routers)
        self._instance, self._start, self._budget, self._rival_cost = instance, start, budget, rival_cost
        self._rng, self.rtt_ms = np.random.default_rng(problem.seed), _normal_rtt_ms(context, instance)
        self._most_total_ms = (
            (problem.bound_ms or 0) * (1 + EASE / 2) * routers if problem.guarantee == "mean" else np.inf
        )
        self._steep_ms = 0.0 if rival_cost is None else 100 * (self.total_ms(start) + self.rtt_ms.max() + 1e-9)
        self._cost_ms = self.rtt_ms if rival_cost is None else self.rtt_ms + self._steep_ms * rival_cost

    def total_ms(self, solution: Solution) -> float:
        instance, sites = self._instance, solution.site_of
        load = normal_loads(instance, solution)[:-1].max(axis=0)[sites]
        return sum_over(instance, solution, self.rtt_ms) + float(instance.wait_ms(sites, load).sum())

    def is_as_good(self, found: Solution) -> bool:
        instance, rival = self._instance, self._rival_cost
        if rival is not None and sum_over(instance, found, rival) > sum_over(instance, self._start, rival):
            return False
        return admits(instance, found) and self.total_ms(found) <= self._most_total_ms

    def cooled(self, start: Solution) -> Solution | None:
        typical_ms = self.total_ms(start) / len(start.site_of) + 1e-9
        bonus_ms = _HOME_BONUS * typical_ms * (self.rtt_ms == 0) * np.isinf(self._most_total_ms)
        search = self._annealer(_near_pairs(self._instance, start), self._cost_ms - bonus_ms).start_from(start)
        temperatures = typical_ms * np.geomspace(_HOT, _COLD, _TURNS)
        penalties = typical_ms * np.geomspace(*_PENALTIES, _TURNS) + 1e3 * self._steep_ms
        found = [*filter(None, search.cool(self._budget, temperatures, penalties, _RELOCATION_SHARE, self._rng))]
        return next(filter(self.is_as_good, reversed(found)), None)

    def settled(self, plan: Solution) -> Solution:
        """With its routers moved nearer, for as long as it holds."""
        search = self._annealer(plan.is_open[self._instance.pair_site], self._cost_ms).start_from(plan)
        return found if self.is_as_good(found := search.shorten_paths(self._most_total_ms)) else plan

    def _annealer(self, pairs: Bools, cost_ms: Floats) -> Annealer:
        instance, routers = self._instance, len(self._instance.routers)
        work = _WORK_PER_ROUTER * int(max(_FEW_ROUTERS, min(routers, np.sqrt(routers * _SMALL_ROUTERS))))
        work *= _BACKUP_EFFORT if instance.rules.backups and routers <= _LARGE_ROUTERS else 1
        backup_cost_ms = _BACKUP_WEIGHT * self.rtt_ms[pairs]
        return Annealer(instance.with_pairs(pairs), cost_ms[pairs], instance.queue, backup_cost_ms, affordable(work))


def _near_pairs(instance: Instance, start: Solution) -> Bools:
    """The pairs in use, and each site's nearest."""
    seen = max(_SITES_SEEN, _CONTROLLERS_SEEN * len(instance.routers) // start.count)
    seen_if_closed = seen if len(instance.routers) <= _LARGE_ROUTERS else seen // 4
    rank = np.arange(len(instance.cap)) - instance.site_start[instance.pair_site]
    keep: Bools = rank < np.where(start.is_open, seen, seen_if_closed)[instance.pair_site]
    for used in start.lists:
        keep |= used[instance.pair_router] == instance.pair_site
    return keep


def _normal_rtt_ms(context: Context, instance: Instance) -> Floats:
    problem = context.problem
    if instance.cut_rtt_ms is not None or not (problem.survives_link or problem.survived_risks):
        return instance.rtt_ms  # otherwise the instance holds those after the worst cut
    sites = problem.slot_table.site[instance.sites[instance.pair_site]]
    rtt_ms = Distances(problem.network).rtt_of_pairs_ms(sites, instance.pair_router, instance.rtt_ms.max() * (1 + 1e-9))
    return rtt_ms if instance.rules.commit_ms is None else rtt_ms + instance.rules.commit_ms[instance.pair_site]
