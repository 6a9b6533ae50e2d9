"""Methods side by side: controllers above the minimum, and time."""

from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from sdnplace.report.figures.canvas import about_rates, add_words, new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS, INK
from sdnplace.report.terminal.batch import comparison_headline
from sdnplace.studies.batches.compare import Comparison

_OUTLIER = 5  # a bar so many times longer than the next is cut short


def plot_comparison(comparison: Comparison, ax: Axes | None = None) -> Figure:
    methods = sorted((each for each in comparison.summary if each.plans), key=lambda each: each.rank)
    ax = ax or new_figure(5.5, 1.5 + 0.45 * len(methods)).add_subplot()
    has_bounds = all(each.above_minimum is not None for each in methods)
    shares = [(each.above_minimum if has_bounds else each.excess) or 0 for each in methods]
    *_, second, most = sorted([0, *shares])
    is_cut = len(shares) > 2 and most > _OUTLIER * second > 0
    longest = 1.4 * second if is_cut else max(most, 0.01)
    bars = ax.barh(range(len(methods)), [min(share, longest) for share in shares], 0.34, color=COLOURS[0])
    bars[shares.index(most)].set(hatch="///" if is_cut else "", edgecolor="white", linewidth=0)
    for place, (each, share) in enumerate(zip(methods, shares, strict=True)):
        seconds = each.mean_seconds or 0
        figures = f"+{share:.1%}, in {f'{1000 * seconds:.3g} ms' if seconds < 1 else f'{seconds:.3g} s'}"
        missing = f"; only {each.plans} of {each.runs} runs" if each.plans < each.runs else ""
        label = f"{each.method[:24]}: {figures}{missing}"
        ax.text(0.01 * longest, place - 0.2, label, va="bottom", fontsize=7.5, color=INK, parse_math=False)
    ax.set(xlim=(0, longest), ylim=(len(methods) - 0.6, -0.8), yticks=[])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params("x", nbins=4)
    is_proven = any(each.at_minimum == each.runs for each in methods)
    what = "Controllers" if methods[0].mean_objective_ms is None else comparison.rows[0].minimize.replace("-", " ")
    floor = "minimum" if is_proven else "lower bound" if has_bounds else "best found"
    style_chart(ax, f"{what.capitalize()} above the {floor}", "")
    caption = f"{comparison_headline(comparison.rows)}. The time to solve is a mean."
    if is_cut:
        caption += " The hatched bar is cut short."
    add_words(ax, "", caption + about_rates(comparison.notes))
    return cast(Figure, ax.figure)
