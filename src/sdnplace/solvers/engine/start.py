"""From a solution to a search state, and back."""

import numpy as np

from sdnplace.solvers.engine.state import (
    CLIENT,
    COUNTERS,
    MOVE,
    OPTION,
    PAIR,
    SITE,
    SearchState,
    join_pool,
    move,
    open_site,
)
from sdnplace.solvers.pairs.instance import NOBODY, Instance, Solution
from sdnplace.solvers.pairs.queueing import Queue
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.compiled import kernel


def new_state(instance: Instance, solution: Solution, weight: Floats, dual_value: Floats | float = 0) -> SearchState:
    """A state with one client for each router, as in `solution`. Those that do not fit wait."""
    clients, sites = np.zeros(len(instance.routers), CLIENT), np.zeros(len(instance.sites), SITE)
    options, pairs = np.zeros(len(instance.cap), OPTION), np.zeros(len(instance.cap), PAIR)
    clients["rate"], clients["weight"], clients["site"], clients["pair"] = instance.rate, weight, NOBODY, NOBODY
    clients["first_option"], clients["options"] = instance.router_start[:-1], np.diff(instance.router_start)
    sites["first_pair"], sites["end_pair"] = instance.site_start[:-1], instance.site_start[1:]
    sites["capacity"], sites["existing"], sites["dual_value"] = instance.capacity, instance.existing, dual_value
    sites["head"], sites["limit"], sites["second_limit"] = NOBODY, np.inf, np.inf
    pairs["cap"], pairs["rtt_ms"] = instance.cap, instance.rtt_ms
    pairs["site"], pairs["client"] = instance.pair_site, instance.pair_router
    journal, counters = np.zeros(16 * len(clients) + 1000, MOVE), np.zeros(1, COUNTERS)
    lists = (np.zeros(len(clients) + len(sites) + 1, dtype=np.int64) for _ in range(4))
    state = SearchState(clients, sites, options, pairs, journal, counters, *lists)
    _begin(state, instance.pairs_by_router, solution.is_open, instance.pairs_in_use(solution.site_of))
    return state


def site_of_clients(state: SearchState) -> Ints:
    return np.array(state.clients["site"], dtype=np.int64)


def lone_router() -> tuple[Instance, Solution]:
    """The smallest instance there is, on which kernels are first called so that they compile."""
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    instance = Instance(zero, zero, one, one, np.zeros(1, dtype=bool), zero, zero, one, one, Queue(1.0))
    return instance, Solution.of(instance, zero)


@kernel
def _begin(state: SearchState, pairs_by_client: Ints, is_open: Bools, pair_of: Ints) -> None:
    for place in range(len(pairs_by_client)):
        option, pair = state.options[place], state.pairs[pairs_by_client[place]]
        option.cap, option.site, option.pair, pair.option = pair.cap, pair.site, pairs_by_client[place], place
    for site in range(len(is_open)):
        if is_open[site]:
            open_site(state, site)
    for client in range(len(pair_of)):
        join_pool(state, client)
        if pair_of[client] != NOBODY:
            pair = state.pairs[pair_of[client]]
            site = state.sites[pair.site]
            if site.load + state.clients[client].rate <= min(site.limit, pair.cap):
                move(state, client, pair_of[client])
    state.counters[0].step = 1000  # so that no site counts as just changed
