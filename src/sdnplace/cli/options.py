"""Options that several commands share."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, make_dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from sdnplace.cli.console import tell
from sdnplace.errors import InputError
from sdnplace.formats.project.project import Project
from sdnplace.formats.project.reader import project_of
from sdnplace.formats.project.values import Text, value_of
from sdnplace.options.catalogue import ASKING, AVAILABILITY, BRIEFING, CLUSTER, GROWING, OPTIONS, PROMISES, READING
from sdnplace.options.settings import SETTINGS
from sdnplace.options.spelling import default_text, flag_spellings

Source = Annotated[
    str, Argument(metavar="SOURCE", help="A file, a project file, or a built-in network (see: sdnplace list).")
]
PlanFile = Annotated[str, Argument(metavar="PLAN", help="A plan that solve -o has saved.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
TimeLimit = Annotated[str, Option(metavar="SECONDS", help="Stop then, with the best result so far.")]
ReportFile = Annotated[str | None, Option("--report", metavar="FILE", help="Write an interactive HTML page.")]
Title = Annotated[str | None, Option(metavar="TEXT", help="The title of the HTML page.")]
Currency = Annotated[str, Option(metavar="NAME", help=OPTIONS["currency"].help, show_default=False)]
PlotFile = Annotated[str | None, Option("--plot", metavar="FILE", help="Write a picture: .png, .svg or .pdf.")]
Failed = Annotated[
    list[str] | None,
    Option(
        metavar="NAME", help="What is down: a controller, site:NAME, risk:NAME, node:NAME or 'link:A to B'. Repeatable."
    ),
]

_NOT_OF_A_PLACEMENT = ("sites", "previous", "prefer", *CLUSTER)


class _Options:
    @property
    def typed(self) -> dict[str, Text]:
        """Those that were given."""
        given = {name: value for name, value in vars(self).items() if value is not None and name in OPTIONS}
        keys = Counter(text.partition("=")[0].strip() for text in dict.fromkeys(given.get("columns", ())))
        for key in (key for key, times in keys.items() if times > 1):
            last = [text for text in given["columns"] if text.partition("=")[0].strip() == key][-1]
            tell(f"note: --column gave {key} twice; only the last, {last.partition('=')[2].strip()}, counts.")
        return given

    @property
    def keywords(self) -> dict[str, Any]:
        return {name: value_of(name, text) for name, text in self.typed.items()}


def _group(title: str, names: Iterable[str], *more: tuple[str, Any, None]) -> Any:
    """A dataclass with a field for each of these options."""
    fields = []
    for name in names:
        setting, default = OPTIONS[name], default_text(name)
        kind: Any = list[str] if setting.is_list else str if setting.metavar else bool
        option = Option(
            *flag_spellings(name),
            metavar=setting.metavar or None,
            help=f"{setting.help}  [default: {default}]" if default else setting.help,
            autocompletion=_completing(setting.choices) if setting.choices else None,
        )
        fields.append((name, Annotated[kind | None, option], None))
    return make_dataclass(title, [*fields, *more], bases=(_Options,), frozen=True)


def _completing(choices: tuple[str, ...]) -> Callable[[], tuple[str, ...]]:
    return lambda: choices


if TYPE_CHECKING:
    Asking = _Options
    Availability = _Options
    Everything = _Options
    Cluster = _Options
    Demand = _Options
    Requirements = _Options
    Growing = _Options
    Question = _Options

    class Reading(_Options):
        scenario: str | None
else:
    _SCENARIO = Annotated[str | None, Option(metavar="NAME", help="Which scenario of a project file to take.")]
    Asking = _group("Asking", ASKING)
    Everything = _group("Everything", [*ASKING, *SETTINGS, *GROWING, *AVAILABILITY, *BRIEFING])
    Availability = _group("Availability", AVAILABILITY)
    Cluster = _group("Cluster", CLUSTER)
    Demand = _group("Demand", [name for name in SETTINGS if name not in PROMISES])
    Growing = _group("Growing", ["bound_ms", "minimize", *GROWING, *SETTINGS])
    Requirements = _group("Requirements", ["bound_ms", *(name for name in SETTINGS if name not in _NOT_OF_A_PLACEMENT)])
    Question = _group("Question", SETTINGS)
    Reading = _group("Reading", READING, ("scenario", _SCENARIO, None))


def project_for(source: str, reading: Reading, *groups: _Options) -> Project:
    """The project file, or else one for this network; and over it, the options that were given."""
    project = project_of(source, reading.scenario) or Project({"source": source})
    return project.overridden({name: text for group in (reading, *groups) for name, text in group.typed.items()})


@dataclass(frozen=True)
class Workers:
    workers: Annotated[int | None, Option(metavar="N", help="Local processes; one for each core by default.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")] = None


def require_outputs(
    outputs: Sequence[tuple[str | None, str | None]],
    inputs: Sequence[str | None],
    plot: str | None = None,
    as_json: bool = False,
) -> bool:
    """Before any work: each output, given with its format, can be written and would overwrite no input or other output.

    Returns whether one of them takes standard output.
    """
    from sdnplace.formats.files import STREAM, require_writable
    from sdnplace.report.figures.canvas import figure_format

    if plot is not None:
        figure_format(plot)
    streamed = [form for path, form in outputs if path == STREAM]
    if len(streamed) > 1 or (as_json and streamed not in ([], ["JSON"])):
        raise InputError("only one result can go to standard output; give the other a file's name")
    taken = {os.path.realpath(path): "an input" for path in inputs if path and path != STREAM}
    for path, form in (*outputs, (plot, None)):
        if path is None or path == STREAM:
            continue
        if role := taken.get(os.path.realpath(path)):
            raise InputError(f"{path} is also {role} of this command, and would be overwritten")
        require_writable(path, form)
        taken[os.path.realpath(path)] = "another output"
    return bool(streamed)
