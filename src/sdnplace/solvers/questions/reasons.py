"""Lower bounds on the count that can be put in a sentence."""

import math
from dataclasses import dataclass

import numpy as np

from sdnplace.errors import NoPlanError
from sdnplace.model.problem import Problem
from sdnplace.solvers.milp.highs import Program
from sdnplace.solvers.pairs.instance import EASE
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.fewest import instance_for
from sdnplace.support.clock import Clock

_MOST_NODES = 200


@dataclass(frozen=True)
class Reason:
    kind: str  # "load", "distance", "sessions", "routers", "voters", "existing" or "backups"
    controllers: int  # no plan has fewer
    routers: tuple[str, ...] = ()  # for "distance": no two of them have a site in common


def reasons_for_count(problem: Problem, clock: Clock) -> list[Reason]:
    """The strongest first.

    Whatever may fail at once, the controllers left bear all the load and all the routers. Each holds less than its
    capacity, so there are more than load / capacity of them. Standby load and sessions count in normal running.
    Of routers that share no site, each needs a controller of its own, and one more for each that may fail.
    """
    failures, lists = problem.failures_at_once, 1 + problem.failures_at_once
    load = float(problem.rate_table.sum(axis=0).max())
    most_load = float(problem.capacities[problem.candidates].max()) * problem.max_utilisation * (1 + 2 * EASE)
    with_standby = load * (1 + failures * problem.backup_load)
    reasons = [Reason("voters", problem.cluster or 0), Reason("existing", int(problem.slot_table.is_existing.sum()))]
    if load and math.isfinite(most_load):
        needed = max(math.ceil(load / most_load) + failures, math.ceil(with_standby / most_load))
        reasons.append(Reason("load", needed))
    if len(apart := _routers_apart(problem, clock)) > 1:
        reasons.append(Reason("distance", len(apart) * lists, apart))
    if problem.max_sessions:
        reasons.append(Reason("sessions", math.ceil(lists * problem.sessions.sum() / problem.max_sessions)))
    if problem.max_routers:
        reasons.append(Reason("routers", math.ceil(len(problem.rates) / problem.max_routers) + failures))
    if failures and lists >= max(reason.controllers for reason in reasons):
        reasons.append(Reason("backups", lists))
    return sorted((reason for reason in reasons if reason.controllers), key=lambda reason: -reason.controllers)


def _routers_apart(problem: Problem, clock: Clock) -> tuple[str, ...]:
    """As many as can be found of which no site could serve two."""
    if problem.bound_ms is None or problem.guarantee == "mean":
        return ()
    try:
        instance = instance_for(Context(problem, clock), problem.bound_ms).pairs_for_failover.pooled
    except NoPlanError:
        return ()
    if not instance.is_complete:
        return ()
    program = Program()
    is_picked = program.variables(len(instance.routers), cost=-1, whole=True)
    program.rows(len(instance.sites), (instance.pair_site, is_picked[instance.pair_router], 1), upper=1)
    if (values := program.solve(clock, nodes=_MOST_NODES).values) is None:
        return ()
    return tuple(problem.network.routers[router].id for router in instance.routers[np.flatnonzero(values > 0.5)])
