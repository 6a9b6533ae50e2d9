"""A plan for other tools."""

import logging
from itertools import zip_longest
from pathlib import Path

from sdnplace.errors import InputError
from sdnplace.formats.csv_out import csv_text
from sdnplace.formats.exports.geojson import plan_geojson
from sdnplace.formats.exports.mininet import LOOPS, has_loops, mininet_script
from sdnplace.formats.exports.onos import onos_calls
from sdnplace.formats.exports.ovs import ovs_commands
from sdnplace.formats.exports.pings import fping_script, pings_csv
from sdnplace.formats.exports.switches import Switches, read_switches
from sdnplace.formats.files import FilePath
from sdnplace.model.checking.rollout import Step, rollout
from sdnplace.model.plan import Plan
from sdnplace.options.spelling import named, spelled
from sdnplace.support.validate import require_choice

EXPORT_FORMATS = ("csv", "geojson", "ovs", "onos", "mininet", "pings", "fping")
_FORMATS_BY_ENDING = {
    ".csv": ("csv", "pings"),
    ".geojson": ("geojson",),
    ".json": ("geojson",),
    ".sh": ("ovs", "onos", "fping"),
    ".py": ("mininet",),
    ".xlsx": ("xlsx",),
}
_BACKUP_KEYS = ("backup", "backup_2", "backup_3")
_PLAIN_ENDINGS = ("", ".txt", ".out", ".dat")
_FOREIGN_ENDINGS = (".xls", ".ods", ".tsv", ".html", ".pdf", ".png", ".svg", ".kml", ".shp", ".gml", ".xml")

_log = logging.getLogger("sdnplace")


def format_for(path: str | None, asked: str | None) -> str:
    """The format that was asked for, or that the file's name says. The two must not differ."""
    ending = Path(path or "").suffix.lower()
    fitting = _FORMATS_BY_ENDING.get(ending, ())
    if asked is not None:
        require_choice("the format", asked, (*EXPORT_FORMATS, "xlsx"))
    if ending in _FOREIGN_ENDINGS or not (asked or fitting or ending in _PLAIN_ENDINGS):
        raise InputError(f"export cannot write a {ending} file; end its name in {', '.join(_FORMATS_BY_ENDING)}")
    if (asked, ending) == ("pings", ".sh"):
        return "fping"
    if asked and fitting and asked not in fitting:
        raise InputError(f"a {ending} file would not hold {asked}; change its name, or leave out {named('format')}")
    return asked or (*fitting, "csv")[0]


def export_plan(plan: Plan, format: str, switches: FilePath | None, previous: Plan | None = None) -> str:
    """With a `previous` plan, only the changes from it, in a safe order."""
    require_choice("the format", format, EXPORT_FORMATS)
    if format not in ("ovs", "onos", "mininet") and switches is not None:
        raise InputError(f"a table of switches goes with the format ovs, onos or mininet, not {format}")
    table = None if switches is None else read_switches(plan, switches, previous)
    if format in ("mininet", "pings", "fping"):
        if previous is not None:
            what = "a Mininet topology is always built" if format == "mininet" else "the pings are always listed"
            raise InputError(f"{what} whole; leave out {named('previous')}")
        if format == "mininet":
            return _mininet(plan, table)
        return pings_csv(plan) if format == "pings" else fping_script(plan)
    steps = None if previous is None else rollout(previous, plan)
    if format in ("ovs", "onos"):
        if table is None:
            own = "bridge" if format == "ovs" else "dpid"
            raise InputError(
                f"the format {format} needs {named('switches')}: a table with the columns id, {own} and address"
            )
        if format == "onos":
            return onos_calls(plan, table, steps)
        commands = ovs_commands(plan, table, steps)
        _log.warning("This may clear a bridge's flows, and drops its controllers' own settings. The script says when.")
        return _with_warning_on_backups(commands, plan)
    if format == "geojson":
        return plan_geojson(plan, router_records(plan), steps)
    if previous is not None and steps is not None:
        return _steps_csv(steps, previous, plan)
    records = router_records(plan)
    return csv_text([records[0], *(record.values() for record in records)])


def _mininet(plan: Plan, table: Switches | None) -> str:
    script = mininet_script(plan, table)
    if has_loops(plan.problem.network):
        _log.warning(LOOPS)
    return _with_warning_on_backups(script, plan)


def _with_warning_on_backups(script: str, plan: Plan) -> str:
    if plan.has_backups and plan.problem.backup_load < 1 and plan.problem.has_queues:
        share = f"{100 * plan.problem.backup_load:.4g}% of the" if plan.problem.backup_load else "no"
        _log.warning(
            f"warning: This plan assumed that backups bear {share} load. Open vSwitch sends every request to them"
            f" too, unless the controllers set OpenFlow roles. To plan for that, solve with {spelled(backup_load=1)}."
        )
    return script


def router_records(plan: Plan) -> list[dict[str, object]]:
    problem, records = plan.problem, []
    names, sites = {site.id: site.name for site in problem.network.sites}, {each.site for each in plan.controllers}
    for row, (router, rtt_ms) in enumerate(zip(problem.network.routers, plan.services[0].rtt_ms.tolist(), strict=True)):
        site, response_ms = plan.assignment[router.id], plan.response_ms[router.id]
        record: dict[str, object] = {"id": router.id, "name": router.name, "site": site, "site_name": names[site]}
        for key, backup in _backups_of(plan, router.id).items():
            backup_site = backup and problem.slot_table.site_id(problem.slot_table.index[backup])
            record |= {key: backup_site, f"{key}_name": backup_site and names[backup_site]}
        record |= {"has_controller": router.id in sites, "rate": problem.rates[row]}
        commit_ms = float(plan.services[0].commit_ms[row])
        record |= {"rtt_ms": rtt_ms, "queue_ms": response_ms - rtt_ms - commit_ms}
        record |= ({"commit_ms": commit_ms} if plan.voters else {}) | {"response_ms": response_ms}
        records.append(record | _planning_record(plan, row))
    return records


def _backups_of(plan: Plan, router: str) -> dict[str, str | None]:
    """Under the same keys for all routers, with None where a list is short."""
    return dict(zip_longest(_BACKUP_KEYS[: len(plan.placement.backups)], plan.lists[router][1:]))


def _planning_record(plan: Plan, row: int) -> dict[str, object]:
    problem, router = plan.problem, plan.problem.network.routers[row]
    record: dict[str, object] = {f"rate_{name}": rates[row] for name, rates in problem.period_rates}
    if problem.slot_table.are_several:
        record["controller"] = plan.controller_of[router.id]
        record |= {f"{key}_controller": each for key, each in _backups_of(plan, router.id).items()}
    if problem.max_sessions is not None:
        record["sessions"] = int(problem.sessions[row])
    if problem.stay_in_zone:
        record["zone"] = router.zone
    if plan.changes is not None:
        record["change"] = (
            "moved" if router.id in plan.changes.moved else "new" if router.id in plan.changes.new_routers else "kept"
        )
    return record


def _steps_csv(steps: list[Step], old: Plan, new: Plan) -> str:
    names, keys = old.problem.network.labels | new.problem.network.labels, _BACKUP_KEYS[: new.problem.backups]
    rows: list[list[object]] = [["step", "action", "router", "name", "from", "to", *keys]]
    for number, step in enumerate(steps, 1):
        router = step.router or ""
        backups = [*new.lists.get(router, ())[1:], *[None] * len(keys)][: len(keys)]
        rows.append([number, step.action, step.router, names.get(router), step.old, step.new, *backups])
    return csv_text(rows)
