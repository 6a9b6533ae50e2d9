"""The least delay where nothing but distance counts: plain k-median and k-center, on a table of all round trips."""

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.center.center import Center
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.median import swaps, tuning
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.solvers.median.swaps import Swaps
from sdnplace.solvers.median.uncapacitated import Median
from sdnplace.solvers.pairs.build import pair_caps
from sdnplace.solvers.pairs.instance import Solution
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.pairs.table import RoundTrips
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.support.arrays import Random

_MOST_CELLS = 30_000_000
_CELLS_A_SECOND = 2_000_000  # of the time limit, where they take shortest paths: about a third of it


def by_distance_alone(context: Context, controllers: int) -> Plan | None:
    """None if anything else counts, or the table would be too large."""
    problem, table = context.problem, _table(context, controllers)
    if table is None:
        return None
    rng, is_mean = np.random.default_rng(problem.seed), problem.minimize == "mean-delay"
    bracket = (Median if is_mean else Center)(table, controllers, context.clock, rng)
    to_delay = 0.5 / len(problem.rates) if is_mean else 0.5

    def report() -> bool:
        context.report(Progress(bracket.upper * to_delay, bracket.lower * to_delay, "ms"))
        return False

    race([bracket], context.clock.within(), problem.seed, report)
    assert bracket.best is not None
    best = bracket.best if is_mean or context.was_interrupted else _nearest_within(context, table, bracket.best, rng)
    sites = np.flatnonzero(problem.candidates)
    placement = Placement.of(sites[best.site_of], sites[best.is_open])
    return Plan(problem, placement, 1, "auto", min(bracket.lower, bracket.upper) * to_delay)


def _table(context: Context, controllers: int) -> RoundTrips | None:
    problem, network, sites = context.problem, context.problem.network, np.flatnonzero(context.problem.candidates)
    if problem.minimize == "worst-response" or problem.constraints or problem.survive:
        return None
    if problem.existing.sum() > controllers or pair_caps(problem, sites, np.zeros(len(sites)), None).min() < sum(
        problem.rates
    ):
        return None
    cells, is_measured = len(sites) * len(network.nodes), network.measured_rtt_ms is not None
    if cells > min(_MOST_CELLS, np.inf if is_measured else _CELLS_A_SECOND * max(0.5, context.clock.seconds_left)):
        return None
    rtt_ms = np.ascontiguousarray(Distances(network).rtt_ms(sites))
    return RoundTrips(rtt_ms, problem.existing[sites]) if rtt_ms.max() < np.inf else None


def _nearest_within(context: Context, table: RoundTrips, solution: Solution, rng: Random) -> Solution:
    """A lower sum of round trips, with none longer than the longest now."""
    longest_ms, routers = table.times_ms(solution).max(), len(solution.site_of)
    controllers = context.problem.controllers or 0
    if not context.clock.make_ready([swaps]):
        return solution
    pairs = NearPairs.of_table(table.rtt_ms, np.full(routers, np.nextafter(longest_ms, np.inf)), table.existing)
    search = Swaps(pairs._replace(radius_ms=np.full(routers, routers * longest_ms + 1)), controllers)
    search.start_from(np.argsort(~solution.is_open, kind="stable")[:controllers])
    search.descend(10 * tuning.TURN_WORK, rng)
    return table.solution(search.best)
