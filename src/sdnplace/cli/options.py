"""Options that several commands share."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import sdnplace
from sdnplace.cli import values
from sdnplace.errors import InputError
from sdnplace.model.settings import SETTINGS, flag_of

if TYPE_CHECKING:
    from sdnplace import Network

Source = Annotated[str, Argument(metavar="SOURCE", help="A file, or a built-in network (see: sdnplace list).")]
PlanFile = Annotated[str, Argument(metavar="PLAN", help="A plan that solve -o has saved.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
TimeLimit = Annotated[str, Option(metavar="SECONDS", help="Stop then, with the best result so far.")]
ReportFile = Annotated[str | None, Option("--report", metavar="FILE", help="Write an interactive HTML page.")]
Title = Annotated[str | None, Option(metavar="TEXT", help="The title of the HTML page.")]
PlotFile = Annotated[str | None, Option("--plot", metavar="FILE", help="Write a picture: .png, .svg or .pdf.")]
Failed = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="What is down: a controller, site:NAME, risk:NAME or 'link:A to B'. Repeatable."),
]


@dataclass(frozen=True)
class Reading:
    nodes: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="A table of routers: id, name, lat, lon, rate and more. Repeatable."),
    ] = None
    unlocated: Annotated[
        str | None, Option(metavar="RULE", help="For nodes without a position: estimate, drop or error.")
    ] = None
    link_delay: Annotated[
        str | None, Option(metavar="TIME", help="The delay of each link with no delay or length.")
    ] = None
    route_factor: Annotated[float, Option(metavar="X", help="Fibre length over straight-line length.")] = 1.0
    encoding: Annotated[str | None, Option(metavar="NAME", help="The code page of text files, such as cp1250.")] = None
    decimal: Annotated[str | None, Option(metavar="MARK", help="point or comma, where 1,234 is ambiguous.")] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="KEY=HEADER", help="Which column holds what, such as id='Site Code' or rtt_us=3. Repeatable."),
    ] = None
    sheet: Annotated[list[str] | None, Option(metavar="NAME", help="The sheet of a workbook to read.")] = None
    read_as: Annotated[str | None, Option("--as", metavar="SHAPE", help="Read a table as links, pairs or matrix.")] = (
        None
    )
    header: Annotated[str | None, Option(metavar="ROW", help="The row that heads the table, from 1; or none.")] = None
    where: Annotated[
        list[str] | None, Option(metavar="HEADER=VALUES", help="Keep only such rows, as in Status=Active. Repeatable.")
    ] = None
    missing: Annotated[
        list[str] | None, Option(metavar="VALUE", help="A time that means none, such as 0, -1 or timeout. Repeatable.")
    ] = None

    def load(self, source: str) -> "Network":
        return sdnplace.load(
            source,
            self.nodes,
            unlocated=self.unlocated,
            link_delay_ms=None if self.link_delay is None else values.duration_ms("--link-delay", self.link_delay),
            route_factor=self.route_factor,
            encoding=self.encoding,
            decimal=self.decimal,
            columns=values.columns(self.column or []),
            sheet=self.sheet,
            read_as=self.read_as,
            header=self.header,
            where=self.where,
            missing=self.missing,
        )


class _TypedSettings:
    @property
    def files(self) -> list[str | None]:
        return [value for name, value in vars(self).items() if SETTINGS[name].metavar in ("PLAN", "FILE")]

    def settings(self, network: "Network | None") -> dict[str, Any]:
        given = {name: value for name, value in vars(self).items() if value is not None}
        names = {
            name: _router_names(value, network) for name, value in given.items() if SETTINGS[name].metavar == "NAMES"
        }
        return {name: values.setting(name, value) for name, value in given.items()} | names


def _settings_group(title: str, names: Iterable[str]) -> Any:
    """A dataclass with an option for each of these settings."""
    fields = []
    for name in names:
        setting = SETTINGS[name]
        kind = {"NAMES": list[str], "KINDS": list[str], "N": int, "P": float, "X": float, "": bool}.get(
            setting.metavar, str
        )
        option = Option(
            *dict.fromkeys([flag_of(name), flag_of(name).replace("isation", "ization")]),
            metavar=setting.metavar or None,
            help=setting.help + values.default_text(setting.default),
        )
        fields.append((name, Annotated[kind | None, option], None))
    return make_dataclass(title, fields, bases=(_TypedSettings,), frozen=True)


if TYPE_CHECKING:
    Cluster = _TypedSettings
    Demand = _TypedSettings
    Question = _TypedSettings
else:
    _CLUSTER = ("cluster", "leader", "commit_share", "max_cluster_rtt_ms")
    _PROMISES = ("guarantee", "survive", "backups", "backup_load", *_CLUSTER)
    Cluster = _settings_group("Cluster", _CLUSTER)
    Demand = _settings_group("Demand", [name for name in SETTINGS if name not in _PROMISES])
    Question = _settings_group("Question", SETTINGS)


@dataclass(frozen=True)
class Workers:
    workers: Annotated[int | None, Option(metavar="N", help="Local processes; one for each core by default.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")] = None


def _router_names(texts: list[str], network: "Network | None") -> list[str]:
    """Split at commas, but not inside a name such as "Ashburn, VA"."""
    routers = network.sites if network else ()
    known = {word.casefold().replace(", ", ",") for router in routers for word in (router.id, router.name)}
    names = []
    for text in texts:
        pieces = text.split(",")
        while pieces:
            joined = (
                ",".join(piece.strip() for piece in pieces[:length]).casefold() for length in range(1, len(pieces) + 1)
            )
            length = max((length for length, name in enumerate(joined, 1) if name in known), default=1)
            names.append(",".join(pieces[:length]).strip())
            pieces = pieces[length:]
    return [name for name in names if name]


def require_outputs(
    outputs: list[tuple[str | None, str | None]],
    inputs: list[str | None],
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
