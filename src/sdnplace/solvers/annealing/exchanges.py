"""Trials that move clients between open sites."""

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.energy import likeliest_pair
from sdnplace.solvers.annealing.state import State, backup_site, fail_together, move, pair_with
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import below, inline, inner


@inline
def propose_exchange(state: State, index: int, penalty: float, allowance: float, has_objective: bool) -> bool:
    """Make the moves of a trial that takes a client to another open site. False if there are none."""
    routers = state.totals[0].routers
    is_backup = index >= routers
    router = index - routers if is_backup else index
    if not state.clients[router].options:
        return False
    pair = _draw_pair(state, router, has_objective)
    away, twin = state.pairs[pair].site, state.clients[router if is_backup else router + routers]
    if away == state.clients[index].site:
        return _propose_waiting(state, index)
    if away != twin.site and fail_together(state, away, twin.site):
        return False
    if is_backup and away != twin.site:
        _move_backup(state, router, pair)
        return True
    return _propose_router_move(state, router, state.clients[index].pair if is_backup else pair, penalty, allowance)


@inline
def _draw_pair(state: State, router: int, has_objective: bool) -> int:
    client = state.clients[router]
    pair = state.lists[client.first_option + below(client.options)].option_pair
    for _ in range(min(below(1 + client.options // 2), tuning.SITE_DRAWS) if has_objective else 0):
        drawn = state.lists[client.first_option + below(client.options)].option_pair
        pair = drawn if state.pairs[drawn].cost < state.pairs[pair].cost else pair
    return int(pair)


@inline
def _propose_waiting(state: State, index: int) -> bool:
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
def _move_backup(state: State, router: int, pair: int) -> None:
    """Perhaps in return for the backup of a router that fails with it."""
    routers, own, home = state.totals[0].routers, state.clients[router].site, backup_site(state, router)
    if own != NOBODY and home != NOBODY and np.random.random() < tuning.SWAP_SHARE:
        site = state.sites[own]
        turn = below(site.routers)
        for _ in range(min(site.routers, 32)):
            turn = turn + 1 if turn + 1 < site.routers else 0
            partner = state.lists[site.first_pair + turn].router
            back = pair_with(state, partner, home) if backup_site(state, partner) == state.pairs[pair].site else NOBODY
            if back != NOBODY:
                move(state, partner + routers, back)
                break
    move(state, router + routers, pair)


@inline
def _propose_router_move(state: State, router: int, pair: int, penalty: float, allowance: float) -> bool:
    """Perhaps in return for a router there."""
    if pair == NOBODY:
        return False
    totals, client, target = state.totals[0], state.clients[router], state.sites[state.pairs[pair].site]
    partner, back, dearer = NOBODY, NOBODY, state.pairs[pair].cost - client.cost
    if client.site != NOBODY and target.routers and np.random.random() < tuning.SWAP_SHARE:
        partner = state.lists[target.first_pair + below(target.routers)].router
        back, spare = pair_with(state, partner, client.site), backup_site(state, partner)
        if back == NOBODY or (spare != client.site and fail_together(state, spare, client.site)):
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
def _move_router(state: State, router: int, pair: int, chooses_afresh: bool, penalty: float) -> None:
    """At its backup's site, the two change places."""
    backup, former = router + state.totals[0].routers, state.clients[router].pair
    move(state, router, pair)
    spare = likeliest_pair(state, backup, penalty) if chooses_afresh else NOBODY
    if spare != NOBODY:
        move(state, backup, spare)
    elif state.clients[backup].pair == pair:
        move(state, backup, former)
