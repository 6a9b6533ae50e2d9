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


def after_worst_cut(problem: Problem, pairs: Pairs, within_ms: float, clock: Clock) -> Pairs:
    """`pairs`, with each pair's longest round trip after one cut that does not split the network."""
    worst_ms = worst_round_trips_ms(problem.network, pairs, within_ms, clock)
    return with_worst_cut(problem, pairs, worst_ms)


def with_worst_cut(problem: Problem, pairs: Pairs, worst_ms: Floats) -> Pairs:
    if problem.survives_controller:  # one failure at a time: when a controller is down, all links are up
        return replace(pairs, cut_rtt_ms=worst_ms)
    return replace(pairs, rtt_ms=worst_ms).where(np.isfinite(worst_ms)).in_order()


def worst_round_trips_ms(network: Network, pairs: Pairs, within_ms: float, clock: Clock) -> Floats:
    if not clock.make_ready([detours]):
        raise NoPlanError("stopped before the link cuts were worked out")
    tails, heads, delays_ms, links = Distances(network).arcs
    arcs = Arcs(np.searchsorted(tails, np.arange(len(network.nodes) + 1)), heads, links, delays_ms)
    is_exempt, scratch = np.isin(np.arange(len(network.links)), splitting_links(network)), Scratch.of(arcs)
    start, nodes = np.searchsorted(pairs.site, np.arange(len(network.routers) + 1)), network.router_nodes
    targets, worst_ms = nodes[pairs.router], np.zeros(len(pairs.router))
    for site in np.flatnonzero(np.diff(start)):
        if clock.now > clock.deadline + _GRACE_S:
            raise NoPlanError("there was not time to work out every link cut; raise the time limit")
        own = slice(start[site], start[site + 1])
        # Where far pairs are left out anyway, so are those with a very long detour.
        limit_ms = min(within_ms, max(pairs.complete_to_ms, 2 * pairs.rtt_ms[own].max()))
        worst_delays(arcs, is_exempt, scratch, int(nodes[site]), float(limit_ms / 2), targets[own], worst_ms[own])
    return np.maximum(2 * worst_ms, pairs.rtt_ms)
