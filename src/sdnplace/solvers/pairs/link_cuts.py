"""Round trips at their worst over all single link cuts. With these, surviving a cut is the ordinary problem."""

from dataclasses import replace

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.network import Network
from sdnplace.model.paths import splitting_links
from sdnplace.model.problem import Problem
from sdnplace.solvers.pairs import detours
from sdnplace.solvers.pairs.detours import Arcs, Scratch, worst_delays
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

_GRACE_S = 0.5  # there is no plan at all until this is done
_SHARE_OF_TIME, _FEW_SITES, _NEAREST = 0.3, 200, 25


def after_worst_cut(problem: Problem, pairs: Pairs, within_ms: float, clock: Clock) -> Pairs:
    """`pairs`, with each pair's longest round trip after one cut that does not split the network."""
    hurry = clock.within(_SHARE_OF_TIME * clock.seconds_left)
    worst_ms, complete_to_ms = worst_round_trips_ms(problem.network, pairs, within_ms, clock, hurry)
    return with_worst_cut(problem, replace(pairs, horizon_ms=np.minimum(pairs.horizon_ms, complete_to_ms)), worst_ms)


def with_worst_cut(problem: Problem, pairs: Pairs, worst_ms: Floats) -> Pairs:
    if problem.survives_controller:  # one failure at a time: when a controller is down, all links are up
        return replace(pairs, cut_rtt_ms=worst_ms)
    return replace(pairs, rtt_ms=worst_ms).where(np.isfinite(worst_ms)).in_order()


def worst_round_trips_ms(
    network: Network, pairs: Pairs, within_ms: float, clock: Clock, hurry: Clock | None = None
) -> tuple[Floats, float]:
    """With how far they are complete: once `hurry` is over, each further site looks only at its nearest routers."""
    if not clock.make_ready([detours]):
        raise NoPlanError("stopped before the link cuts were worked out")
    tails, heads, delays_ms, links = Distances(network).arcs
    arcs = Arcs(np.searchsorted(tails, np.arange(len(network.nodes) + 1)), heads, links, delays_ms)
    is_exempt, scratch = np.isin(np.arange(len(network.links)), splitting_links(network)), Scratch.of(arcs)
    start, nodes = np.searchsorted(pairs.site, np.arange(len(network.routers) + 1)), network.router_nodes
    targets, worst_ms = nodes[pairs.router], np.zeros(len(pairs.router))
    complete_to_ms, sites = np.inf, np.flatnonzero(np.diff(start))
    for site in np.random.default_rng(0).permutation(sites):
        if clock.now > clock.deadline + _GRACE_S:
            raise NoPlanError("there was not time to work out every link cut; raise the time limit")
        own = slice(start[site], start[site + 1])
        # Where far pairs are left out anyway, so are those with a very long detour.
        limit_ms = min(within_ms, max(pairs.complete_to_ms, 2 * pairs.rtt_ms[own].max()))
        if hurry and len(sites) > _FEW_SITES and hurry.is_over:
            limit_ms = min(limit_ms, 2 * pairs.rtt_ms[own][:_NEAREST].max())
            complete_to_ms = min(complete_to_ms, limit_ms)
        worst_delays(arcs, is_exempt, scratch, int(nodes[site]), float(limit_ms / 2), targets[own], worst_ms[own])
    return np.maximum(2 * worst_ms, pairs.rtt_ms), float(complete_to_ms)
