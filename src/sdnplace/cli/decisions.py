"""Commands that lead from a plan to a decision."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sdnplace
from sdnplace.cli.console import show_json, show_result, status_line, tell, width
from sdnplace.cli.options import (
    AsJson,
    Currency,
    Everything,
    Growing,
    PlanFile,
    PlotFile,
    Reading,
    Source,
    TimeLimit,
    project_for,
    require_outputs,
)
from sdnplace.errors import InputError
from sdnplace.formats.project.values import router_names, seconds


def init(
    source: Annotated[
        str | None, Argument(metavar="SOURCE", help="A file, or a built-in network (see: sdnplace list).")
    ] = None,
    *,
    workbook: Annotated[
        str | None, Option(metavar="FILE", help="With no source: write an .xlsx workbook to fill in instead.")
    ] = None,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="Where to write it.")] = "sdnplace.toml",
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
    options: Everything,
    reading: Reading,
) -> None:
    """Keep a source and its options in a project file, or start a workbook."""
    from sdnplace.api.sources import require_usable
    from sdnplace.formats.files import STREAM, write_atomically
    from sdnplace.formats.project.reader import is_project_file
    from sdnplace.formats.project.writer import project_text

    if workbook is not None:
        if source is not None or options.typed or reading.typed:
            raise InputError("--workbook writes a workbook to fill in, so it takes no source and no settings")
        _start_workbook(workbook, force)
        return
    if source is None:
        raise InputError("give a SOURCE to keep in a project file, or --workbook network.xlsx for one to fill in")
    project = project_for(source, reading, options)
    if STREAM in project.files:
        raise InputError("a project names files, so it cannot read standard input; save that as a file")
    if output != STREAM and not is_project_file(output):
        raise InputError(f"a project is known by its name; end {output} in .toml")
    if os.path.lexists(output) and not force:
        raise InputError(f"{output} exists; give another name with -o, or add --force to replace it")
    require_outputs([(output, "TOML")], project.files)
    text = project_text(project, Path(output).parent)
    require_usable(project)
    write_atomically(output, text)
    if output != STREAM:
        tell(f"Wrote {output}. Next: sdnplace solve {output}")


def _start_workbook(path: str, may_replace: bool) -> None:
    from sdnplace.formats.exports.starter import starter_workbook
    from sdnplace.formats.files import write_atomically

    if not path.casefold().endswith(".xlsx"):
        raise InputError(f"a workbook's name ends in .xlsx, and {path} does not")
    if os.path.lexists(path) and not may_replace:
        raise InputError(f"{path} exists; give another name, or add --force to replace it")
    write_atomically(path, starter_workbook(), "XLSX")
    tell(f"Wrote {path}. Fill it in, and then: sdnplace solve {path} --bound 10ms")


def explain(
    plan_file: PlanFile,
    site: Annotated[
        list[str] | None, Option(metavar="NAMES", help="Only these sites: why is each chosen, or why not?")
    ] = None,
    time_limit: TimeLimit = "30",
    currency: Currency = "",
    full: Annotated[bool, Option("--full", help="List every site.")] = False,
    as_json: AsJson = False,
) -> None:
    """Say why these sites, and what each constraint costs."""
    limit_s, plan = seconds("--time-limit", time_limit), sdnplace.load_plan(plan_file)
    sites = router_names(site, plan.problem.network) if site else None
    with status_line("starting") as update:
        result = sdnplace.explain(
            plan,
            sites=sites,
            time_limit=limit_s,
            progress=lambda done, total: update(f"{done:,} of {total:,} questions settled  (Ctrl-C shows those)"),
        )
    show_result(as_json, result, lambda: result.text(width(), full, currency), result.notes)


def grow(
    source: Source,
    *,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="DIR", help="Save year-1.json and so on in this folder.")
    ] = None,
    time_limit: TimeLimit = "30",
    currency: Currency = "",
    plot: PlotFile = None,
    as_json: AsJson = False,
    options: Growing,
    reading: Reading,
) -> None:
    """Say what to build in which year, as traffic grows."""
    from sdnplace.formats.files import make_folder

    project = project_for(source, reading, options)
    inputs, currency = [source, *project.files], currency or project.typed.get("currency", "")
    require_outputs([], inputs, plot)
    folder = output and make_folder(output)
    with status_line("starting") as update:
        result = sdnplace.grow(project, time_limit=seconds("--time-limit", time_limit), progress=update)
    if folder:
        plans = {str(folder / f"year-{year.number}.json"): year.plan for year in result.years}
        require_outputs([(path, "JSON") for path in plans], inputs)
        for path, plan in plans.items():
            plan.save(path)
        _clear_later_years(folder, len(plans), inputs)
    if plot:
        result.plot(plot)
    show_result(as_json, result, lambda: result.text(width(), currency), result.plans[0].notes)


def _clear_later_years(folder: Path, last_year: int, inputs: list[str]) -> None:
    """Those of an earlier run do not follow from the years that have just replaced theirs."""
    from sdnplace.formats.plans.reader import is_plan_file
    from sdnplace.studies.decisions.grow import MOST_YEARS

    read = {Path(each).resolve() for each in inputs}
    for path in (folder / f"year-{year}.json" for year in range(last_year + 1, MOST_YEARS + 1)):
        if path.is_file() and path.resolve() not in read and is_plan_file(path):
            with suppress(OSError):
                path.unlink()
                tell(f"note: Removed {path}, a later year of an earlier run.")
        if path.exists():
            tell(f"note: {path} is not part of this schedule.")


def brief(
    source: Source,
    *,
    output: Annotated[
        list[str] | None,
        Option("-o", "--output", metavar="FILE", help="A page, .html, or a workbook, .xlsx. Repeatable."),
    ] = None,
    as_json: AsJson = False,
    options: Everything,
    reading: Reading,
) -> None:
    """Write a recommendation that a director can sign."""
    from sdnplace.api.decisions.brief import brief_format

    project = project_for(source, reading, options)
    outputs = [(path, brief_format(path)) for path in output or ()]
    is_stdout_taken = require_outputs(outputs, [source, *project.files], as_json=as_json)
    with status_line("starting") as update:
        result = sdnplace.brief(project, progress=update)
        for path, _ in outputs:
            update(f"writing {path}")
            result.save(path)
    notes = result.plan.notes if outputs else (*result.plan.notes, "-o brief.html writes it as a page to print.")
    show_result(as_json, result, lambda: result.text(width(), not outputs), notes, is_stdout_taken)


def schema(kind: Annotated[str, Argument(metavar="KIND", help="plan, profile or project.")]) -> None:
    """Print the JSON Schema of a kind of file."""
    from sdnplace.formats.plans.json_schemas import schema_of

    show_json(schema_of(kind))
