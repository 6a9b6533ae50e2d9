"""The paper's Figures 2 to 4, drawn from our rows."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from sdnplace.formats.plans.runs_csv import Row
from sdnplace.report.figures.canvas import add_words, new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS, INK, MUTED
from sdnplace.report.terminal.batch import mean_counts
from sdnplace.studies.batches.reproduce import Reproduction

_LOOKS = {  # label, colour, marker
    "primal-dual-literal": ("primal-dual, as printed", COLOURS[5], "^"),
    "partition": ("partition", COLOURS[2], "s"),
    "primal-dual": ("primal-dual", COLOURS[1], "D"),
    "greedy": ("greedy", COLOURS[0], "o"),
    "auto": ("minimum", INK, "+"),
}
_OWN_LOOKS = ((COLOURS[3], "v"), (COLOURS[4], "x"), (MUTED, "*"))


def paper_figures(result: Reproduction) -> dict[str, Figure]:
    """The paper spreads its networks over two figures; here the smaller half is in the first."""
    sizes = {row.network: row.routers or 0 for row in result.by_network}
    middle = sorted(sizes.values())[len(sizes) // 2]
    smaller = [row for row in result.by_network if sizes[row.network] < middle]
    larger = [row for row in result.by_network if sizes[row.network] >= middle]
    return {
        "figure-2": _chart(smaller, "routers", "Routers", f"Networks of fewer than {middle} routers"),
        "figure-3": _chart(larger, "routers", "Routers", f"Networks of {middle} routers and more"),
        "figure-4": _chart(result.by_bound, "bound_ms", "Bound (ms)", "Uninett2010"),
    }


def _chart(rows: Sequence[Row], by: str, x_label: str, title: str) -> Figure:
    figure = new_figure(6.5, 4)
    ax, means = figure.add_subplot(), mean_counts(rows, by)
    proven = all(row.status == "optimal" for row in rows if row.method == "auto")
    own = {
        name: (name, *looks)
        for name, looks in zip([*filter(lambda name: name not in _LOOKS, means)], cycle(_OWN_LOOKS), strict=False)
    }
    for method, (label, colour, marker) in (own | _LOOKS).items():
        places = sorted(means.get(method, {}).items())
        name = ("proven minimum" if proven else "fewest found") if method == "auto" else label
        x, y = [float(x) for x, _ in places], [y for _, y in places]
        ax.plot(x, y, marker=marker, color=colour, label=name, linewidth=0.9, markersize=6, markerfacecolor="none")
    style_chart(ax, x_label, "Controllers (mean of the runs, log scale)")
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_yticks([tick for tick in (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70) if low <= tick <= high])
    ax.yaxis.set_major_formatter(ScalarFormatter())
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    add_words(ax, title, "Rates were drawn at random from 1500..3000 requests/s.")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=8, columnspacing=1)
    return figure
