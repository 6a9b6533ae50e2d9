"""Coastlines and borders round a network, from Natural Earth's outlines in TopoJSON."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from sdnplace.report.maps.drawing import EXTENT, Drawing
from sdnplace.support.arrays import Floats

REACH = 1.6 * EXTENT  # outlines are cut off this far from the middle of the network
_GRID = 0.5  # drawing units


def land_rings(drawing: Drawing) -> list[Floats]:
    """The outline of each country's pieces, in drawing units."""
    if drawing.projection is None:
        return []
    rings = []
    for degrees in _world_rings():
        for turn in (-360, 0, 360):
            ring = drawing.projection(degrees + np.array([turn, 0]))
            reach = np.array([min(REACH, drawing.projection.period * 0.56), REACH])
            if (ring.min(axis=0) > reach).any() or (ring.max(axis=0) < -reach).any():
                continue
            ring = (np.clip(ring, -reach, reach) / _GRID).round() * _GRID
            ring = ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]
            in_line = ((ring == np.roll(ring, 1, axis=0)) & (ring == np.roll(ring, -1, axis=0))).any(axis=1)
            if len(ring := ring[~in_line]) > 2:
                rings.append(ring)
    return rings


def svg_path(rings: list[Floats]) -> str:
    def numbers(values: Floats) -> str:
        return " ".join(f"{value:g}" for value in values.ravel().tolist()).replace(" -", "-")

    return "".join(f"M{numbers(ring[0])}l{numbers(np.diff(ring, axis=0))}z" for ring in rings)


@cache
def _world_rings() -> list[Floats]:
    topology = json.loads((files("sdnplace.report.maps") / "natural_earth" / "countries-50m.json").read_bytes())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]  # stored as steps on a grid
    rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            ring = np.vstack([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in polygon[0]])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)  # Russia and Fiji cross the date line
            if ring[:, 1].max() > -60:  # Antarctica has no closed outline on a flat map
                rings.append(ring)
    return rings
