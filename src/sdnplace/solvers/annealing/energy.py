"""What the annealing minimises: overload and waiting clients at a steep price, plus whatever objective there is.

A site's overload is that of its worst state: normal running, or a failure that sends routers to it.
"""

from typing import Any

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.state import State, backup_site, fail_together, undo
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import inline, inner, new_stamp


@inline
def peak_load(state: State, row: int) -> float:
    load = state.loads[row, 0]
    for period in range(1, state.loads.shape[1]):
        load = max(load, state.loads[row, period])
    return float(load)


@inline
def _excess(state: State, row: int, cap: float, routers: int) -> float:
    totals = state.totals[0]
    excess = max(0.0, routers - totals.most_routers)
    for period in range(state.loads.shape[1]):
        excess += max(0.0, state.loads[row, period] - cap) * totals.per_rate
    return float(excess + tuning.FLAW) if excess > 0 else 0.0


@inline
def _measure(state: State, index: int) -> None:
    """Set the site's trial values."""
    site, totals = state.sites[index], state.totals[0]
    row, site.trial_inherited, site.trial_objective = totals.routers + index, 0.0, 0.0
    site.trial_overload, load = _excess(state, row, site.cut_limit, site.routers), peak_load(state, row)
    if totals.unit_wait_ms > 0 and site.routers:  # past its limit, the overload alone counts
        spare = max(site.capacity - min(load, site.limit), 1e-9)
        site.trial_objective = site.routers * (totals.overhead_ms + totals.unit_wait_ms / spare)
    for place in range(_sum_handovers(state, site, row) if site.backups else 0):
        group = state.queues[place].sender
        sender, carried = state.sites[group], totals.routers + len(state.sites) + group
        site.trial_overload = max(site.trial_overload, _excess(state, carried, sender.scratch, sender.handed))
        site.trial_inherited = max(site.trial_inherited, peak_load(state, carried) - load)


@inline
def _sum_handovers(state: State, site: Any, row: int) -> int:
    """What the site carries after each failure, kept at the group that fails. Returns how many such `sender`s."""
    totals, loads, stamp, senders = state.totals[0], state.loads, new_stamp(state.totals[0]), 0
    totals.work += 5 * site.backups
    for place in range(site.first_pair, site.first_pair + site.backups):
        client = state.lists[place].backup
        router = client - totals.routers
        if state.clients[router].site == NOBODY:
            continue
        group = state.sites[state.clients[router].site].group
        sender, carried = state.sites[group], totals.routers + len(state.sites) + group
        is_first = sender.summed != stamp
        state.queues[senders].sender, senders, sender.summed = group, senders + is_first, stamp
        sender.handed = 1 + (site.routers if is_first else sender.handed)
        sender.scratch = min(site.limit if is_first else sender.scratch, state.clients[client].cap)
        before = row if is_first else carried
        for period in range(loads.shape[1]):
            loads[carried, period] = loads[before, period] + loads[router, period]
    return senders


@inner
def energy_change(state: State, penalty: float, allowance: float) -> float:
    """Of the trial. Once that is sure to pass the allowance, the remaining sites are not measured."""
    totals = state.totals[0]
    change = penalty * totals.waiting_change + totals.cost_change
    for place in range(totals.touched):
        site = state.sites[state.queues[place].touched]
        change -= penalty * site.weight * site.overload + site.objective
    for place in range(totals.touched - 1, -1, -1):
        if change > allowance:
            break
        _measure(state, state.queues[place].touched)
        site = state.sites[state.queues[place].touched]
        change += penalty * site.weight * site.trial_overload + site.trial_objective
    return float(change)


@inline
def settle_trial(state: State, penalty: float, allowance: float) -> bool:
    """Keep the trial's moves if they cost no more than the allowance, and otherwise undo them."""
    if energy_change(state, penalty, allowance) > allowance:
        undo(state)
        return False
    keep_trial(state)
    return True


@inner
def keep_trial(state: State) -> None:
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
def likeliest_pair(state: State, index: int, penalty: float) -> int:
    """For a client, by an estimate of each open site's room; NOBODY if waiting seems cheaper."""
    totals, loads, stamp = state.totals[0], state.loads, new_stamp(state.totals[0])
    is_backup, router = index >= totals.routers, index % totals.routers
    client, taken = state.clients[router], state.clients[router].site if is_backup else backup_site(state, router)
    if is_backup and taken != NOBODY:
        _sum_bequests(state, state.sites[taken], router, stamp)
    best, least = NOBODY, 1.5 * penalty * state.clients[index].weight
    totals.work += 8 * client.options
    for place in range(client.first_option, client.first_option + client.options):
        option = state.lists[place]
        site, pair, load = state.sites[option.option_site], state.pairs[option.option_pair], 0.0
        if site.is_closing or fail_together(state, option.option_site, taken):
            continue
        for period in range(loads.shape[1]):
            load = max(load, loads[totals.routers + option.option_site, period] + loads[router, period])
        load += (site.scratch if site.summed == stamp else 0.0) if is_backup else site.inherited
        over = max((load - min(pair.cap, site.limit)) * totals.per_rate, site.routers + 1 - totals.most_routers, -1e3)
        over += tuning.ROOM_NOISE * np.random.random()
        score = (pair.backup_cost if is_backup else pair.cost) + penalty * over * (site.weight if over > 0 else 1e-6)
        if score < least:
            best, least = option.option_pair, score
    return best


@inline
def _sum_bequests(state: State, failing: Any, without: int, stamp: int) -> None:
    """Into each site's `scratch`, the load that it takes on when this one fails."""
    state.totals[0].work += failing.routers
    for place in range(failing.first_pair, failing.first_pair + failing.routers):
        router = state.lists[place].router
        if router != without and backup_site(state, router) != NOBODY:
            heir = state.sites[backup_site(state, router)]
            heir.scratch = (heir.scratch if heir.summed == stamp else 0.0) + peak_load(state, router)
            heir.summed = stamp
