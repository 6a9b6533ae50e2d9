"""Where a controller holds only a few routers: list the sets that a better plan could use, and choose among them.

With the u_i and v_j of lagrangian.py, let w_j be v_j at an existing site, and elsewhere the greater of v_j and 1. The
count of any plan is at least the Lagrangian's value plus, for each open site, w_j less the u_i of its routers. These
shortfalls are never negative, so in a plan with at most k sites none is above k less that value. If all the sets within
that slack are listed, and no k of them share out the routers, there is no such plan. That two sets may want the same
site is ignored, which only makes it easier.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from sdnplace.solvers.cover import tuning
from sdnplace.solvers.cover.whole_lagrangian import WholeLagrangian
from sdnplace.solvers.milp.highs import Program
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.support.arrays import Floats, Ints, runs
from sdnplace.support.clock import Clock


class _Sets(NamedTuple):
    last_pair: Ints  # of its farthest router, which also says the site
    load: Floats
    worth: Floats
    routers: Ints  # sets by members


def solve_by_columns(
    instance: Instance, multipliers: Floats, count: int, most_sets: int, clock: Clock, nodes: int | None = None
) -> tuple[Solution | None, bool]:
    """A solution with `count` sites, from the `most_sets` likeliest sets; and whether none can exist."""
    dual = WholeLagrangian(instance)
    slack = full_slack = count - dual(multipliers)[0] + 1e-6
    ceiling = np.where(instance.existing, dual.site_values, np.maximum(dual.site_values, 1))
    while (listed := _sets_worth(instance, multipliers, ceiling - slack)) is None:
        if (slack := slack / 3) < tuning.LEAST_SLACK or clock.is_over:
            return None, False
    routers, shortfall = listed
    order = np.argsort(shortfall, kind="stable")
    firsts = np.unique(routers[order], axis=0, return_index=True)[1]
    sets = routers[order[np.sort(firsts)[:most_sets]]]
    is_all = slack == full_slack and len(firsts) <= most_sets
    if len(np.unique(sets[sets != NOBODY])) < len(instance.routers):
        return None, is_all
    program, (columns, places) = Program(), np.nonzero(sets != NOBODY)
    is_taken = program.variables(len(sets), cost=1, whole=True)
    program.rows(len(instance.routers), (sets[columns, places], is_taken[columns], 1), lower=1, upper=1)
    program.rows(1, (0, is_taken, 1), upper=count)
    outcome = program.solve(clock, nodes=nodes, is_any_enough=True)
    if outcome.values is None:
        return None, is_all and outcome.lower_bound == np.inf
    return _with_sites(instance, sets[outcome.values > 0.5]), False


def _sets_worth(instance: Instance, multipliers: Floats, least: Floats) -> tuple[Ints, Floats] | None:
    """Each set that fits a site and is worth its `least`, sorted and padded, and by how much. None if too many."""
    site, rate, worth = instance.pair_site, instance.rate[instance.pair_router], multipliers[instance.pair_router]
    end, density = instance.site_start[site + 1], 1 / np.maximum(instance.highest_cap[site], 1e-300)

    def of_later_pairs(amount: Floats) -> Floats:
        sums = np.append(0, amount.cumsum())
        return np.asarray(sums[end] - sums[1:] + 1e-9)

    # Further routers add at most all that they are worth, and at most a density times the room plus their surplus.
    later, surplus = of_later_pairs(worth), of_later_pairs(np.maximum(0, worth - density * rate))
    sets, found, work = _Sets(np.arange(len(site)), rate, worth, instance.pair_router[:, None]), [], 0
    while len(sets.load):
        pair = sets.last_pair
        room = instance.cap[pair] - sets.load
        reach = sets.worth + np.minimum(later[pair], surplus[pair] + density[pair] * room)
        sets = _Sets._make(each[(room >= 0) & (reach >= least[site[pair]])] for each in sets)
        margin = sets.worth - least[site[sets.last_pair]]
        found.append((np.sort(sets.routers[margin >= 0]), -margin[margin >= 0]))
        has_room = instance.cap[sets.last_pair] - sets.load >= instance.rate.min() * (1 - 1e-9)
        counts = (end[sets.last_pair] - sets.last_pair - 1) * has_room
        if (work := work + counts.sum()) > tuning.MOST_SETS_TRIED:
            return None
        parent = np.repeat(np.arange(len(counts)), counts)
        pair = runs(sets.last_pair + 1, counts)
        members = np.column_stack([sets.routers[parent], instance.pair_router[pair]])
        sets = _Sets(pair, sets.load[parent] + rate[pair], sets.worth[parent] + worth[pair], members)
    padded = [np.pad(each, ((0, 0), (0, len(found) - each.shape[1])), constant_values=NOBODY) for each, _ in found]
    return np.vstack(padded), np.concatenate([shortfall for _, shortfall in found])


def _with_sites(instance: Instance, sets: Ints) -> Solution | None:
    """A site of its own for each set, existing ones first."""
    set_of = np.zeros(len(instance.routers), dtype=np.int64)
    set_of[sets[sets != NOBODY]] = np.nonzero(sets != NOBODY)[0]
    owner, accepts = set_of[instance.pair_router], np.zeros((len(sets), len(instance.sites)))
    np.add.at(accepts, (owner, instance.pair_site), instance.cap >= np.bincount(set_of, instance.rate)[owner])
    fits = accepts == np.bincount(set_of)[:, None]
    try:
        site_of_set = min_weight_full_bipartite_matching(csr_array(fits * (2.0 - instance.existing)))[1]
    except ValueError:  # there is no full matching
        return None
    return Solution.of(instance, site_of_set[set_of].astype(np.int64)) if len(site_of_set) == len(sets) else None
