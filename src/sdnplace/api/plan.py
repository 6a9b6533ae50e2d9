"""A plan as users hold it: the model's plan, and the ways to save and show it."""

import os
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from sdnplace.errors import CheckError, InputError
from sdnplace.formats.files import FilePath, write_atomically
from sdnplace.formats.json_text import dump_json
from sdnplace.formats.plans.writer import plan_document
from sdnplace.model import plan as model
from sdnplace.report.terminal.plan import plan_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Plan(model.Plan):
    """Where the controllers go and which routers each serves. Made by `solve` and `load_plan`, and always checked."""

    def __str__(self) -> str:
        return "\n".join([plan_text(self), *(f"Note: {each}" for each in self.notices if each.level != "warning")])

    def to_dict(self) -> dict[str, Any]:
        """The plan document, as `--json` prints it."""
        return plan_document(self)

    def save(self, path: FilePath) -> None:
        """Write the plan document, atomically."""
        write_atomically(path, dump_json(self.to_dict()), "JSON")

    def report(self, path: FilePath, *, title: str | None = None) -> None:
        """Write the interactive HTML page: one file that needs no network."""
        from sdnplace.report.page.html import plan_page

        write_atomically(path, plan_page(self, title), "HTML")

    def workbook(self, path: FilePath, *, currency: str = "") -> None:
        """Write the sites with their prices, the controllers and the routers as an xlsx workbook."""
        from sdnplace.report.brief.workbook import plan_workbook
        from sdnplace.report.sections.section import require_currency

        write_atomically(path, plan_workbook(self, require_currency(currency, self.currency)), "XLSX")

    def plot(self, path: FilePath | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the map, on `ax` if given, and save it if `path` ends in .png, .svg or .pdf."""
        from sdnplace.report.figures.canvas import save_figure
        from sdnplace.report.figures.plan import plot_map

        return save_figure(plot_map(self, ax), path)

    def export(
        self, format: str, *, switches: FilePath | None = None, previous: "Plan | FilePath | None" = None
    ) -> str:
        """The plan as "csv", "geojson", "mininet", "ovs" or "onos". The last two need the table of `switches`.

        "pings" lists the round trips to measure, and "fping" is a script that measures them.

        With a `previous` plan, only the changes from it, in an order in which no move overloads a controller.
        Raises NoPlanError if there is no such order.
        """
        from sdnplace.formats.exports.export import export_plan

        return export_plan(self, format, switches, None if previous is None else as_plan(previous))

    def _repr_html_(self) -> str:
        from sdnplace.report.page.html import notebook_table

        return notebook_table(self)


def public_plan(plan: model.Plan) -> Plan:
    public = Plan(*(getattr(plan, field.name) for field in fields(plan)))
    vars(public).update(vars(plan))  # keeps what the checker has already worked out
    return public


def load_plan(source: FilePath | Mapping[str, Any]) -> Plan:
    """A saved plan, from its file or its parsed document. Raises CheckError unless it passes its check."""
    from sdnplace.formats.plans.reader import read_plan

    saved = read_plan(source)
    saved.plan.require_sound()
    if saved.misstatements:
        raise CheckError(saved.misstatements[0])
    return public_plan(saved.plan)


def as_plan(source: Plan | FilePath | Mapping[str, Any]) -> Plan:
    if not isinstance(source, Plan | str | os.PathLike | Mapping):
        raise InputError(f"a plan is a Plan, a path or a parsed document, not a {type(source).__name__}")
    return source if isinstance(source, Plan) else load_plan(source)
