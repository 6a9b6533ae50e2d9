"""Commands that make or use one plan."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import sdnplace
from sdnplace.cli.console import show_data, show_result, status_line, tell, tell_notes, width
from sdnplace.cli.options import (
    AsJson,
    Asking,
    Availability,
    Cluster,
    Currency,
    Failed,
    PlanFile,
    PlotFile,
    Question,
    Reading,
    ReportFile,
    Requirements,
    Source,
    Title,
    project_for,
    require_outputs,
)
from sdnplace.errors import InputError
from sdnplace.formats.project import values
from sdnplace.options.catalogue import AVAILABILITY
from sdnplace.options.spelling import flag_of


def solve(
    source: Source,
    *,
    as_json: AsJson = False,
    output: Annotated[str | None, Option("-o", "--output", metavar="FILE", help="Save the plan as JSON.")] = None,
    full: Annotated[bool, Option("--full", help="List every controller and router, even of a large plan.")] = False,
    report: ReportFile = None,
    title: Title = None,
    plot: PlotFile = None,
    asking: Asking,
    question: Question,
    reading: Reading,
) -> None:
    """Find the fewest controllers, their sites and their routers."""
    from sdnplace.report.terminal.plan import plan_text, progress_text

    project = project_for(source, reading, asking, question)
    method, title = project.typed.get("method", ""), title or project.typed.get("title")
    is_stdout_taken = require_outputs([(output, "JSON"), (report, "HTML")], [source, *project.files], plot, as_json)
    try:
        with status_line("starting") as update:
            plan = sdnplace.solve(project, progress=lambda now: update(f"{progress_text(now)}  (Ctrl-C keeps it)"))
    except sdnplace.Interrupted as interruption:
        plan = interruption.plan
        tell("Stopped early; this is the best plan so far.")
    except Exception as error:
        if isinstance(error, sdnplace.SdnplaceError) or ":" not in method:
            raise
        from sdnplace.studies.batches.methods import describe

        raise sdnplace.CheckError(f"the method {method} failed: {describe(error)}") from None
    if output:
        plan.save(output)
    if report:
        plan.report(report, title=title)
    if plot:
        plan.plot(plot)
    notes = [note for note in plan.notes if (as_json and not is_stdout_taken) or note not in plan.warnings]
    show_result(as_json, plan, lambda: plan_text(plan, width(), full), notes, is_stdout_taken)


def check(
    plan_file: PlanFile,
    scale: Annotated[float, Option(metavar="X", help="Multiply every rate by this.")] = 1.0,
    failures: Annotated[
        bool, Option("--failures", help="Also try each controller, link, risk and node failure.")
    ] = False,
    bound: Annotated[str | None, Option(metavar="TIME", help="Check against this bound, not the plan's own.")] = None,
    availability: Annotated[
        bool, Option("--availability", help="Also give each router's chance of reaching a controller.")
    ] = False,
    against: Annotated[
        str | None, Option(metavar="SOURCE", help="Today's network and rates, or its project file, to hold it against.")
    ] = None,
    full: Annotated[bool, Option("--full", help="List every fault, failure and router, the harmless too.")] = False,
    as_json: AsJson = False,
    *,
    voting: Cluster,
    chances: Availability,
    reading: Reading,
) -> None:
    """Recompute a plan, and say how far its traffic can grow."""
    bound_ms = None if bound is None else values.duration_ms("--bound", bound)
    if against is None and (reading.typed or reading.scenario):
        unused = next(iter(reading.typed), "scenario")
        raise InputError(f"{flag_of(unused)} is for reading today's network; name that with --against")
    today = None if against is None else project_for(against, reading, chances)
    with status_line("checking"):
        result = sdnplace.check(
            plan_file,
            scale=scale,
            failures=failures,
            bound_ms=bound_ms,
            availability=availability,
            against=today,
            **(today.keywords(AVAILABILITY) if today else chances.keywords),
            **voting.keywords,
        )
    show_result(as_json, result, lambda: result.text(width(), full), result.notes)
    raise Exit(0 if result.passed else 1)


def evaluate(
    source: Source,
    *,
    sites: Annotated[
        list[str] | None, Option(metavar="NAMES", help="Where the controllers are. Name a site twice for two.")
    ] = None,
    assignment: Annotated[
        str | None, Option(metavar="FILE", help="A table of id and site. Other routers take the nearest.")
    ] = None,
    output: Annotated[str | None, Option("-o", "--output", metavar="FILE", help="Save it as a plan.")] = None,
    full: Annotated[bool, Option("--full", help="List every fault and router.")] = False,
    as_json: AsJson = False,
    requirements: Requirements,
    reading: Reading,
) -> None:
    """Score a placement that you give. The exit status is 1 if it has faults."""
    project = project_for(source, reading, requirements)
    is_stdout_taken = require_outputs([(output, "JSON")], [source, assignment, *project.files], as_json=as_json)
    result = sdnplace.evaluate(project, sites, assignment)
    if output:
        result.save(output)
    notes = result.plan.notes if output else result.notes
    show_result(as_json, result, lambda: result.text(width(), full), notes, is_stdout_taken)
    raise Exit(0 if result else 1)


def diff(
    old: Annotated[str, Argument(metavar="OLD", help="A saved plan.")],
    new: Annotated[str, Argument(metavar="NEW", help="A later one.")],
    exit_code: Annotated[bool, Option("--exit-code", help="Exit with 1 if anything changes.")] = False,
    as_json: AsJson = False,
) -> None:
    """List what opens, closes and moves between two plans."""
    result = sdnplace.diff(old, new)
    show_result(as_json, result, lambda: result.text(width()), ())
    raise Exit(1 if exit_code and result else 0)


def report(
    plan_file: PlanFile,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="The page; by default the plan's name with .html.")
    ] = None,
    plot: PlotFile = None,
    title: Title = None,
) -> None:
    """Write a plan's interactive map as one HTML file."""
    from sdnplace.formats.files import STREAM
    from sdnplace.report.page.html import is_own_page

    plan = sdnplace.load_plan(plan_file)
    if output is None and plot is None and plan_file == STREAM:
        output = STREAM
    elif output is None and plot is None:
        output = str(Path(plan_file).with_suffix(".html"))
        if Path(output).exists() and not is_own_page(output):
            raise InputError(f"{output} exists, and is not a report; to replace it, give its name with -o")
    require_outputs([(output, "HTML")], [plan_file], plot)
    for path, write in ((output, partial(plan.report, title=title)), (plot, plan.plot)):
        if path:
            with status_line(f"writing {path}"):
                write(path)
        if path and path != STREAM:
            tell(f"Wrote {path}")


def export(
    plan_file: PlanFile,
    form: Annotated[
        str | None,
        Option(
            "--format",
            metavar="FORMAT",
            help="csv, xlsx, geojson, ovs, onos, mininet, pings or fping; by default as -o ends.",
        ),
    ] = None,
    switches: Annotated[str | None, Option(metavar="FILE", help="A table of id, bridge, dpid and address.")] = None,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Write here instead of printing.")
    ] = None,
    previous: Annotated[
        str | None, Option("--from", metavar="PLAN", help="Only the changes from this plan, in a safe order.")
    ] = None,
    currency: Currency = "",
) -> None:
    """Write a plan as a table, a map or a script; or list what to measure."""
    from sdnplace.formats.exports.export import format_for
    from sdnplace.formats.exports.pings import require_no_measurements
    from sdnplace.formats.files import STREAM, write_atomically

    require_outputs([(output, None)], [plan_file, switches, previous])
    plan = sdnplace.load_plan(plan_file)
    if (form := format_for(output, form)) == "xlsx":
        if switches or previous:
            raise InputError("a workbook holds the whole plan and no switches; leave out --from and --switches")
        plan.workbook(output or STREAM, currency=currency)
    else:
        if output and form == "pings":
            require_no_measurements(output)
        with status_line("exporting"):
            text = plan.export(form, switches=switches, previous=previous)
        if output:
            write_atomically(output, text)
        else:
            show_data(text)
    tell_notes(plan.notes)


def simulate(
    plan_file: PlanFile,
    arrivals: Annotated[str, Option(metavar="KIND", help="poisson or bursty.")] = "poisson",
    service: Annotated[str, Option(metavar="KIND", help="exponential, fixed or lognormal.")] = "exponential",
    burst_size: Annotated[float, Option(metavar="N", help="The mean number of requests in a burst.")] = 10,
    service_cv: Annotated[float, Option(metavar="X", help="Standard deviation over mean, of lognormal service.")] = 2,
    fail: Failed = None,
    requests: Annotated[
        str | None, Option(metavar="N", help="How many in all, such as 50M; chosen from the loads by default.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="For the random draws.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Replay requests, and compare measured with predicted times."""
    from sdnplace.report.terminal.simulation import simulation_text
    from sdnplace.support.validate import require_number

    count = None if requests is None else round(require_number("--requests", values.count_of("--requests", requests)))
    plan = sdnplace.load_plan(plan_file)
    traffic: dict[str, Any] = {
        "arrivals": arrivals,
        "service": service,
        "burst_size": burst_size,
        "service_cv": service_cv,
    }
    with status_line("replaying requests"):
        result = sdnplace.simulate(plan, fail=fail, requests=count, seed=seed, **traffic)
    show_result(as_json, result, lambda: simulation_text(result, plan, width()), result.notes)
