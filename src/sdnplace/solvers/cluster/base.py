"""The problem without its cluster, and what a choice of voters makes of it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.placement import Placement
from sdnplace.options.spelling import named
from sdnplace.solvers.cluster.commits import Choices, Commits, Voters
from sdnplace.solvers.cluster.voters import Node
from sdnplace.solvers.pairs.build import pair_caps, within_spacing
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.questions.context import Context
from sdnplace.support.arrays import Bools, Floats, Ints

MAX_SITES = 2_000  # it takes the round trip between every two
_SAMPLE_CELLS, _LEAST_SAMPLE = 2_000_000, 24  # choices times sites times routers, in one estimate


class BaseProblem:
    def __init__(self, context: Context, instance: Instance) -> None:
        self.context, self.problem, self.instance = context, context.problem, instance
        slots, previous = self.problem.slot_table, self.problem.previous
        sites, self.site_of_slot, room = np.unique(slots.site[instance.sites], return_inverse=True, return_counts=True)
        self.commits = Commits(self.problem, sites, room, context.clock)
        slot_of = slots.slots_of(previous) if previous else {}
        former = sorted(previous.voters, key=lambda voter: voter != previous.leader) if previous else []
        self.former_voters = self.voters_at([slot_of[voter] for voter in former if voter in slot_of])
        rank = {slot_of[voter]: place for place, voter in enumerate(former) if voter in slot_of}
        order = np.lexsort(
            (np.array([rank.get(slot, len(former)) for slot in instance.sites.tolist()]), self.site_of_slot)
        )
        self._slots_at = np.split(order, room.cumsum()[:-1])  # those that voted before come first

    @cached_property
    def candidates(self) -> Ints:
        too_far = self.instance.rules.too_far
        return np.unique(
            self.site_of_slot if too_far is None else self.site_of_slot[self.instance.existing @ too_far == 0]
        )

    def voters_at(self, slots: list[int]) -> Voters:
        """From the problem's slots."""
        is_there = np.isin(slots, self.instance.sites)
        return tuple(self.site_of_slot[np.searchsorted(self.instance.sites, np.array(slots)[is_there])].tolist())

    def slots_of(self, voters: Voters) -> list[int]:
        """In the instance's numbers."""
        return [int(self._slots_at[site][voters[:place].count(site)]) for place, site in enumerate(voters)]

    def next_slots(self, voters: Voters, sites: Ints) -> Ints:
        """That a further voter would take at each of these sites."""
        return np.array([self._slots_at[site][voters.count(site)] for site in sites.tolist()], dtype=np.int64)

    def with_voters(self, placement: Placement, voters: Voters) -> Placement:
        slots = self.instance.sites[self.slots_of(voters)].tolist()
        return replace(placement, voters=tuple(sorted(slots)), leader=slots[0] if self.commits.is_led else None)


class LimitedProblem:
    """A `BaseProblem` with a limit on each router's response; or, without queues, on its round trip and commit."""

    def __init__(self, base: BaseProblem, limit_ms: float, counts_queue: bool) -> None:
        self.base, self._limit_ms, self._counts_queue = base, limit_ms, counts_queue
        self.instance = self._delayed(base.instance, np.zeros(len(base.instance.sites)))

    def instance_at(self, node: Node) -> Instance:
        """The voters so far exist, and each slot's commit is part of its round trips."""
        base, slots = self.base, self.base.slots_of(node.voters)
        commit_ms, existing = node.outside_ms[base.site_of_slot], self.instance.existing.copy()
        existing[slots] = True
        if node.own_ms is not None:
            commit_ms[slots] = node.own_ms
        delay_ms = base.commits.delay_ms(commit_ms)
        voting = replace(self.instance, existing=existing, rules=replace(self.instance.rules, commit_ms=delay_ms))
        return within_spacing(self._delayed(voting, delay_ms))

    def best_times_ms(self, choices: Choices, may_serve: Bools | None) -> tuple[Floats, Bools]:
        """For each choice: some routers' least times, and whether each of them has the sites that it needs."""
        (own_ms, backup_ms), most_ms = self._alone_ms, self._limit_ms * (1 + 1e-8)
        delay_ms, rules = self.base.commits.delay_ms(choices.least_ms), self.instance.rules
        if may_serve is not None:
            delay_ms[~may_serve] = np.inf
        times_ms = (own_ms + delay_ms[:, :, None]).min(axis=1)
        is_possible = ((times_ms <= most_ms) & np.isfinite(times_ms)).all(axis=1)
        if rules.failures:
            groups = 1 if rules.sites_fail_whole else self.base.commits.room[:, None]
            in_range = (backup_ms + delay_ms[is_possible, :, None] <= most_ms) * groups
            is_possible[is_possible] = (in_range.sum(axis=1) > rules.failures).all(axis=1)
        return times_ms, is_possible

    def least_totals_ms(self, choices: Choices, further: int) -> Floats:
        """Lower bounds on the sampled routers' total time. `further` controllers save at most what each saves alone."""
        times_ms = self._alone_ms[0] + self.base.commits.delay_ms(choices.least_ms)[:, :, None]
        times_ms = np.minimum(times_ms, 1e3 * times_ms.max(where=np.isfinite(times_ms), initial=0))
        at_voters_ms = np.take_along_axis(times_ms, choices.voters[:, :, None], axis=1).min(axis=1)
        gains_ms = -np.sort(np.minimum(times_ms - at_voters_ms[:, None], 0).sum(axis=2), axis=1)
        return np.asarray(at_voters_ms.sum(axis=1) * (1 - 1e-12) - gains_ms[:, :further].sum(axis=1))

    @cached_property
    def _alone_ms(self) -> tuple[Floats, Floats]:
        """Two tables of sites by sampled routers: the time of a router alone at its controller, and at its backup."""
        tables, sites = [], len(self.base.commits.sites)
        for pairs in (self.instance.pooled.in_normal_running, self.instance.pooled):
            table_ms = np.full((sites, len(pairs.routers)), np.min(pairs.horizon_ms))
            wait_ms = pairs.wait_ms(pairs.pair_site, pairs.rate[pairs.pair_router]) * self._counts_queue
            table_ms[self.base.site_of_slot[pairs.pair_site], pairs.pair_router] = pairs.rtt_ms + wait_ms
            tables.append(table_ms)
        routers, size = np.arange(tables[0].shape[1]), max(_LEAST_SAMPLE, _SAMPLE_CELLS // sites**2)
        if len(routers) > size:
            remoteness = np.minimum(tables[0], min(self._limit_ms, 1e9)).mean(axis=0)
            routers = np.union1d(np.argsort(-remoteness)[: size // 2], routers[:: 2 * len(routers) // size])
        return tables[0][:, routers], tables[1][:, routers]

    def _delayed(self, instance: Instance, delay_ms: Floats) -> Instance:
        problem, added_ms = self.base.problem, delay_ms[instance.pair_site]
        sites = problem.slot_table.site[instance.sites][instance.pair_site]

        def times_and_caps(rtt_ms: Floats, at: Ints) -> tuple[Floats, Floats]:
            if self._counts_queue and self._limit_ms < np.inf:
                return rtt_ms, pair_caps(problem, at, rtt_ms, self._limit_ms)
            return rtt_ms, np.where(rtt_ms <= self._limit_ms * (1 + 1e-9), pair_caps(problem, at, rtt_ms, None), -1.0)

        rtt_ms, cap = times_and_caps(instance.rtt_ms + added_ms, sites)
        instance = replace(instance, rtt_ms=rtt_ms, cap=cap)
        if instance.cut_rtt_ms is not None:
            cut_rtt_ms, cut_cap = times_and_caps(instance.cut_rtt_ms + added_ms[:, None], sites[:, None])
            instance = replace(instance, cut_rtt_ms=cut_rtt_ms, cut_cap=cut_cap)
        return instance.with_pairs(cap >= instance.rate[instance.pair_router])


def require_few_sites(sites: int) -> None:
    if sites > MAX_SITES:
        raise InputError(
            f"a cluster takes up to {MAX_SITES:,} allowed sites, not {sites:,}; name them with {named('sites')}"
        )
