"""What the annealing in `anneal.py` minimises: overload at a steep price, plus whatever objective there is.

With backups each router is two clients: i for its controller, and i + n for its backup. A backup adds nothing to its
site's `load` and `limit`; its cap stands in its pair's `cut_cap`. Each pair's `rtt_ms` is its cost in the objective.
"""

from typing import Any, NamedTuple

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.engine.state import SearchState, new_stamp, undo
from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.solvers.pairs.queueing import Queue, wait_ms
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inner


class Rules(NamedTuple):
    rates: Floats  # routers by periods
    most_routers: float
    failure_group: Ints
    too_far: Bools  # empty where any sites may be open together
    site_cost: Floats
    typical_rate: float  # the unit of overload
    queue: Queue  # of the objective
    sums: Floats  # scratch: for each group, and last for the site itself, a load for each period, a count and a cap
    sums_stamp: Ints


@inner
def twin_of(state: SearchState, rules: Rules, client: int) -> int:
    """The router's other client; NOBODY without backups."""
    routers = len(rules.rates)
    return NOBODY if len(state.clients) == routers else client + routers if client < routers else client - routers


@inner
def site_of(state: SearchState, client: int) -> int:
    return NOBODY if client == NOBODY else int(state.clients[client].site)


@inner
def fail_together(rules: Rules, one: int, other: int) -> bool:
    return one != NOBODY and other != NOBODY and bool(rules.failure_group[one] == rules.failure_group[other])


@inner
def measure(state: SearchState, rules: Rules, index: int) -> None:
    """Set the site's `trial_overload` and `trial_cost`."""
    site = state.sites[index]
    if len(state.clients) == len(rules.rates) and rules.rates.shape[1] == 1:
        load, routers = site.load, float(site.members)
        site.trial_overload = _excess(rules, load, site.limit, routers)
    else:
        load, routers = _sum_members(state, rules, site)
    site.trial_cost = site.rtt_sum_ms
    if rules.queue.unit_wait_ms > 0 and routers:  # past its limit, the overload alone counts
        site.trial_cost += routers * wait_ms(rules.queue, max(site.capacity - min(load, site.limit), 1e-9))


@inner
def _excess(rules: Rules, load: float, cap: float, routers: float) -> float:
    excess = max(0.0, load - cap) / rules.typical_rate + max(0.0, routers - rules.most_routers)
    return excess + tuning.FLAW if excess > 0 else 0.0


@inner
def _sum_members(state: SearchState, rules: Rules, site: Any) -> tuple[float, float]:
    """Set the overload, in normal running and after each failure that sends routers here. Returns load and routers."""
    clients, sums, (routers, periods), stamp = state.clients, rules.sums, rules.rates.shape, new_stamp(state)
    own, senders, member = len(sums) - 1, 0, site.head
    _clear(sums, own)
    state.counters[0].work += site.members * (1 + periods)
    while member != NOBODY:
        client, row, router = clients[member], own, member
        if member >= routers:
            router = member - routers
            row = NOBODY if clients[router].site == NOBODY else rules.failure_group[clients[router].site]
            if row != NOBODY and rules.sums_stamp[row] != stamp:
                rules.sums_stamp[row], state.queue[senders], senders = stamp, row, senders + 1
                _clear(sums, row)
        if row != NOBODY:
            for period in range(periods):
                sums[row, period] += rules.rates[router, period]
            sums[row, periods] += 1
            sums[row, periods + 1] = min(sums[row, periods + 1], client.cut_cap)
        member = client.next
    load = 0.0
    for period in range(periods):
        load = max(load, sums[own, period])
    site.trial_overload = _excess(rules, load, sums[own, periods + 1], sums[own, periods])
    site.trial_inherited = 0.0
    for row in state.queue[:senders]:
        carried = 0.0
        for period in range(periods):
            carried = max(carried, sums[own, period] + sums[row, period])
        site.trial_inherited = max(site.trial_inherited, carried - load)
        site.trial_overload += _excess(
            rules, carried, min(site.limit, sums[row, periods + 1]), sums[own, periods] + sums[row, periods]
        )
    return load, sums[own, periods]


@inner
def _clear(sums: Floats, row: int) -> None:
    for column in range(sums.shape[1] - 1):
        sums[row, column] = 0.0
    sums[row, sums.shape[1] - 1] = np.inf


@inner
def measure_trial(state: SearchState, rules: Rules) -> tuple[float, float, int]:
    """What the journal's moves change: in overload, in the objective, and at how many sites, listed in `batch`."""
    clients, sites, mark = state.clients, state.sites, new_stamp(state)
    overload, cost, touched = 0.0, 0.0, 0
    for place in range(state.counters[0].moves):
        entry = state.journal[place]
        client = clients[entry.client]
        if client.seen != mark:  # its first entry says where it was before the trial
            client.seen = mark
            overload += client.weight * (int(client.pair == NOBODY) - int(entry.pair == NOBODY))
        former = NOBODY if entry.pair == NOBODY else int(state.pairs[entry.pair].site)
        heir = site_of(state, twin_of(state, rules, entry.client)) if entry.client < len(rules.rates) else NOBODY
        for index in (np.int64(former), np.int64(client.site), np.int64(heir)):
            if index != NOBODY and sites[index].measured != mark:
                site, state.batch[touched], touched = sites[index], index, touched + 1
                site.measured = mark
                measure(state, rules, int(index))
                overload += site.weight * (site.trial_overload - site.overload)
                cost += site.trial_cost - site.cost
    return overload, cost, touched


@inner
def keep_measure(state: SearchState, index: int) -> None:
    site = state.sites[index]
    state.counters[0].troubled += int(site.trial_overload > 0) - int(site.overload > 0)
    site.overload, site.cost, site.inherited = site.trial_overload, site.trial_cost, site.trial_inherited


@inner
def settle_trial(state: SearchState, rules: Rules, penalty: float, allowance: float) -> bool:
    """Keep the journal's moves if they cost no more than the allowance, and otherwise undo them."""
    overload, cost, touched = measure_trial(state, rules)
    if penalty * overload + cost > allowance:
        undo(state)
        return False
    for index in state.batch[:touched]:
        keep_measure(state, index)
    state.counters[0].moves = 0
    return True
