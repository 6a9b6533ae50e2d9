"""The evaluation in section V of Cheng, Wang and Jia, with the proven minimum beside their heuristics."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sdnplace.formats.networks.builtin import list_networks
from sdnplace.formats.networks.load import load
from sdnplace.formats.plans.runs_csv import Row
from sdnplace.model.settings import SETTINGS
from sdnplace.solvers.solve import METHODS
from sdnplace.studies.batches.batch import Batch
from sdnplace.studies.batches.compare import cases_for
from sdnplace.studies.overview import diameter_ms
from sdnplace.support.validate import require_whole

# The Topology Zoo's networks that are connected and have every node located, less one that TopoHub lacks.
_NAMES = """
    Aarnet Abilene Agis Ans Arnes Arpanet196912 Arpanet19706 Arpanet19719 Arpanet19723 Arpanet19728 Atmnet
    AttMpls Bbnplanet Bellcanada Belnet2007 Belnet2008 Belnet2009 Bics Claranet CrlNetworkServices Darkstrand
    Dataxchange Digex EliBackbone Epoch Fccn Garr199901 Gblnet Geant2001 Geant2009 Geant2010 Getnet Globalcenter
    Goodnet Gridnet Heanet Highwinds HostwayInternational HurricaneElectric Ibm Integra Internetmci Iris Itnet
    KentmanJul2005 Kreonet Layer42 Mren Napnet Navigata Netrail NetworkUsa Noel Nsfnet Oxford Packetexchange
    Palmetto Peer1 Psinet Quest Rediris Renater1999 Renater2001 Sago Sanren Savvis Spiralight Sprint Surfnet
    Telecomserbia Uninett2010 Xeex Xspedius York
"""
PAPER_NETWORKS = tuple(f"topozoo/{name}" for name in _NAMES.split())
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


def reproduce_paper(folder: Path, runs: int, seed: int, batch: Batch) -> Reproduction:
    """Each network gets one bound, drawn from 2T + 5 to 2T + 10 ms. Each run draws its own rates."""
    seeds = range(require_whole("the seed", seed, 0), seed + require_whole("the number of runs", runs, 1))
    networks = {key: load(key) for key in list_networks("topozoo/")}
    round_trip_ms = {key: 2 * diameter_ms(network) for key, network in networks.items()}
    margins_ms = np.random.default_rng(seed).uniform(5, 10, len(PAPER_NETWORKS)).tolist()
    bounds_ms = {key: round(round_trip_ms[key] + ms, 3) for key, ms in zip(PAPER_NETWORKS, margins_ms, strict=True)}
    by_network = [
        case
        for key, ms in bounds_ms.items()
        for case in cases_for(networks[key], [ms], METHODS, seeds, _TIME_LIMIT_S, {})
    ]
    by_bound = cases_for(networks[FIGURE_4_NETWORK], FIGURE_4_BOUNDS_MS, METHODS, seeds, _TIME_LIMIT_S, {})
    main = replace(batch, output=folder / "runs.csv").run(by_network + by_bound)
    loose = [
        case
        for key, network in networks.items()
        for case in cases_for(network, [round(round_trip_ms[key] + 5, 3)], ["auto"], seeds, _TIME_LIMIT_S, {})
    ]
    extra = replace(batch, output=folder / "loose-bound.csv").run(loose)
    return Reproduction(
        main.rows[: len(by_network)], main.rows[len(by_network) :], extra.rows, main.reused + extra.reused
    )
