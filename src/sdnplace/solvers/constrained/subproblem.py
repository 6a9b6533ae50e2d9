"""The fewest, or the cheapest, controllers under every constraint."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import cycle, takewhile

import numpy as np

from sdnplace.solvers.annealing import annealer
from sdnplace.solvers.annealing.annealer import Annealer, annealer_at
from sdnplace.solvers.constrained import best_response, tuning
from sdnplace.solvers.constrained.diving import Diver, suits_diving
from sdnplace.solvers.constrained.lagrangian import BackupLagrangian
from sdnplace.solvers.constrained.master import Master
from sdnplace.solvers.constrained.spares import with_spares
from sdnplace.solvers.constrained.starts import Starts
from sdnplace.solvers.cover import lagrangian
from sdnplace.solvers.cover.greedy import greedy_solution, nearest_solution
from sdnplace.solvers.cover.lagrangian import CoverLagrangian
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.subgradient import ascend
from sdnplace.solvers.engine.subproblem import CountSchedule, Subproblem, slice_work
from sdnplace.solvers.milp.constraints import verdict_on_sites
from sdnplace.solvers.milp.highs import MOST_NODES, rounded_up_safely
from sdnplace.solvers.pairs.instance import Instance, Solution, Verdict
from sdnplace.support.arrays import Bools, Random
from sdnplace.support.clock import Clock


class ConstrainedSubproblem(Subproblem):
    kernel_modules = (annealer, lagrangian, best_response)

    def __init__(self, instance: Instance, clock: Clock, with_backups: bool) -> None:
        super().__init__(instance, clock)
        self._with_backups, self._starts = with_backups, Starts(instance, with_backups)
        self._annealer: Annealer | None = None
        fewest = rounded_up_safely(quick_lower_bound(instance, 1 + with_backups))
        self.raise_lower(min(_cheapest(instance, fewest), self.upper))
        self._schedule = CountSchedule(self.lower)
        self.offer(nearest_solution(instance, with_backups))
        cover = greedy_solution(instance.in_normal_running, clock)
        self.offer(with_spares(instance, cover) if with_backups and cover.serves_all else cover)

    @property
    def budget(self) -> float:
        """The most that a better solution may cost."""
        return self.upper - 1

    def search(self, rng: Random) -> Iterator[None]:
        if (warm := self.warm_start) is not None and self.cost(warm) < self.upper:
            yield from self._descend(warm, self.cost(warm), tuning.TEMPERATURES[0], tuning.WARM_PATIENCE, rng)
        is_small = self.instance.is_complete and len(self.instance.pooled.cap) <= tuning.MANY_PAIRS
        is_small &= len(np.unique(self.instance.first_slot)) <= tuning.MASTER_SITES or not self.instance.is_plain
        is_large = len(self.instance.routers) > tuning.FRESH_ROUTERS
        diver = Diver(self.instance, self._with_backups) if suits_diving(self.instance, self._with_backups) else None
        for restart, temperature in enumerate(cycle(tuning.TEMPERATURES)):
            effort = 2 ** min(restart // 2, 20)
            for _ in range(tuning.STARTS * effort if restart and not is_large else 1):
                patience = (
                    tuning.PATIENCE * min(effort, tuning.MOST_EFFORT) * (tuning.LARGE_PATIENCE if is_large else 1)
                )
                yield from self._descend(self._starts.draw(self.best, rng), self.budget, temperature, patience, rng)
            if diver:
                for _ in range(tuning.DIVES):
                    yield from self._dive(diver, rng)
            if is_small and restart % 2 == 0:
                yield from self._follow_master(effort, rng)

    def relax(self) -> Iterator[None]:
        """In the busiest period alone. With backups: take any controller away, and the rest are a cover."""
        rates, dearest = self.instance.rates, self.instance.costs.max()
        if not self.instance.is_complete or not dearest:
            return
        instance = replace(self.instance, rate=rates[:, rates.sum(axis=0).argmax()].copy(), period_rate=None)
        site_cost, spare = instance.costs / dearest, instance.costs.min() * self._with_backups
        plain = CoverLagrangian(replace(instance, existing=instance.existing & (not self._with_backups)))
        plain.site_cost[:] = site_cost
        first = plain.first_multipliers() * site_cost.mean()
        multipliers = yield from ascend(
            plain, first, tuning.ASCENT_STEPS, 1, lambda cost: self.needs_at_least(cost * dearest + spare)
        )
        if self._with_backups:
            paired, steps = BackupLagrangian(instance, site_cost), tuning.BACKUP_ASCENT_STEPS + len(multipliers) // 2
            yield from ascend(
                paired, np.tile(multipliers / 2, 2), steps, 1, lambda cost: self.needs_at_least(cost * dearest)
            )

    def prove(self, clock: Clock) -> None:
        if not self.instance.is_complete or len(self.instance.pooled.cap) > 4 * tuning.PROOF_PAIRS:
            return
        master = Master(self.instance, self._with_backups, tuning.PROOF_PAIRS, is_for_proof=True)
        while (is_open := master.choose(self.budget, clock, self.raise_lower, None)) is not None:
            if not master.tighten(is_open):
                plans = self._plans_on(is_open, tuning.PROOF_TURNS, np.random.default_rng(0))
                found = next(filter(None, takewhile(lambda _: not clock.is_over, plans)), None)
                suffices = found or self._settle(is_open, clock, None)
                if suffices is not False:
                    self.found_by_proof = suffices or None
                    return
                master.exclude(is_open, is_proven=True)

    def _follow_master(self, effort: int, rng: Random) -> Iterator[None]:
        """Search on the master's choices of sites. The first that is found to suffice is the cheapest."""
        master = Master(self.instance, self._with_backups, tuning.SEARCH_PAIRS * effort)
        nodes, doubts = min(tuning.FIRST_NODES * effort**2, MOST_NODES), 0
        while (is_open := master.choose(self.budget, self.clock, self.raise_lower, nodes)) is not None:
            suffices = yield from self._search_sites(is_open, tuning.CANDIDATE_TURNS * effort, rng)
            if suffices or master.tighten(is_open):
                continue
            found = self._settle(is_open, self.clock, nodes) if effort > 2 else None
            if not (found and self.offer(found)):
                master.exclude(is_open, is_proven=found is False)
                doubts += found is not False
            if doubts >= 2 * effort:
                return
            yield

    def _search_sites(self, is_open: Bools, turns: int, rng: Random) -> Generator[None, None, bool]:
        for plan in self._plans_on(is_open, turns, rng):
            if self.offer(plan):
                return True
            yield
        return False

    def _plans_on(self, is_open: Bools, turns: int, rng: Random) -> Iterator[Solution | None]:
        """What each turn of a cooling finds, for the cost of these sites. Towards its end they may move."""
        search, budget = Annealer(self.instance, self._starts.on_sites(is_open)), self.instance.costs[is_open].sum()
        for turn, temperature in enumerate(np.geomspace(*tuning.PACKING_TEMPERATURES, turns).tolist()):
            yield search.find_plan(budget, temperature, slice_work(self.instance), rng, 3 * turn >= 2 * turns)

    def _settle(self, is_open: Bools, clock: Clock, nodes: int | None) -> Verdict:
        options = np.bincount(self.instance.pair_router, is_open[self.instance.pair_site])
        if (options ** (1 + self._with_backups)).sum() > (tuning.SEARCH_PAIRS if nodes else tuning.PROOF_PAIRS):
            return None
        return verdict_on_sites(self.instance, is_open, self._with_backups, clock, nodes)

    def _dive(self, diver: Diver, rng: Random) -> Iterator[None]:
        """Sites stay put at first, or the annealer would undo the dive before it has seen its worth."""
        start = yield from diver.dive(rng)
        if start is None:
            return
        if self.cost(start) > self.budget:
            diver.ease(1 - self.budget / self.cost(start))
            return
        search = self._annealer = annealer_at(start, self.instance, self._annealer)
        temperatures, has_found = np.geomspace(*tuning.DIVE_TEMPERATURES, tuning.DIVE_TURNS).tolist(), False
        turn, end = 0, len(temperatures)
        while turn < end:
            budget, moves_sites = min(self.budget, self.cost(start)), has_found or 3 * turn > len(temperatures)
            now, turn = temperatures[turn % len(temperatures)], turn + 1
            if self.offer(search.find_plan(budget, now, slice_work(self.instance), rng, moves_sites)):
                has_found, end = True, turn + len(temperatures)
            elif turn == len(temperatures) and not has_found and search.trouble < tuning.NEAR_MISS:
                end += len(temperatures)
            yield
        if not has_found:
            diver.tighten(search.overloads)

    def _descend(
        self, start: Solution, budget: float, temperature: float, patience: int, rng: Random
    ) -> Iterator[None]:
        """With sites to spare, it first looks for plans that cost more than the budget: they lead elsewhere."""
        search = self._annealer = annealer_at(start, self.instance, self._annealer)
        costs, idle = self.instance.costs, 0
        budget = ceiling = min(budget, search.spent) if self.best else budget
        detour = min(search.spent, budget + 2 * costs.mean()) if self.best and budget == self.budget else 0
        while idle < patience:
            now = temperature * (tuning.COLDEST / temperature) ** (idle / patience)
            plan = search.find_plan(max(budget, detour), now, slice_work(self.instance), rng)
            found = self.offer(plan)
            if plan and detour > budget:
                detour, idle = min(detour, self.cost(plan)) - 1, 0
            elif search.spent <= max(budget, detour, costs[self.instance.existing].sum()):  # else it is still closing
                idle = 0 if found else idle + 1
                if idle % 4 == 0 and self.best:
                    budget = min(self.budget, ceiling, self._schedule.next_count(self.upper, found))
            yield


def _cheapest(instance: Instance, count: int) -> float:
    """The least that so many controllers cost, the existing ones among them."""
    if count > len(instance.sites):
        return np.inf
    further = np.sort(instance.costs[~instance.existing])[: max(0, count - instance.existing.sum())]
    return float(instance.costs[instance.existing].sum() + further.sum())
