"""Who is assigned where, in a form that is quick to change and to change back. Annealing and site swaps share it.

A client is one need for a controller: i for router i's own, and i + n for its backup. One without a site waits.
"""

from typing import Any, NamedTuple

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inline, inner, record_type

CLIENT = record_type(
    "cap cut_cap cost weight",  # weight: the price of leaving it waiting; the rest are of its present pair
    "site pair place first_option options nearest_site"  # place: among its site's members, or among the waiting
    " seen ejected_by pair_ahead",  # for ejection chains
)
SITE = record_type(
    # The limits are the least caps of its own routers. inherited: the most load that a failure elsewhere sends here.
    "limit cut_limit capacity price weight overload objective inherited"
    " trial_overload trial_objective trial_inherited scratch"
    " sole_weight dual_value closing_cost",  # for site swaps; the first is that of the clients with no other option
    "first_pair end_pair routers backups group first_slot next_slot open_place troubled_place touched summed handed"
    " changed measured",
    "is_open is_closing existing",
)
PAIR = record_type("cap cut_cap cost backup_cost", "site router")
# At a site's pairs, its members. At a router's share, its options: the pairs with open sites. And its other pairs.
LISTS = record_type("", "router backup option_site option_pair any_pair")
QUEUES = record_type("", "waiting open troubled touched closing sender chain batch")
MOVE = record_type("", "client pair")
TOTALS = record_type(
    "spent waiting_change cost_change most_routers per_rate unit_wait_ms overhead_ms",
    "routers clients waiting open troubled touched moves trial step stamp work resiting_work",
    whole=np.int64,
)


class State(NamedTuple):
    clients: Any
    sites: Any
    pairs: Any
    lists: Any
    queues: Any  # each field is a list by itself, whose length stands in `totals` or with its user
    journal: Any
    totals: Any  # one record
    loads: Floats  # by periods: each router's rates, then each site's load, then scratch for each site
    too_far: Bools  # empty where any sites may be open together


def empty_state(instance: Instance) -> State:
    """No site is open, and every client waits."""
    routers, slots = len(instance.routers), len(instance.sites)
    needs = routers * (1 + instance.rules.backups)
    clients, sites, totals = np.zeros(2 * routers, CLIENT), np.zeros(slots, SITE), np.zeros(1, TOTALS)
    pairs, lists = np.zeros(len(instance.cap), PAIR), np.zeros(len(instance.cap), LISTS)
    queues, journal = np.zeros(2 * routers + slots + 1, QUEUES), np.zeros(24 * routers + 16, MOVE)
    clients["site"], clients["pair"], clients["weight"] = NOBODY, NOBODY, 1
    clients["place"][:needs] = queues["waiting"][:needs] = np.arange(needs)
    clients["first_option"][: routers + 1] = instance.router_start
    clients["nearest_site"][:routers] = instance.first_slot[instance.nearest_site]
    sites["first_pair"], sites["end_pair"] = instance.site_start[:-1], instance.site_start[1:]
    sites["capacity"], sites["price"], sites["existing"] = instance.capacity, instance.costs, instance.existing
    sites["group"], sites["first_slot"] = instance.failure_group, instance.first_slot
    sites["next_slot"] = _next_slots(instance)
    sites["limit"], sites["cut_limit"], sites["weight"] = np.inf, np.inf, 1
    pairs["site"], pairs["router"] = instance.pair_site, instance.pair_router
    lists["any_pair"] = instance.pairs_by_router
    pairs["cap"], pairs["cut_cap"] = instance.cap, instance.own_cap
    totals["routers"], totals["clients"], totals["waiting"] = routers, needs, needs
    totals["most_routers"], totals["per_rate"] = instance.rules.most_routers, 1 / (instance.rates.mean() or 1.0)
    loads = np.vstack([instance.rates, np.zeros((2 * slots, instance.rates.shape[1]))])
    too_far = (
        np.zeros((0, 0), dtype=bool) if instance.rules.too_far is None else np.ascontiguousarray(instance.rules.too_far)
    )
    return State(clients, sites, pairs, lists, queues, journal, totals, np.ascontiguousarray(loads), too_far)


def _next_slots(instance: Instance) -> Ints:
    order, following = np.argsort(instance.first_slot, kind="stable"), np.full(len(instance.sites), NOBODY)
    is_same = np.diff(instance.first_slot[order]) == 0
    following[order[:-1][is_same]] = order[1:][is_same]
    return following


@inline
def fail_together(state: State, one: int, other: int) -> bool:
    return one != NOBODY and other != NOBODY and bool(state.sites[one].group == state.sites[other].group)


@inline
def backup_site(state: State, router: int) -> int:
    """NOBODY without backups too: their clients exist, and neither wait nor get a site."""
    return int(state.clients[router + state.totals[0].routers].site)


@inline
def begin_trial(state: State) -> None:
    totals = state.totals[0]
    totals.moves, totals.touched, totals.waiting_change, totals.cost_change = 0, 0, 0.0, 0.0
    totals.trial = totals.trial % 2_000_000_000 + 1


@inline
def touch(state: State, index: int) -> None:
    """Note a site whose overload the trial may have changed."""
    totals = state.totals[0]
    if index != NOBODY and state.sites[index].touched != totals.trial:
        state.sites[index].touched, state.queues[totals.touched].touched = totals.trial, index
        totals.touched += 1


@inner
def move(state: State, index: int, pair: int) -> None:
    """Put a client at the site of `pair`, or let it wait, in a way that `undo` can take back."""
    totals, client = state.totals[0], state.clients[index]
    entry = state.journal[totals.moves]
    entry.client, entry.pair, totals.moves = index, client.pair, totals.moves + 1
    totals.waiting_change += client.weight * (int(pair == NOBODY) - int(client.pair == NOBODY))
    totals.cost_change -= client.cost
    touch(state, client.site)
    reassign(state, index, pair)
    totals.cost_change += client.cost
    touch(state, client.site)
    if index < totals.routers:
        touch(state, backup_site(state, index))


@inner
def undo(state: State) -> None:
    totals = state.totals[0]
    while totals.moves:
        totals.moves -= 1
        reassign(state, state.journal[totals.moves].client, state.journal[totals.moves].pair)


@inline
def reassign(state: State, index: int, pair: int) -> None:
    totals, client = state.totals[0], state.clients[index]
    totals.work += 15
    if client.site == NOBODY:
        totals.waiting -= 1
        last = state.queues[totals.waiting].waiting
        state.queues[client.place].waiting, state.clients[last].place = last, client.place
    elif index < totals.routers:
        _remove_router(state, index)
    else:
        site = state.sites[client.site]
        site.backups -= 1
        last = state.lists[site.first_pair + site.backups].backup
        state.lists[client.place].backup, state.clients[last].place = last, client.place
    client.pair = pair
    if pair == NOBODY:
        client.site, client.cost, client.place = NOBODY, 0.0, totals.waiting
        state.queues[totals.waiting].waiting, totals.waiting = index, totals.waiting + 1
        return
    client.site, client.cap = state.pairs[pair].site, state.pairs[pair].cap
    site = state.sites[client.site]
    if index < totals.routers:
        _add_router(state, index)
    else:
        client.cost, client.place = state.pairs[pair].backup_cost, site.first_pair + site.backups
        state.lists[client.place].backup, site.backups = index, site.backups + 1


@inline
def _add_router(state: State, index: int) -> None:
    client, loads = state.clients[index], state.loads
    site, pair, row = state.sites[client.site], state.pairs[client.pair], state.totals[0].routers + client.site
    client.cut_cap, client.cost, client.place = pair.cut_cap, pair.cost, site.first_pair + site.routers
    state.lists[client.place].router, site.routers = index, site.routers + 1
    site.limit, site.cut_limit = min(site.limit, pair.cap), min(site.cut_limit, pair.cut_cap)
    for period in range(loads.shape[1]):
        loads[row, period] += loads[index, period]


@inline
def _remove_router(state: State, index: int) -> None:
    client, loads = state.clients[index], state.loads
    site, row = state.sites[client.site], state.totals[0].routers + client.site
    site.routers -= 1
    last = state.lists[site.first_pair + site.routers].router
    state.lists[client.place].router, state.clients[last].place = last, client.place
    for period in range(loads.shape[1]):
        loads[row, period] = loads[row, period] - loads[index, period] if site.routers else 0.0
    if client.cap == site.limit or client.cut_cap == site.cut_limit:
        limit, cut_limit = np.inf, np.inf
        for place in range(site.first_pair, site.first_pair + site.routers):
            member = state.clients[state.lists[place].router]
            limit, cut_limit = min(limit, member.cap), min(cut_limit, member.cut_cap)
            if limit == site.limit and cut_limit == site.cut_limit:
                break
        site.limit, site.cut_limit = limit, cut_limit


@inner
def open_site(state: State, index: int) -> None:
    site, totals = state.sites[index], state.totals[0]
    site.is_open, site.open_place, state.queues[totals.open].open = True, totals.open, index
    totals.open, totals.spent = totals.open + 1, totals.spent + site.price
    totals.work += 6 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].router]
        option = state.lists[client.first_option + client.options]
        option.option_site, option.option_pair, client.options = index, pair, client.options + 1


@inner
def close_site(state: State, index: int) -> None:
    """It must have no members."""
    site, totals = state.sites[index], state.totals[0]
    site.is_open, totals.open, totals.spent = False, totals.open - 1, totals.spent - site.price
    last = state.queues[totals.open].open
    state.queues[site.open_place].open, state.sites[last].open_place = last, site.open_place
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].router]
        client.options -= 1
        place = end = client.first_option + client.options
        while state.lists[place].option_site != index:
            place -= 1
        option, final = state.lists[place], state.lists[end]
        option.option_site, option.option_pair = final.option_site, final.option_pair
        totals.work += 8 + end - place


@inline
def pair_with(state: State, router: int, site: int) -> int:
    """Its pair with an open site, or NOBODY if that is out of its range."""
    client = state.clients[router]
    for place in range(client.first_option, client.first_option + client.options):
        if state.lists[place].option_site == site:
            return int(state.lists[place].option_pair)
    return NOBODY
