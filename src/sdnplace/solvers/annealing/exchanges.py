"""Trials that move clients between open sites."""

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.energy import likeliest_pair
from sdnplace.solvers.annealing.records import UNNEEDED
from sdnplace.solvers.annealing.state import (
    SearchState,
    backup_site,
    change_places,
    entry_at,
    may_join,
    member_at,
    move,
    pair_with,
)
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import below, inline, inner


@inline
def propose_exchange(state: SearchState, index: int, penalty: float, allowance: float, has_objective: bool) -> bool:
    """Make the moves of a trial that takes a client to another open site. False if there are none."""
    router = state.clients[index].router
    if not state.clients[router].options:
        return False
    if state.clients[index].pair == UNNEEDED:
        index = int(router)
    pair = _draw_pair(state, router, has_objective)
    holder = entry_at(state, router, state.pairs[pair].site)
    if holder == index:
        return _propose_waiting(state, index)
    if holder == NOBODY and not may_join(state, index, state.pairs[pair].site):
        return False
    if router in (index, holder):
        return _propose_router_move(
            state, router, pair if index == router else state.clients[index].pair, penalty, allowance
        )
    if holder == NOBODY:
        _move_backup(state, index, pair)
    else:
        change_places(state, index, holder)
    return True


@inline
def _draw_pair(state: SearchState, router: int, has_objective: bool) -> int:
    client = state.clients[router]
    pair = state.lists[client.first_option + below(client.options)].option_pair
    for _ in range(min(below(1 + client.options // 2), tuning.SITE_DRAWS) if has_objective else 0):
        drawn = state.lists[client.first_option + below(client.options)].option_pair
        pair = drawn if state.pairs[drawn].cost < state.pairs[pair].cost else pair
    return int(pair)


@inline
def _propose_waiting(state: SearchState, index: int) -> bool:
    """A client leaves an overloaded site. A router goes to its backup, which is then the one to wait."""
    routers, pair = state.totals[0].routers, NOBODY
    if state.sites[state.clients[index].site].overload == 0:
        return False
    if index < routers and backup_site(state, index) != NOBODY:
        pair = state.clients[index + routers].pair
        move(state, index + routers, NOBODY)
    move(state, index, pair)
    return True


@inline
def _move_backup(state: SearchState, index: int, pair: int) -> None:
    """Perhaps in return for another."""
    home = state.clients[index].site
    if home != NOBODY and np.random.random() < tuning.SWAP_SHARE:
        partner = _draw_partner(state, index, state.pairs[pair].site)
        back = NOBODY if partner == NOBODY else pair_with(state, state.clients[partner].router, home)
        if back != NOBODY and may_join(state, partner, home):
            move(state, partner, back)
    move(state, index, pair)


@inline
def _draw_partner(state: SearchState, index: int, away: int) -> int:
    """A client at `away` to swap with. Any helps if backups always bear load; else one that fails over with ours."""
    totals, router = state.totals[0], state.clients[index].router
    is_weighty = totals.standby_share > 0 or totals.most_sessions < np.inf
    if is_weighty and (not totals.has_handovers or np.random.random() < tuning.ANY_PARTNER_SHARE):
        return any_member(state, away, NOBODY)
    if state.clients[router].site == NOBODY:
        return NOBODY
    site = state.sites[state.clients[router].site]
    turn = below(site.routers)
    for _ in range(min(site.routers, 32)):
        turn = turn + 1 if turn + 1 < site.routers else 0
        partner = state.lists[site.first_pair + turn].router + index - router
        if state.clients[partner].site == away:
            return int(partner)
    return NOBODY


@inline
def any_member(state: SearchState, index: int, otherwise: int) -> int:
    site = state.sites[index]
    seat = below(site.routers + site.backups)
    return member_at(state, site, seat) if site.routers + site.backups else otherwise


@inline
def _propose_router_move(state: SearchState, router: int, pair: int, penalty: float, allowance: float) -> bool:
    """Perhaps in return for a router there."""
    if pair == NOBODY:
        return False
    totals, client, target = state.totals[0], state.clients[router], state.sites[state.pairs[pair].site]
    partner, back, dearer = NOBODY, NOBODY, state.pairs[pair].cost - client.cost
    if client.site != NOBODY and target.routers and np.random.random() < tuning.SWAP_SHARE:
        partner = state.lists[target.first_pair + below(target.routers)].router
        back = pair_with(state, partner, client.site)
        if back == NOBODY or (
            entry_at(state, partner, client.site) == NOBODY and not may_join(state, partner, client.site)
        ):
            return False
        dearer += state.pairs[back].cost - state.clients[partner].cost
    is_calm = not totals.troubled and client.site != NOBODY
    if is_calm and dearer - state.sites[client.site].objective - target.objective > allowance:
        return False  # not even queues that took no time would pay for it
    chooses_afresh = totals.clients > totals.routers and np.random.random() < tuning.NEW_BACKUP_SHARE
    if partner != NOBODY:
        _move_router(state, partner, back, chooses_afresh, penalty)
    _move_router(state, router, pair, chooses_afresh, penalty)
    return True


@inner
def _move_router(state: SearchState, router: int, pair: int, chooses_afresh: bool, penalty: float) -> None:
    """At a backup's site, the two change places."""
    holder, former = entry_at(state, router, state.pairs[pair].site), state.clients[router].pair
    backup = router + state.totals[0].routers if holder == NOBODY else holder
    move(state, router, pair)
    lacks_backup = state.totals[0].has_short_lists and holder == NOBODY and state.clients[backup].pair == NOBODY
    spare = likeliest_pair(state, backup, penalty) if chooses_afresh or lacks_backup else NOBODY
    if spare != NOBODY:
        move(state, backup, spare)
    elif holder != NOBODY:
        move(state, backup, former)
