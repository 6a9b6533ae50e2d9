"""For each router, the chance that it is up and can reach a controller on its list: Ros and Ruiz's measure.

Links, nodes and risks fail independently. A node that is down takes its controllers with it, and a risk its links and
controllers. In a cluster, the controller must reach a majority of the voters. Delay and load play no part.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.plan import Plan
from sdnplace.studies.availability import factoring
from sdnplace.studies.availability.elements import Elements
from sdnplace.studies.availability.factoring import Graph, Scratch, failure_chance
from sdnplace.support.arrays import Bools, Floats
from sdnplace.support.clock import Clock
from sdnplace.support.compiled import make_ready
from sdnplace.support.validate import require_share
from sdnplace.support.words import counted

MINUTES_A_YEAR = 365.25 * 24 * 60
_NARROW_ENOUGH, _CHEAP_WORK = 1e-3, 20_000  # of the chance of failure; and while it is this cheap, narrower still
_WORK_IN_ALL, _LEAST_WORK = 300_000_000, 50_000  # nodes visited
_ROUNDING = 1e-12
_MOST_BLAMED = 3


@dataclass(frozen=True)
class RouterAvailability:
    """The true value is certain to lie from `low` to `high`."""

    low: float
    high: float
    nines: tuple[float, float]
    minutes_a_year: tuple[float, float]  # without a controller: at least, and at most
    blame: tuple[tuple[str, float], ...]  # links, nodes and risks, each with the share of that time in which it is down


@dataclass(frozen=True)
class Availability:
    routers: Mapping[str, RouterAvailability]  # the weakest first
    notes: tuple[str, ...]
    untried: int = 0  # routers that a time limit left out

    def short_of(self, target: float) -> tuple[list[str], list[str]]:
        """The routers that are certain to be below it, and those whose interval holds it."""
        below = [router for router, each in self.routers.items() if each.low < target]
        short = [router for router in below if self.routers[router].high < target]
        return short, [router for router in below if self.routers[router].high >= target]


def availability_of(
    plan: Plan,
    link_default: float,
    node_default: float,
    of_risks: float,
    clock: Clock | None = None,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> Availability:
    """Routers with few links are tried first, as they are likely to be the weakest."""
    network = plan.problem.network
    for kind, share in (("link", link_default), ("node", node_default), ("risk", of_risks)):
        require_share(f"the availability of a {kind}", share)
    if network.measured_rtt_ms is not None:
        raise InputError("availability needs links, and this plan's network has only round trips")
    make_ready([factoring])
    voters, majority = plan.problem.slot_table.site[list(plan.placement.voters)], plan.failover.quorum.majority
    elements = Elements(network, voters, majority, link_default, node_default, of_risks)
    scratch, most_work = Scratch.of(elements.graph), max(_LEAST_WORK, _WORK_IN_ALL // len(network.routers))
    routers: dict[int, RouterAvailability] = {}
    links = np.bincount(network.link_ends.ravel(), minlength=len(network.nodes))[network.router_nodes]
    for router in np.argsort(links, kind="stable").tolist():
        if clock and routers and clock.is_over:
            break
        targets = elements.controllers_at(plan.problem.slot_table.site[plan.placement.lists[:, router]])
        interval = _narrowed(elements.graph, scratch, int(network.router_nodes[router]), targets, most_work)
        routers[router] = _result(elements, *interval)
        progress(len(routers), len(links))
    notes = [
        f"{counted(missing, kind)} with no stated availability {'was' if missing == 1 else 'were'} taken to"
        f" have {default * 100:.10g}%."
        for kind, parts, default in (("link", network.links, link_default), ("node", network.nodes, node_default))
        if (missing := sum(part.availability is None for part in parts))
    ]
    if network.risks:
        notes.append(f"Each of the {counted(len(network.risks), 'risk')} was taken to have {of_risks * 100:.10g}%.")
    weakest_first = sorted(routers, key=lambda router: (routers[router].low, router))
    by_id = {network.routers[router].id: routers[router] for router in weakest_first}
    return Availability(by_id, tuple(notes), len(links) - len(routers))


def _narrowed(
    graph: Graph, scratch: Scratch, source: int, is_target: Bools, most_work: int
) -> tuple[float, float, Floats]:
    """The narrowest interval on the chance of failure, as ever rarer cases are taken in."""
    best: tuple[float, float, Floats] = 0.0, 1.0, np.zeros(len(graph.availability))
    for threshold in (*np.geomspace(1e-4, 1e-30, 27).tolist(), 0.0):
        blame = np.zeros(len(graph.availability))
        fails, unknown, work = failure_chance(graph, scratch, source, is_target, threshold, most_work // 2, blame)
        best = (fails, fails + unknown, blame) if unknown < best[1] - best[0] else best
        if work > most_work // 2 or not unknown or (unknown <= _NARROW_ENOUGH * fails and work > _CHEAP_WORK):
            break
    return best


def _result(elements: Elements, least: float, most: float, blame: Floats) -> RouterAvailability:
    worst = [
        element
        for element in np.argsort(-blame, kind="stable")[:_MOST_BLAMED].tolist()
        if blame[element] > 0.01 * least
    ]
    shares = tuple(zip(map(elements.name, worst), (blame[worst] / (least or 1)).tolist(), strict=True))
    least, most = least * (1 - _ROUNDING), min(1.0, most * (1 + _ROUNDING))
    nines = tuple(abs(math.log10(chance)) if chance else math.inf for chance in (most, least))
    low, high = (math.nextafter(1 - most, 0) if most else 1.0), min(1.0, math.nextafter(1 - least, 2))
    return RouterAvailability(low, high, (nines[0], nines[1]), (least * MINUTES_A_YEAR, most * MINUTES_A_YEAR), shares)
