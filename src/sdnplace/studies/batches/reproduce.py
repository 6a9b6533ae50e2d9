"""The evaluation in section V of Cheng, Wang and Jia, with the proven minimum beside their heuristics."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sdnplace.formats.networks.builtin import PAPER_NETWORKS, list_networks
from sdnplace.formats.networks.load import load
from sdnplace.formats.plans.runs_csv import Row
from sdnplace.model.paths import diameter_ms
from sdnplace.options.settings import SETTINGS
from sdnplace.solvers.solve import Method
from sdnplace.studies.batches.batch import Batch
from sdnplace.studies.batches.compare import cases_for
from sdnplace.support.validate import require_whole

FIGURE_4_NETWORK = "topozoo/Uninett2010"
FIGURE_4_BOUNDS_MS = range(1, 10)
_TIME_LIMIT_S = 10


@dataclass(frozen=True)
class Reproduction:
    by_network: tuple[Row, ...]  # the paper's Figures 2 and 3
    by_bound: tuple[Row, ...]  # its Figure 4
    at_loose_bound: tuple[Row, ...]  # the minimum at 2T + 5 ms, on every Zoo network that TopoHub has
    reused: int


def by_capacity_alone(row: Row) -> int:
    return math.ceil((row.total_rate or 0) / float(SETTINGS["capacity"].default))


def reproduce_paper(folder: Path, runs: int, seed: int, batch: Batch, methods: Mapping[str, Method]) -> Reproduction:
    """Each network gets one bound, drawn from 2T + 5 to 2T + 10 ms. Each run draws its own rates."""
    seeds = range(require_whole("the seed", seed, 0), seed + require_whole("the number of runs", runs, 1))
    networks = {key: load(key) for key in list_networks("topozoo/")}
    round_trip_ms = {key: 2 * diameter_ms(network) for key, network in networks.items()}
    margins_ms = np.random.default_rng(seed).uniform(5, 10, len(PAPER_NETWORKS)).tolist()
    bounds_ms = {key: round(round_trip_ms[key] + ms, 3) for key, ms in zip(PAPER_NETWORKS, margins_ms, strict=True)}
    by_network = [
        case
        for key, ms in bounds_ms.items()
        for case in cases_for(networks[key], [{"bound_ms": ms}], methods, seeds, _TIME_LIMIT_S, {})
    ]
    bounds = [{"bound_ms": ms} for ms in FIGURE_4_BOUNDS_MS]
    by_bound = cases_for(networks[FIGURE_4_NETWORK], bounds, methods, seeds, _TIME_LIMIT_S, {})
    main = replace(batch, output=folder / "runs.csv").run(by_network + by_bound)
    loose = [
        case
        for key, network in networks.items()
        for case in cases_for(
            network, [{"bound_ms": round(round_trip_ms[key] + 5, 3)}], {"auto": "auto"}, seeds, _TIME_LIMIT_S, {}
        )
    ]
    extra = replace(batch, output=folder / "loose-bound.csv").run(loose)
    return Reproduction(
        main.rows[: len(by_network)], main.rows[len(by_network) :], extra.rows, main.reused + extra.reused
    )
