"""The staircase of controllers against the bound."""

from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import about_rates, add_words, new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS
from sdnplace.studies.sweep import Sweep
from sdnplace.support.words import cost_title


def plot_sweep(sweep: Sweep[Plan], ax: Axes | None = None) -> Figure:
    ax, steps = ax or new_figure(6.5, 4).add_subplot(), sweep.steps
    edges_ms, is_cost = [step.from_ms for step in steps] + [sweep.high_ms], steps[0].lower_bound_cost is not None
    counts = [step.cost if is_cost else step.controllers for step in steps]
    ax.stairs(counts, edges_ms, baseline=None, color=COLOURS[0], linewidth=1.6, label="best found")
    ax.plot(edges_ms[:-1], counts, "o", color=COLOURS[0], markersize=3.5)
    if not all(step.is_proven for step in steps):
        lower_bounds = [step.lower_bound_cost or step.lower_bound for step in steps]
        ax.stairs(
            counts, edges_ms, baseline=lower_bounds, fill=True, color=COLOURS[1], alpha=0.3, label="not ruled out"
        )
        ax.legend(frameon=False, fontsize="small")
    style_chart(ax, "Bound on the response time (ms)", cost_title(steps[0].plan.currency) if is_cost else "Controllers")
    ax.set_ylim(0, max(counts) * 1.08)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    add_words(ax, steps[0].plan.problem.network.name, about_rates(steps[0].plan.notes).strip())
    return cast(Figure, ax.figure)
