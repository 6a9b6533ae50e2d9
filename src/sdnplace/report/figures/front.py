"""A Pareto front: one panel for each pair of measures."""

import math
from itertools import combinations

from matplotlib.figure import Figure

from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import new_figure, style_chart
from sdnplace.report.maps.styles import COLOURS, MUTED
from sdnplace.report.terminal.trade_offs import front_headline
from sdnplace.studies.fronts.measures import MEASURES
from sdnplace.studies.fronts.pareto import Front

_MOST_NUMBERED = 30


def plot_front(front: Front[Plan]) -> Figure:
    pairs = list(combinations(front.measures, 2))
    columns = min(3, len(pairs))
    rows = math.ceil(len(pairs) / columns)
    figure = new_figure(max(6.5, 4 * columns), 4 * rows)
    for panel, (across, up) in enumerate(pairs, 1):
        ax = figure.add_subplot(rows, columns, panel)
        places = {number: (point.values[across], point.values[up]) for number, point in enumerate(front.points, 1)}
        shown = {number: place for number, place in places.items() if math.isfinite(sum(place))}
        ax.plot([x for x, _ in shown.values()], [y for _, y in shown.values()], "o", color=COLOURS[0], markersize=5)
        for number, place in shown.items() if len(shown) <= _MOST_NUMBERED else ():
            ax.annotate(str(number), place, (4, 4), textcoords="offset points", fontsize=7, color=MUTED)
        if hidden := len(places) - len(shown):
            ax.set_title(f"{hidden} with an unbounded time not shown", loc="right", fontsize=8, color=MUTED)
        style_chart(ax, MEASURES[across], MEASURES[up])
    name, scope = front.points[0].plan.problem.network.name, "exhaustive" if front.is_exhaustive else "searched"
    figure.suptitle(f"{name}: {front_headline(front)} ({scope})", parse_math=False)
    return figure
