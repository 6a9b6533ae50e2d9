"""GeoJSON (RFC 7946): points are nodes, and lines are links as long as they are drawn.

A line's ends are the nodes that its properties name, as the Open Fibre Data Standard's do; or else the points that it
starts and ends at. A line that ends on another joins it.
"""

import math
import re
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.attributes import draft_graph
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.graphs.joins import Route, with_joins
from sdnplace.formats.json_text import member, objects
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES
from sdnplace.formats.tables.headers import find_columns
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.notices import Code
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted

_SNAP_DEGREES = 0.02  # about 2 km: lines drawn by hand end near a point rather than on it
_SAME_PLACE_DECIMALS = 5


def read_geojson(document: dict[str, Any], draft: Draft) -> Draft:
    features = objects(document.get("features", [document]), "features", draft.origin)
    nodes: dict[str, dict[str, Any]] = {}
    lines, others = [], 0
    for number, feature in enumerate(features, 1):
        properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
        kind, coordinates = (member(feature, "geometry", key) for key in ("type", "coordinates"))
        where = f"{draft.origin}, feature {number}"
        if properties.get("kind") in ("assignment", "controller") and "site" in properties:
            raise InputError(f"{draft.origin} is an exported plan, not a network: its lines are not links")
        if kind == "Point":
            names = (
                feature.get("id"),
                *(value for key, value in properties.items() if key.lower() == "id"),
                properties.get("name"),
            )
            node = next(filter(None, map(cell_text, names)), f"point {number}")
            if node in nodes:
                raise InputError(f"{where}: the id {node!r} is used twice")
            nodes[node] = _at(properties, _positions([coordinates], where)[0])
        elif kind in ("LineString", "MultiLineString"):
            parts = coordinates if kind == "MultiLineString" and isinstance(coordinates, list) else [coordinates]
            lines += [(properties, path) for path in _joined([_positions(part, where) for part in parts])]
        else:
            others += 1
    if others:
        draft.note(
            Code.NOT_USED, f"{draft.origin}: {counted(others, 'feature')} not used, being neither a point nor a line."
        )
    ends, draft.has_only_positions = _Ends(nodes, draft), not lines
    routes = [Route(*ends.of(properties, path), path, properties) for properties, path in lines]
    places = {name: (node["lon"], node["lat"]) for name, node in nodes.items()}
    links = [(each.start, each.end, _link_attributes(each, draft)) for each in with_joins(routes, places, ends.loose)]
    return draft_graph(draft, nodes.items(), links)


class _Ends:
    """Finds the nodes at the ends of lines, and adds those that no point stands for."""

    def __init__(self, nodes: dict[str, dict[str, Any]], draft: Draft) -> None:
        self._nodes, self._draft, self._points = nodes, draft, list(nodes)
        from scipy.spatial import KDTree  # slow to import

        self._tree = KDTree([(node["lon"], node["lat"]) for node in nodes.values()]) if nodes else None
        self.loose: set[str] = set()  # the ends that neither a point nor a name stands for
        self._names = {cell_text(node.get("name")) for node in nodes.values()}

    def of(self, properties: dict[str, Any], path: Floats) -> tuple[str, str]:
        fields, keys = {end: LINK_FIELDS[end] for end in ENDS}, list(properties)
        found = find_columns(keys, fields, self._draft.origin, self._draft.hints, lambda _: True)
        one, other = (properties[keys[found[end][0].index]] if len(found) == 2 else None for end in ENDS)
        return self._node(one, path[0]), self._node(other, path[-1])

    def _node(self, named: Any, position: Floats) -> str:
        if isinstance(named, dict) and (node := cell_text(named.get("id", named.get("name")))):
            own = member(named, "location", "coordinates")
            self._nodes.setdefault(node, _at(named, _positions([own], self._draft.origin)[0] if own else position))
            return node
        if (node := cell_text(named)) and (node in self._nodes or node in self._names):
            return node
        distance, nearest = self._tree.query(position) if self._tree else (math.inf, 0)
        if distance <= _SNAP_DEGREES:
            return str(self._points[nearest])
        is_junction = not node and self._tree is not None  # where lines meet, with no point to mark a router
        if not node:
            self.loose.add(node := " ".join(f"{degrees:.{_SAME_PLACE_DECIMALS}f}" for degrees in position))
        self._nodes.setdefault(node, _at({"junction": is_junction}, position))
        return node


def _at(properties: dict[str, Any], position: Floats) -> dict[str, Any]:
    plain = {key: value for key, value in properties.items() if not isinstance(value, dict | list)}
    own = {key for key in plain if key.lower() in ("lat", "lon", "lng", "long", "latitude", "longitude")}
    return {key: plain[key] for key in plain if key not in own} | {"lon": position[0].item(), "lat": position[1].item()}


def _positions(coordinates: Any, where: str) -> Floats:
    try:
        positions = np.array([position[:2] for position in coordinates], dtype=np.float64)
    except (TypeError, ValueError, KeyError, OverflowError):
        positions = np.zeros(0)
    if positions.shape[1:] != (2,) or not (np.abs(positions) <= [360, 90]).all():
        raise InputError(f"{where}: its coordinates are not longitudes and latitudes, as GeoJSON requires")
    positions[:, 0] -= 360 * np.sign(positions[:, 0]) * (np.abs(positions[:, 0]) > 180)
    return positions


def _joined(parts: list[Floats]) -> list[Floats]:
    """A part that starts where the last one ended goes on with it, as at the date line."""
    paths = parts[:1]
    for part in parts[1:]:
        if great_circle_km(paths[-1][-1:], part[:1])[0] < 0.01:
            paths[-1] = np.vstack([paths[-1], part])
        else:
            paths.append(part)
    return paths


def _link_attributes(route: Route, draft: Draft) -> dict[str, Any]:
    """A length with no unit gives way to the line's own. A straight line has none, so that the route factor applies."""
    attributes = {key: value for key, value in route.properties.items() if not isinstance(value, dict | list | None)}
    if route.share < 1:  # a time or a length is that of the whole line
        measures = {measure: LINK_FIELDS[measure] for measure in MEASURES}
        for columns in find_columns(list(attributes), measures, draft.origin, draft.hints, lambda _: True).values():
            attributes[columns[0].header] = _part_of(attributes[columns[0].header], route.share)
    path = route.path
    fields = {"length": LINK_FIELDS["length"]}
    stated = find_columns(list(attributes), fields, draft.origin, draft.hints, lambda _: True).get("length", [])
    if stated and (stated[0].factor or stated[0].is_chosen or stated[0].unit_index is not None):
        return attributes
    drawn = {"drawn length (km)": great_circle_km(path[:-1], path[1:]).sum().item()} if len(path) > 2 else {}
    return {key: value for key, value in attributes.items() if all(key != each.header for each in stated)} | drawn


def _part_of(value: object, share: float) -> object:
    parts = re.fullmatch(r"(\d*\.?\d+)( *[^\W\d]*)", cell_text(value))
    return f"{float(parts[1]) * share:.6f}{parts[2]}" if parts else value
