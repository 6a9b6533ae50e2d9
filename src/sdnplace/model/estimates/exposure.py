"""How far a placement rests on estimates."""

from itertools import combinations

import numpy as np

from sdnplace.model.checking.service import Service
from sdnplace.model.estimates.lines import line_for
from sdnplace.model.estimates.round_trips import Estimates, Pair, estimates_of
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.placement import Placement
from sdnplace.model.problem_data import ProblemData
from sdnplace.support.arrays import Bools, Floats, Ints


def estimated_pairs(problem: ProblemData, placement: Placement) -> list[Pair]:
    """Each router with each site on its list to which its round trip is an estimate."""
    if (estimates := estimates_of(problem.network)) is None:
        return []
    sites = problem.slot_table.site[placement.lists].T
    routers = np.broadcast_to(np.arange(len(sites))[:, None], sites.shape)
    is_estimated = estimates.are_estimated(routers.ravel(), sites.ravel())
    return [
        *dict.fromkeys(zip(routers.ravel()[is_estimated].tolist(), sites.ravel()[is_estimated].tolist(), strict=True))
    ]


def estimated_between_voters(problem: ProblemData, placement: Placement) -> list[Pair]:
    if (estimates := estimates_of(problem.network)) is None:
        return []
    sites = np.unique(problem.slot_table.site[[*placement.voters]])
    pairs = np.array([*combinations(sites, 2)], int).reshape(-1, 2)
    return [(one, other) for one, other in pairs[estimates.are_estimated(*pairs.T)].tolist()]


def late_on_slow_paths(problem: ProblemData, estimates: Estimates, services: list[Service]) -> Bools:
    """The routers that would miss the bound in some state, if each estimate were one that nine paths in ten beat."""
    is_late = np.zeros(estimates.routers, bool)
    for service in services:
        sites = problem.slot_table.site[service.sites]
        extra_ms = np.maximum(0, _slow_ms(estimates, service.routers, sites) - service.rtt_ms)
        response_ms = service.response_ms() + extra_ms
        is_late[service.routers] |= estimates.are_estimated(service.routers, sites) & (
            response_ms > (problem.bound_ms or np.inf)
        )
    return is_late


def could_plan_for_slow_paths(problem: ProblemData, estimates: Estimates) -> bool:
    """Whether each router has an allowed site within the bound, even on a slow path."""
    sites = np.flatnonzero(problem.candidates)
    routers = np.flatnonzero(~problem.candidates[: estimates.routers])
    nearest = sites[problem.network.measured_matrix_ms[np.ix_(routers, sites)].argmin(axis=1)]
    return bool((_slow_ms(estimates, routers, nearest) < (problem.bound_ms or np.inf)).all())


def _slow_ms(estimates: Estimates, routers: Ints, sites: Ints) -> Floats:
    """Without the offsets, which were fitted to another line."""
    positions = estimates.positions
    line = line_for("cautious", positions[: estimates.routers])
    return line.rtt_ms(great_circle_km(positions[routers], positions[sites]))
