"""An order in which to move routers from one plan to the next, so that no move overloads a controller."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sdnplace.errors import ImpossibleError, NoPlanError
from sdnplace.model.changes import Changes
from sdnplace.model.checking.checker import tolerated
from sdnplace.model.checking.states import State
from sdnplace.model.plan import Plan
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.words import listed

_MOST_TRIES = 20_000
_MOST_CELLS = 1_000_000  # failures times routers, past which the order is only for normal running
_log = logging.getLogger("sdnplace")


@dataclass(frozen=True)
class Step:
    action: str  # "open", "remove", "move", "add", "backup" or "close"
    router: str | None
    old: str | None = None  # controllers, by id
    new: str | None = None


def rollout(old: Plan, new: Plan) -> list[Step]:
    """At the new plan's rates. A controller that starts overloaded only sheds routers until it has room.

    Where it can, the order also keeps each controller within its limits in the failures that the plan survives.
    """
    changes = Changes.between(old.deployment, new.deployment)
    moves = {router: Step("move", router, *ends) for router, ends in changes.moved.items()}
    moves |= {
        router: Step("backup", router, *ends) for router, ends in changes.moved_backups.items() if router not in moves
    }
    return [
        *(Step("open", None, None, controller) for controller in changes.opened),
        *(Step("remove", router, old.controller_of[router]) for router in changes.gone_routers),
        *(moves[router] for router in _safest_order(old, new, [*moves])),
        *(Step("add", router, None, new.controller_of[router]) for router in changes.new_routers),
        *(Step("close", None, controller) for controller in changes.closed),
    ]


def _safest_order(old: Plan, new: Plan, routers: list[str]) -> list[str]:
    slots = new.problem.slot_table
    failures = [service.state for service in new.services if service.state.down]
    if failures and routers and len(failures) * len(new.assignment) <= _MOST_CELLS:
        with suppress(NoPlanError):
            return _Moves(old, new, routers, [State(), *failures]).order(_MOST_TRIES // 10)
    try:
        order = _Moves(old, new, routers, [State()]).order(_MOST_TRIES)
    except NoPlanError as error:
        names = listed([slots.label_of(router) for router in routers])
        advice = "in which no controller is overloaded; make them in a quiet hour, from the whole export"
        raise type(error)(f"{error} ({names}) {advice}") from None
    if failures and routers:
        _log.warning(
            "note: The order is safe in normal running. A failure during the change may overload a controller."
        )
    return order


class _Moves:
    """A depth-first search over the sets of moves that have been made.

    A cell is one limit of one slot: on sessions; or in one state, on routers or on the load in one period.
    """

    def __init__(self, old: Plan, plan: Plan, routers: list[str], states: list[State]) -> None:
        problem, slots = plan.problem, plan.problem.slot_table
        self._problem, self._routers, self._states = problem, routers, states
        slot_of, gone = slots.slots_of(old.deployment), len(slots)
        movers = np.array([slots.index[router] for router in routers], dtype=np.int64)
        staying = np.flatnonzero([router in old.lists for router in plan.lists])
        before = np.full((len(old.placement.lists), len(routers)), gone)
        for column, router in enumerate(routers):
            before[: len(old.lists[router]), column] = [slot_of.get(each, gone) for each in old.lists[router]]
        after = np.where(plan.placement.is_listed, plan.placement.lists, gone)
        change = self._cells(movers, after[:, movers]) - self._cells(movers, before)
        touched = np.unique(change.indices)
        self._gain, self._loss = change[:, touched].maximum(0), (-change[:, touched]).maximum(0)
        self._gain.eliminate_zeros()  # SciPy 1.15 keeps them, and leaving a full cell would then seem to need room
        self._final = self._cells(staying, after[:, staying]).sum(axis=0)[touched]
        self._most = self._limits()[touched]

    def order(self, most_tries: int) -> list[str]:
        stack, seen = [iter([list[int]()])], set[frozenset[int]]()
        while stack and len(seen) < most_tries:
            if (done := next(stack[-1], None)) is None:
                stack.pop()
            elif len(done) == len(self._routers):
                return [self._routers[move] for move in done]
            elif frozenset(done) not in seen:
                seen.add(frozenset(done))
                stack.append(self._next_orders(done))
        raise (
            NoPlanError("no order of the moves was found")
            if stack
            else ImpossibleError("there is no order of the moves")
        )

    def _next_orders(self, done: list[int]) -> Iterator[list[int]]:
        waiting = np.setdiff1d(np.arange(len(self._routers)), done)
        gain = self._gain[waiting].tocoo()
        fullest = self._final + self._loss[waiting].sum(axis=0)
        # A move whose controllers have room even at their fullest blocks no other move, so it can go at once.
        if len(harmless := np.delete(waiting, gain.row[(fullest > self._most)[gain.col]])):
            yield done + harmless.tolist()
            return
        room = self._most - (fullest - gain.sum(axis=0))
        for move in np.delete(waiting, gain.row[gain.data > room[gain.col]]).tolist():
            yield [*done, move]

    def _cells(self, routers: Ints, lists: Ints) -> Any:
        """What each router puts in each cell, as a sparse matrix. The cells of one slot lie together."""
        problem, rows = self._problem, np.arange(len(routers))
        rates, kinds = problem.rate_table[routers].T, problem.rate_table.shape[1] + 1
        entries = [(slots, 0, problem.sessions[routers]) for slots in lists]
        for number, state in enumerate(self._states):
            is_up, first = ~np.isin(lists, state.down) & ~np.isin(routers, state.lost), 1 + number * kinds
            in_use = is_up & (is_up.cumsum(axis=0) == 1)
            for slots, is_used, share in zip(
                lists, in_use, np.where(in_use, 1, problem.backup_load * is_up), strict=True
            ):
                entries += [(slots, first + kind, each) for kind, each in enumerate([is_used * 1.0, *(share * rates)])]
        width = 1 + len(self._states) * kinds
        columns = np.concatenate([slots * width + cell for slots, cell, _ in entries])
        amounts = np.concatenate([amount for *_, amount in entries]), (np.tile(rows, len(entries)), columns)
        cells = csr_array(amounts, shape=(len(rows), (len(problem.slot_table) + 1) * width))
        cells.eliminate_zeros()
        return cells

    def _limits(self) -> Floats:
        problem = self._problem
        load = np.append(problem.slot_table.capacity, np.inf) * min(tolerated(problem.max_utilisation), 1 - 1e-13)
        sessions, routers = (np.full(len(load), most or np.inf) for most in (problem.max_sessions, problem.max_routers))
        in_a_state = [routers, *[load] * problem.rate_table.shape[1]]
        return np.column_stack([sessions, *in_a_state * len(self._states)]).ravel()
