"""GeoJSON (RFC 7946): routers and controllers as points, and each assignment as a line."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.json_text import dump_json
from sdnplace.model.checking.rollout import Step
from sdnplace.model.plan import Plan

Position = tuple[float, float]


def plan_geojson(plan: Plan, router_records: Sequence[Mapping[str, object]], steps: list[Step] | None) -> str:
    """A router without a position has a null geometry. With `steps`, only what they change, numbered."""
    network = plan.problem.network
    where = {site.id: site.position for site in network.sites}
    if network.coordinates != "degrees" or not any(where.values()):
        raise InputError(f"GeoJSON needs longitudes and latitudes, and {network.name} has none; export csv instead")
    features = []
    number_of = {
        (step.router is None, step.router or step.new): {"step": number} for number, step in enumerate(steps or (), 1)
    }
    for router, record in zip(network.routers, router_records, strict=True):
        if steps is not None and (False, router.id) not in number_of:
            continue
        record = {**record, **number_of.get((False, router.id), {})}
        features.append(_feature(_point(router.position), kind="router", **record))
        site = plan.assignment[router.id]
        if router.position and (end := where[site]) and end != router.position:
            features.append(_feature(_line(router.position, end), kind="assignment", router=router.id, site=site))
    for controller in (each for each in plan.controllers if steps is None or (True, each.id) in number_of):
        name = network.sites[network.site_index[controller.site]].name
        figures: dict[str, object] = {
            "routers": len(controller.routers),
            "load": controller.load,
            "utilisation": controller.utilisation,
        }
        figures |= {"is_voter": controller.id in plan.voters} if plan.voters else {}
        figures |= number_of.get((True, controller.id), {})
        figures |= {"controller": controller.id} if plan.problem.slot_table.are_several else {}
        features.append(
            _feature(_point(where[controller.site]), kind="controller", site=controller.site, name=name, **figures)
        )
    return dump_json({"type": "FeatureCollection", "features": features})


def _feature(geometry: dict[str, Any] | None, **properties: object) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(position: Position | None) -> dict[str, Any] | None:
    return None if position is None else {"type": "Point", "coordinates": position}


def _line(start: Position, end: Position) -> dict[str, Any]:
    """Cut in two at the date line, as the standard asks."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / ((end[0] + 2 * edge - start[0]) or 1)
    latitude = start[1] + share * (end[1] - start[1])
    return {"type": "MultiLineString", "coordinates": [[start, (edge, latitude)], [(-edge, latitude), end]]}
