"""A plan on its map, for print."""

from itertools import combinations
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import about_rates, add_words, new_figure, width_pt
from sdnplace.report.figures.labels import add_labels
from sdnplace.report.maps import styles
from sdnplace.report.maps.drawing import EXTENT, Drawing, draw_slots, slot_nodes
from sdnplace.report.maps.outlines import land_rings
from sdnplace.report.terminal.plan import question_line
from sdnplace.support.arrays import Floats, Ints

_MARKERS = dict(zip(styles.SHAPES, "os^Dv", strict=True))
_MOST_LABELS = 40
_MARGIN = 0.06 * EXTENT
_BARE_INCHES = np.array([7.4, 3.9])


def plot_map(plan: Plan, ax: Axes | None = None) -> Figure:
    drawing = draw_slots(plan.problem.slot_table)
    half = np.maximum(drawing.size / 2 + _MARGIN, [0.45 * EXTENT, 0.25 * EXTENT])
    if ax is None:
        inches = half / half.max() * (9 if half[0] > half[1] else 7.5)
        ax = new_figure(inches[0], inches[1] + 0.9).add_subplot()
    _draw(plan, drawing, ax, half)
    caption = f"{question_line(plan)}. {_key(plan)}{about_rates(plan.notes)} {drawing.caption}"
    add_words(ax, plan.headline, caption)
    return cast(Figure, ax.figure)


def bare_map(plan: Plan) -> tuple[Figure, str]:
    """Of one shape whatever the network's, for a page that sets the caption itself."""
    drawing, figure = draw_slots(plan.problem.slot_table), new_figure(*_BARE_INCHES)
    figure.set_layout_engine("none")
    half = _BARE_INCHES * ((drawing.size / 2 + _MARGIN / 2) / _BARE_INCHES).max()
    _draw(plan, drawing, figure.add_axes((0.002, 0.002, 0.996, 0.996)), half)
    return figure, f"{_key(plan)} {drawing.caption}"


def _key(plan: Plan) -> str:
    rings = " Ringed routers have moved; controllers not marked new are kept." if plan.changes is not None else ""
    return f"Large marks are controllers; dashed lines join them to their routers.{rings}"


def _draw(plan: Plan, drawing: Drawing, ax: Axes, half: Floats) -> None:
    network, placement = plan.problem.network, plan.placement
    ax.set(xlim=(-half[0], half[0]), ylim=(half[1], -half[1]), aspect="equal", xticks=[], yticks=[])
    units_per_pt = 2 * half[0] / width_pt(ax)
    marker_pt = float(np.clip(75 / np.sqrt(len(network.nodes)), 1.6, 7) * min(1, (2 / units_per_pt) ** 0.6))
    points = drawing.points + drawing.fan * marker_pt * units_per_pt
    routers, sites = network.router_nodes, slot_nodes(plan.problem.slot_table)
    if len(placement) <= _MOST_LABELS:
        _part(points, sites[placement.sites], 2.2 * marker_pt * units_per_pt)
    ax.set_facecolor(styles.SEA if drawing.projection else "white")
    ax.spines[:].set_color(styles.BORDER)
    ax.add_collection(
        PolyCollection(land_rings(drawing), facecolors=styles.LAND, edgecolors=styles.BORDER, linewidths=0.4),
        autolim=False,
    )
    _add_lines(ax, drawing, points, network.link_ends, [styles.LINK], marker_pt / 12)

    location = plan.problem.slot_table.site[placement.sites]
    looks = styles.controller_styles(points[sites[placement.sites]], location)
    colour, shape = np.array(looks)[np.searchsorted(placement.sites, placement.site_of)].T
    colours = np.array(styles.COLOURS)
    spokes, router_colours = np.column_stack([routers, sites[placement.site_of]]), colours[colour].tolist()
    _add_lines(ax, drawing, points, spokes, router_colours, marker_pt / 8, (0, (3, 2)))
    (site_colour, site_shape), site_points = np.array(looks).T, points[sites[placement.sites]]
    _add_markers(ax, site_points, colours[site_colour].tolist(), site_shape, 2.1 * marker_pt, styles.INK)
    _add_markers(ax, points[routers], router_colours, shape, marker_pt, "white")
    if plan.changes and (moved := [network.node_index[router] for router in plan.changes.moved]):
        (x, y), area = points[moved].T, (2.9 * marker_pt) ** 2
        ax.scatter(x, y, area, facecolors="none", edgecolors=styles.INK, linewidths=0.8, linestyles="--", zorder=4)
    if len(at_sites := [location == site for site in np.unique(location)]) <= _MOST_LABELS:
        named = [(_name(plan, placement.sites[is_here].tolist()), site_points[is_here]) for is_here in at_sites]
        add_labels(ax, named, 1.3 * marker_pt, units_per_pt)


def _name(plan: Plan, here: list[int]) -> str:
    """Of the controllers at one site."""
    slots, placement = plan.problem.slot_table, plan.placement
    new = sum(slots.ids[slot] in plan.changes.opened for slot in here) if plan.changes else 0
    voters = sum(slot in placement.voters for slot in here)
    tags = []
    if new:
        tags.append("new" if new == len(here) else f"{new} new")
    if placement.leader in here:
        tags.append("leader")
    elif voters:
        tags.append("voter" if voters == 1 else "voters")
    label = plan.problem.network.router_label(slots.site[here[0]])
    name = label if len(label) <= 28 else label[:27] + "…"
    if len(here) > 1:
        name += f" \N{MULTIPLICATION SIGN}{len(here)}"
    return f"{name} ({', '.join(tags)})" if tags else name


def _part(points: Floats, nodes: Ints, apart: float) -> None:
    """Moves controllers that would hide each other."""
    for one, other in combinations(nodes, 2):
        offset = points[one] - points[other] + [0.01, 0]
        push = offset * max(0, apart / np.hypot(*offset) - 1) / 2
        points[one], points[other] = points[one] + push, points[other] - push


def _add_lines(
    ax: Axes, drawing: Drawing, points: Floats, ends: Ints, colours: list[str], line_pt: float, style: Any = "-"
) -> None:
    """A line that is shorter round the back of the globe leaves at one edge of the map and enters at the other."""
    start, end = points[ends[:, 0]], points[ends[:, 1]]
    period = drawing.projection.period if drawing.projection else 1e9
    shift = ((end - start)[:, :1] / period).round() * [period, 0]
    wraps, each = shift[:, 0] != 0, np.resize(colours, len(ends))
    segments = np.vstack([np.stack([start, end - shift], axis=1), np.stack([start + shift, end], axis=1)[wraps]])
    lines = LineCollection(list(segments), colors=[*each, *each[wraps]], linewidths=line_pt, linestyles=[style])
    ax.add_collection(lines, autolim=False)


def _add_markers(ax: Axes, points: Floats, colours: list[str], shapes: Ints, size_pt: float, edge: str) -> None:
    for index, shape in enumerate(styles.SHAPES):
        if len(rows := np.flatnonzero(shapes == index)):
            area = size_pt**2 * (0.75 if shape in ("square", "diamond") else 1.1)
            looks = {"marker": _MARKERS[shape], "edgecolors": edge, "linewidths": size_pt / 11}
            ax.scatter(points[rows, 0], points[rows, 1], area, [colours[row] for row in rows], zorder=3, **looks)  # type: ignore[arg-type]
