"""The fewest, or the cheapest, controllers under every rule."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import cycle, takewhile
from typing import Literal

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer
from sdnplace.solvers.center import covering
from sdnplace.solvers.center.covering import Covering
from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.constrained.lagrangian import BackupLagrangian, MulticoverLagrangian
from sdnplace.solvers.constrained.master import Master
from sdnplace.solvers.constrained.starts import draw_start
from sdnplace.solvers.cover import lagrangian
from sdnplace.solvers.cover.greedy import greedy_solution, nearest_solution
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.objectives import CountSchedule, Fewest
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.milp.constraints import verdict_on_sites
from sdnplace.solvers.milp.highs import MOST_NODES, rounded_up_safely
from sdnplace.solvers.milp.states import exact_size
from sdnplace.solvers.pairs.instance import FAILOVER_RULES, SLOT_RULES, Instance
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.subsets import with_alike_routers_merged
from sdnplace.support.arrays import Bools, Random
from sdnplace.support.clock import Clock


class ConstrainedSubproblem(Fewest):
    kernel_modules = (annealer, lagrangian)

    def __init__(self, instance: Instance, clock: Clock) -> None:
        super().__init__(instance, clock)
        self._fewest = rounded_up_safely(quick_lower_bound(instance))
        self.raise_lower(min(_cheapest(instance, self._fewest), self.upper))
        self._schedule = CountSchedule(self.lower)
        self.offer(nearest_solution(instance))
        if not instance.rules.backups:
            self.offer(greedy_solution(instance.in_normal_running, clock))

    def search(self, rng: Random) -> Iterator[None]:
        if self._is_multicover:
            yield from self._cover_again_and_again(rng)
        if (warm := self.warm_start) is not None and self.cost(warm) < self.upper:
            yield from self._descend(warm, tuning.TEMPERATURES[0], tuning.WARM_PATIENCE, rng)
        if len(self.instance.routers) > tuning.FRESH_ROUTERS and self._suits_master:
            yield from self._follow_master(1, rng)
        for restart, temperature in enumerate(cycle(tuning.TEMPERATURES)):
            effort = 2 ** min(restart // 2, 20)
            yield from self._start_afresh(tuning.STARTS * effort if restart else 1, temperature, effort, rng)
            if restart % 2 == 0 and self._suits_master:
                yield from self._follow_master(effort, rng)

    def relax(self) -> Iterator[None]:
        """In the busiest period alone, and by sessions alone."""
        instance, rules = self.instance.pairs_for_failover, self.instance.rules
        if not instance.is_complete or not instance.costs.max():
            return
        if rules.sessions is not None:
            most = np.full(len(instance.cap), float(rules.most_sessions))
            yield from self._ascend_on_lists(replace(instance, rate=rules.sessions, cap=most))
        instance = replace(instance, rate=instance.rates[:, instance.rates.sum(axis=0).argmax()].copy())
        if rules.standby_share and rules.failures:
            yield from self._ascend_on_lists(replace(instance, rate=rules.standby_share * instance.rate))
        if not rules.is_live:
            yield from self._ascend_on_covers(instance)

    def _ascend_on_lists(self, instance: Instance) -> Iterator[None]:
        dual, dearest = MulticoverLagrangian(instance), instance.costs.max()
        dual.site_cost[:] = instance.costs / dearest
        first, steps = dual.first_multipliers() * dual.site_cost.mean(), tuning.BACKUP_ASCENT_STEPS
        yield from ascend(dual, first, steps, 1, lambda cost: self.needs_at_least(cost * dearest))

    def _ascend_on_covers(self, instance: Instance) -> Iterator[None]:
        """A plan that survives F failures is still a cover without its F cheapest controllers: bound that cover."""
        dearest, failures = instance.costs.max(), instance.rules.failures
        site_cost, spare = instance.costs / dearest, instance.costs.min() * failures
        plain = CoverLagrangian(replace(instance, existing=instance.existing & (not failures)))
        plain.site_cost[:] = site_cost
        first = plain.first_multipliers() * site_cost.mean()
        multipliers = yield from ascend(
            plain, first, tuning.ASCENT_STEPS, 1, lambda cost: self.needs_at_least(cost * dearest + spare)
        )
        if failures:
            paired, steps = BackupLagrangian(instance, site_cost), tuning.BACKUP_ASCENT_STEPS + len(multipliers) // 2
            first = np.tile(multipliers / 2, 2)
            yield from ascend(paired, first, steps, 1, lambda cost: self.needs_at_least(cost * dearest))

    def prove(self, clock: Clock) -> None:
        """Rule out the master's choices of sites, until one cannot be."""
        if not self.instance.is_complete or len(self._merged.pooled.cap) > 4 * tuning.PROOF_PAIRS:
            return
        master = Master(self._merged, tuning.PROOF_PAIRS, is_thorough=True)
        while (is_open := master.choose(self.budget, clock, self.raise_lower, None)) is not None:
            if master.tighten():
                continue
            plans = self._plans_on(is_open, tuning.PROOF_TURNS, np.random.default_rng(0))
            found = next(filter(None, takewhile(lambda _: not clock.is_over, plans)), None)
            if (verdict := found or self._settle(is_open, clock, None)) is not False:
                self.found_by_proof = verdict
                return
            master.exclude(is_open, is_proven=True)

    @property
    def _is_multicover(self) -> bool:
        """Whether each router needs only its sites in range."""
        instance = self.instance
        is_ample = instance.cut_cap is None and instance.has_ample_caps
        return bool(
            is_ample and instance.rules.are_among(SLOT_RULES | FAILOVER_RULES) and not instance.rules.sites_fail_whole
        )

    def _cover_again_and_again(self, rng: Random) -> Iterator[None]:
        """With one site fewer each time, by the search for k-center."""
        instance, weights = self.instance, np.ones(len(self.instance.routers), dtype=np.int64)
        covers = instance.in_range.T.tocsr()
        while self.best and self.clock.make_ready([covering]):
            sites = np.flatnonzero(self.best.is_open)
            spare = rng.choice(np.flatnonzero(~instance.existing[sites]))
            search = Covering(covers, instance.existing, np.delete(sites, spare), weights, 1 + instance.rules.backups)
            yield from search.cover(np.inf, rng)
            weights = search.weights
            self.offer(nearest_solution(instance.with_pairs(np.isin(instance.pair_site, search.sites))))
            yield

    def _start_afresh(self, starts: int, temperature: float, effort: int, rng: Random) -> Iterator[None]:
        patience = tuning.PATIENCE * min(effort, tuning.MOST_EFFORT)
        if len(self.instance.routers) > tuning.FRESH_ROUTERS:
            starts, patience = 1, patience * tuning.LARGE_PATIENCE
        for _ in range(starts):
            yield from self._descend(
                draw_start(self.instance, self.best, self._fewest, rng), temperature, patience, rng
            )

    def _descend(self, start: Solution, temperature: float, patience: int, rng: Random) -> Iterator[None]:
        """Ever cheaper plans from one start. The first may cost more than the best so far: they lead elsewhere."""
        if start.count != (self.instance.rules.count or start.count):
            yield
            return
        search, detour = self._annealer.start_from(start), 2 * self.instance.costs.mean()
        budget = min(search.spent, self.budget + detour) if self.best else self.budget
        while True:
            is_long_step = budget < min(self.budget, search.spent)
            plan = yield from self._cool(
                budget, temperature, tuning.LONG_STEP_PATIENCE if is_long_step else patience, rng
            )
            if plan is None and not is_long_step:
                return
            self.offer(plan)
            yield
            is_detour = plan is not None and self.cost(plan) > self.upper
            budget = self.cost(plan) - 1 if plan and is_detour else self._schedule.next_count(self.upper, bool(plan))

    def _cool(self, budget: float, hottest: float, turns: int, rng: Random) -> Generator[None, None, Solution | None]:
        """Until there is a plan within the budget."""
        turn = 0
        while turn < turns:
            if plan := self._annealer.find_plan(budget, hottest * (tuning.COLDEST / hottest) ** (turn / turns), rng):
                return plan
            turn += not self._annealer.is_closing(budget)
            yield
        return None

    @cached_property
    def _merged(self) -> Instance:
        return with_alike_routers_merged(self.instance)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self.instance)

    @property
    def _suits_master(self) -> bool:
        """Whether its programs are quick enough for the search to wait for."""
        instance = self._merged
        has_few_sites = len(np.unique(instance.first_slot)) <= tuning.MASTER_SITES
        is_small = instance.is_complete and len(instance.pooled.cap) <= tuning.MANY_PAIRS
        return is_small and (has_few_sites or not instance.rules.are_among(SLOT_RULES | FAILOVER_RULES))

    def _follow_master(self, effort: int, rng: Random) -> Iterator[None]:
        """Try each choice of sites that the master makes. Stop after a few that we can neither serve nor refute."""
        master = Master(self._merged, tuning.SEARCH_PAIRS * effort)
        nodes, undecided = min(tuning.FIRST_NODES * effort**2, MOST_NODES), 0
        while undecided < 2 * effort:
            if (is_open := master.choose(self.budget, self.clock, self.raise_lower, nodes)) is None:
                return
            suffices = yield from self._search_sites(is_open, tuning.CANDIDATE_TURNS * effort, rng)
            if suffices or master.tighten():
                continue
            verdict = self._settle(is_open, self.clock, nodes) if effort > 2 else None
            if not (verdict and self.offer(verdict)):
                master.exclude(is_open, is_proven=verdict is False)
                undecided += verdict is not False
            yield

    def _search_sites(self, is_open: Bools, turns: int, rng: Random) -> Generator[None, None, bool]:
        for plan in self._plans_on(is_open, turns, rng):
            if self.offer(plan):
                return True
            yield
        return False

    def _plans_on(self, is_open: Bools, turns: int, rng: Random) -> Iterator[Solution | None]:
        """What each turn of a cooling finds, for the cost of these sites. Towards its end they may move."""
        search = Annealer(self.instance).start_from(Solution.waiting_for(self.instance, is_open))
        budget = search.spent
        for turn, temperature in enumerate(np.geomspace(*tuning.PACKING_TEMPERATURES, turns).tolist()):
            yield search.find_plan(budget, temperature, rng, moves_sites=3 * turn >= 2 * turns)

    def _settle(self, is_open: Bools, clock: Clock, nodes: int | None) -> Solution | Literal[False] | None:
        size = exact_size(self.instance.with_pairs(is_open[self.instance.pair_site]))
        if size > (tuning.SEARCH_PAIRS if nodes else tuning.PROOF_PAIRS):
            return None
        return verdict_on_sites(self.instance, is_open, clock, nodes)


def _cheapest(instance: Instance, count: int) -> float:
    """The least that so many controllers cost, the existing ones among them."""
    if count > (instance.rules.count or len(instance.sites)):
        return np.inf
    count = instance.rules.count or count
    further = np.sort(instance.costs[~instance.existing])[: max(0, count - instance.existing.sum())]
    return float(instance.costs[instance.existing].sum() + further.sum())
