"""A round trip as a straight line against distance. The figures are fitted to public pings: see docs/estimates.md."""

import re
from dataclasses import dataclass

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.network import KM_PER_MS
from sdnplace.support.arrays import Floats

_OWN_LINE = re.compile(r"(?:(\d{1,4}(?:\.\d+)?)(?:ms)?\+)?(\d{1,4}(?:\.\d+)?)(?:ms)?/1,?000km")
# West, east, south and north, in degrees.
_WELL_CONNECTED = {"Europe": (-25, 45, 34, 72), "the US and Canada": (-130, -52, 24, 62)}


@dataclass(frozen=True)
class DelayLine:
    base_ms: float
    ms_per_1000_km: float

    def rtt_ms(self, distance_km: Floats) -> Floats:
        return self.base_ms + self.ms_per_1000_km * distance_km / 1000

    def __str__(self) -> str:
        return f"{self.base_ms:.3g} ms, and {self.ms_per_1000_km:.3g} ms for each 1,000 km"


# Within one of the well-connected parts of the world, and otherwise.
_LINES = {
    "internet": (DelayLine(12.9, 16.6), DelayLine(14.9, 16.9)),
    "cautious": (DelayLine(35.6, 15.5), DelayLine(50.8, 22.1)),
}


def line_for(model: str, router_positions: Floats, route_factor: float = 1.0) -> DelayLine:
    name = "".join(model.casefold().split())
    if is_fibre(name):
        return DelayLine(0.0, 2000 * route_factor / KM_PER_MS)
    if name in _LINES:
        return _LINES[name][0 if _are_well_connected(router_positions) else 1]
    if own := _OWN_LINE.fullmatch(name):
        return DelayLine(float(own[1] or 0), float(own[2]))
    raise InputError(f"a delay model is fibre, internet, cautious, or a line such as 8ms+16ms/1000km, not {model!r}")


def is_fibre(model: str) -> bool:
    return model.strip().casefold() in ("fibre", "fiber")


def _are_well_connected(positions: Floats) -> bool:
    """Nearly all, as a few islands do not make a network worldwide."""
    lon, lat = positions.T
    boxes = _WELL_CONNECTED.values()
    return any(
        np.mean((lon > west) & (lon < east) & (lat > south) & (lat < north)) >= 0.95
        for west, east, south, north in boxes
    )
