"""A site's overload is that of its worst state: normal running, or a failure that sends routers to it."""

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.records import Site
from sdnplace.solvers.annealing.state import SearchState, member_at
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.loads import MASK_BITS
from sdnplace.support.compiled import inline, inner, new_stamp


@inline
def peak_load(state: SearchState, row: int) -> float:
    load = state.loads[row, 0]
    for period in range(1, state.loads.shape[1]):
        load = max(load, state.loads[row, period])
    return float(load)


@inline
def measure(state: SearchState, index: int) -> None:
    """Set the site's trial values."""
    site, totals = state.sites[index], state.totals[0]
    row, site.trial_overload, site.trial_objective = totals.routers + index, 0.0, 0.0
    site.trial_inherited = load = peak_load(state, row)
    _add_state_overload(state, site, row, min(site.cut_limit, site.most_load), site.routers)
    if totals.unit_wait_ms > 0 and site.routers:  # past its limit, the overload alone counts
        spare = max(site.capacity - min(load, site.limit), 1e-9)
        site.trial_objective = site.routers * (totals.overhead_ms + totals.unit_wait_ms / spare)
    if site.backups and totals.has_handovers:
        _add_failure_overloads(state, site, row)
    if (site.backups or totals.loses_routers) and len(state.risk_columns):
        _add_risk_overloads(state, index)
    if site.sessions > totals.most_sessions:
        site.trial_overload += (site.sessions - totals.most_sessions) * totals.per_session + tuning.LEAST_OVERLOAD
    site.trial_inherited -= load


@inline
def _add_state_overload(state: SearchState, site: Site, row: int, cap: float, routers: int) -> None:
    """Raise the site's trial overload to that of one state, whose loads are in this row."""
    totals = state.totals[0]
    excess = max(0.0, routers - totals.most_routers)
    for period in range(state.loads.shape[1]):
        excess += max(0.0, state.loads[row, period] - cap) * totals.per_rate
        site.trial_inherited = max(site.trial_inherited, state.loads[row, period])
    if excess > 0:
        site.trial_overload = max(site.trial_overload, excess + tuning.LEAST_OVERLOAD)


@inline
def _add_failure_overloads(state: SearchState, site: Site, row: int) -> None:
    totals, count = state.totals[0], _sum_handovers(state, site, row)
    for place in range(count):
        handover = state.handovers[place]
        if totals.failures == 1:
            _add_state_overload(
                state, site, totals.routers + len(state.sites) + place, handover.cap, site.routers + handover.routers
            )
        else:
            _add_multiple_failure_overloads(state, site, row, place, count)


@inline
def _sum_handovers(state: SearchState, site: Site, row: int) -> int:
    """Sum the load that this site takes over, by which controllers must be down for it. Returns the number of sums."""
    totals, loads, stamp, count, senders = state.totals[0], state.loads, new_stamp(state.totals[0]), 0, 0
    totals.work += 5 * site.backups * totals.failures
    for seat in range(site.first_pair, site.first_pair + site.backups):
        index = state.lists[seat].backup
        client, mask, sender = state.clients[index], 0, site
        ahead = int(client.router)
        while ahead < index and state.clients[ahead].site != NOBODY:
            sender = state.sites[state.sites[state.clients[ahead].site].group]
            if sender.summed != stamp:
                sender.summed, sender.sender_bit, sender.handover = stamp, senders % MASK_BITS, NOBODY
                senders += 1
            mask, ahead = mask | 1 << sender.sender_bit, ahead + totals.routers
        if ahead < index:
            continue
        is_first_backup = index < 2 * totals.routers
        place = int(sender.handover) if is_first_backup else _find_handover(state, mask, count)
        is_new = place == NOBODY
        if is_new:
            place, count = count, count + 1
        if is_first_backup:
            sender.handover = place
        handover, carried = state.handovers[place], totals.routers + len(state.sites) + place
        handover.senders, handover.routers = mask, 1 + (0 if is_new else handover.routers)
        handover.cap, before = min(site.limit if is_new else handover.cap, client.cap), row if is_new else carried
        for period in range(loads.shape[1]):
            loads[carried, period] = loads[before, period] + (1 - totals.standby_share) * loads[client.router, period]
    return count


@inner
def _find_handover(state: SearchState, senders: int, count: int) -> int:
    for place in range(count):
        if state.handovers[place].senders == senders:
            return place
    return NOBODY


@inner
def _add_multiple_failure_overloads(state: SearchState, site: Site, row: int, first: int, count: int) -> None:
    """The states in which the senders of this handover are down, and those of up to two later ones."""
    handovers, most = state.handovers, state.totals[0].failures
    one = handovers[first].senders
    _add_overload_with_senders_down(state, site, row, one, count)
    for second in range(first + 1, count if _bits(one) < most else 0):
        two = one | handovers[second].senders
        if two == one or _bits(two) > most:
            continue
        _add_overload_with_senders_down(state, site, row, two, count)
        for third in range(second + 1, count if _bits(two) < most else 0):
            three = two | handovers[third].senders
            if three != two and _bits(three) <= most:
                _add_overload_with_senders_down(state, site, row, three, count)


@inline
def _bits(mask: int) -> int:
    count = 0
    while mask:
        mask, count = mask & (mask - 1), count + 1
    return count


@inner
def _add_overload_with_senders_down(state: SearchState, site: Site, row: int, down: int, count: int) -> None:
    totals, loads, total, cap, routers = (
        state.totals[0],
        state.loads,
        len(state.loads) - 1,
        site.limit,
        int(site.routers),
    )
    totals.work += 4 + count
    for period in range(loads.shape[1]):
        loads[total, period] = loads[row, period]
    for place in range(count):
        handover = state.handovers[place]
        if handover.senders & ~down == 0:
            cap, routers = min(cap, handover.cap), routers + handover.routers
            for period in range(loads.shape[1]):
                loads[total, period] += loads[totals.routers + len(state.sites) + place, period] - loads[row, period]
    _add_state_overload(state, site, total, cap, routers)


@inner
def _add_risk_overloads(state: SearchState, index: int) -> None:
    """Each router that a risk puts out of range adds to the overload, so that moving any one away lowers it."""
    totals, loads, site, total = state.totals[0], state.loads, state.sites[index], len(state.loads) - 1
    stranded = 0
    for risk in range(len(state.risk_columns)):
        if state.risks_down[index, risk]:
            continue
        column, cap, routers = state.risk_columns[risk], np.inf, 0
        totals.work += 2 * (site.routers + site.backups)
        for period in range(loads.shape[1]):
            loads[total, period] = loads[totals.routers + index, period]
        for seat in range(site.routers + site.backups):
            member = member_at(state, site, seat)
            client = state.clients[member]
            if state.risks_lost[client.router, risk]:
                share = 1.0 if seat < site.routers else totals.standby_share
                for period in range(loads.shape[1]):
                    loads[total, period] -= share * loads[client.router, period]
            elif _is_in_use(state, member, risk):
                own_cap = client.cap if column == NOBODY else state.cut_caps[client.pair, column]
                stranded += own_cap < 0
                cap, routers = cap if own_cap < 0 else min(cap, own_cap), routers + 1
                for period in range(loads.shape[1] if seat >= site.routers else 0):
                    loads[total, period] += (1 - totals.standby_share) * loads[client.router, period]
        _add_state_overload(state, site, total, cap, routers)
    site.trial_overload += stranded


@inline
def _is_in_use(state: SearchState, index: int, risk: int) -> bool:
    ahead = int(state.clients[index].router)
    while ahead < index and state.clients[ahead].site != NOBODY and state.risks_down[state.clients[ahead].site, risk]:
        ahead += state.totals[0].routers
    return ahead == index
