"""A plan for other tools."""

from pathlib import Path

from sdnplace.errors import InputError
from sdnplace.formats.exports.geojson import plan_geojson
from sdnplace.formats.exports.ovs import ovs_commands
from sdnplace.formats.files import FilePath
from sdnplace.formats.tables.csv_out import csv_text
from sdnplace.model.plan import Plan
from sdnplace.support.validate import require_choice

EXPORT_FORMATS = ("csv", "geojson", "ovs")
_FORMATS_BY_ENDING = {".csv": ("csv",), ".geojson": ("geojson",), ".json": ("geojson",), ".sh": ("ovs",)}
_PLAIN_ENDINGS = ("", ".txt", ".out", ".dat")
_FOREIGN_ENDINGS = (".xlsx", ".xls", ".ods", ".tsv", ".html", ".pdf", ".png", ".svg", ".kml", ".shp", ".gml", ".xml")


def format_for(path: str | None, asked: str | None) -> str:
    """The format that was asked for, or that the file's name says. The two must not differ."""
    ending = Path(path or "").suffix.lower()
    fitting = _FORMATS_BY_ENDING.get(ending, ())
    if asked is not None:
        require_choice("the format", asked, EXPORT_FORMATS)
    if ending in _FOREIGN_ENDINGS or not (asked or fitting or ending in _PLAIN_ENDINGS):
        raise InputError(f"export cannot write a {ending} file; end its name in {', '.join(_FORMATS_BY_ENDING)}")
    if asked and fitting and asked not in fitting:
        raise InputError(f"a {ending} file would not hold {asked}; change its name, or leave out --format")
    return asked or (*fitting, "csv")[0]


def export_plan(plan: Plan, format: str, switches: FilePath | None) -> str:
    require_choice("the format", format, EXPORT_FORMATS)
    if format == "ovs":
        if switches is None:
            raise InputError("the format ovs needs --switches: a table with the columns id, bridge and address")
        return ovs_commands(plan, switches)
    if switches is not None:
        raise InputError(f"a table of switches goes with the format ovs, not {format}")
    if format == "geojson":
        return plan_geojson(plan, router_records(plan))
    records = router_records(plan)
    return csv_text([records[0], *(record.values() for record in records)])


def router_records(plan: Plan) -> list[dict[str, object]]:
    network, records = plan.problem.network, []
    names, sites = {site.id: site.name for site in network.sites}, {each.site for each in plan.controllers}
    for router, rate, rtt_ms in zip(network.routers, plan.problem.rates, plan.services[0].rtt_ms.tolist(), strict=True):
        site, response_ms = plan.assignment[router.id], plan.response_ms[router.id]
        record: dict[str, object] = {"id": router.id, "name": router.name, "site": site, "site_name": names[site]}
        if plan.backup is not None:
            record |= {"backup": plan.backup[router.id], "backup_name": names[plan.backup[router.id]]}
        times_ms = {"rtt_ms": rtt_ms, "queue_ms": response_ms - rtt_ms, "response_ms": response_ms}
        record |= {"has_controller": router.id in sites, "rate": rate}
        records.append(record | {name: round(time_ms, 6) for name, time_ms in times_ms.items()})
    return records
