"""The least delay where nothing but distance counts: plain k-median and k-center, on a table of all round trips."""

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan
from sdnplace.solvers.center.center import Center
from sdnplace.solvers.engine.enumeration import MOST_ROUTERS
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.median import swaps, tuning
from sdnplace.solvers.median.near_pairs import NearPairs
from sdnplace.solvers.median.swaps import Swaps
from sdnplace.solvers.median.uncapacitated import Median
from sdnplace.solvers.pairs.build import pair_caps
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.pairs.solution import Solution
from sdnplace.solvers.pairs.table import RoundTrips
from sdnplace.solvers.questions.context import Context, Progress
from sdnplace.support.arrays import Random

_MOST_CELLS = 30_000_000
_CELLS_A_SECOND = 2_000_000  # of the time limit, where they take shortest paths: about a third of it


def by_distance_alone(context: Context, controllers: int) -> Plan | None:
    """None if anything else counts, or the table would be too large, or enumeration is quicker."""
    problem, table = context.problem, _table(context, controllers)
    if table is None:
        return None
    rng, is_mean = np.random.default_rng(problem.seed), problem.minimize == "mean-delay"
    subproblem = (Median if is_mean else Center)(table, controllers, context.clock, rng)

    def objective_ms(cost: float) -> float:
        if problem.minimize == "worst-response":
            return cost + problem.overhead_ms
        return cost / 2 / (len(problem.rates) if is_mean else 1)

    def report() -> bool:
        context.report(Progress(objective_ms(subproblem.upper), objective_ms(subproblem.lower), "ms"))
        return False

    race([subproblem], context.clock.within(), problem.seed, report)
    best = subproblem.best
    assert best is not None
    if not (is_mean or table.backups or context.was_interrupted):
        best = _nearest_within(context, table, best, rng)
    sites = np.flatnonzero(problem.candidates)
    placement = Placement.of(sites[best.lists], sites[best.is_open])
    return Plan(problem, placement, 1, "auto", objective_ms(subproblem.lower))


def _table(context: Context, controllers: int) -> RoundTrips | None:
    problem, network, sites = context.problem, context.problem.network, np.flatnonzero(context.problem.candidates)
    backups, has_cuts = problem.backups_each, problem.survives_link or problem.survived_risks
    if problem.constraints or has_cuts or not max(problem.existing.sum(), 1 + backups) <= controllers:
        return None
    has_queues = problem.minimize == "worst-response" and problem.has_queues
    if has_queues or pair_caps(problem, sites, np.zeros(len(sites)), None).min() < sum(problem.rates):
        return None
    affordable_cells = _CELLS_A_SECOND * max(0.5, context.clock.seconds_left) if network.links else np.inf
    if len(problem.rates) <= MOST_ROUTERS or len(sites) * len(network.nodes) > min(_MOST_CELLS, affordable_cells):
        return None
    rtt_ms = np.ascontiguousarray(Distances(network).rtt_ms(sites))
    return RoundTrips(rtt_ms, problem.existing[sites], backups) if rtt_ms.max() < np.inf else None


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
