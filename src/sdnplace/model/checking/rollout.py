"""An order in which to move routers from one plan to the next, so that no move overloads a controller."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdnplace.errors import ImpossibleError, NoPlanError
from sdnplace.model.changes import Changes
from sdnplace.model.checking.checker import is_overloaded
from sdnplace.model.plan import Plan
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.words import listed

_MOST_STATES = 20_000


@dataclass(frozen=True)
class Step:
    action: str  # "open", "remove", "move", "add", "backup" or "close"
    router: str | None
    old: str | None = None  # controllers, by id
    new: str | None = None


def rollout(old: Plan, new: Plan) -> list[Step]:
    """At the new plan's rates. A controller that starts overloaded only sheds routers until it has room."""
    changes = Changes.between(old.deployment, new.deployment)
    return [
        *(Step("open", None, None, controller) for controller in changes.opened),
        *(Step("remove", router, old.controller_of[router]) for router in changes.gone_routers),
        *(Step("move", router, *changes.moved[router]) for router in _Moves(old, new, changes).order()),
        *(Step("add", router, None, new.controller_of[router]) for router in changes.new_routers),
        *(
            Step("backup", router, *ends)
            for router, ends in changes.moved_backups.items()
            if router not in changes.moved
        ),
        *(Step("close", None, controller) for controller in changes.closed),
    ]


class _Moves:
    """A depth-first search over the sets of moves that have been made."""

    def __init__(self, old: Plan, plan: Plan, changes: Changes) -> None:
        problem, index = plan.problem, plan.problem.slot_table.index
        self._problem, self._routers = problem, list(changes.moved)
        amounts = np.column_stack([problem.rate_table, np.ones(len(problem.rates))])  # the last counts routers
        self._amount = amounts[[index[router] for router in self._routers]]
        self._target = np.array([index[now] for _, now in changes.moved.values()], dtype=np.int64)
        slot_of = problem.slot_table.slots_of(old.deployment)
        self._source = np.array([slot_of.get(was, len(index)) for was, _ in changes.moved.values()], dtype=np.int64)
        is_there = ~np.isin(list(problem.network.router_index), changes.new_routers)
        self._final = np.zeros((len(index) + 1, amounts.shape[1]))
        np.add.at(self._final, plan.placement.site_of[is_there], amounts[is_there])

    def order(self) -> list[str]:
        stack, seen = [iter([list[int]()])], set[frozenset[int]]()
        while stack and len(seen) < _MOST_STATES:
            if (done := next(stack[-1], None)) is None:
                stack.pop()
            elif len(done) == len(self._routers):
                return [self._routers[move] for move in done]
            elif frozenset(done) not in seen:
                seen.add(frozenset(done))
                stack.append(self._next_states(done))
        names = listed([self._problem.slot_table.label_of(router) for router in self._routers])
        verdict = "no order of the moves was found" if stack else "there is no order of the moves"
        raise (NoPlanError if stack else ImpossibleError)(
            f"{verdict} ({names}) in which no controller is overloaded; make them in a quiet hour,"
            f" from the whole export"
        )

    def _next_states(self, done: list[int]) -> Iterator[list[int]]:
        waiting, load = np.setdiff1d(np.arange(len(self._routers)), done), self._final.copy()
        np.add.at(load, self._source[waiting], self._amount[waiting])
        # A move that fits even if nobody leaves its target, and all come, can stand in no other's way.
        if len(harmless := waiting[self._fits(load[self._target[waiting]], waiting)]):
            yield done + harmless.tolist()
            return
        np.subtract.at(load, self._target[waiting], self._amount[waiting])
        for move in waiting[self._fits(load[self._target[waiting]] + self._amount[waiting], waiting)].tolist():
            yield [*done, move]

    def _fits(self, load: Floats, moves: Ints) -> Bools:
        problem = self._problem
        is_crowded = load[:, -1] > (problem.max_routers or np.inf) + 0.5
        return ~(
            is_crowded
            | is_overloaded(problem, problem.slot_table.capacity[self._target[moves]], load[:, :-1].max(axis=1))
        )
