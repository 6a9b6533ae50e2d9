"""The compiled search for a cover with a given number of sites.

No controller is ever overloaded; routers that fit nowhere wait in the pool. Each step opens a site for one of
them and closes the site whose loss weighs least. A router's weight starts at its Lagrangian multiplier and grows while
it waits, so the search keeps turning to what it has neglected. Weights are in controllers.
"""

import numpy as np

from sdnplace.solvers.cover import tuning
from sdnplace.solvers.cover.ejection_chains import gather_room, insert
from sdnplace.solvers.cover.state import SearchState, close_site, move, new_state, open_site, reweigh, undo
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import lone_router
from sdnplace.support.compiled import below, by_reference, inner, kernel, new_stamp


def warm_up() -> None:
    instance, solution = lone_router()
    search(new_state(instance, solution, instance.rate, instance.rate), 1, 0.0, 0, 0)


@kernel
def search(state: SearchState, count: int, growth: float, work: int, seed: int) -> bool:
    """Do about `work` units of work. True as soon as at most `count` sites serve everybody."""
    np.random.seed(seed)
    state = by_reference(state)
    counters = state.counters[0]
    counters.work = 0
    while counters.work < work and (counters.open > count or counters.waiting):
        counters.step, counters.work, newest = counters.step % 2_000_000_000 + 1, counters.work + 100, NOBODY
        if counters.open <= count:
            _retry_some(state)
            if counters.waiting:
                newest = _site_to_open(state, state.pool[below(counters.waiting)])
            if newest != NOBODY:
                _open_and_fill(state, newest)
        if counters.open > count:
            _close_cheapest(state, newest)
        for place in range(counters.waiting):
            reweigh(state, state.pool[place], growth)
    return bool(counters.open <= count and not counters.waiting)


@inner
def _retry_some(state: SearchState) -> None:
    for _ in range(tuning.RETRIES):
        if not state.counters[0].waiting:
            return
        unserved = state.pool[below(state.counters[0].waiting)]
        if state.clients[unserved].open_options:
            gather_room(state, unserved)
            insert(state, unserved, tuning.RETRY_BREADTH)


@inner
def _site_to_open(state: SearchState, unserved: int) -> int:
    """The most promising of a sample of the closed sites in range of `unserved`."""
    counters, client = state.counters[0], state.clients[unserved]
    if client.open_options == client.options:  # then room must be made further away
        client = state.clients[below(len(state.clients))]
    cheapest = 1e6
    for place in range(counters.open):
        site = state.sites[state.open_sites[place]]
        cheapest = cheapest if site.existing else min(cheapest, max(site.cost, site.sole_weight))
    closed = client.options - client.open_options
    best = NOBODY
    best_score = -np.inf
    enough = counters.work + tuning.SAMPLE_PAIRS
    for turn in range(closed):
        pick = turn if closed <= tuning.FEW_SITES else below(closed)
        candidate = state.options[client.first_option + client.open_options + pick].site
        site = state.sites[candidate]
        score = (
            _swap_gain(state, candidate, cheapest)
            + tuning.DUAL_VALUE_WEIGHT * site.dual_value
            + tuning.NOISE * np.random.random()
        )
        if counters.step - site.changed < tuning.TABU_STEPS:
            score -= 1e9
        if score > best_score:
            best, best_score = candidate, score
        if counters.work > enough and closed > tuning.FEW_SITES:
            break
    return best


@inner
def _swap_gain(state: SearchState, candidate: int, least_loss: float) -> float:
    """The weight that a site would cover, less that uncovered by the best closing after it. Loads are ignored."""
    clients, sites, pairs, site, gain = state.clients, state.sites, state.pairs, state.sites[candidate], 0.0
    state.counters[0].work += site.end_pair - site.first_pair
    stamp = new_stamp(state.counters[0])
    for pair in range(site.first_pair, site.end_pair):
        client = clients[pairs[pair].client]
        if client.site == NOBODY:
            gain += client.weight
        elif client.open_options == 1 and not sites[client.site].existing:
            rival = sites[client.site]
            rival.scratch = (rival.scratch if rival.seen == stamp else rival.sole_weight) - client.weight
            rival.seen, least_loss = stamp, min(least_loss, rival.scratch)
    return gain - least_loss


@inner
def _open_and_fill(state: SearchState, newest: int) -> None:
    """Open a site, lower the estimated cost of closing each neighbour that it could relieve, and assign whom it can."""
    open_site(state, newest)
    site, stamp, waiting = state.sites[newest], new_stamp(state.counters[0]), 0
    site.cost = 0.0
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].client]
        if client.site == NOBODY:
            state.batch[waiting], waiting = state.pairs[pair].client, waiting + 1
            continue
        rival = state.sites[client.site]
        if rival.seen != stamp:
            rival.seen, rival.scratch = stamp, rival.load * (1 + tuning.NOISE * np.random.random())
        rival.scratch -= client.rate
        rival.cost = min(rival.cost, rival.sole_weight + rival.scratch / (rival.limit + 1e-100))
    _assign_batch(state, waiting, np.inf)


@inner
def _close_cheapest(state: SearchState, newest: int) -> None:
    """Try the closings with the lowest estimates, and keep the best. That may be `newest`, which undoes the step."""
    best, least = NOBODY, np.inf
    for _ in range(tuning.CLOSING_TRIALS):
        candidate = _lowest_estimate(state, least)
        if candidate == NOBODY:
            break
        loss = _try_closing(state, candidate, least)
        if loss < least:
            best, least = candidate, loss
    if newest != NOBODY and _try_closing(state, newest, np.inf) < least:
        best = newest
    if best != NOBODY:
        close_site(state, best)
        _reassign_from(state, best, np.inf)


@inner
def _lowest_estimate(state: SearchState, estimate: float) -> int:
    counters, lowest = state.counters[0], NOBODY
    counters.work += counters.open
    for place in range(counters.open):
        site = state.sites[state.open_sites[place]]
        guess = max(site.cost, site.sole_weight)
        if guess < estimate and not site.existing and counters.step != site.measured and counters.step != site.changed:
            lowest, estimate = state.open_sites[place], guess
    return lowest


@inner
def _try_closing(state: SearchState, candidate: int, enough: float) -> float:
    site, counters = state.sites[candidate], state.counters[0]
    counters.moves, site.is_open = 0, False
    site.cost, site.measured = _reassign_from(state, candidate, enough), counters.step
    undo(state)
    site.is_open = True
    return float(site.cost)


@inner
def _reassign_from(state: SearchState, closed: int, enough: float) -> float:
    site = state.sites[closed]
    orphans = int(site.members)
    for place in range(orphans):
        state.batch[place] = site.head
        move(state, state.batch[place], NOBODY)
    return _assign_batch(state, orphans, enough)


@inner
def _assign_batch(state: SearchState, count: int, enough: float) -> float:
    """Assign the batch's first `count`, heaviest first. Returns the weight left waiting: past `enough`, a guess."""
    clients, batch, loss = state.clients, state.batch, 0.0
    for done in range(count):
        heaviest = done
        for place in range(done + 1, min(count, done + 32)):
            heaviest = place if clients[batch[place]].weight > clients[batch[heaviest]].weight else heaviest
        batch[done], batch[heaviest] = batch[heaviest], batch[done]
        # Once one chain has failed, the next ones would only fail in the same places.
        loss += insert(state, batch[done], tuning.CHAIN_BREADTH if loss == 0 else 0)
        if loss >= enough:
            return loss * count / (done + 1)
    return loss
