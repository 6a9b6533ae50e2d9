"""Round trips at their worst over the cuts of links and risks. With these, a cut is the ordinary problem."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from sdnplace.errors import NoPlanError
from sdnplace.model.network import Network, Risk
from sdnplace.model.paths import splitting_links
from sdnplace.model.problem import Problem
from sdnplace.solvers.pairs import detours
from sdnplace.solvers.pairs.detours import Arcs, Scratch, worst_delays
from sdnplace.solvers.pairs.ranges import Distances, Pairs
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

_GRACE_S = 0.5  # there is no plan at all until this is done
_SHARE_OF_TIME, _FEW_SITES, _NEAREST = 0.3, 200, 25


def with_cuts(problem: Problem, pairs: Pairs, within_ms: float, clock: Clock, is_by_router: bool = False) -> Pairs:
    """`pairs`, with their round trips after the cuts to survive. Those of a few routers are searched from that end."""
    if not problem.survives_link and not problem.survived_risks:
        return pairs
    ends, worst_ms = Pairs(pairs.router, pairs.site, pairs.rtt_ms) if is_by_router else pairs, pairs.rtt_ms
    if problem.survives_link:
        hurry = None if is_by_router else clock.within(_SHARE_OF_TIME * clock.seconds_left)
        worst_ms, complete_to_ms = worst_round_trips_ms(problem.network, ends, within_ms, clock, hurry)
        pairs = replace(pairs, horizon_ms=np.minimum(pairs.horizon_ms, complete_to_ms))
    own_columns, of_their_own = [], risks_to_loads(problem)
    for risk in (risk for risk in problem.survived_risks if risk.links):
        _require_time(clock)
        after_ms = _round_trips_without_ms(problem.network, risk.links, ends, within_ms)
        is_in_use = ~np.isin(pairs.site, risk.sites) & ~np.isin(pairs.router, risk.lost)
        if _sheds_load(problem, risk):  # `worst_ms` is held to the normal load, which is more than that state has
            is_in_use &= np.isinf(after_ms)
        worst_ms = np.where(is_in_use, np.maximum(worst_ms, after_ms), worst_ms)
        if risk in of_their_own:
            own_columns.append(after_ms)
    if problem.backups_each or of_their_own:  # one failure at a time: when a controller alone is down, all links are up
        return replace(pairs, cut_rtt_ms=np.column_stack([worst_ms, *own_columns]))
    return replace(pairs, rtt_ms=worst_ms).where(np.isfinite(worst_ms)).in_order()


def risks_to_loads(problem: Problem) -> list[Risk]:
    """Those after which controllers carry other loads. Any other only lengthens round trips."""
    return [
        risk
        for risk in problem.survived_risks
        if problem.candidates[list(risk.sites)].any() or _sheds_load(problem, risk)
    ]


def _sheds_load(problem: Problem, risk: Risk) -> bool:
    return problem.has_queues and bool(problem.rate_array[list(risk.lost)].any())


def _round_trips_without_ms(network: Network, cut: tuple[int, ...], pairs: Pairs, within_ms: float) -> Floats:
    """A path can use a cut link only if it is long enough to reach one from both its ends."""
    ends = np.unique(network.link_ends[list(cut)])
    to_cut_ms = dijkstra(Distances(network).graph, indices=ends, min_only=True)[network.site_nodes]
    near = np.flatnonzero(2 * (to_cut_ms[pairs.site] + to_cut_ms[pairs.router]) <= pairs.rtt_ms * (1 + 1e-9))
    rtt_ms = pairs.rtt_ms.copy()
    if len(near):
        rtt_ms[near] = Distances(network, cut).rtt_of_pairs_ms(pairs.site[near], pairs.router[near], within_ms)
    return np.maximum(rtt_ms, pairs.rtt_ms)


def _require_time(clock: Clock) -> None:
    if clock.now > clock.deadline + _GRACE_S:
        raise NoPlanError("there was not time to work out every link cut; raise the time limit")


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
        _require_time(clock)
        own = slice(start[site], start[site + 1])
        # Where far pairs are left out anyway, so are those with a very long detour.
        limit_ms = min(within_ms, max(pairs.complete_to_ms, 2 * pairs.rtt_ms[own].max()))
        if hurry and len(sites) > _FEW_SITES and hurry.is_over:
            limit_ms = min(limit_ms, 2 * pairs.rtt_ms[own][:_NEAREST].max())
            complete_to_ms = min(complete_to_ms, limit_ms)
        worst_delays(arcs, is_exempt, scratch, int(nodes[site]), float(limit_ms / 2), targets[own], worst_ms[own])
    return np.maximum(2 * worst_ms, pairs.rtt_ms), float(complete_to_ms)
