"""Commands that run many cases."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from typer import Argument, Exit, Option

import sdnplace
from sdnplace.cli import values
from sdnplace.cli.console import show, show_data, show_json, status_line, tell, tell_notes, width
from sdnplace.cli.options import AsJson, PlotFile, Question, Reading, TimeLimit, Workers, project_for, require_outputs
from sdnplace.errors import InputError
from sdnplace.formats.project.values import seconds

_MOST_NOTES = 12


def compare(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...", help="Files, folders, built-in networks, patterns such as 'topozoo/*', or paper."
        ),
    ],
    *,
    bound: Annotated[
        list[str] | None,
        Option(
            metavar="TIMES",
            help="Bounds, such as 2ms,5ms or 1..9ms; or 0.5T or 2T+5ms, where T is the longest one-way delay.",
        ),
    ] = None,
    controllers: Annotated[
        list[str] | None, Option(metavar="K", help="In place of bounds: numbers of controllers, such as 1..10 or 3,5.")
    ] = None,
    minimize: Annotated[
        str | None,
        Option("--minimize", "--minimise", metavar="WHAT", help="worst-response (default), mean-delay or worst-delay."),
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="Built-in ones, or module:function. By default auto, and the paper's or the baselines.",
        ),
    ] = None,
    runs: Annotated[int, Option(metavar="N", help="Runs of each case, with seeds from --seed up.")] = 1,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="The CSV; runs already in it are kept. Printed if not given."),
    ] = None,
    time_limit: TimeLimit = "10",
    as_json: AsJson = False,
    plot: PlotFile = None,
    figure: Annotated[
        str | None, Option(metavar="KIND", help="What --plot draws: curves, routers, networks or bars.")
    ] = None,
    measure: Annotated[str | None, Option(metavar="NAME", help="Of the curves; what was minimised by default.")] = None,
    at: Annotated[float | None, Option(metavar="K", help="The K, or the bound, of a distribution.")] = None,
    pool: Workers,
    question: Question,
    reading: Reading,
) -> None:
    """Run methods side by side: a CSV of runs, and a summary."""
    from sdnplace.api.results import require_figure
    from sdnplace.formats.networks.patterns import expanded
    from sdnplace.formats.plans.runs_csv import rows_text
    from sdnplace.report.terminal.batch import comparison_table

    bounds_ms, limit_s = values.bounds_ms("--bound", bound or []) or None, seconds("--time-limit", time_limit)
    names = [each for word in sources for each in expanded(word)]
    projects = [project_for(name, reading, question) for name in names]
    if require_outputs([(output, "CSV")], [*names, *(file for each in projects for file in each.files)], plot, as_json):
        output = None  # the rows are printed
    if plot is None and (figure or measure or at):
        raise InputError("--figure, --measure and --at describe a picture; name its file with --plot")
    require_figure(figure, measure)
    settings: dict[str, Any] = vars(pool) | {
        "controllers": values.counts(controllers or []) or None,
        "minimize": minimize,
    }
    if method:
        settings["methods"] = values.words(method)
    with _counting_runs(resumable=output is not None) as progress:
        result = sdnplace.compare(
            projects, bounds_ms, runs=runs, time_limit=limit_s, output=output, progress=progress, **settings
        )
    table = comparison_table(result.rows).text(width())
    if plot and any(row.controllers for row in result.rows):
        result.plot(plot, figure=figure, measure=measure, at=at)
    if as_json:
        show_json(result.to_dict())
    elif output:
        show(table)
    else:
        show_data(rows_text(result.rows))
        tell(f"\n{table}")
    tell_notes(
        result.notes
        if len(result.notes) <= _MOST_NOTES
        else (*result.notes[-_MOST_NOTES:], "There are more notes in --json.")
    )
    failed = [row for row in result.rows if row.status == "failed"]
    for name, cause in dict.fromkeys((row.network, row.error) for row in failed):
        tell(f"failed: {name}: {cause}")
    raise Exit(1 if failed else 0)


def reproduce(
    *,
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder for rows, figures and summary.")],
    method: Annotated[
        list[str] | None, Option(metavar="NAMES", help="Methods of your own, as module:function.")
    ] = None,
    runs: Annotated[int, Option(metavar="N", help="Runs of each case.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="For the bounds, and the first run's rates.")] = 1,
    pool: Workers,
) -> None:
    """Rerun the paper's evaluation, beside the proven minimum."""
    with _counting_runs(resumable=True) as progress:
        summary = sdnplace.reproduce(
            output, methods=values.words(method or []), runs=runs, seed=seed, progress=progress, **vars(pool)
        )
    show(summary)
    tell(f"Wrote the rows, the figures and the summary to {output}")


@contextmanager
def _counting_runs(resumable: bool) -> Iterator[Callable[[int, int], None]]:
    try:
        with status_line("starting") as update:
            yield lambda done, total: update(f"{done:,} of {total:,} runs")
    except KeyboardInterrupt:
        tell("Stopped. The finished runs are saved, and the same command resumes." if resumable else "Stopped.")
        raise
