"""The compiled search for a cover with a given number of sites.

No controller is ever overloaded; routers that fit nowhere wait in the pool. Each step opens a site for one of
them and closes the site whose loss weighs least. A router's weight starts at its Lagrangian price and grows while
it waits, so the search keeps turning to what it has neglected. Weights are in controllers.
"""

import numpy as np

from sdnplace.compiled import inner, kernel
from sdnplace.solvers.cover.chains import gather_room, insert
from sdnplace.solvers.instance import NOBODY
from sdnplace.solvers.seating import (
    Seating,
    below,
    close_site,
    lone_router,
    new_seating,
    new_stamp,
    open_site,
    reweigh,
    undo,
    unseat,
)

_RETRIES = 2  # waiting routers that get a wide search for room at each step
_RETRY_BREADTH = 100
_CHAIN_BREADTH = 20
_CLOSING_TRIALS = 12
_FEW_SITES = 16  # up to this many candidates are all scored; of more, a sample
_SAMPLE_PAIRS = 3000
_TABU_STEPS = 3
_MERIT = 3.0  # the pull of sites that pay their way at the Lagrangian prices
_NOISE = 0.1


def warm_up() -> None:
    instance, layout = lone_router()
    search(new_seating(instance, layout, instance.rate), 1, 0.0, 0, 0)


@kernel
def search(seating: Seating, count: int, growth: float, work: int, seed: int) -> bool:
    """Do about `work` units of work. True as soon as at most `count` sites serve everybody."""
    np.random.seed(seed)
    tally = seating.tally[0]
    tally.work = 0
    while tally.work < work and (tally.open > count or tally.waiting):
        tally.step, tally.work, newest = tally.step % 2_000_000_000 + 1, tally.work + 100, NOBODY
        if tally.open <= count:
            _retry_some(seating)
            if tally.waiting:
                newest = _site_to_open(seating, seating.pool[below(tally.waiting)])
            if newest != NOBODY:
                _open_and_fill(seating, newest)
        if tally.open > count:
            _close_cheapest(seating, newest)
        for place in range(tally.waiting):
            reweigh(seating, seating.pool[place], growth)
    return bool(tally.open <= count and not tally.waiting)


@inner
def _retry_some(seating: Seating) -> None:
    for _ in range(_RETRIES):
        if not seating.tally[0].waiting:
            return
        needy = seating.pool[below(seating.tally[0].waiting)]
        if seating.seats[needy].open_options:
            gather_room(seating, needy)
            insert(seating, needy, _RETRY_BREADTH)


@inner
def _site_to_open(seating: Seating, needy: int) -> int:
    """The most promising of a sample of the closed sites in range of `needy`."""
    tally, seat = seating.tally[0], seating.seats[needy]
    if seat.open_options == seat.options:  # then room must be made further away
        seat = seating.seats[below(len(seating.seats))]
    cheapest = 1e6
    for place in range(tally.open):
        site = seating.sites[seating.open_sites[place]]
        cheapest = cheapest if site.existing else min(cheapest, max(site.cost, site.sole))
    closed, best, best_score, enough = seat.options - seat.open_options, NOBODY, -np.inf, tally.work + _SAMPLE_PAIRS
    for turn in range(closed):
        pick = turn if closed <= _FEW_SITES else below(closed)
        candidate = seating.options[seat.first_option + seat.open_options + pick].site
        site = seating.sites[candidate]
        score = _promise(seating, candidate, cheapest) + _MERIT * site.merit + _NOISE * np.random.random()
        if tally.step - site.changed < _TABU_STEPS:
            score -= 1e9
        if score > best_score:
            best, best_score = candidate, score
        if tally.work > enough and closed > _FEW_SITES:
            break
    return best


@inner
def _promise(seating: Seating, candidate: int, least_loss: float) -> float:
    """The weight that a site would cover, less that uncovered by the best closing after it. Loads are ignored."""
    seats, sites, pairs, site, gain = seating.seats, seating.sites, seating.pairs, seating.sites[candidate], 0.0
    seating.tally[0].work += site.end_pair - site.first_pair
    stamp = new_stamp(seating)
    for pair in range(site.first_pair, site.end_pair):
        seat = seats[pairs[pair].seat]
        if seat.site == NOBODY:
            gain += seat.weight
        elif seat.open_options == 1 and not sites[seat.site].existing:
            rival = sites[seat.site]
            rival.scratch = (rival.scratch if rival.seen == stamp else rival.sole) - seat.weight
            rival.seen, least_loss = stamp, min(least_loss, rival.scratch)
    return gain - least_loss


@inner
def _open_and_fill(seating: Seating, newest: int) -> None:
    """Open a site, lower the estimated cost of closing each neighbour that it could relieve, and seat whom it can."""
    open_site(seating, newest)
    site, stamp, waiting = seating.sites[newest], new_stamp(seating), 0
    site.cost = 0.0
    for pair in range(site.first_pair, site.end_pair):
        seat = seating.seats[seating.pairs[pair].seat]
        if seat.site == NOBODY:
            seating.batch[waiting], waiting = seating.pairs[pair].seat, waiting + 1
            continue
        rival = seating.sites[seat.site]
        if rival.seen != stamp:
            rival.seen, rival.scratch = stamp, rival.load * (1 + 0.1 * np.random.random())
        rival.scratch -= seat.rate
        rival.cost = min(rival.cost, rival.sole + rival.scratch / (rival.limit + 1e-100))
    _seat_batch(seating, waiting, np.inf)


@inner
def _close_cheapest(seating: Seating, newest: int) -> None:
    """Try the closings with the lowest estimates, and keep the best. That may be `newest`, which undoes the step."""
    best, least = NOBODY, np.inf
    for _ in range(_CLOSING_TRIALS):
        candidate = _lowest_estimate(seating, least)
        if candidate == NOBODY:
            break
        loss = _try_closing(seating, candidate, least)
        if loss < least:
            best, least = candidate, loss
    if newest != NOBODY and _try_closing(seating, newest, np.inf) < least:
        best = newest
    if best != NOBODY:
        close_site(seating, best)
        _rehouse(seating, best, np.inf)


@inner
def _lowest_estimate(seating: Seating, estimate: float) -> int:
    tally, lowest = seating.tally[0], NOBODY
    tally.work += tally.open
    for place in range(tally.open):
        site = seating.sites[seating.open_sites[place]]
        guess = max(site.cost, site.sole)
        if guess < estimate and not site.existing and tally.step != site.measured and tally.step != site.changed:
            lowest, estimate = seating.open_sites[place], guess
    return lowest


@inner
def _try_closing(seating: Seating, candidate: int, enough: float) -> float:
    site, tally = seating.sites[candidate], seating.tally[0]
    tally.moves, site.is_open = 0, False
    site.cost, site.measured = _rehouse(seating, candidate, enough), tally.step
    undo(seating)
    site.is_open = True
    return float(site.cost)


@inner
def _rehouse(seating: Seating, closed: int, enough: float) -> float:
    site = seating.sites[closed]
    orphans = int(site.size)
    for place in range(orphans):
        seating.batch[place] = site.head
        unseat(seating, seating.batch[place])
    return _seat_batch(seating, orphans, enough)


@inner
def _seat_batch(seating: Seating, count: int, enough: float) -> float:
    """Seat the first `count` of the batch, heaviest first. Returns the weight left waiting: past `enough`, a guess."""
    seats, batch, loss = seating.seats, seating.batch, 0.0
    for done in range(count):
        heaviest = done
        for place in range(done + 1, min(count, done + 32)):
            heaviest = place if seats[batch[place]].weight > seats[batch[heaviest]].weight else heaviest
        batch[done], batch[heaviest] = batch[heaviest], batch[done]
        # Once one chain has failed, the next ones would only fail in the same places.
        loss += insert(seating, batch[done], _CHAIN_BREADTH if loss == 0 else 0)
        if loss >= enough:
            return loss * count / (done + 1)
    return loss
