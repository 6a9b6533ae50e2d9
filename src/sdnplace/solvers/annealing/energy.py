"""What the annealing minimises: overload and waiting clients at a steep price, plus whatever objective there is."""

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.overload import measure, peak_load
from sdnplace.solvers.annealing.records import Site
from sdnplace.solvers.annealing.state import SearchState, backup_site, may_join, undo
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import inline, inner, new_stamp


@inner
def energy_change(state: SearchState, penalty: float, allowance: float) -> float:
    """Of the trial. Once that is sure to pass the allowance, the remaining sites are not measured."""
    totals = state.totals[0]
    change = penalty * totals.waiting_change + totals.cost_change
    for place in range(totals.touched):
        site = state.sites[state.queues[place].touched]
        change -= penalty * site.weight * site.overload + site.objective
    for place in range(totals.touched - 1, -1, -1):
        if change > allowance:
            break
        measure(state, state.queues[place].touched)
        site = state.sites[state.queues[place].touched]
        change += penalty * site.weight * site.trial_overload + site.trial_objective
    return float(change)


@inline
def settle_trial(state: SearchState, penalty: float, allowance: float) -> bool:
    """Keep the trial's moves if they cost no more than the allowance, and otherwise undo them."""
    if energy_change(state, penalty, allowance) > allowance:
        undo(state)
        return False
    keep_trial(state)
    return True


@inner
def keep_trial(state: SearchState) -> None:
    """After all its sites were measured."""
    totals, queues = state.totals[0], state.queues
    for place in range(totals.touched):
        index = queues[place].touched
        site = state.sites[index]
        if site.trial_overload > 0 and site.overload == 0:
            site.troubled_place, queues[totals.troubled].troubled = totals.troubled, index
            totals.troubled += 1
        elif site.trial_overload == 0 and site.overload > 0:
            totals.troubled -= 1
            last = queues[totals.troubled].troubled
            queues[site.troubled_place].troubled, state.sites[last].troubled_place = last, site.troubled_place
        site.overload, site.objective, site.inherited = site.trial_overload, site.trial_objective, site.trial_inherited


@inner
def likeliest_pair(state: SearchState, index: int, penalty: float) -> int:
    """For a client, by an estimate of each open site's room; NOBODY if waiting seems cheaper."""
    totals, loads, stamp = state.totals[0], state.loads, new_stamp(state.totals[0])
    is_backup, router = index >= totals.routers, state.clients[index].router
    client, is_first_backup = state.clients[router], index == router + totals.routers
    if is_first_backup and client.site != NOBODY and totals.has_handovers:
        _sum_handed_over(state, state.sites[client.site], router, stamp)
    best, least = NOBODY, 1.5 * penalty * state.clients[index].weight
    totals.work += 8 * client.options
    for place in range(client.first_option, client.first_option + client.options):
        option = state.lists[place]
        site, pair, load = state.sites[option.option_site], state.pairs[option.option_pair], 0.0
        if site.is_closing or not may_join(state, index, option.option_site):
            continue
        for period in range(loads.shape[1]):
            load = max(load, loads[totals.routers + option.option_site, period] + loads[router, period])
        load += (site.scratch if site.summed == stamp else 0.0) if is_first_backup else site.inherited
        over = (load - min(pair.cap if is_backup else pair.cut_cap, site.limit)) * totals.per_rate
        over = max(over, site.routers + 1 - totals.most_routers, -1e3)
        over = max(over, (site.sessions + client.sessions - totals.most_sessions) * totals.per_session)
        over += tuning.ROOM_NOISE * np.random.random()
        score = (pair.backup_cost if is_backup else pair.cost) + penalty * over * (site.weight if over > 0 else 1e-6)
        if score < least:
            best, least = option.option_pair, score
    return best


@inline
def _sum_handed_over(state: SearchState, failing: Site, without: int, stamp: int) -> None:
    """Into each site's `scratch`, the load that it takes on when this one fails."""
    state.totals[0].work += failing.routers
    for place in range(failing.first_pair, failing.first_pair + failing.routers):
        router = state.lists[place].router
        if router != without and backup_site(state, router) != NOBODY:
            receiver = state.sites[backup_site(state, router)]
            handed_over = (1 - state.totals[0].standby_share) * peak_load(state, router)
            receiver.scratch, receiver.summed = (
                (receiver.scratch if receiver.summed == stamp else 0.0) + handed_over,
                stamp,
            )
