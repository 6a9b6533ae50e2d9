"""The compiled search under every constraint, by simulated annealing within a budget for sites.

With no objective it stops as soon as nothing is overloaded and nobody waits. With one, it keeps the best plan met.
"""

import math
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.constrained import tuning
from sdnplace.solvers.constrained.energy import (
    Rules,
    fail_together,
    keep_measure,
    measure,
    measure_trial,
    settle_trial,
    site_of,
    twin_of,
)
from sdnplace.solvers.engine.state import SearchState, close_site, move, new_stamp, open_site, pair_with, unassign, undo
from sdnplace.solvers.pairs.instance import NOBODY
from sdnplace.support.arrays import Ints
from sdnplace.support.compiled import below, inner, kernel


class Schedule(NamedTuple):
    budget: float
    hottest: float
    coldest: float
    penalty: float  # the price of one unit of overload, once cold; 0 where there is no objective
    resiting_share: float
    work: int
    seed: int


@kernel
def anneal(state: SearchState, rules: Rules, schedule: Schedule, best: Ints, least: float) -> float:
    """Returns the least objective of any plan met, if that is below `least`, with its clients' sites in `best`."""
    np.random.seed(schedule.seed)
    counters, penalty, temperature, trials = state.counters[0], schedule.penalty or 1.0, 0.0, 0
    counters.work = counters.moves = 0
    for place in range(counters.open):
        measure(state, rules, state.open_sites[place])
        keep_measure(state, state.open_sites[place])
    while _spent(state, rules) > schedule.budget:
        if counters.work >= schedule.work or not _close_cheapest(state, rules, penalty):
            return least
    while True:
        is_plan, is_last = counters.troubled == 0 and counters.waiting == 0, counters.work >= schedule.work
        if is_plan and (is_last or schedule.penalty == 0 or trials % (1 + len(best) // 4) == 0):
            least = _record(state, best, least)
        if is_last or (is_plan and schedule.penalty == 0):
            return least
        if trials % 64 == 0:
            temperature = schedule.hottest * (schedule.coldest / schedule.hottest) ** (counters.work / schedule.work)
            penalty = (schedule.penalty or 1.0) * (schedule.coldest / temperature) ** tuning.PENALTY_RAMP
        counters.moves, counters.work, trials = 0, counters.work + 20, trials + 1
        allowance = -temperature * math.log(1 - np.random.random())
        client = below(len(best)) if is_plan or np.random.random() > tuning.FOCUS else _pick_troubled(state, rules)
        if state.clients[client].site == NOBODY:
            state.clients[client].weight += tuning.WEIGHT_GROWTH
            if not (_assign_to_best(state, rules, client, penalty) and settle_trial(state, rules, penalty, allowance)):
                _try_resiting(state, rules, schedule, client, penalty, allowance)
        elif np.random.random() < schedule.resiting_share:
            _try_resiting(state, rules, schedule, client, penalty, allowance)
        elif _propose_exchange(state, rules, schedule, client, allowance):
            settle_trial(state, rules, penalty, allowance)


@kernel
def shorten_paths(state: SearchState, rules: Rules, most: float) -> float:
    """Move clients to nearer sites until none can be while the plan holds, with an objective of at most `most`."""
    counters, has_moved = state.counters[0], True
    for place in range(counters.open):
        measure(state, rules, state.open_sites[place])
        keep_measure(state, state.open_sites[place])
    total = _objective(state)
    while has_moved:
        has_moved = False
        for index in range(len(state.clients)):
            client, twin = state.clients[index], twin_of(state, rules, index)
            for option in state.options[client.first_option : client.first_option + client.open_options]:
                if state.pairs[option.pair].rtt_ms >= client.rtt_ms - 1e-12 * abs(client.rtt_ms):
                    continue
                counters.moves, home = 0, client.site
                if option.site == site_of(state, twin) and index < twin:
                    move(state, twin, pair_with(state, twin, home))
                elif fail_together(rules, option.site, site_of(state, twin)):
                    continue
                move(state, index, option.pair)
                overload, cost, _ = measure_trial(state, rules)
                if overload > 0 or total + cost > most:
                    undo(state)
                else:
                    total, has_moved = total + cost, settle_trial(state, rules, 0.0, np.inf)
    return total


@inner
def _spent(state: SearchState, rules: Rules) -> float:
    spent = 0.0
    for index in state.open_sites[: state.counters[0].open]:
        spent += rules.site_cost[index]
    return spent


@inner
def _objective(state: SearchState) -> float:
    total = 0.0
    for index in state.open_sites[: state.counters[0].open]:
        total += state.sites[index].cost
    return total


@inner
def _record(state: SearchState, best: Ints, least: float) -> float:
    total = _objective(state)
    if total < least:
        for client in range(len(best)):
            best[client] = state.clients[client].site
    return min(total, least)


@inner
def _pick_troubled(state: SearchState, rules: Rules) -> int:
    """A waiting client, or one at an overloaded site, whose weight then grows a little."""
    counters = state.counters[0]
    if not counters.troubled or (counters.waiting and np.random.random() < tuning.WAITING_FOCUS):
        return int(state.pool[below(counters.waiting)])
    place = below(counters.open)
    while state.sites[state.open_sites[place]].overload == 0:
        place, counters.work = (place + 1) % counters.open, counters.work + 1
    site = state.sites[state.open_sites[place]]
    member = _any_member(state, site.head, site.members)
    twin = twin_of(state, rules, member)
    return twin if twin != NOBODY and np.random.random() < tuning.TWIN_FOCUS else member


@inner
def _any_member(state: SearchState, member: int, members: int) -> int:
    for _ in range(below(min(members, 64))):
        member = state.clients[member].next
    return member


@inner
def _draw_option(state: SearchState, first: int, count: int, draws: int) -> int:
    """The pair that costs least, of a few drawn."""
    pair = state.options[first + below(count)].pair
    for _ in range(draws - 1):
        drawn = state.options[first + below(count)].pair
        pair = drawn if state.pairs[drawn].rtt_ms < state.pairs[pair].rtt_ms else pair
    return int(pair)


@inner
def _propose_exchange(state: SearchState, rules: Rules, schedule: Schedule, index: int, allowance: float) -> bool:
    """Move a client to another open site, perhaps in return for one there. At its twin's site, they change places."""
    client, twin = state.clients[index], twin_of(state, rules, index)
    draws = 1 + below(1 + client.open_options // 2) if schedule.penalty else 1
    pair = _draw_option(state, client.first_option, client.open_options, min(draws, tuning.SITE_DRAWS))
    home = client.site
    away = state.pairs[pair].site
    target, partner, back = state.sites[away], twin, NOBODY
    if away == home:
        return False
    if away != site_of(state, twin):
        if fail_together(rules, away, site_of(state, twin)):
            return False
        partner = _any_member(state, target.head, target.members) if np.random.random() < tuning.SWAP_SHARE else NOBODY
    longer = state.pairs[pair].rtt_ms - client.rtt_ms
    if partner != NOBODY:
        back = pair_with(state, partner, home)
        if back == NOBODY:
            return False
        longer += state.pairs[back].rtt_ms - state.clients[partner].rtt_ms
    here = state.sites[home]
    if (
        not state.counters[0].troubled
        and longer - (here.cost - here.rtt_sum_ms) - (target.cost - target.rtt_sum_ms) > allowance
    ):
        return False  # not even queues that took no time would pay for it
    if partner != NOBODY:
        other = twin_of(state, rules, partner)
        if other != index and site_of(state, other) == home:
            move(state, other, pair_with(state, other, away))
        elif other != index and fail_together(rules, home, site_of(state, other)):
            return False
        move(state, partner, back)
    move(state, index, pair)
    return True


@inner
def _try_resiting(
    state: SearchState, rules: Rules, schedule: Schedule, index: int, penalty: float, allowance: float
) -> None:
    """Open a site in range of a client, and close those that may not stay beside it or that the budget cannot bear."""
    client, counters = state.clients[index], state.counters[0]
    if client.open_options == client.options:
        return
    draws = 1 + below(tuning.SITE_DRAWS) if schedule.penalty else 1
    new = state.pairs[
        _draw_option(state, client.first_option + client.open_options, client.options - client.open_options, draws)
    ].site
    closing = _mark_closings(state, rules, schedule, new, client.site)
    if closing >= 0:
        counters.moves = 0
        open_site(state, new)
        for place in range(closing):
            _vacate(
                state, rules, state.closing[place], new if np.random.random() < tuning.HEIR_SHARE else NOBODY, penalty
            )
        _attract(state, rules, new)
        is_kept = settle_trial(state, rules, penalty, allowance * (1 if schedule.penalty else tuning.RESITING_HEAT))
        for place in range(closing):
            state.sites[state.closing[place]].is_open = True
            if is_kept:
                close_site(state, state.closing[place])
        if not is_kept:
            close_site(state, new)


@inner
def _mark_closings(state: SearchState, rules: Rules, schedule: Schedule, new: int, near: int) -> int:
    """How many sites must close for `new` to open, listed in `closing` and marked as closed; -1 if too many must."""
    counters, closing, spent = state.counters[0], 0, _spent(state, rules) + rules.site_cost[new]
    counters.work += counters.open
    for index in state.open_sites[: counters.open if len(rules.too_far) else 0]:
        if rules.too_far[new, index]:
            state.closing[closing], closing, spent = index, closing + 1, spent - rules.site_cost[index]
            state.sites[index].is_open = False
    for turn in range(tuning.MOST_CLOSINGS):
        if spent > schedule.budget and counters.open:
            is_far = near == NOBODY or turn > 0 or np.random.random() < tuning.FAR_CLOSING_SHARE
            index = state.open_sites[below(counters.open)] if is_far else near
            if state.sites[index].is_open and not state.sites[index].existing:
                state.closing[closing], closing, spent = index, closing + 1, spent - rules.site_cost[index]
                state.sites[index].is_open = False
    is_possible = spent <= schedule.budget and closing <= 2 * tuning.MOST_CLOSINGS
    for index in state.closing[:closing]:
        is_possible = is_possible and not state.sites[index].existing
    for index in state.closing[: 0 if is_possible else closing]:
        state.sites[index].is_open = True
    return closing if is_possible else -1


@inner
def _vacate(state: SearchState, rules: Rules, closing: int, heir: int, penalty: float) -> None:
    """Its clients go to `heir` where they can, and otherwise where they seem to fit best."""
    site = state.sites[closing]
    while site.head != NOBODY:
        index = site.head
        pair = NOBODY if heir == NOBODY else pair_with(state, index, heir)
        if pair != NOBODY and not fail_together(rules, heir, site_of(state, twin_of(state, rules, index))):
            move(state, index, pair)
        elif not _assign_to_best(state, rules, index, penalty):
            unassign(state, index)


@inner
def _attract(state: SearchState, rules: Rules, new: int) -> None:
    """Bring over whoever waits, and each router that is nearer here and seems to fit, nearest first."""
    site = state.sites[new]
    state.counters[0].work += site.end_pair - site.first_pair
    for place in range(site.first_pair, site.end_pair):
        pair = state.pairs[place]
        client = state.clients[pair.client]
        gains = (
            pair.rtt_ms < client.rtt_ms
            and pair.client < len(rules.rates)
            and site.load + client.rate <= min(site.limit, pair.cap)
        )
        if (client.site == NOBODY or gains) and not fail_together(
            rules, new, site_of(state, twin_of(state, rules, pair.client))
        ):
            move(state, pair.client, place)


@inner
def _assign_to_best(state: SearchState, rules: Rules, index: int, penalty: float) -> bool:
    """By an estimate: the pair's cost, and the room at its site."""
    client, taken, best, least = state.clients[index], site_of(state, twin_of(state, rules, index)), NOBODY, np.inf
    rate, is_backup, stamp = state.clients[index % len(rules.rates)].rate, index >= len(rules.rates), new_stamp(state)
    if is_backup and taken != NOBODY:
        _sum_handovers(state, rules, taken, index, stamp)
    state.counters[0].work += 2 * client.open_options
    for place in range(client.first_option, client.first_option + client.open_options):
        option = state.options[place]
        site, pair = state.sites[option.site], state.pairs[option.pair]
        if site.is_open and not fail_together(rules, option.site, taken):
            inherited = (site.scratch if site.seen == stamp else 0.0) if is_backup else site.inherited
            added = 0.0 if option.site == client.site and not is_backup else rate
            room = (min(pair.cut_cap, site.limit) - site.load - inherited - added) / rules.typical_rate
            room += np.random.random() * tuning.ROOM_NOISE
            score = pair.rtt_ms + penalty * (max(0.0, -room) - 1e-6 * room)
            if score < least:
                best, least = option.pair, score
    if best != NOBODY:
        move(state, index, best)
    return best != NOBODY


@inner
def _sum_handovers(state: SearchState, rules: Rules, failing: int, without: int, stamp: int) -> None:
    """Into each site's scratch, the load that it takes on when this one fails."""
    member, routers = state.sites[failing].head, len(rules.rates)
    state.counters[0].work += state.sites[failing].members
    while member != NOBODY:
        if member < routers and member + routers != without and state.clients[member + routers].site != NOBODY:
            heir = state.sites[state.clients[member + routers].site]
            heir.scratch, heir.seen = (heir.scratch if heir.seen == stamp else 0.0) + state.clients[member].rate, stamp
        member = state.clients[member].next


@inner
def _close_cheapest(state: SearchState, rules: Rules, penalty: float) -> bool:
    """Of a few sites tried, that whose loss does least harm for what it saves. False if none can close."""
    counters, best, least, trials = state.counters[0], NOBODY, np.inf, 0
    start = below(counters.open)
    for turn in range(counters.open):
        candidate = state.open_sites[(start + turn) % counters.open]
        if trials < tuning.CLOSING_TRIALS and not state.sites[candidate].existing and rules.site_cost[candidate] > 0:
            counters.moves, trials, state.sites[candidate].is_open = 0, trials + 1, False
            _vacate(state, rules, candidate, NOBODY, penalty)
            overload, cost, _ = measure_trial(state, rules)
            harm = (overload + cost / penalty + 1e-3 * (1 + counters.moves)) / rules.site_cost[candidate]
            undo(state)
            state.sites[candidate].is_open = True
            if harm < least:
                best, least = candidate, harm
    if best != NOBODY:
        counters.moves = 0
        close_site(state, best)
        _vacate(state, rules, best, NOBODY, penalty)
        settle_trial(state, rules, penalty, np.inf)
    return best != NOBODY
