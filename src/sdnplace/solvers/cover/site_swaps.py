"""The compiled search for a cover with a given number of sites.

No controller is ever overloaded; routers that fit nowhere wait. Each step opens a site for one of them and closes the
site whose loss weighs least. A router's weight starts at its Lagrangian multiplier and grows while it waits, so the
search keeps turning to what it has neglected. Weights are in controllers.
"""

import numpy as np

from sdnplace.solvers.annealing.records import Client
from sdnplace.solvers.annealing.state import SearchState, begin_trial, close_site, empty_state, move, open_site, undo
from sdnplace.solvers.cover import tuning
from sdnplace.solvers.cover.ejection_chains import insert, load_of, rate_of
from sdnplace.solvers.engine.objectives import slice_work
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution, lone_router
from sdnplace.support.arrays import Bools, Floats, Ints, Random
from sdnplace.support.compiled import below, by_reference, inline, inner, kernel, new_stamp


class SiteSwaps:
    def __init__(self, instance: Instance, start: Solution, weights: Floats, dual_values: Floats) -> None:
        """The routers that do not fit where they `start` wait."""
        self._state, self._work = empty_state(instance), slice_work(instance)
        self._state.sites["dual_value"], self._state.totals["step"] = dual_values, 1000  # so that none has just changed
        self.weights = self._state.clients["weight"][: len(weights)]
        self.weights[:] = weights
        _begin(self._state, start.is_open, instance.pairs_in_use(start.site_of))

    @property
    def reached(self) -> Solution:
        site_of = self._state.clients["site"][: len(self.weights)].astype(np.int64)
        return Solution(self._state.sites["is_open"].copy(), site_of)

    def search(self, count: float, growth: float, rng: Random) -> bool:
        """One turn. True as soon as at most `count` sites serve everybody."""
        return _search(self._state, int(count), growth, self._work, int(rng.integers(2**31)))


def warm_up() -> None:
    instance, solution = lone_router()
    SiteSwaps(instance, solution, instance.rate, instance.rate).search(1, 0.0, np.random.default_rng(0))


@kernel
def _begin(state: SearchState, is_open: Bools, pair_of: Ints) -> None:
    state = by_reference(state)
    for site in range(len(is_open)):
        if is_open[site]:
            _toggle(state, site)
    for router in range(len(pair_of)):
        pair = state.pairs[pair_of[router]]
        fits = load_of(state, pair.site) + rate_of(state, router) <= min(state.sites[pair.site].limit, pair.cap)
        begin_trial(state)
        move(state, router, pair_of[router] if fits else NOBODY)


@kernel
def _search(state: SearchState, count: int, growth: float, work: int, seed: int) -> bool:
    np.random.seed(seed)
    state = by_reference(state)
    totals = state.totals[0]
    totals.work = 0
    while totals.work < work and (totals.open > count or totals.waiting):
        totals.step, totals.work, newest = totals.step % 2_000_000_000 + 1, totals.work + 100, NOBODY
        for _ in range(tuning.RETRIES if totals.open <= count else 0):
            begin_trial(state)
            if totals.waiting:
                insert(state, state.queues[below(totals.waiting)].waiting, tuning.RETRY_BREADTH)
        if totals.open <= count and totals.waiting:
            newest = _site_to_open(state, state.queues[below(totals.waiting)].waiting)
        if newest != NOBODY:
            _open_and_fill(state, newest)
        if totals.open > count:
            _close_cheapest(state, newest)
        for place in range(totals.waiting):
            client = state.clients[state.queues[place].waiting]
            client.weight += growth
            _add_to_sole_option(state, client, growth)
    return bool(totals.open <= count and not totals.waiting)


@inline
def _add_to_sole_option(state: SearchState, client: Client, weight: float) -> None:
    if client.options == 1:
        state.sites[state.lists[client.first_option].option_site].sole_weight += weight


@inner
def _toggle(state: SearchState, index: int) -> None:
    """Open or close a site, and keep the sole weights right."""
    site = state.sites[index]
    for sign in (-1.0, 1.0):
        for pair in range(site.first_pair, site.end_pair):
            client = state.clients[state.pairs[pair].router]
            _add_to_sole_option(state, client, sign * client.weight)
        if sign < 0 and site.is_open:
            close_site(state, index)
        elif sign < 0:
            open_site(state, index)
    site.changed = state.totals[0].step


@inner
def _site_to_open(state: SearchState, unserved: int) -> int:
    """The most promising of a sample of the closed sites in range of `unserved`."""
    totals, clients = state.totals[0], state.clients
    if clients[unserved].first_option + clients[unserved].options == clients[unserved + 1].first_option:
        unserved = below(totals.routers)  # all are open, so room must be made further away
    cheapest = 1e6
    for place in range(totals.open):
        site = state.sites[state.queues[place].open]
        cheapest = cheapest if site.existing else min(cheapest, max(site.closing_cost, site.sole_weight))
    first = clients[unserved].first_option
    in_range, enough = clients[unserved + 1].first_option - first, totals.work + tuning.SAMPLE_PAIRS
    is_sampled, best, best_score = in_range - clients[unserved].options > tuning.FEW_SITES, NOBODY, -np.inf
    for turn in range(in_range):
        index = state.pairs[state.lists[first + (below(in_range) if is_sampled else turn)].any_pair].site
        site = state.sites[index]
        if site.is_open:
            continue
        score = _swap_gain(state, index, cheapest) + tuning.DUAL_VALUE_WEIGHT * site.dual_value
        score += tuning.NOISE * np.random.random() - 1e9 * (totals.step - site.changed < tuning.TABU_STEPS)
        if score > best_score:
            best, best_score = index, score
        if is_sampled and totals.work > enough:
            break
    return best


@inner
def _swap_gain(state: SearchState, candidate: int, least_loss: float) -> float:
    """The weight that a site would cover, less that uncovered by the best closing after it. Loads are ignored."""
    site, gain, stamp = state.sites[candidate], 0.0, new_stamp(state.totals[0])
    state.totals[0].work += site.end_pair - site.first_pair
    for pair in range(site.first_pair, site.end_pair):
        client = state.clients[state.pairs[pair].router]
        if client.site == NOBODY:
            gain += client.weight
        elif client.options == 1 and not state.sites[client.site].existing:
            rival = state.sites[client.site]
            rival.scratch = (rival.scratch if rival.summed == stamp else rival.sole_weight) - client.weight
            rival.summed, least_loss = stamp, min(least_loss, rival.scratch)
    return gain - least_loss


@inner
def _open_and_fill(state: SearchState, newest: int) -> None:
    """Open a site, lower the estimated cost of closing each neighbour that it could relieve, and assign whom it can."""
    _toggle(state, newest)
    site, stamp, waiting = state.sites[newest], new_stamp(state.totals[0]), 0
    site.closing_cost = 0.0
    for pair in range(site.first_pair, site.end_pair):
        router = state.pairs[pair].router
        index = state.clients[router].site
        if index == NOBODY:
            state.queues[waiting].batch, waiting = router, waiting + 1
            continue
        rival = state.sites[index]
        if rival.summed != stamp:
            rival.summed, rival.scratch = stamp, load_of(state, index) * (1 + tuning.NOISE * np.random.random())
        rival.scratch -= rate_of(state, router)
        rival.closing_cost = min(rival.closing_cost, rival.sole_weight + rival.scratch / (rival.limit + 1e-100))
    begin_trial(state)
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
        _toggle(state, best)
        _vacate(state, best, np.inf)


@inner
def _lowest_estimate(state: SearchState, estimate: float) -> int:
    totals, lowest = state.totals[0], NOBODY
    totals.work += totals.open
    for place in range(totals.open):
        site = state.sites[state.queues[place].open]
        guess = max(site.closing_cost, site.sole_weight)
        if guess < estimate and not site.existing and totals.step != site.measured and totals.step != site.changed:
            lowest, estimate = state.queues[place].open, guess
    return lowest


@inner
def _try_closing(state: SearchState, candidate: int, enough: float) -> float:
    site = state.sites[candidate]
    site.is_closing = True
    site.closing_cost, site.measured = _vacate(state, candidate, enough), state.totals[0].step
    undo(state)
    site.is_closing = False
    return float(site.closing_cost)


@inner
def _vacate(state: SearchState, closed: int, enough: float) -> float:
    site = state.sites[closed]
    orphans = int(site.routers)
    begin_trial(state)
    for place in range(orphans):
        state.queues[place].batch = state.lists[site.first_pair].router
        move(state, state.queues[place].batch, NOBODY)
    return _assign_batch(state, orphans, enough)


@inner
def _assign_batch(state: SearchState, count: int, enough: float) -> float:
    """Assign the batch's first `count`, heaviest first. Returns the weight left waiting: past `enough`, a guess."""
    clients, queues, loss = state.clients, state.queues, 0.0
    for done in range(count):
        heaviest = queues[done]
        for place in range(done + 1, min(count, done + 32)):
            if clients[queues[place].batch].weight > clients[heaviest.batch].weight:
                heaviest = queues[place]
        router, heaviest.batch = heaviest.batch, queues[done].batch
        # Once one chain has failed, the next ones would only fail in the same places.
        loss += insert(state, router, tuning.CHAIN_BREADTH if loss == 0 else 0)
        if loss >= enough:
            return loss * count / (done + 1)
    return loss
