"""Branch and bound on the Lagrangian: on sites, and with capacities last on pairs.

The nodes that wait, with those that were given up, share out all the solutions that are cheaper than the goal. So the
least of their lower bounds, and the goal, is a lower bound.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.engine.subproblem import Subproblem
from sdnplace.solvers.median import tuning
from sdnplace.solvers.median.lagrangian import CLOSED, FREE, OPEN, Ascent, Core, Statuses
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.clock import Clock

_ROUNDING = 1e-9
_FRACTIONAL = 0.1  # a site this far from decided is branched on before any pair


class _Node(NamedTuple):
    lower_ms: float
    number: int
    core: Core
    status: Statuses
    multipliers: Floats
    banned: Ints  # pairs of `core`
    knapsack_nodes: int = tuning.KNAPSACK_NODES


class Branching:
    """Raises the lower bound of `subproblem`. Where all sums are multiples of `unit_ms`, it rounds up to one."""

    def __init__(self, subproblem: Subproblem, core: Core, existing: Bools, sites: int, unit_ms: float) -> None:
        self._subproblem, self._sites, self._unit_ms, self._numbers = subproblem, sites, unit_ms, count()
        self._floor_ms = math.inf  # the least lower bound of the nodes that were given up
        self._core, self._status = core, (existing * OPEN).astype(np.int8)
        self._waiting: list[_Node] = []
        self.on_choice: Callable[[Ints], None] = lambda _: None  # gets the sites that each relaxation chooses

    def root(self, multipliers: Floats) -> Iterator[None]:
        node = _Node(0.0, 0, self._core, self._status, multipliers, np.zeros(0, dtype=np.int64))
        for schedule in tuning.ROOT_ASCENTS:
            ascent, core = Ascent(node.core, node.status, self._sites, node.multipliers), node.core
            for _ in ascent.run(*schedule, self._goal_ms()):
                self._report(ascent.lower_ms)
                yield
            self._report(lower_ms := max(node.lower_ms, ascent.lower_ms))
            status = self._fixed(ascent, node.status)
            node = node._replace(
                lower_ms=lower_ms,
                core=core.where(status[core.site] != CLOSED),
                status=status,
                multipliers=ascent.multipliers,
            )
            yield
        self._waiting = [node]

    def branch(self, clock: Clock) -> None:
        while 0 < len(self._waiting) <= tuning.MOST_NODES and self._waiting[0].lower_ms < self._goal_ms():
            node = heapq.heappop(self._waiting)
            if clock.is_over or any(clock.is_over for _ in self._expand(node)):
                heapq.heappush(self._waiting, node)
                return
            self._report(self._waiting[0].lower_ms if self._waiting else math.inf)

    def _goal_ms(self) -> float:
        """A lower bound that shows that nothing is better than what is known. It only ever falls."""
        upper_ms = self._subproblem.upper
        unit_below_ms = (min(upper_ms, self._floor_ms) - self._unit_ms) * (1 + 4 * _ROUNDING) + 1e-6
        return min(upper_ms * (1 - self._subproblem.precision / 2), self._floor_ms, unit_below_ms)

    def _report(self, lower_ms: float) -> None:
        lower_ms = min(lower_ms, self._floor_ms, self._goal_ms()) * (1 - _ROUNDING)
        if self._unit_ms:
            lower_ms = self._unit_ms * math.ceil(lower_ms / self._unit_ms - 1e-9)
        self._subproblem.raise_lower(lower_ms)

    def _fixed(self, ascent: Ascent, status: Statuses) -> Statuses:
        """Forcing a site in or out adds to the Lagrangian what it and the site that makes way differ by."""
        lower_ms, gain_ms, is_chosen = ascent.gains_ms()
        self.on_choice(np.flatnonzero(is_chosen))
        slack_ms, is_free, status = self._goal_ms() - lower_ms, status == FREE, status.copy()
        worst_in_ms = gain_ms[is_free & is_chosen].min(initial=np.inf)
        best_out_ms = gain_ms[is_free & ~is_chosen].max(initial=0)
        status[is_free & ~is_chosen & (worst_in_ms - gain_ms >= slack_ms)] = CLOSED
        status[is_free & is_chosen & (gain_ms - best_out_ms >= slack_ms)] = OPEN
        return status

    def _expand(self, node: _Node) -> Iterator[None]:
        keep = node.status[node.core.site] != CLOSED
        keep[node.banned] = False
        core = node.core.where(keep)
        ascent = Ascent(core, node.status, self._sites, node.multipliers, node.knapsack_nodes)
        yield from ascent.run(*tuning.NODE_ASCENT, self._goal_ms())
        if (lower_ms := max(node.lower_ms, ascent.lower_ms)) >= self._goal_ms():
            return
        node = node._replace(lower_ms=lower_ms, status=self._fixed(ascent, node.status), multipliers=ascent.multipliers)
        branches = [] if ascent.is_exact else self._branches(core, node.status, *ascent.shares)
        if not branches:
            yield from self._try_harder(node, ascent)
        for status, banned in branches:
            child = node._replace(number=-next(self._numbers), core=core, status=status, banned=banned)
            if 2 * len(core.site) > len(node.core.site):  # sharing its parent's pairs saves memory
                child = child._replace(core=node.core, banned=np.append(node.banned, np.flatnonzero(keep)[banned]))
            if (status == OPEN).sum() <= self._sites:
                heapq.heappush(self._waiting, child)

    def _try_harder(self, node: _Node, ascent: Ascent) -> Iterator[None]:
        """With nothing left to branch on: longer searches of the knapsacks, and at last a longer ascent."""
        if len(node.core.cap) and node.knapsack_nodes < tuning.MOST_KNAPSACK_NODES:
            heapq.heappush(self._waiting, node._replace(knapsack_nodes=30 * node.knapsack_nodes))
            return
        yield from ascent.run(*tuning.ROOT_ASCENTS[1], self._goal_ms())
        if (lower_ms := max(node.lower_ms, ascent.lower_ms)) < self._goal_ms():
            self._floor_ms = lower_ms

    def _branches(
        self, core: Core, status: Statuses, site_share: Floats, pair_share: Floats
    ) -> list[tuple[Statuses, Ints]]:
        """Each has its decisions on sites, and the pairs that it bans. Between them they leave no solution out."""
        doubt = np.where(status == FREE, np.minimum(site_share, 1 - site_share) + 1e-3 * site_share, -1)
        site, none = int(doubt.argmax()), np.zeros(0, dtype=np.int64)
        if doubt[site] < _FRACTIONAL and len(pair_share):
            routers = np.repeat(np.arange(len(core.rate)), options := np.diff(core.router_start))
            may_split = (options[routers] > 1) & (status[core.site] != CLOSED)
            pair_doubt = np.minimum(pair_share, 1 - pair_share) * (core.rate[routers] + core.rate.mean()) * may_split
            if pair_doubt[pair := int(pair_doubt.argmax())] > 0:
                others = np.flatnonzero((routers == routers[pair]) & (np.arange(len(routers)) != pair))
                return [(status, np.array([pair])), (_with(status, core.site[pair], OPEN), others)]
        return [(_with(status, site, decision), none) for decision in (CLOSED, OPEN) if doubt[site] >= 0]


def _with(status: Statuses, site: int, decision: int) -> Statuses:
    changed = status.copy()
    changed[site] = decision
    return changed
