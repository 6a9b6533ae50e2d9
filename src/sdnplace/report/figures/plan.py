"""A plan on its map, for print."""

from itertools import combinations
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import about_rates, add_words, new_figure, width_pt
from sdnplace.report.maps import styles
from sdnplace.report.maps.drawing import EXTENT, Drawing, draw_slots, slot_nodes
from sdnplace.report.maps.outlines import land_rings
from sdnplace.report.terminal.plan import question_line
from sdnplace.support.arrays import Floats, Ints

_MARKERS = dict(zip(styles.SHAPES, "os^Dv", strict=True))
_MOST_LABELS = 40
_HALO = withStroke(linewidth=2.5, foreground="white")
_LABEL: dict[str, Any] = {"color": styles.INK, "path_effects": [_HALO]}


def plot_map(plan: Plan, ax: Axes | None = None) -> Figure:
    network, placement = plan.problem.network, plan.placement
    drawing = draw_slots(plan.problem.slot_table)
    half = np.maximum(drawing.size / 2 + 0.06 * EXTENT, [0.45 * EXTENT, 0.25 * EXTENT])
    if ax is None:
        inches = half / half.max() * (9 if half[0] > half[1] else 7.5)
        ax = new_figure(inches[0], inches[1] + 0.9).add_subplot()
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

    looks = styles.controller_styles(points[sites[placement.sites]])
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
    if len(placement) <= _MOST_LABELS:
        _add_labels(
            ax,
            site_points,
            [_name(plan, site) for site in placement.sites.tolist()],
            marker_pt,
            units_per_pt,
        )

    rings = " Ringed routers have moved; controllers not marked new are kept." * (plan.changes is not None)
    caption = f"{question_line(plan)}. Large marks are controllers; dashed lines join them to their routers.{rings}"
    add_words(ax, plan.headline, f"{caption}{about_rates(plan.notes)} {drawing.caption}")
    return cast(Figure, ax.figure)


def _name(plan: Plan, slot: int) -> str:
    slots, placement = plan.problem.slot_table, plan.placement
    tags = ["new"] * bool(plan.changes and slots.ids[slot] in plan.changes.opened)
    tags += ["leader"] if slot == placement.leader else ["voter"] * (slot in placement.voters)
    return slots.label(slot) + f" ({', '.join(tags)})" * bool(tags)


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


def _add_labels(ax: Axes, points: Floats, labels: list[str], marker_pt: float, units_per_pt: float) -> None:
    """Each on the first side of its mark that is clear of other labels and marks, or else left out."""
    size_pt = 8 if units_per_pt < 3 else 6
    letter, line, gap = (units_per_pt * each_pt for each_pt in (0.64 * size_pt, 1.3 * size_pt, 1.4 * marker_pt))
    taken = [(x - gap / 2, y - gap / 2, x + gap / 2, y + gap / 2) for x, y in points.tolist()]
    (left_edge, right_edge), (bottom_edge, top_edge) = ax.get_xlim(), ax.get_ylim()
    for (x, y), label in zip(points.tolist(), labels, strict=True):
        text = label if len(label) <= 28 else label[:27] + "…"
        width = letter * len(text)
        beside = [(x + gap, y - line / 2), (x - gap - width, y - line / 2)]
        for left, top in [*beside, (x - width / 2, y - gap - line), (x - width / 2, y + gap)]:
            box = left, top, left + width, top + line
            is_clear = all(
                box[0] > other[2] or box[2] < other[0] or box[1] > other[3] or box[3] < other[1] for other in taken
            )
            if is_clear and left_edge < left < right_edge - width and top_edge < top < bottom_edge - line:
                taken.append(box)
                anchor, side = (left, "left") if left > x else (box[2], "right") if box[2] < x else (x, "center")
                ax.text(
                    anchor, top + line / 2, text, ha=side, va="center", fontsize=size_pt, parse_math=False, **_LABEL
                )
                break
