"""Random neighbours of placements, for the search of a Pareto front."""

import numpy as np

from sdnplace.model.problem import Problem
from sdnplace.studies.fronts.measures import Candidates, round_trips_ms, with_nearest
from sdnplace.support.arrays import Ints


def mutated(problem: Problem, parents: Candidates, nearest_only: bool, rng: np.random.Generator) -> Candidates:
    """Each row with one to three changes: a controller moved, a router moved, or two routers swapped."""
    sites, slots = parents.sites.copy(), parents.slots.copy()
    for share in (1.0, 0.5, 0.25):
        kind = np.where(rng.random(len(sites)) < share, 0 if nearest_only else rng.integers(3, size=len(sites)), -1)
        _move_controller(problem, sites, np.flatnonzero(kind == 0), rng)
        rows = np.flatnonzero(kind >= 1)
        one, other = rng.integers(slots.shape[1], size=(2, len(rows)))
        was = slots[rows, one]
        slots[rows, one] = np.where(kind[rows] == 1, _near_slot(problem, sites[rows], one, rng), slots[rows, other])
        slots[rows, other] = np.where(kind[rows] == 2, was, slots[rows, other])
    order = sites.argsort(axis=1)
    sites, slots = np.take_along_axis(sites, order, axis=1), np.take_along_axis(order.argsort(axis=1), slots, axis=1)
    if nearest_only:
        return with_nearest(problem, sites)
    afresh = np.flatnonzero(rng.random(len(sites)) < 0.1)
    slots[afresh] = _near_but_even(problem, sites[afresh], rng)
    return Candidates(sites, slots)


def _move_controller(problem: Problem, sites: Ints, rows: Ints, rng: np.random.Generator) -> None:
    """Its routers go with it. The new site is the nearest of a few drawn, so most moves are short."""
    slot = rng.integers(sites.shape[1], size=len(rows))
    old, drawn = sites[rows, slot], rng.choice(np.flatnonzero(problem.candidates), (len(rows), rng.integers(1, 9)))
    new = drawn[np.arange(len(rows)), problem.site_rtt_ms[old[:, None], drawn].argmin(axis=1)]
    allowed = ~problem.existing[old] & (sites[rows] != new[:, None]).all(axis=1)
    sites[rows[allowed], slot[allowed]] = new[allowed]


def _near_slot(problem: Problem, sites: Ints, routers: Ints, rng: np.random.Generator) -> Ints:
    slots: Ints = ((problem.rtt_ms[routers[:, None], sites] + 1e-9) * rng.exponential(size=sites.shape)).argmin(axis=1)
    return slots


def _near_but_even(problem: Problem, sites: Ints, rng: np.random.Generator) -> Ints:
    """Each router at its nearest controller, once the busy ones have been made to look farther away."""
    rtt_ms, handicap_ms = round_trips_ms(problem, sites), np.zeros(sites.shape)
    slots: Ints = rtt_ms.argmin(axis=2)
    stride_ms = np.median(rtt_ms[np.isfinite(rtt_ms)]) if len(sites) else 0
    for turn in range(rng.integers(12)):
        share = (slots[:, :, None] == np.arange(sites.shape[1])).mean(axis=1) * sites.shape[1]
        handicap_ms += stride_ms * np.minimum(share - 1, 1) / (turn + 2)
        slots = (rtt_ms + handicap_ms[:, None, :]).argmin(axis=2)
    return slots
