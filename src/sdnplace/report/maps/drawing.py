"""Where each node is drawn: on a map, at its given place on a plane, or by its links where it has no position."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sdnplace.model.geometry import fill_positions, unwrapped_longitudes
from sdnplace.model.network import Network
from sdnplace.model.slots import Slots
from sdnplace.report.maps.schematic import schematic_positions
from sdnplace.support.arrays import Floats, Ints

EXTENT = 1000.0  # the longer side of the network, in drawing units
_LEAST_SPAN_DEGREES = 0.02
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True)
class Projection:
    """Equirectangular, true to scale at the network's middle latitude. y grows downwards."""

    centre: Floats
    units: Floats  # drawing units to a degree of longitude, and of latitude

    def __call__(self, degrees: Floats) -> Floats:
        return (degrees - self.centre) * self.units

    @property
    def period(self) -> float:
        """The width of the whole globe."""
        return float(360 * self.units[0])


@dataclass(frozen=True)
class Drawing:
    points: Floats  # for each node, centred on the origin
    fan: Floats  # for each node, in marker widths: how to step aside from others at the same place
    projection: Projection | None
    caption: str

    @property
    def size(self) -> Floats:
        return np.asarray(np.ptp(self.points, axis=0)).clip(min=EXTENT / 10)


def draw_network(network: Network) -> Drawing:
    given = np.array([node.position or (np.nan, np.nan) for node in network.nodes])
    missing, on_globe = int(np.isnan(given[:, 0]).sum()), network.coordinates == "degrees"
    if 2 * missing > len(given):
        positions, on_globe = schematic_positions(network), False
        caption = "A schematic: the network has too few positions for a map."
    else:
        positions = _with_strays(fill_positions(given, network.link_ends, on_globe), on_globe) if missing else given
        caption = (
            "Outlines: Natural Earth, by way of world-atlas." if on_globe else "Positions are on a plane, not a map."
        )
        caption += f" Nodes without a position ({missing}) are drawn near the others." if missing else ""
    if on_globe:
        positions = np.column_stack([unwrapped_longitudes(positions[:, 0]), positions[:, 1]])
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    shape = np.array([max(0.3, math.cos(math.radians(centre[1]))) if on_globe else 1, -1])
    span = np.abs(np.ptp(positions, axis=0) * shape).max()
    projection = Projection(centre, shape * EXTENT / (max(span, _LEAST_SPAN_DEGREES) if on_globe else span or 1))
    points = projection(positions)
    return Drawing(points, _fan_out(points), projection if on_globe else None, caption)


def slot_nodes(slots: Slots) -> Ints:
    """Each slot's point in `draw_slots`: its site's node for a first slot, and a new point for a further one."""
    network = slots.network
    return np.concatenate([network.site_nodes, len(network.nodes) + np.arange(len(slots) - len(network.sites))])


def draw_slots(slots: Slots) -> Drawing:
    drawing, network = draw_network(slots.network), slots.network
    points = np.vstack([drawing.points, drawing.points[network.site_nodes[slots.site[len(network.sites) :]]]])
    return replace(drawing, points=points, fan=_fan_out(points))


def _with_strays(positions: Floats, on_globe: bool) -> Floats:
    """Nodes that no link ties to a located one go in a row below the rest."""
    strays = np.isnan(positions[:, 0])
    placed = positions[~strays].copy()
    placed[:, 0] = unwrapped_longitudes(placed[:, 0]) if on_globe else placed[:, 0]
    (left, bottom), span = placed.min(axis=0), np.ptp(placed, axis=0).max()
    positions[~strays] = placed
    positions[strays, 0], positions[strays, 1] = left + span * np.linspace(0, 0.3, strays.sum()), bottom - 0.05 * span
    return positions


def _fan_out(points: Floats) -> Floats:
    """A sunflower pattern round each place that several nodes share."""
    seen: dict[tuple[float, ...], int] = {}
    fan = np.zeros_like(points)
    for node, place in enumerate(map(tuple, (points * 2).round().tolist())):
        seen[place] = rank = seen.get(place, -1) + 1
        radius = 0.75 * math.sqrt(rank + 1.5) if rank else 0
        fan[node] = radius * math.cos(rank * _GOLDEN_ANGLE), radius * math.sin(rank * _GOLDEN_ANGLE)
    return fan
