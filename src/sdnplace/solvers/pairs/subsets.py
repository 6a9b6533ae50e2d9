"""Pieces of an instance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.support.arrays import Floats, Ints, runs


def independent_parts(instance: Instance) -> list[Instance]:
    """Groups that share no pair. Their optima add up, so each lower bound can be rounded up by itself."""
    if not instance.is_complete or instance.rules.too_far is not None or instance.rules.count:
        return [instance]
    count, size = len(instance.routers), len(instance.routers) + len(instance.sites)
    starts = np.concatenate([np.zeros(count, dtype=np.int64), instance.site_start]).astype(np.int32)
    graph = csr_array((np.ones(len(instance.cap)), instance.pair_router.astype(np.int32), starts), shape=(size, size))
    part_of = connected_components(graph, directed=False)[1]
    groups = np.split(np.argsort(part_of, kind="stable"), np.bincount(part_of).cumsum()[:-1])
    with_routers = (group for group in groups if group[0] < count)  # a site that nobody can use is no part
    return [restricted(instance, group[group < count], group[group >= count] - count) for group in with_routers]


def restricted(instance: Instance, routers: Ints, sites: Ints) -> Instance:
    """The instance on some routers and sites, each given in ascending order."""
    if len(routers) == len(instance.routers) and len(sites) == len(instance.sites):
        return instance
    lengths, rules = np.diff(instance.site_start)[sites], instance.rules
    pairs = runs(instance.site_start[sites], lengths)
    number_of = np.full(len(instance.routers), NOBODY)
    number_of[routers] = np.arange(len(routers))
    pair_router = number_of[instance.pair_router[pairs]]
    kept = pair_router != NOBODY
    cells: dict[str, Any] = dict.fromkeys(("cost", "location", "commit_ms", "most_load", "risks_down"), sites)
    cells |= {"period_rate": routers, "sessions": routers, "risks_lost": routers, "too_far": np.ix_(sites, sites)}
    columns = {name: column[at] for name, at in cells.items() if (column := getattr(rules, name)) is not None}
    return replace(
        instance.with_pairs(pairs[kept]),
        routers=instance.routers[routers],
        sites=instance.sites[sites],
        pair_site=np.repeat(np.arange(len(sites)), lengths)[kept],
        pair_router=pair_router[kept],
        rate=instance.rate[routers],
        capacity=instance.capacity[sites],
        existing=instance.existing[sites],
        rules=replace(rules, **columns),
    )


def under_risks(instance: Instance) -> Iterator[Instance]:
    """For each risk, the routers and the pairs that it leaves, with no further failure to survive."""
    rules, sites = instance.rules, np.arange(len(instance.sites))
    calm = replace(instance, rules=replace(rules, failures=0))
    for is_down, is_lost, column in rules.risks:
        if not is_lost.all():
            left = calm.with_pairs(~is_down[instance.pair_site]).after_cut(column)
            yield restricted(left, np.flatnonzero(~is_lost), sites)


def with_alike_routers_merged(instance: Instance) -> Instance:
    """Where only sessions count, those with the same sites in range as one: for a program that may split them."""
    rules = instance.rules
    if (
        rules.sessions is None
        or rules.most_routers < np.inf
        or instance.cut_cap is not None
        or not instance.has_ample_caps
    ):
        return instance
    sites_in_range = np.split(instance.pair_site[instance.pairs_by_router], instance.router_start[1:-1])
    first_of: dict[bytes, int] = {}
    first = np.array([first_of.setdefault(sites.tobytes(), router) for router, sites in enumerate(sites_in_range)])
    sessions = np.bincount(first, rules.sessions, len(first)).astype(np.float64)
    summed = replace(instance, rules=replace(rules, sessions=sessions))
    return restricted(summed, np.unique(first), np.arange(len(instance.sites)))


def radius_for(instance: Instance, sites_each: int) -> Floats:
    """For each router, a round trip within which all its pairs are listed, and which holds about so many or all."""
    horizon_ms = np.full(len(instance.routers), instance.horizon_ms)
    if len(instance.cap) <= 2 * sites_each * len(horizon_ms):
        return horizon_ms
    radius_ms = np.full(len(horizon_ms), instance.rtt_ms.mean() / 2 + 1e-100)
    for factor in 4 ** (0.5 ** np.arange(6)):
        within = np.bincount(instance.pair_router, instance.rtt_ms <= radius_ms[instance.pair_router], len(radius_ms))
        radius_ms *= np.where(within > sites_each, 1 / factor, factor)
    return np.where(instance.options > sites_each, np.minimum(radius_ms * factor**2, horizon_ms), horizon_ms)
