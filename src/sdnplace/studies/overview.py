"""A network at a glance, and the bounds that are worth asking for."""

import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.network import ColumnReading, Network
from sdnplace.model.paths import EXACT_DIAMETER_ROUTERS, Paths, diameter_ms
from sdnplace.model.problem import Problem
from sdnplace.support.validate import require_number


@dataclass(frozen=True)
class Overview:
    """What `inspect` returns."""

    name: str
    routers: int
    junctions: int
    links: int
    islands: int
    sites: int
    diameter_ms: float  # the longest one-way delay between two routers that can reach each other
    diameter_is_exact: bool
    total_rate: float
    fewest_controllers: int  # by capacity alone
    tightest_bound_ms: float  # no plan meets less
    loosest_bound_ms: float  # about where distance stops mattering
    notes: tuple[str, ...]
    columns: tuple[ColumnReading, ...] = ()
    reason: str = ""  # why its table was read as it was

    def to_dict(self) -> dict[str, Any]:
        return dict(finite_or_none(asdict(self)))


def overview(problem: Problem) -> Overview:
    network, rate = problem.network, problem.rate_array
    paths, longest_ms = Paths(network), diameter_ms(network)
    island = paths.islands()
    capacity = problem.capacities[problem.candidates].max(initial=0) or problem.capacity
    island_load = np.max([np.bincount(island, each) for each in problem.rate_table.T], axis=0).astype(np.float64)
    needed = (
        np.floor(island_load / (capacity * problem.max_utilisation) * (1 - 1e-12 * (problem.max_utilisation < 1))) + 1
    )
    needed = np.maximum(needed, np.ceil(np.bincount(island) / (problem.max_routers or np.inf)))
    needed = np.maximum(needed, np.ceil(np.bincount(island, problem.sessions) / (problem.max_sessions or np.inf)))
    shared_wait_ms = problem.wait_ms(np.full(len(needed), capacity), island_load / needed).max()
    return Overview(
        network.name,
        len(network.routers),
        len(network.nodes) - len(network.sites),
        len(network.links),
        int(island.max()) + 1,
        int(problem.candidates.sum()),
        longest_ms,
        len(rate) <= EXACT_DIAMETER_ROUTERS or paths.measured,
        float(problem.rate_table.sum(axis=0).max()),
        int(needed.sum()),
        _tightest_bound_ms(problem, paths),
        float(2 * longest_ms + shared_wait_ms),
        problem.notes,
        network.columns,
        network.reason,
    )


def _tightest_bound_ms(problem: Problem, paths: Paths) -> float:
    """The slowest router's time at its best site, with that controller all to itself."""
    rate, capacities, sites = problem.rate_array, problem.capacities, np.flatnonzero(problem.candidates)
    least_ms = problem.wait_ms(capacities[: len(rate)], rate)
    at_home = (problem.candidates & (capacities == capacities.max()))[: len(rate)] & (not paths.measured)
    for batch in paths.batches(np.flatnonzero(~at_home)):
        times_ms = paths.rtt_from_routers_ms(batch)[:, sites] + problem.wait_ms(capacities[sites], rate[batch, None])
        zone = problem.zones[batch, None]
        least_ms[batch] = times_ms.min(axis=1, initial=np.inf, where=(zone == 0) | (zone == problem.zones[sites]))
    return float(least_ms.max())


def bound_for(network: Network, bound: object) -> float:
    """A bound in ms; or one such as "0.5T" or "2T+5ms", where T is the network's longest one-way delay."""
    if not isinstance(bound, str):
        return require_number("a bound", bound)
    number = r"\d+\.?\d*|\.\d+"
    if not (
        match := re.fullmatch(rf"({number})?\*?t(?:([+-](?:{number}))(?:ms)?)?", "".join(bound.casefold().split()))
    ):
        raise InputError(
            f"a bound is a number of ms, or is relative to the network as in 0.5T or 2T+5ms, not {bound!r}"
        )
    bound_ms = float(match[1] or 1) * diameter_ms(network) + float(match[2] or 0)
    return require_number(f"the bound {bound} on {network.name}", round(bound_ms, 3 if bound_ms >= 1 else 6))
