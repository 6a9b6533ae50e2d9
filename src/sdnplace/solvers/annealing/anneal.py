"""The compiled search within a budget for sites.

With no objective it stops as soon as nothing is overloaded and nobody waits. With one, it keeps the best plan met.
Sites that stay overloaded and clients that keep waiting grow in weight, until the trouble is pushed elsewhere.
"""

import math
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.energy import energy_change, keep_trial, settle_trial
from sdnplace.solvers.annealing.exchanges import any_member, propose_exchange
from sdnplace.solvers.annealing.relocation import close_cheapest, draw_nearby_swap, draw_opening, try_opening
from sdnplace.solvers.annealing.state import (
    SearchState,
    begin_trial,
    change_places,
    close_site,
    entry_at,
    may_join,
    move,
    open_site,
    pair_with,
    undo,
)
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.arrays import Bools, Ints
from sdnplace.support.compiled import below, by_reference, inline, inner, kernel


class Schedule(NamedTuple):
    budget: float
    temperature: float
    penalty: float  # the price of one unit of overload; 0 where there is no objective
    relocation_share: float  # of the work
    cost_weight: float  # what a unit of cost counts as; 0 where sites cost alike
    work: int
    seed: int


@kernel
def begin(state: SearchState, is_open: Bools, site_of: Ints) -> None:
    """A client waits if its site is not open and in its range."""
    state = by_reference(state)
    begin_trial(state)
    for client in range(len(site_of)):
        move(state, client, NOBODY)
    for index in range(len(is_open)):
        state.sites[index].weight = 1.0
        if is_open[index] and not state.sites[index].is_open:
            open_site(state, index)
        elif state.sites[index].is_open and not is_open[index]:
            close_site(state, index)
    for client in range(len(site_of)):
        state.clients[client].weight = 1.0
        pair = pair_with(state, state.clients[client].router, site_of[client])
        move(state, client, pair if pair != NOBODY and may_join(state, client, site_of[client]) else NOBODY)
    settle_trial(state, 1.0, np.inf)


@kernel
def anneal(state: SearchState, schedule: Schedule, best: Ints, least: float) -> float:
    """Returns the least objective of any plan met, if that is below `least`, with its clients' sites in `best`."""
    np.random.seed(schedule.seed)
    state = by_reference(state)
    totals, penalty = state.totals[0], schedule.penalty or 1.0
    totals.work, totals.relocation_work, grace = 0, 0, tuning.GRACE_SWEEPS if schedule.cost_weight else 0
    while totals.work < schedule.work:
        while (
            totals.spent > schedule.budget and not totals.count and (grace <= 0 or totals.spent > 1.2 * schedule.budget)
        ):
            if totals.work >= schedule.work or not close_cheapest(state, penalty):
                return least
        for trial in range(totals.clients + 8):
            is_plan = not totals.troubled and not totals.waiting and totals.spent <= schedule.budget
            if is_plan and (schedule.penalty == 0 or trial % (1 + totals.clients // 4) == 0):
                least = _record(state, best, least)
            if is_plan and schedule.penalty == 0:
                return least
            totals.work, allowance = totals.work + 70, -schedule.temperature * math.log(1 - np.random.random())
            client = below(totals.clients) if np.random.random() > tuning.FOCUS else _pick_troubled(state)
            begin_trial(state)
            if totals.relocation_work < schedule.relocation_share * totals.work:
                _try_relocation(state, schedule, client, penalty, allowance)
            elif propose_exchange(state, client, penalty, allowance, schedule.penalty > 0):
                settle_trial(state, penalty, allowance)
        _reweigh(state)
        grace -= 1
    is_plan = not totals.troubled and not totals.waiting and totals.spent <= schedule.budget
    return _record(state, best, least) if is_plan else least


@inline
def _try_relocation(state: SearchState, schedule: Schedule, client: int, penalty: float, allowance: float) -> None:
    totals, has_objective = state.totals[0], schedule.penalty > 0
    totals.relocation_work -= totals.work - 70
    if np.random.random() < tuning.SLIDE_SHARE:
        (new, old), heat = draw_nearby_swap(state, client), tuning.SLIDE_HEAT
    else:
        new, old, heat = draw_opening(state, client, has_objective), NOBODY, tuning.OPENING_HEAT
    if new != NOBODY:
        allowance *= 1.0 if has_objective else heat
        try_opening(state, new, old, schedule.budget, penalty, allowance, schedule.cost_weight)
    totals.relocation_work += totals.work


@inline
def _pick_troubled(state: SearchState) -> int:
    """A waiting client, or one at an overloaded site or at a site that could take one of those."""
    totals = state.totals[0]
    if not totals.troubled and not totals.waiting:
        return below(totals.clients)
    if not totals.troubled or (totals.waiting and np.random.random() < tuning.WAITING_FOCUS):
        return int(state.queues[below(totals.waiting)].waiting)
    member = any_member(state, state.queues[below(totals.troubled)].troubled, NOBODY)
    if np.random.random() < tuning.NEIGHBOUR_FOCUS:
        router = state.clients[state.clients[member].router]
        return any_member(state, state.lists[router.first_option + below(router.options)].option_site, member)
    return member


@inner
def _reweigh(state: SearchState) -> None:
    totals = state.totals[0]
    for place in range(totals.open):
        site = state.sites[state.queues[place].open]
        site.weight = 1 + (site.weight - 1) * tuning.OVERLOAD_DECAY + tuning.OVERLOAD_GROWTH * (site.overload > 0)
    for place in range(totals.waiting):
        state.clients[state.queues[place].waiting].weight += tuning.WAITING_GROWTH


@inner
def _objective(state: SearchState) -> float:
    totals, total = state.totals[0], 0.0
    for place in range(totals.open):
        total += state.sites[state.queues[place].open].objective
    for client in range(totals.clients):
        total += state.clients[client].cost
    return total


@inner
def _record(state: SearchState, best: Ints, least: float) -> float:
    total = _objective(state)
    if total < least:
        for client in range(len(best)):
            best[client] = state.clients[client].site
    return min(total, least)


@kernel
def shorten_paths(state: SearchState, most: float, best: Ints) -> None:
    """Move clients to pairs that cost less until none can be while the plan holds, with an objective within `most`."""
    state = by_reference(state)
    totals, total, has_moved = state.totals[0], _objective(state), True
    while has_moved:
        has_moved = False
        for index in range(totals.clients):
            router = state.clients[state.clients[index].router]
            for place in range(router.first_option, router.first_option + router.options):
                begin_trial(state)
                if _propose_shorter(state, index, state.lists[place].option_pair):
                    allowance = min(1e50, most - total)
                    change = energy_change(state, 1e100, allowance)
                    if change > allowance:
                        undo(state)
                    else:
                        keep_trial(state)
                        total, has_moved = total + change, True
    _record(state, best, np.inf)


@inner
def _propose_shorter(state: SearchState, index: int, pair: int) -> bool:
    """A client may change places with a later one on its list."""
    totals, client, target = state.totals[0], state.clients[index], state.pairs[pair]
    if (target.cost if index < totals.routers else target.backup_cost) >= client.cost - 1e-12 * abs(client.cost):
        return False
    holder = entry_at(state, client.router, target.site)
    share = 1.0 if holder == NOBODY else 1 - totals.standby_share
    for period in range(state.loads.shape[1] if totals.failures or index < totals.routers else 0):
        load = state.loads[totals.routers + target.site, period] + share * state.loads[client.router, period]
        if load > min(target.cap, state.sites[target.site].limit):
            return False
    if holder > index:
        change_places(state, index, holder)
    elif may_join(state, index, target.site):
        move(state, index, pair)
    return bool(totals.moves)
