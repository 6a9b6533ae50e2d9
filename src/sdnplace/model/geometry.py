"""Positions on the globe, and a place for nodes that have none."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import spsolve

from sdnplace.model.network import EARTH_RADIUS_KM
from sdnplace.support.arrays import Floats, Ints


def great_circle_km(one: Floats, other: Floats) -> Floats:
    """Between rows of (longitude, latitude) in degrees, by the haversine formula."""
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(one).T, np.radians(other).T
    haversine = np.sin((lat_b - lat_a) / 2) ** 2 + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    distance_km: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distance_km


def unwrapped_longitudes(longitudes: Floats) -> Floats:
    """The same meridians, numbered so that the network does not break at the date line."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered)
    if not len(gaps) or gaps.max() <= 360 - (ordered[-1] - ordered[0]) or gaps.max() < 30:
        return longitudes
    return np.where(longitudes <= ordered[gaps.argmax()], longitudes + 360, longitudes)


def fill_positions(positions: Floats, link_ends: Ints, on_globe: bool) -> Floats:
    """Put each row of NaN at the centre of its neighbours, all at once, so that the order of nodes plays no part.

    Rows stay NaN in a part of the network where no node has a position.
    """
    size, located = len(positions), ~np.isnan(positions[:, 0])
    pairs = np.unique(np.vstack([link_ends, link_ends[:, ::-1]]), axis=0).astype(np.int32)
    adjacency = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    island = connected_components(adjacency)[1]
    free = np.flatnonzero(~located & np.isin(island, island[located]))
    if not len(free):
        return positions
    points = _unit_vectors(positions) if on_globe else positions
    rows = csr_array(laplacian(adjacency))[free]
    solved = spsolve(rows[:, free].tocsc(), -rows[:, np.flatnonzero(located)] @ points[located]).reshape(len(free), -1)
    filled = positions.copy()
    filled[free] = (_degrees(solved) if on_globe else solved).round(9)
    return filled


def centre_of(positions: Floats) -> tuple[float, float]:
    lon, lat = _degrees(_unit_vectors(positions).mean(axis=0, keepdims=True))[0].round(9).tolist()
    return lon, lat


def _unit_vectors(positions: Floats) -> Floats:
    lon, lat = np.radians(positions).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _degrees(vectors: Floats) -> Floats:
    x, y, z = vectors.T
    return np.column_stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))])
