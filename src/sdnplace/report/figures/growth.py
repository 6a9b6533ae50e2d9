"""What stands in each year, beside that year's own minimum."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import about_rates, add_words, new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS, INK, MUTED
from sdnplace.report.sections.growth import growth_headline
from sdnplace.studies.decisions.grow import Growth
from sdnplace.studies.objective import value_of
from sdnplace.support.words import cost_title, percent


def plot_growth(growth: Growth[Plan], ax: Axes | None = None) -> Figure:
    ax = ax or new_figure(6.5, 4).add_subplot()
    _draw(growth, ax, "")
    caption = f"{growth.plans[0].problem.network.name}: traffic grows by {percent(growth.rate)} a year."
    add_words(ax, growth_headline(growth, growth.plans[0].currency), caption + about_rates(growth.plans[0].notes))
    return cast(Figure, ax.figure)


def bare_growth(growth: Growth[Plan], currency: str) -> Figure:
    """For a page that has its own words."""
    figure = new_figure(8.2, 2.3)
    _draw(growth, figure.add_subplot(), currency)
    return figure


def _draw(growth: Growth[Plan], ax: Axes, currency: str) -> None:
    years, values = np.arange(1, len(growth.years) + 1), np.array([value_of(plan) for plan in growth.plans])
    before = np.append(0, values[:-1])
    ax.bar(years, before, 0.6, color=COLOURS[4], label="built earlier")
    ax.bar(years, values - before, 0.6, before, color=COLOURS[0], label="built that year")
    minima = [year.minimum for year in growth.years]
    ax.hlines(minima, years - 0.38, years + 0.38, color=INK, linewidth=1.6, label="that year's own minimum")
    if growth.runs_out_in:
        words = "sites\nrun out" if growth.is_out_proven else "no plan\nfound"
        ax.text(growth.runs_out_in, values[-1] / 2, words, ha="center", va="center", color=MUTED)
    last = growth.runs_out_in or len(years)
    ax.set(xlim=(0.4, last + 0.6), ylim=(0, 1.25 * values[-1] or 1), xticks=range(1, last + 1, 1 + last // 16))
    is_cost = growth.plans[0].problem.minimize == "cost"
    style_chart(ax, "Year", cost_title(currency or growth.plans[0].currency) if is_cost else "Controllers")
    ax.yaxis.label.set_parse_math(False)
    ax.yaxis.set(major_locator=MaxNLocator(5, integer=True), major_formatter=FuncFormatter(lambda y, _: f"{y:,.10g}"))
    ax.grid(False, axis="x")
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper left")
