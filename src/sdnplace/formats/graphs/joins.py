"""Lines on a map that end on other lines, as a spur does on a trunk."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sdnplace.model.geometry import great_circle_km
from sdnplace.support.arrays import Floats

_TOUCHING_DEGREES = 0.001  # about 100 m


class Route(NamedTuple):
    start: str
    end: str
    path: Floats
    properties: dict[str, Any]
    share: float = 1.0  # of the line that it is a part of


def with_joins(routes: list[Route], places: dict[str, tuple[float, float]], loose: set[str]) -> Iterator[Route]:
    """Each is cut where another ends on it. But it passes a router with several lines, as an express link does."""
    from scipy.spatial import KDTree  # slow to import

    lines_at = Counter(end for route in routes for end in route[:2])
    names = [name for name, lines in lines_at.items() if name in places and (name in loose or lines == 1)]
    points = np.array([places[name] for name in names]).reshape(-1, 2)
    tree = KDTree(points)
    for route in routes:
        low, high = route.path.min(axis=0), route.path.max(axis=0)
        near = tree.query_ball_point((low + high) / 2, np.hypot(*(high - low)) / 2 + _TOUCHING_DEGREES)
        others = (each for each in near if names[each] not in route[:2] and len(route.path) > 1)
        cuts = [(along, names[each]) for each in others if (along := _place_on(route.path, points[each])) is not None]
        yield from _cut(route, sorted(cuts)) if cuts else [route]


def _place_on(path: Floats, point: Floats) -> float | None:
    """Counted in segments from its start; None if the point is not on the path."""
    steps = np.diff(path, axis=0)
    along = np.clip(((point - path[:-1]) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30), 0, 1)
    gaps = np.hypot(*(path[:-1] + along[:, None] * steps - point).T)
    return float(gaps.argmin() + along[gaps.argmin()]) if gaps.min() <= _TOUCHING_DEGREES else None


def _cut(route: Route, cuts: list[tuple[float, str]]) -> Iterator[Route]:
    corners = np.arange(len(route.path))
    for (first, start), (last, end) in pairwise([(0, route.start), *cuts, (len(corners) - 1, route.end)]):
        places = [first, *corners[(corners > first) & (corners < last)], last]
        path = np.column_stack([np.interp(places, corners, axis) for axis in route.path.T])
        yield Route(start, end, path, route.properties, _length_km(path) / max(_length_km(route.path), 1e-9))


def _length_km(path: Floats) -> float:
    return float(great_circle_km(path[:-1], path[1:]).sum())
