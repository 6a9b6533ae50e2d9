"""What is minimised over the choices of voters: the cost of sites, or a sum over the routers within a budget."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.cluster.base import LimitedProblem
from sdnplace.solvers.cluster.commits import Choices, Voters
from sdnplace.solvers.cluster.voters import Node, VoterObjective
from sdnplace.solvers.constrained.assignment import AssignmentSubproblem
from sdnplace.solvers.cover.greedy import nearest_solution
from sdnplace.solvers.cover.quick_bounds import quick_lower_bound
from sdnplace.solvers.engine.objectives import LeastSum
from sdnplace.solvers.engine.race import race, raise_lower_bounds
from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.mean.capacitated import CapacitatedMedian
from sdnplace.solvers.milp.highs import rounded_up_safely
from sdnplace.solvers.pairs.build import stranded_routers
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.solvers.pairs.solution import Solution, sum_over
from sdnplace.solvers.questions.decomposition import Decomposition, placement_of, solution_in
from sdnplace.solvers.questions.refine import move_costs
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock
from sdnplace.support.processes import in_thread

_ROUNDS, _ROOT_EFFORT = 6, 4  # of search, for each unit of effort; the effort for the plan that guesses are taken from


class PlanObjective(VoterObjective):
    """Its plans cost at most `budget`, in the instance's whole units."""

    node: Node  # of the best plan
    instance: Instance
    placement: Placement

    def __init__(self, limited: LimitedProblem, clock: Clock, budget: float) -> None:
        self.limited, self.base, self.clock, self.budget = limited, limited.base, clock.within(), budget
        self.starts: Sequence[Placement] = ()
        self._fewest = max(self.base.commits.size, limited.instance.rules.count or 0)

    def adopt(self, other: "PlanObjective", value: float) -> None:
        """Start from the other's best plan."""
        self._take(other.node, value, self.limited.instance_at(other.node), other.placement)

    def close(self) -> None:
        self.clock.stop()

    def _least_costs(self, choices: Choices, candidates: Ints) -> Floats:
        """Of the slots that exist, the voters so far, the cheapest voters to come, and the cheapest others."""
        base, costs, voters = self.base, self.limited.instance.costs, tuple(choices.voters[0, :-1].tolist())
        is_open, missing = self.limited.instance.existing.copy(), base.commits.size - len(voters) - 1
        is_open[base.slots_of(voters)] = True
        added = base.next_slots(voters, choices.voters[:, -1])
        added_costs = costs[added] * ~is_open[added]
        to_come = np.sort((costs * ~is_open)[np.isin(base.site_of_slot, candidates)])[:missing].sum()
        others = max(0, self._fewest - int(is_open.sum()) - missing - 1)
        cheapest = np.concatenate([[0], np.sort(costs[~is_open]).cumsum(), np.full(self._fewest + 1, np.inf)])
        rest = np.maximum(added_costs + to_come + cheapest[others], cheapest[max(0, self._fewest - int(is_open.sum()))])
        return np.asarray(costs[is_open].sum() + rest)

    def _times_ms(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        """Some routers' least times, and the least costs: infinite where there can be no plan within the budget."""
        instance, least_costs, may_serve = self.limited.instance, self._least_costs(choices, candidates), None
        if self.budget < (self.base.commits.size + 1) * instance.costs.min():  # so there are only voters
            may_serve = np.zeros(choices.outside_ms.shape, dtype=bool)
            may_serve[:, candidates] = choices.voters.shape[1] < self.base.commits.size
            np.put_along_axis(may_serve, choices.voters, True, axis=1)
        times_ms, is_possible = self.limited.best_times_ms(choices, may_serve)
        return times_ms, np.where(is_possible & (least_costs <= self.budget), least_costs, np.inf)

    def _scores(self, choices: Choices, times_ms: Floats) -> Floats:
        """Short times, and then short commits, which matter even where no request waits for them."""
        commit_ms = np.take_along_axis(choices.least_ms, choices.voters, axis=1).mean(axis=1)
        return np.asarray(times_ms.mean(axis=1) + times_ms.max(axis=1) + 1e-3 * np.minimum(commit_ms, 1e9))

    def _changes(self, voters: Ints) -> Floats:
        """Twice the voters that are new since the previous plan, and one more for a new leader."""
        former, sites = self.base.former_voters, np.arange(len(self.base.commits.sites))
        had = np.bincount(np.array(former, dtype=np.int64), minlength=len(sites))
        new = np.maximum((voters[:, :, None] == sites).sum(axis=1) - had, 0).sum(axis=1)
        has_new_leader = voters[:, 0] != former[0] if former and self.base.commits.is_led else 0
        return np.asarray(2.0 * new + has_new_leader)

    def _servable(self, node: Node) -> Instance | None:
        instance = self.limited.instance_at(node)
        return None if len(stranded_routers(instance)) else instance

    def _take(self, node: Node, value: float, instance: Instance, placement: Placement) -> None:
        if len(node.voters) == self.base.commits.size and value < self.upper:
            self.upper, self.best_voters, self.node = value, node.voters, node
            self.instance, self.placement, self.starts = instance, placement, [placement]

    def _race(self, parts: Sequence[Subproblem], clock: Clock, effort: int, is_enough: Callable[[], bool]) -> None:
        race(parts, clock, self.base.problem.seed, is_enough, _ROUNDS * effort, with_proofs=effort > 1)


class Cheapest(PlanObjective):
    def __init__(self, limited: LimitedProblem, clock: Clock, budget: float = np.inf, enough: float = 0) -> None:
        """A plan that costs no more than `enough` ends the search."""
        super().__init__(limited, clock, budget)
        self._enough, self._finished = enough, threading.Event()
        self._relaxed: Decomposition | None = None  # the root, whose lower bound rises in a thread of its own
        self._bounding: Future[None] | None = None

    @property
    def floor(self) -> float:
        lower = 0 if self._relaxed is None else self._lower_bound(self._relaxed)
        return max(self._enough, lower)

    def close(self) -> None:
        self._finished.set()
        super().close()
        if self._bounding:
            self._bounding.result()

    def estimate(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        times_ms, least_costs = self._times_ms(choices, candidates)
        return np.maximum(least_costs, self._enough), self._scores(choices, times_ms)

    def attempt(self, node: Node, effort: int) -> float:
        if (instance := self._servable(node)) is None:
            return np.inf
        if not node.voters:
            self._fewest = max(self._fewest, rounded_up_safely(quick_lower_bound(instance)))
        is_whole = len(node.voters) == self.base.commits.size
        asked = self._solved(instance, effort, is_whole)
        if asked.cost is not None and asked.cost <= self.budget:
            self._take(node, asked.cost, instance, asked.best_placement())
        lower, self.budget = self._lower_bound(asked), min(self.budget, self.upper - 1)
        return lower

    def guesses(self, root: Node) -> Iterator[Ints]:
        """The sites of a plan for the least commits that any choice could have."""
        if (instance := self._servable(root)) is None:
            return
        self._relaxed = relaxed = Decomposition.on(self.base.problem, instance, self.clock)
        if relaxed.clock.make_ready([module for part in relaxed.parts for module in part.kernel_modules]):
            self._bounding = in_thread(lambda: raise_lower_bounds(relaxed.parts, relaxed.clock, self._finished))
        if (asked := self._solved(instance, _ROOT_EFFORT, is_whole=True)).cost is not None:
            self.starts = [*self.starts, placement := asked.best_placement()]
            yield np.intersect1d(self.base.voters_at(placement.sites.tolist()), root.candidates)

    def _solved(self, instance: Instance, effort: int, is_whole: bool) -> Decomposition:
        """For a part of a choice, it is enough to know whether a better plan may exist."""
        asked = Decomposition.on(self.base.problem, instance, self.clock)
        for start in self.starts if effort and self._lower_bound(asked) <= self.budget else ():
            asked.start_from(start)
        goal = self._enough if is_whole else self.budget
        self._race(
            asked.parts, asked.clock, effort, lambda: asked.meets(goal) or self._lower_bound(asked) > self.budget
        )
        return asked

    def _lower_bound(self, asked: Decomposition) -> float:
        """A plan that is dearer than the budget is as good as none."""
        is_hopeless = asked.impossible_part or asked.lower_bound > self.budget
        return self.upper if is_hopeless else asked.lower_bound


class LeastTotal(PlanObjective):
    """A total over the routers' own pairs, and one for the voters themselves."""

    def attempt(self, node: Node, effort: int) -> float:
        if (instance := self._servable(node)) is None:
            return np.inf
        is_whole, left = (
            len(node.voters) == self.base.commits.size,
            self.budget - instance.costs[instance.existing].sum(),
        )
        instance = instance.with_pairs((instance.existing | (instance.costs <= left))[instance.pair_site])
        if left < 0 or len(stranded_routers(instance)):
            return np.inf
        offset, clock = self._offset(node.voters), self.clock.within()
        start = min(
            (nearest_solution(instance), *(solution_in(instance, start) for start in self.starts)),
            key=lambda start: instance.costs[start.is_open].sum() > self.budget,
        )
        part = self._part(instance, clock, start)
        for other in self.starts:
            part.offer(solution_in(instance, other))
        self._race([part], clock, effort * is_whole, lambda: self.is_beaten(offset + part.lower))
        if part.best:
            self._take(node, offset + part.upper, instance, placement_of(instance, part.best))
        return offset + part.lower

    def _offset(self, voters: Voters) -> float:
        return 0.0

    @abstractmethod
    def _part(self, instance: Instance, clock: Clock, start: Solution) -> LeastSum: ...


class LeastDelay(LeastTotal):
    precision = OBJECTIVE_PRECISION / 2

    def estimate(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        times_ms, least_costs = self._times_ms(choices, candidates)
        by_gains_ms = self.limited.least_totals_ms(choices, int(self.budget) - choices.voters.shape[1])
        totals_ms = np.maximum(times_ms.sum(axis=1), by_gains_ms)
        return np.where(np.isinf(least_costs), np.inf, totals_ms), self._scores(choices, times_ms)

    def _part(self, instance: Instance, clock: Clock, start: Solution) -> LeastSum:
        part = AssignmentSubproblem(instance, clock, self.budget, instance.rtt_ms, start)
        if instance.rules.are_among(CapacitatedMedian.supports) and part.best and not part.is_settled:
            return CapacitatedMedian(replace(instance, queue=Queue(0.0)), clock, int(self.budget), part.best)
        return part


class FewestChanges(LeastTotal):
    """To the voters, and then among the routers."""

    def estimate(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        times_ms, least_costs = self._times_ms(choices, candidates)
        offsets = self._changes(choices.voters) * self.per_change
        return np.where(np.isinf(least_costs), np.inf, offsets), self._scores(choices, times_ms)

    @property
    def per_change(self) -> int:
        return len(self.base.problem.rates) + 1

    def value_of(self, other: PlanObjective) -> float:
        instance = other.instance
        moves = sum_over(instance, solution_in(instance, other.placement), move_costs(self.base.context, instance))
        return self._offset(other.node.voters) + moves

    def _offset(self, voters: Voters) -> float:
        return float(self._changes(np.array([voters]))[0] * self.per_change) if voters else 0.0

    def _part(self, instance: Instance, clock: Clock, start: Solution) -> LeastSum:
        return AssignmentSubproblem(instance, clock, self.budget, move_costs(self.base.context, instance), start)
