"""Who is assigned where, in a form that is quick to change and to change back. Annealing and site swaps share it."""

from typing import NamedTuple

import numpy as np

from sdnplace.solvers.annealing.records import (
    UNNEEDED,
    Client,
    Handover,
    ListEntry,
    Move,
    Pair,
    QueueEntry,
    Site,
    Totals,
)
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import inline, inner
from sdnplace.support.records import Records, records


class SearchState(NamedTuple):
    clients: Records[Client]
    sites: Records[Site]
    pairs: Records[Pair]
    lists: Records[ListEntry]
    queues: Records[QueueEntry]
    journal: Records[Move]
    totals: Records[Totals]  # just one
    handovers: Records[Handover]
    loads: Floats  # by periods: each router's rates, then each site's load, then each handover's, then one for sums
    too_far: Bools  # empty where any sites may be open together
    risks_down: Bools  # sites by risks
    risks_lost: Bools  # routers by risks
    risk_columns: Ints  # in `cut_caps`; NOBODY for a risk that cuts nothing
    cut_caps: Floats


def empty_state(instance: Instance) -> SearchState:
    """No site is open, and every client waits."""
    routers, slots, rules = len(instance.routers), len(instance.sites), instance.rules
    clients, lists = _clients(instance), records(ListEntry, len(instance.cap))
    lists["any_pair"] = instance.pairs_by_router
    queues = records(QueueEntry, len(clients) + slots + 1)
    queues["waiting"][: len(clients)] = np.arange(len(clients))
    handovers = records(Handover, routers if rules.backups else 0)
    loads = np.vstack([instance.rates, np.zeros((slots + len(handovers) + 1, instance.rates.shape[1]))])
    return SearchState(
        clients=clients,
        sites=_sites(instance),
        pairs=_pairs(instance),
        lists=lists,
        queues=queues,
        journal=records(Move, 12 * len(clients) + 16),
        totals=_totals(instance),
        handovers=handovers,
        loads=np.ascontiguousarray(loads),
        too_far=_table_or_empty(rules.too_far, 0),
        risks_down=_table_or_empty(rules.risks_down, slots),
        risks_lost=_table_or_empty(rules.risks_lost, routers),
        risk_columns=np.array([NOBODY if column is None else column for column in rules.risk_columns], dtype=np.int64),
        cut_caps=np.zeros((0, 0)) if instance.cut_cap is None else np.ascontiguousarray(instance.cut_cap),
    )


def _table_or_empty(table: Bools | None, rows: int) -> Bools:
    """Always laid out by rows, or the kernels would be compiled again."""
    return np.zeros((rows, 0), dtype=bool) if table is None else np.ascontiguousarray(table)


def _pairs(instance: Instance) -> Records[Pair]:
    pairs = records(Pair, len(instance.cap))
    pairs["site"], pairs["router"] = instance.pair_site, instance.pair_router
    pairs["cap"], pairs["cut_cap"] = instance.cap, instance.own_cap
    pairs["needs_backup"] = instance.needs_backup
    return pairs


def _clients(instance: Instance) -> Records[Client]:
    """Without backups, each router has a second all the same, which neither waits nor gets a site."""
    routers, sessions = len(instance.routers), instance.rules.sessions
    clients = records(Client, routers * max(2, 1 + instance.rules.backups))
    clients["site"], clients["pair"], clients["weight"] = NOBODY, NOBODY, 1
    clients["place"], clients["router"] = np.arange(len(clients)), np.arange(len(clients)) % routers
    clients["first_option"][: routers + 1] = instance.router_start
    clients["nearest_site"][:routers] = instance.first_slot[instance.nearest_site]
    clients["sessions"] = 0 if sessions is None else sessions[clients["router"]]
    return clients


def _sites(instance: Instance) -> Records[Site]:
    sites, most_load = records(Site, len(instance.sites)), instance.rules.most_load
    sites["first_pair"], sites["end_pair"] = instance.site_start[:-1], instance.site_start[1:]
    sites["capacity"], sites["price"], sites["existing"] = instance.capacity, instance.costs, instance.existing
    sites["group"], sites["first_slot"] = instance.failure_group, instance.first_slot
    sites["next_slot"], sites["most_load"] = _next_slots(instance), np.inf if most_load is None else most_load
    sites["limit"], sites["cut_limit"], sites["weight"] = np.inf, np.inf, 1
    return sites


def _totals(instance: Instance) -> Records[Totals]:
    totals, rules, routers = records(Totals, 1), instance.rules, len(instance.routers)
    totals["routers"], totals["failures"], totals["count"] = routers, rules.failures, rules.count or 0
    totals["clients"] = totals["waiting"] = routers * (1 + rules.backups)
    totals["most_routers"], totals["per_rate"] = rules.most_routers, 1 / (instance.rates.mean() or 1.0)
    totals["most_sessions"] = rules.most_sessions
    totals["per_session"] = 1 if rules.sessions is None else 1 / (rules.sessions.mean() or 1.0)
    totals["standby_share"], totals["is_live"] = rules.standby_share, rules.is_live
    totals["has_handovers"] = instance.has_handovers
    totals["has_short_lists"] = rules.has_short_lists
    totals["loses_routers"] = rules.risks_lost is not None and rules.risks_lost.any()
    return totals


def _next_slots(instance: Instance) -> Ints:
    order, following = np.argsort(instance.first_slot, kind="stable"), np.full(len(instance.sites), NOBODY)
    is_same = np.diff(instance.first_slot[order]) == 0
    following[order[:-1][is_same]] = order[1:][is_same]
    return following


@inline
def backup_site(state: SearchState, router: int) -> int:
    """Of its first backup."""
    return int(state.clients[router + state.totals[0].routers].site)


@inline
def entry_at(state: SearchState, router: int, site: int) -> int:
    """The router's client that is at this site, or NOBODY."""
    index, totals = router, state.totals[0]
    while index < totals.clients and state.clients[index].site != site:
        index += totals.routers
    return index if index < totals.clients else NOBODY


@inline
def may_join(state: SearchState, index: int, site: int) -> bool:
    """Whether the client may go there: no other on its list fails with that site, and no risk takes them all."""
    totals, other = state.totals[0], int(state.clients[index].router)
    while other < totals.clients:
        at = state.clients[other].site
        if other != index and at != NOBODY and state.sites[at].group == state.sites[site].group:
            return False
        other += totals.routers
    return len(state.risk_columns) == 0 or _outlasts_risks(state, index, site)


@inner
def _outlasts_risks(state: SearchState, index: int, site: int) -> bool:
    totals = state.totals[0]
    for risk in range(len(state.risk_columns)):
        other = int(state.clients[index].router)
        is_spent = state.risks_down[site, risk] and not state.risks_lost[other, risk]
        while is_spent and other < totals.clients:
            at = state.clients[other].site
            is_spent, other = other == index or (at != NOBODY and state.risks_down[at, risk]), other + totals.routers
        if is_spent:
            return False
    return True


@inline
def begin_trial(state: SearchState) -> None:
    totals = state.totals[0]
    totals.moves, totals.touched, totals.waiting_change, totals.cost_change = 0, 0, 0.0, 0.0
    totals.trial = totals.trial % 2_000_000_000 + 1


@inline
def touch(state: SearchState, index: int) -> None:
    """Note a site whose overload the trial may have changed."""
    totals = state.totals[0]
    if index != NOBODY and state.sites[index].touched != totals.trial:
        state.sites[index].touched, state.queues[totals.touched].touched = totals.trial, index
        totals.touched += 1


@inner
def move(state: SearchState, index: int, pair: int) -> None:
    """Put a client at the site of `pair`, or let it wait, in a way that `undo` can take back.

    A router has a backup, placed or waiting, just while its own pair needs one.
    """
    totals, router = state.totals[0], state.clients[index].router
    if not totals.has_short_lists:
        _move_alone(state, index, pair)
    elif index == router:
        _move_alone(state, index, pair)
        is_needed = pair == NOBODY or state.pairs[pair].needs_backup
        if is_needed == (state.clients[index + totals.routers].pair == UNNEEDED):
            _move_alone(state, index + totals.routers, NOBODY if is_needed else UNNEEDED)
    elif state.clients[index].pair != UNNEEDED:
        _move_alone(state, index, NOBODY if pair == UNNEEDED else pair)


@inner
def _move_alone(state: SearchState, index: int, pair: int) -> None:
    totals, client = state.totals[0], state.clients[index]
    entry = state.journal[totals.moves]
    entry.client, entry.pair, totals.moves = index, client.pair, totals.moves + 1
    totals.waiting_change += client.weight * (int(pair == NOBODY) - int(client.pair == NOBODY))
    totals.cost_change -= client.cost
    touch(state, client.site)
    reassign(state, index, pair)
    totals.cost_change += client.cost
    touch(state, client.site)
    later = index + totals.routers
    while later < totals.clients and (totals.has_handovers or len(state.risk_columns)):
        touch(state, state.clients[later].site)
        later += totals.routers


@inner
def change_places(state: SearchState, one: int, other: int) -> None:
    """Of two clients on one list."""
    pair, others = state.clients[one].pair, state.clients[other].pair
    move(state, other, NOBODY)
    move(state, one, others)
    move(state, other, pair)


@inner
def undo(state: SearchState) -> None:
    totals = state.totals[0]
    while totals.moves:
        totals.moves -= 1
        reassign(state, state.journal[totals.moves].client, state.journal[totals.moves].pair)


@inline
def reassign(state: SearchState, index: int, pair: int) -> None:
    totals, client = state.totals[0], state.clients[index]
    totals.work += 15
    if client.pair == NOBODY:
        totals.waiting -= 1
        last = state.queues[totals.waiting].waiting
        state.queues[client.place].waiting, state.clients[last].place = last, client.place
    elif client.pair != UNNEEDED:
        _leave(state, index)
    client.pair, client.site, client.cost = pair, NOBODY, 0.0
    if pair == NOBODY:
        client.place = totals.waiting
        state.queues[totals.waiting].waiting, totals.waiting = index, totals.waiting + 1
    elif pair != UNNEEDED:
        _join(state, index)


@inline
def _join(state: SearchState, index: int) -> None:
    totals, client = state.totals[0], state.clients[index]
    pair, is_own = state.pairs[client.pair], index < totals.routers
    site, client.site, client.cap = state.sites[pair.site], pair.site, pair.cap
    if is_own:
        client.cut_cap, client.cost, client.place = pair.cut_cap, pair.cost, site.first_pair + site.routers
        state.lists[client.place].router, site.routers = index, site.routers + 1
    else:
        client.cut_cap, client.cost, client.place = pair.cap, pair.backup_cost, site.first_pair + site.backups
        state.lists[client.place].backup, site.backups = index, site.backups + 1
    if is_own or totals.is_live:
        site.limit, site.cut_limit = min(site.limit, client.cap), min(site.cut_limit, client.cut_cap)
    site.sessions += client.sessions
    _add_load(state, client, 1.0 if is_own else totals.standby_share)


@inline
def _leave(state: SearchState, index: int) -> None:
    totals, client = state.totals[0], state.clients[index]
    site, is_own = state.sites[client.site], index < totals.routers
    if is_own:
        site.routers -= 1
        last = state.lists[client.place].router = state.lists[site.first_pair + site.routers].router
    else:
        site.backups -= 1
        last = state.lists[client.place].backup = state.lists[site.first_pair + site.backups].backup
    state.clients[last].place = client.place
    site.sessions -= client.sessions
    _add_load(state, client, -1.0 if is_own else -totals.standby_share)
    if (is_own or totals.is_live) and (client.cap == site.limit or client.cut_cap == site.cut_limit):
        _find_limits(state, site)


@inline
def _add_load(state: SearchState, client: Client, share: float) -> None:
    """A site that is left empty is rid of its rounding errors."""
    totals, site, loads = state.totals[0], state.sites[client.site], state.loads
    row, is_empty = totals.routers + client.site, not site.routers and not (site.backups and totals.standby_share)
    for period in range(loads.shape[1] if share else 0):
        loads[row, period] = 0.0 if is_empty else loads[row, period] + share * loads[client.router, period]


@inline
def member_at(state: SearchState, site: Site, seat: int) -> int:
    """Its own routers come first, and then its backups."""
    if seat < site.routers:
        return int(state.lists[site.first_pair + seat].router)
    return int(state.lists[site.first_pair + seat - site.routers].backup)


@inline
def _find_limits(state: SearchState, site: Site) -> None:
    limit, cut_limit = np.inf, np.inf
    for seat in range(site.routers + site.backups * state.totals[0].is_live):
        member = state.clients[member_at(state, site, seat)]
        limit, cut_limit = min(limit, member.cap), min(cut_limit, member.cut_cap)
        if limit == site.limit and cut_limit == site.cut_limit:
            break
    site.limit, site.cut_limit = limit, cut_limit


@inner
def open_site(state: SearchState, index: int) -> None:
    site, totals = state.sites[index], state.totals[0]
    site.is_open, site.open_place, state.queues[totals.open].open = True, totals.open, index
    totals.open, totals.spent = totals.open + 1, totals.spent + site.price
    totals.work += 6 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].router]
        option = state.lists[client.first_option + client.options]
        option.option_site, option.option_pair, client.options = index, pair, client.options + 1


@inner
def close_site(state: SearchState, index: int) -> None:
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
def pair_with(state: SearchState, router: int, site: int) -> int:
    """Its pair with an open site, or NOBODY if that is out of its range."""
    client = state.clients[router]
    for place in range(client.first_option, client.first_option + client.options):
        if state.lists[place].option_site == site:
            return int(state.lists[place].option_pair)
    return NOBODY
