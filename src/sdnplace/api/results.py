"""The results of studies as users hold them: each prints briefly, shows as a table in a notebook, and plots."""

from typing import TYPE_CHECKING

from sdnplace.api.plan import Plan
from sdnplace.errors import NoPlanError
from sdnplace.formats.files import FilePath, write_atomically
from sdnplace.report.terminal.batch import comparison_headline, comparison_table
from sdnplace.report.terminal.trade_offs import (
    front_headline,
    front_table,
    front_text,
    sweep_headline,
    sweep_table,
    sweep_text,
)
from sdnplace.studies import sweep
from sdnplace.studies.batches import compare
from sdnplace.studies.fronts import pareto
from sdnplace.support.validate import require_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def require_figure(figure: str | None, measure: str | None) -> None:
    """Of a comparison; before the runs, so that a slip loses none."""
    if figure is not None:
        require_choice("the figure", figure, ("curves", "routers", "networks", "bars"))
    if measure is not None:
        from sdnplace.report.figures.curves import require_measure

        require_measure(measure)


class Sweep(sweep.Sweep[Plan]):
    """What `sweep` returns: a plan for each step of the bound."""

    def __str__(self) -> str:
        return sweep_text(self)

    def __repr__(self) -> str:
        return f"<Sweep: {sweep_headline(self)}>"

    def _repr_html_(self) -> str:
        from sdnplace.report.page.html import notebook_html

        return notebook_html(sweep_headline(self), "", sweep_table(self), [*map(str, self.steps[0].plan.notices)])

    def plot(self, path: FilePath | None = None, *, ax: "Axes | None" = None) -> "Figure":
        from sdnplace.report.figures.canvas import save_figure
        from sdnplace.report.figures.sweep import plot_sweep

        return save_figure(plot_sweep(self, ax), path)

    def report(self, path: FilePath, *, title: str | None = None) -> None:
        from sdnplace.report.page.html import sweep_page

        write_atomically(path, sweep_page(self, title), "HTML")


class Front(pareto.Front[Plan]):
    """What `pareto` returns: the plans that no other beats on every measure."""

    def __str__(self) -> str:
        return front_text(self)

    def __repr__(self) -> str:
        return f"<Front: {front_headline(self)}>"

    def _repr_html_(self) -> str:
        from sdnplace.report.page.html import notebook_html

        about = f"The front is {self.coverage}."
        return notebook_html(front_headline(self), about, front_table(self), [*map(str, self.points[0].plan.notices)])

    def plot(self, path: FilePath | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """A panel for each pair of measures; on `ax`, only the first two."""
        from sdnplace.report.figures.canvas import save_figure
        from sdnplace.report.figures.front import plot_front

        return save_figure(plot_front(self, ax), path)

    def report(self, path: FilePath, *, title: str | None = None) -> None:
        from sdnplace.report.page.html import front_page

        write_atomically(path, front_page(self, title), "HTML")


class Comparison(compare.Comparison):
    """What `compare` returns: a row for each run, and a summary of each method."""

    def __str__(self) -> str:
        return f"{comparison_headline(self.rows)}\n\n{comparison_table(self.rows)}"

    def __repr__(self) -> str:
        return f"<Comparison: {comparison_headline(self.rows)}>"

    def _repr_html_(self) -> str:
        from sdnplace.report.page.html import notebook_html

        return notebook_html(comparison_headline(self.rows), "", comparison_table(self.rows), ())

    def plot(
        self,
        path: FilePath | None = None,
        *,
        ax: "Axes | None" = None,
        figure: str | None = None,
        measure: str | None = None,
        at: float | None = None,
    ) -> "Figure":
        """The `figure` is one of four. By default it is "curves" for numbers of controllers, and "bars" for bounds.

        "curves" has a `measure` against K or the bound, and "bars" each method's excess and time. "routers" and
        "networks" are distributions over those, `at` one K or bound.
        """
        from sdnplace.report.figures.canvas import save_figure
        from sdnplace.report.figures.comparison import plot_comparison
        from sdnplace.report.figures.curves import plot_curves, plot_networks, plot_routers

        figure = figure or ("curves" if measure or self.rows[0].bound_ms is None else "bars")
        require_figure(figure, measure)
        if all(row.value is None for row in self.rows):
            raise NoPlanError("no method found a plan, so there is nothing to plot")
        drawers = {
            "curves": lambda: plot_curves(self, measure, ax),
            "routers": lambda: plot_routers(self, at, ax),
            "networks": lambda: plot_networks(self, at, ax),
            "bars": lambda: plot_comparison(self, ax),
        }
        return save_figure(drawers[figure](), path)
