"""Lower bounds that take no time and nothing compiled."""

import numpy as np

from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.shares import controllers_needed


def quick_lower_bound(instance: Instance) -> float:
    """Routers that share no site need controllers of their own: one apiece, or more for their load.

    Pick routers whose sets of sites N(s) are disjoint. The routers that have all their sites inside N(s) must be
    served there: see `controllers_needed`. Existing sites outside all these sets add one each.
    """
    instance = instance.pairs_for_failover
    for_all = controllers_needed(instance, lambda table: table.sum(axis=0, keepdims=True))[1][0]
    overall = max(for_all, instance.existing.sum(), _for_whole_lists(instance))
    if not instance.is_complete:
        return float(overall)
    start, sites_by_router = instance.router_start, instance.pair_site[instance.pairs_by_router]
    region_of, regions = np.full(len(instance.sites), -1), 0
    for router in np.argsort(instance.options, kind="stable").tolist():
        sites = sites_by_router[start[router] : start[router + 1]]
        if region_of[sites].max() < 0:
            region_of[sites], regions = regions, regions + 1
    lowest, highest = (extreme.reduceat(region_of[sites_by_router], start[:-1]) for extreme in (np.minimum, np.maximum))
    inside = (lowest == highest) & (lowest >= 0)
    needs = controllers_needed(
        instance,
        lambda table: np.column_stack([np.bincount(lowest[inside], each[inside], regions) for each in table.T]),
    )[1]
    built = np.bincount(region_of[instance.existing] + 1, minlength=regions + 1)
    return float(max(overall, built[0] + np.maximum(needs, built[1:]).sum()))


def _for_whole_lists(instance: Instance) -> float:
    """Backups bear their sessions and their standby load wherever they are.

    Where they are only for risks, those routers surely have one that would need it at any of their sites.
    """
    rules, entries = instance.rules, np.full(len(instance.routers), 1 + instance.rules.failures)
    if rules.has_short_lists and instance.is_complete:
        entries += np.bincount(instance.pair_router, ~instance.needs_backup, len(entries)) == 0
    needs = [float(entries.max())]
    if rules.sessions is not None:
        needs.append(entries @ rules.sessions / rules.most_sessions)
    if rules.most_load is not None:
        load = ((1 + (entries - 1) * rules.standby_share) @ instance.rates).max()
        needs.append(load / max(rules.most_load.max(), 1e-300))
    return max(needs)
