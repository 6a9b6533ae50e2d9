"""A comparison's figures for a paper: a measure against K, and distributions over routers and over networks."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sdnplace.errors import InputError
from sdnplace.report.figures.canvas import add_words, new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS, INK
from sdnplace.studies.batches.compare import Comparison
from sdnplace.studies.batches.curves import REFERENCE, curves_of, network_excesses, place_of, router_times
from sdnplace.studies.fronts.measures import MEASURES
from sdnplace.support.validate import require_choice
from sdnplace.support.words import counted, in_ms, listed

_COLUMNS = {  # for each measure: its column among the rows, and its title
    **{
        name: (f"{name.replace('-', '_')}_ms", MEASURES[name])
        for name in MEASURES
        if name.startswith(("mean", "worst"))
    },
    "worst-delay": ("worst_delay_ms", "Worst delay (ms)"),
    "controller-delay": ("worst_controller_delay_ms", MEASURES["controller-delay"]),
    "imbalance": ("imbalance", MEASURES["imbalance"]),
    "controllers": ("controllers", "Controllers"),
    "seconds": ("seconds", "Time to solve (s)"),
}
_LINES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (6, 3)))  # so that they differ in black and white too
_SHOWN_SHARE = 0.98  # of each method's routers; the few beyond would squeeze all the curves together


def require_measure(measure: str) -> None:
    require_choice("the measure", measure, _COLUMNS)


def plot_curves(comparison: Comparison, measure: str | None, ax: Axes | None) -> Figure:
    first, ax = comparison.rows[0], ax or new_figure(5.5, 3.9).add_subplot()
    objective = "controllers" if first.bound_ms else first.minimize
    require_measure(measure := measure or objective)
    column, title = _COLUMNS[measure]
    curves = curves_of(comparison.rows, column)
    for method, look in _looks(comparison, is_objective=measure == objective):
        curve = curves[method]
        ax.plot(curve.x, curve.mean, markersize=4.5, markerfacecolor="none", **look)
        ax.fill_between(
            curve.x, curve.mean - curve.margin, curve.mean + curve.margin, color=look["color"], alpha=0.18, linewidth=0
        )
    style_chart(ax, "Bound (ms)" if first.bound_ms else "Controllers, K", title)
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=not first.bound_ms))
    caption = "Means."
    if any(np.nansum(curve.margin) > 0 for curve in curves.values()):
        of_what = " of the difference from the minimum" if REFERENCE in curves else ""
        caption += f" Bands: 95% confidence intervals{of_what}."
    if any(np.isnan(curve.mean).any() for curve in curves.values()):
        caption += " A gap: the method failed where another did not."
    return _finished(ax, comparison, caption, "upper right")


def plot_routers(comparison: Comparison, at: float | None, ax: Axes | None) -> Figure:
    places, ax = _places(comparison, at), ax or new_figure(5.5, 3.9).add_subplot()
    times = router_times(comparison.rows, at := places[(len(places) - 1) // 2] if at is None else at)
    for method, look in _looks(comparison, is_objective=True):
        if method in times:
            ax.step(np.append(0, times[method][0]), np.append(0, times[method][1]), where="post", markersize=0, **look)
    is_delay = comparison.rows[0].minimize.endswith("delay")
    style_chart(ax, "Delay to the controller (ms)" if is_delay else "Response time (ms)", "Routers")
    longest_ms = max(ms[-1] for ms, _ in times.values())
    shown_ms = 1.1 * max(ms[np.searchsorted(shares, _SHOWN_SHARE)] for ms, shares in times.values())
    is_cut = 0 < shown_ms < longest_ms
    ax.set(xlim=(0, shown_ms if is_cut else None), ylim=(0, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    tail = f" The axis is cut short: the longest is {in_ms(longest_ms)}." if is_cut else ""
    caption = f"The share of all routers within each time, at {_named(comparison, at)}.{tail}"
    return _finished(ax, comparison, caption, "lower right")


def plot_networks(comparison: Comparison, at: float | None, ax: Axes | None) -> Figure:
    _places(comparison, at)
    excesses, ax = network_excesses(comparison.rows, at), ax or new_figure(5.5, 3.9).add_subplot()
    most = max((each[np.isfinite(each)].max(initial=0.01) for each in excesses.values()), default=0.01)
    for method, look in _looks(comparison, is_objective=True):
        finite = excesses[method][np.isfinite(excesses[method])]
        shares = np.arange(len(finite) + 1) / len(excesses[method])
        ax.step([0, *finite, 1.1 * most], [*shares, shares[-1]], where="post", markersize=0, **look)
    ax.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    style_chart(ax, "Above the best on that network (log scale)", "Networks")
    ax.set(xlim=(-0.001, 1.1 * most), ylim=(0, 1.02))
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    over = "summed over all cases" if at is None else f"at {_named(comparison, at)}"
    return _finished(ax, comparison, f"The share of networks within each distance, {over}.", "beside")


def _places(comparison: Comparison, at: float | None) -> list[float]:
    places = sorted({place_of(row) for row in comparison.rows if row.value is not None})
    if at is not None and at not in places:
        raise InputError(
            f"there is no plan at {at:g}; there are some at {listed([f'{each:g}' for each in places], 12)}"
        )
    return places


def _named(comparison: Comparison, at: float) -> str:
    return f"a bound of {at:g} ms" if comparison.rows[0].bound_ms else f"K = {at:g}"


def _looks(comparison: Comparison, is_objective: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """The best first. A method keeps its look from one figure to the next."""
    others = [each.method for each in comparison.summary if each.method != REFERENCE]
    looks = dict(zip(others, zip(cycle(COLOURS[:6]), cycle(_LINES), cycle("osD^v<>")), strict=False))
    for each in sorted((each for each in comparison.summary if each.plans), key=lambda each: each.rank):
        colour, line, marker = looks.get(each.method, (INK, "-", ""))
        label = each.method[:28]
        if each.plans < each.runs:
            label += f" ({each.plans} of {each.runs} runs)"
        if each.method == REFERENCE and is_objective:
            label = label.replace(REFERENCE, "proven minimum" if each.at_minimum == each.plans else "best found (auto)")
        look = {"color": colour, "linestyle": line, "marker": marker, "linewidth": 1.2}
        yield each.method, look | {"label": label.replace("$", r"\$").lstrip("_")}


def _finished(ax: Axes, comparison: Comparison, caption: str, legend_at: str) -> Figure:
    networks = {row.network for row in comparison.rows if row.value is not None} or {comparison.rows[0].network}
    seeds = {row.seed for row in comparison.rows}
    where = min(networks) if len(networks) == 1 else counted(len(networks), "network")
    if left_out := len({row.network for row in comparison.rows} - networks):
        caption += f" Left out, with no plan from any method: {counted(left_out, 'network')}."
    place: dict[str, Any] = (
        {"loc": "upper left", "bbox_to_anchor": (1, 1)} if legend_at == "beside" else {"loc": legend_at}
    )
    ax.legend(frameon=False, fontsize=8, handlelength=3, **place)
    add_words(ax, "", f"{where}, {counted(len(seeds), 'run')} each. {caption}")
    return cast(Figure, ax.figure)
