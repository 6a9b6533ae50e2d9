"""A Pareto front: one panel for each pair of measures."""

import math
from itertools import combinations
from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import about_rates, add_words, new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS, MUTED
from sdnplace.report.terminal.trade_offs import front_headline
from sdnplace.studies.fronts.measures import MEASURES
from sdnplace.studies.fronts.pareto import Front

_MOST_NUMBERED = 30


def plot_front(front: Front[Plan], ax: Axes | None = None) -> Figure:
    pairs, axes = list(combinations(front.measures, 2)), [ax] if ax else []
    if not axes:
        rows = math.ceil(len(pairs) / (columns := min(3, len(pairs))))
        figure = new_figure(max(6.5, 4 * columns), 4 * rows)
        axes = [figure.add_subplot(rows, columns, panel) for panel in range(1, len(pairs) + 1)]
    plan, scope = front.points[0].plan, "exhaustive" if front.is_exhaustive else "searched"
    for panel, (across, up) in zip(axes, pairs, strict=False):
        places = {number: (point.values[across], point.values[up]) for number, point in enumerate(front.points, 1)}
        shown = {number: place for number, place in places.items() if math.isfinite(sum(place))}
        panel.plot([x for x, _ in shown.values()], [y for _, y in shown.values()], "o", color=COLOURS[0], markersize=5)
        for number, place in shown.items() if len(shown) <= _MOST_NUMBERED else ():
            panel.annotate(str(number), place, (4, 4), textcoords="offset points", fontsize=7, color=MUTED)
        panel.margins(0.1)
        style_chart(panel, MEASURES[across], MEASURES[up])
        hidden = f"{len(places) - len(shown)} with an unbounded time are not shown." if len(shown) < len(places) else ""
        title = f"{plan.problem.network.name}: {front_headline(front)} ({scope})"
        add_words(panel, *((title, (hidden + about_rates(plan.notes)).strip()) if panel is axes[0] else ("", hidden)))
    return cast(Figure, axes[0].figure)
