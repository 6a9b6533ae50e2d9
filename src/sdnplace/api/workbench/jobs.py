"""What the page asks for. Each job runs in a worker, may `tell` how far it is, and returns what JSON can hold."""

import base64
import math
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from sdnplace.api.decisions.brief import brief
from sdnplace.api.decisions.explain import explain
from sdnplace.api.diff import diff
from sdnplace.api.plan import Plan
from sdnplace.api.solve import Interrupted, solve
from sdnplace.api.studies import inspect, sweep
from sdnplace.api.warm_up import compile_everything
from sdnplace.api.workbench.buttons import refusal, with_buttons
from sdnplace.api.workbench.desk import JobRequest
from sdnplace.api.workbench.reading import first_rows, network_for, roles_of
from sdnplace.errors import InputError, NoPlanError, SdnplaceError
from sdnplace.formats.project.writer import project_text
from sdnplace.model.build import build_problem
from sdnplace.model.checking.states import State
from sdnplace.model.problem import Problem
from sdnplace.options.catalogue import ASKING, READING
from sdnplace.options.failures import failure_kinds_in, may_cut_links
from sdnplace.options.settings import SETTINGS
from sdnplace.options.spelling import Audience, command_line, speaking_to
from sdnplace.report.brief.html import embedded
from sdnplace.report.figures.plan import bare_map
from sdnplace.report.maps.drawing import Drawing, draw_slots, slot_nodes
from sdnplace.report.page.data import land_data, network_data, plan_data
from sdnplace.report.page.html import stairs_data
from sdnplace.report.page.scenes import Scenes
from sdnplace.report.sections.brief import Scenario, side_by_side
from sdnplace.report.sections.section import require_currency
from sdnplace.report.terminal.changes import change_lines, move_tables
from sdnplace.report.terminal.overview import overview_size
from sdnplace.report.terminal.plan import progress_text
from sdnplace.solvers.solve import DEFAULT_TIME_LIMIT_S
from sdnplace.studies.failures import Outages
from sdnplace.studies.objective import value_of
from sdnplace.studies.overview import Overview
from sdnplace.support.clock import Clock
from sdnplace.support.validate import require_choice
from sdnplace.support.words import rounded_up

Tell = Callable[[dict[str, Any]], None]

_EARLY_S = 0.8  # a longer search shows what it had by then
_STAIRS = ((12, 2.0), (300, 10.0))  # steps across the range, and seconds: roughly first, then closely
_VERDICTS_S = 0.5  # for links and nodes; the page marks those that are left as not tried
_MOST_OFFERED = 40  # allowed sites that get a mark and a name
_EXPORT_NAMES = {
    "csv": "plan.csv",
    "geojson": "plan.geojson",
    "ovs": "ovs.sh",
    "onos": "onos.sh",
    "mininet": "topology.py",
}
_DOWNLOADS = ("plan.json", "plan.html", "plan.xlsx", "brief.html", "brief.xlsx", "sdnplace.toml", *_EXPORT_NAMES)


def answer(job: str, request: JobRequest, tell: Tell) -> dict[str, Any]:
    """A result; or else an error, with a button for each remedy."""
    try:
        if job not in ("prepare", "sort") and "source" not in request.options:
            raise InputError("there is no network yet")
        with speaking_to(Audience.PAGE):
            return {"result": JOBS[job](request, tell)}
    except SdnplaceError as error:
        return {"error": refusal(error)}


def prepare(_: JobRequest, __: Tell) -> None:
    with suppress(SdnplaceError):  # with nowhere to keep it, each search compiles what it needs
        compile_everything()


def sort_files(request: JobRequest, _: Tell) -> dict[str, Any]:
    return roles_of(request.details["paths"], request.options)


def read(request: JobRequest, _: Tell) -> dict[str, Any]:
    try:
        network = network_for(request.options)
    except InputError as error:
        return {"tables": [*first_rows(request.options, None)], "doubt": refusal(error)}
    problem, overview = build_problem(network, bound_ms=1), inspect(network)
    drawing, (low_ms, high_ms) = draw_slots(problem.slot_table), _range_ms(overview)
    return {
        "tables": [*first_rows(request.options, network)],
        "size": overview_size(overview),
        "notes": [*map(with_buttons, network.notices)],
        "network": _network_data(problem, drawing) | land_data(drawing),
        "rangeMs": [low_ms, high_ms],
        "suggested": {"bound_ms": f"{rounded_up((low_ms + high_ms) / 2, 2):g}ms"}
        | ({"minimize": "cost"} if network.has_costs else {}),
    }


def plan(request: JobRequest, tell: Tell) -> dict[str, Any]:
    """A first, short search gives something to show. Ctrl-C, as Stop sends it, keeps the best so far."""
    network = network_for(request.options)
    keywords = request.project.keywords([*ASKING, *SETTINGS], network)
    limit_s, found = keywords.pop("time_limit", DEFAULT_TIME_LIMIT_S), list[Plan]()
    is_final_if_proven = keywords.get("prefer") != "headroom"

    def search(seconds: float) -> Plan:
        found.append(
            solve(network, time_limit=seconds, progress=lambda now: tell({"progress": progress_text(now)}), **keywords)
        )
        return found[-1]

    try:
        if limit_s > 2 * _EARLY_S:
            with suppress(NoPlanError):
                early = search(_EARLY_S)
                if early.status == "optimal" and is_final_if_proven:
                    return _shown(early, request)
                tell({"early": _shown(early, request) | {"pickled": None}})
        return _shown(search(limit_s), request)
    except KeyboardInterrupt as stop:
        if not (found := [stop.plan, *found] if isinstance(stop, Interrupted) else found):
            raise
        return _shown(min(found, key=value_of), request) | {"wasStopped": True}


def _shown(plan: Plan, request: JobRequest) -> dict[str, Any]:
    drawing = draw_slots(plan.problem.slot_table)
    data = plan_data(plan, drawing, shown=with_buttons)
    data["failures"] += _further_failures(plan, {each["cut"][0] for each in data["failures"] if each["kind"] == "link"})
    return {
        "network": _network_data(plan.problem, drawing),
        "plan": data | {"leftOut": data["leftOut"] and "Only links and nodes are listed in full."},
        "command": command_line(["sdnplace", "solve", *request.named.arguments([*READING, *ASKING, *SETTINGS])]),
        "pickled": pickle.dumps(plan),
    }


def _further_failures(plan: Plan, shown_links: set[int]) -> list[dict[str, Any]]:
    """The other links, and the nodes. The page asks for the figures of one when it is picked."""
    network, outages, clock = plan.problem.network, Outages(plan), Clock.lasting(_VERDICTS_S)
    links = [("link", link, network.link_label(link)) for link in range(len(network.links)) if link not in shown_links]
    nodes = [("node", node, label) for node, label in enumerate(network.labels.values() if network.links else ())]
    return [
        {"kind": kind, "label": label, "index": index}
        | {"isSurvived": None if clock.is_over else outages.enact(_state_of(plan, kind, index)).holds}
        for kind, index, label in links + nodes
    ]


def _state_of(plan: Plan, kind: object, index: int) -> State:
    return plan.failover.states.of_link(index) if kind == "link" else plan.failover.states.of_node(index)


def _network_data(problem: Problem, drawing: Drawing) -> dict[str, Any]:
    network, slots = problem.network, problem.slot_table
    allowed = network.site_nodes[problem.candidates].tolist()
    sites = zip(slot_nodes(slots).tolist(), map(slots.site_id, range(len(slots))), strict=True)
    return network_data(slots, drawing) | {
        "routers": network.router_nodes.tolist(),
        "siteOf": dict(sites),
        "offered": allowed if len(allowed) <= _MOST_OFFERED and not problem.candidates.all() else [],
    }


def _range_ms(overview: Overview) -> tuple[float, float]:
    low_ms, high_ms = (
        ms if math.isfinite(ms) else 1.0 for ms in (overview.tightest_bound_ms, overview.loosest_bound_ms)
    )
    return rounded_up(low_ms, 2) or 0.01, rounded_up(max(high_ms, 2 * low_ms, 0.1), 2)


def stairs(request: JobRequest, tell: Tell) -> None:
    """Controllers, or cost, against the bound."""
    network = network_for(request.options)
    settings = request.project.keywords(SETTINGS, network)
    low_ms, high_ms = _range_ms(inspect(network, **settings))
    may_reroute = may_cut_links(failure_kinds_in(",".join(settings.get("survive", ()))))
    high_ms *= 2 if "cluster" in settings or may_reroute else 1  # commits and detours lengthen every response
    tell({"rangeMs": [low_ms, high_ms]})
    minimize = "cost" if request.options.get("minimize") == "cost" else None
    for steps, seconds in _STAIRS:
        resolution_ms = 10.0 ** math.floor(math.log10((high_ms - low_ms) / steps))
        found = sweep(
            network, (low_ms, high_ms), resolution_ms=resolution_ms, time_limit=seconds, minimize=minimize, **settings
        )
        tell({"stairs": stairs_data(found)})


def why(request: JobRequest, _: Tell) -> str:
    found = explain(_plan_of(request), sites=[str(request.details.get("site"))], time_limit=DEFAULT_TIME_LIMIT_S)
    return " ".join([found.text(None, currency=_currency(request)), *found.notes])


def fail(request: JobRequest, _: Tell) -> dict[str, Any]:
    found, kind, index = _plan_of(request), request.details.get("kind"), request.details.get("index")
    network = found.problem.network
    if not isinstance(index, int) or index not in range(len(network.links if kind == "link" else network.nodes)):
        raise InputError("there is no such link or node")
    return Scenes(found).failure(_state_of(found, kind, index))


def set_side_by_side(request: JobRequest, _: Tell) -> dict[str, Any]:
    """Two scenarios, where None is the plan that is shown."""
    names = [request.details.get(side) for side in ("left", "right")]
    old, new = (_plan_of(request, name) for name in names)
    differences = request.named.choosing(names[0]).differences(request.named.choosing(names[1]))
    sides = Scenario(names[0] or "Now", "", old), Scenario(names[1] or "Now", differences, new)
    shown = side_by_side(sides).shown(_currency(request) or new.currency)
    changes = diff(old, new)
    return {
        "header": shown.header,
        "rows": shown.rows,
        "changes": change_lines(changes, old, new),
        "moves": "\n\n".join(move_tables(changes, old, new)),
        "maps": [embedded(bare_map(each)[0]) for each in (old, new)],
    }


def download(request: JobRequest, tell: Tell) -> dict[str, Any]:
    what: Any = request.details.get("what")
    require_choice("the download", what, _DOWNLOADS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, _EXPORT_NAMES.get(what, what))
        if what == "sdnplace.toml":
            path.write_text(project_text(request.named, Path()), "utf-8")
        elif what.startswith("brief"):
            brief(request.project, plan=_plan_of(request), progress=lambda text: tell({"progress": text})).save(path)
        elif what in _EXPORT_NAMES:
            switches = None if what in ("csv", "geojson") else next(iter(request.details["paths"]), None)
            path.write_bytes(_plan_of(request).export(what, switches=switches).encode())
        elif what == "plan.html":
            _plan_of(request).report(path, title=request.project.typed.get("title"))
        elif what == "plan.xlsx":
            _plan_of(request).workbook(path, currency=_currency(request))
        else:
            _plan_of(request).save(path)
        return {"name": path.name, "base64": base64.b64encode(path.read_bytes()).decode()}


def _plan_of(request: JobRequest, scenario: str | None = None) -> Plan:
    if scenario not in request.plans:
        return solve(request.project.choosing(scenario))
    found: Plan = pickle.loads(request.plans[scenario])
    return found


def _currency(request: JobRequest) -> str:
    return require_currency(request.options.get("currency", ""))


JOBS: dict[str, Callable[[JobRequest, Tell], Any]] = {
    "prepare": prepare,
    "sort": sort_files,
    "read": read,
    "plan": plan,
    "stairs": stairs,
    "why": why,
    "fail": fail,
    "compare": set_side_by_side,
    "download": download,
}
