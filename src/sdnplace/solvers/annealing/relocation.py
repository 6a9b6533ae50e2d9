"""Trials that change which sites are open. A site joins the routers' options only once its trial is kept."""

import numpy as np

from sdnplace.solvers.annealing import tuning
from sdnplace.solvers.annealing.energy import energy_change, likeliest_pair, settle_trial
from sdnplace.solvers.annealing.overload import peak_load
from sdnplace.solvers.annealing.state import (
    SearchState,
    backup_site,
    begin_trial,
    close_site,
    entry_at,
    may_join,
    move,
    open_site,
    touch,
    undo,
)
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.compiled import below, inner


@inner
def draw_nearby_swap(state: SearchState, index: int) -> tuple[int, int]:
    """A closed site, and an open one close to it that it may replace. That is the client's, or one near to it."""
    router = state.clients[state.clients[index].router]
    old = state.clients[index].site
    if old == NOBODY or np.random.random() < tuning.NEIGHBOUR_FOCUS:
        near = state.sites[router.nearest_site]
        other = state.clients[state.pairs[near.first_pair + below(near.end_pair - near.first_pair)].router]
        old = state.lists[other.first_option + below(other.options)].option_site if other.options else NOBODY
    if old == NOBODY or state.sites[old].existing:
        return NOBODY, NOBODY
    site, power = state.sites[old], tuning.SLIDE_POWER if len(state.sites) >= state.totals[0].routers else 1
    pair = site.first_pair + int(np.random.random() ** power * (site.end_pair - site.first_pair - 1)) + 1
    if pair >= site.end_pair:
        return NOBODY, NOBODY
    new = state.clients[state.pairs[pair].router].nearest_site
    return NOBODY if new == site.first_slot else _closed_slot(state, new), int(old)


@inner
def draw_opening(state: SearchState, index: int, has_objective: bool) -> int:
    """A closed site in range of a client: of a few, the cheapest, or with an objective the nearest."""
    router = state.clients[index].router
    first, end = state.clients[router].first_option, state.clients[router + 1].first_option
    best, least = NOBODY, np.inf
    for _ in range(1 + below(tuning.SITE_DRAWS if has_objective else 4) if end > first else 0):
        pair = state.pairs[state.lists[first + below(end - first)].any_pair]
        score = pair.cost if has_objective else state.sites[pair.site].price
        if score < least:
            best, least = pair.site, score
    return NOBODY if best == NOBODY else _closed_slot(state, state.sites[best].first_slot)


@inner
def _closed_slot(state: SearchState, slot: int) -> int:
    while slot != NOBODY and state.sites[slot].is_open:
        slot = state.sites[slot].next_slot
    return slot


@inner
def try_opening(
    state: SearchState, new: int, old: int, budget: float, penalty: float, allowance: float, cost_weight: float
) -> None:
    """It replaces `old`, if there is one. Sites close that may not stay beside it or that the budget cannot bear."""
    closing = _mark_closings(state, new, old, max(budget, state.totals[0].spent))
    saved = -state.sites[new].price
    if closing >= 0:
        begin_trial(state)
        state.sites[new].weight = 1.0 if old == NOBODY else state.sites[old].weight
        if old != NOBODY:
            _inherit(state, new, old)
        for place in range(closing):
            _vacate(state, state.queues[place].closing, penalty)
            saved += state.sites[state.queues[place].closing].price
        _attract(state, new)
        must_save = (
            state.totals[0].count and state.totals[0].spent > budget and saved > 0
        )  # over budget: take any saving
        is_kept = settle_trial(state, penalty, np.inf if must_save else allowance + cost_weight * saved)
        for place in range(closing):
            state.sites[state.queues[place].closing].is_closing = False
            if is_kept:
                close_site(state, state.queues[place].closing)
        if is_kept:
            open_site(state, new)


@inner
def _mark_closings(state: SearchState, new: int, old: int, budget: float) -> int:
    """How many sites must close for `new` to open, listed in `closing` and marked; -1 if too many must."""
    totals, queues, closing = state.totals[0], state.queues, 0
    spent, clashes = totals.spent + state.sites[new].price, totals.open if len(state.too_far) else 0
    totals.work += clashes
    for turn in range(-1, clashes + tuning.MOST_CLOSINGS):
        if turn < clashes:
            index = old if turn < 0 else queues[turn].open if state.too_far[new, queues[turn].open] else NOBODY
        else:
            is_too_much = closing == 0 if totals.count else spent > budget
            index = _least_used(state) if is_too_much and totals.open else NOBODY
        if index != NOBODY and not state.sites[index].is_closing:
            queues[closing].closing, closing, spent = index, closing + 1, spent - state.sites[index].price
            state.sites[index].is_closing = True
    is_possible = spent <= budget and (closing == 1 if totals.count else closing <= 2 * tuning.MOST_CLOSINGS)
    for place in range(closing):
        is_possible = is_possible and not state.sites[queues[place].closing].existing
    for place in range(0 if is_possible else closing):
        state.sites[queues[place].closing].is_closing = False
    return closing if is_possible else -1


@inner
def _least_used(state: SearchState) -> int:
    """For its price, of a few open sites that may close."""
    best, least = NOBODY, np.inf
    for _ in range(1 + below(8)):
        index = state.queues[below(state.totals[0].open)].open
        site = state.sites[index]
        if not site.existing and site.routers + 1 < least * site.price:
            best, least = index, (site.routers + 1) / site.price
    return best


@inner
def _inherit(state: SearchState, new: int, old: int) -> None:
    """Hand over the clients that the new site can take as they are, which keeps a tight packing whole."""
    totals, site, former = state.totals[0], state.sites[new], state.sites[old]
    need = min(former.limit, peak_load(state, totals.routers + old) + former.inherited)
    totals.work += 2 * (site.end_pair - site.first_pair)
    for pair in range(site.first_pair, site.end_pair):
        index = entry_at(state, state.pairs[pair].router, old)
        if (
            index != NOBODY
            and state.pairs[pair].cap >= min(need, state.clients[index].cap)
            and may_join(state, index, new)
        ):
            move(state, index, pair)


@inner
def _vacate(state: SearchState, closing: int, penalty: float) -> None:
    """Its clients go where they seem to fit best. A router that fits nowhere else goes to its backup."""
    site, routers = state.sites[closing], state.totals[0].routers
    touch(state, closing)
    while site.backups:
        index = state.lists[site.first_pair].backup
        move(state, index, likeliest_pair(state, index, penalty))
    while site.routers:
        index = state.lists[site.first_pair].router
        pair, spare = likeliest_pair(state, index, penalty), backup_site(state, index)
        if pair == NOBODY and spare != NOBODY and not state.sites[spare].is_closing:
            pair = state.clients[index + routers].pair
            move(state, index + routers, NOBODY)
        move(state, index, pair)
        if state.totals[0].has_short_lists and pair != NOBODY and state.clients[index + routers].pair == NOBODY:
            move(state, index + routers, likeliest_pair(state, index + routers, penalty))


@inner
def _attract(state: SearchState, new: int) -> None:
    """Bring over, nearest first, whoever waits, and some that gain by it or relieve an overloaded site."""
    totals, site = state.totals[0], state.sites[new]
    totals.work += 4 * (site.end_pair - site.first_pair)
    for place in range(site.first_pair, site.end_pair):
        pair = state.pairs[place]
        index, load = int(pair.router), peak_load(state, totals.routers + new) + peak_load(state, pair.router)
        fits = load <= min(site.limit, pair.cap) and site.routers < totals.most_routers
        fits = fits and site.sessions + state.clients[index].sessions <= totals.most_sessions
        while index < totals.clients and state.clients[index].site != new:
            client = state.clients[index]
            gains = index < totals.routers and pair.cost < client.cost
            is_wanted = client.site == NOBODY or (fits and (gains or _is_unrelieved(state, client.site)))
            if is_wanted and may_join(state, index, new):
                move(state, index, place)
                break
            index += totals.routers


@inner
def _is_unrelieved(state: SearchState, index: int) -> bool:
    site = state.sites[index]
    return bool(site.overload > 0 and site.touched != state.totals[0].trial)


@inner
def close_cheapest(state: SearchState, penalty: float) -> bool:
    """Of a few sites tried, that whose loss does least harm for what it saves. False if none can close."""
    totals, best, least, trials = state.totals[0], NOBODY, np.inf, 0
    start = below(totals.open)
    for turn in range(totals.open):
        candidate = state.queues[(start + turn) % totals.open].open
        site = state.sites[candidate]
        if trials < tuning.CLOSING_TRIALS and not site.existing and site.price > 0:
            _try_closing(state, candidate, penalty)
            harm = energy_change(state, penalty, np.inf) / penalty + 1e-3 * (1 + totals.moves)
            undo(state)
            trials += 1 if harm > 0.01 else 8  # where sites idle, there is no need to look further
            if harm / site.price < least:
                best, least = candidate, harm / site.price
    if best != NOBODY:
        _try_closing(state, best, penalty)
        settle_trial(state, penalty, np.inf)
        close_site(state, best)
    return best != NOBODY


@inner
def _try_closing(state: SearchState, index: int, penalty: float) -> None:
    begin_trial(state)
    state.sites[index].is_closing = True
    _vacate(state, index, penalty)
    state.sites[index].is_closing = False
