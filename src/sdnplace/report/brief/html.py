"""The brief as one HTML file, with no script, laid out for A4."""

import base64
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np
from jinja2 import Environment, StrictUndefined

from sdnplace.report.brief.fitting import MOST_CELL_LETTERS, MOST_LINE_LETTERS, fitted
from sdnplace.report.figures.canvas import rendered
from sdnplace.report.figures.growth import bare_growth
from sdnplace.report.figures.plan import bare_map
from sdnplace.report.sections.brief import Findings, first_page, later_sections
from sdnplace.report.sections.growth import YEARS_TITLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAP_MM, _YEARS_MM, _SIGNATURES_MM = 104, 56, 20
_LATER_PAGES = 3
_MOST_SHAPES = 400  # of one kind on a map; more become pixels, which are far smaller and quicker to draw


def brief_html(found: Findings) -> str:
    source = (files("sdnplace.report.brief") / "brief.html").read_text("utf-8")
    template = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True).from_string(source)
    figure, caption = bare_map(found.plan)
    recommendation, risks = fitted([*first_page(found)], [_MAP_MM, 0], 1, found.currency)
    sections = later_sections(found)
    extra_mm = [_YEARS_MM * (each.title == YEARS_TITLE) + _SIGNATURES_MM * (each is sections[-1]) for each in sections]
    return template.render(
        found=found,
        recommendation=recommendation,
        risks=risks,
        sections=fitted(sections, [*extra_mm], _LATER_PAGES, found.currency),
        map=embedded(figure),
        caption=caption,
        figures={YEARS_TITLE: embedded(bare_growth(found.growth, found.currency))} if found.growth else {},
        most_letters=MOST_LINE_LETTERS,
        most_cell_letters=MOST_CELL_LETTERS,
    )


def embedded(figure: "Figure") -> str:
    """With its text as text, so that the browser finds a font for every script."""
    for marks in (each for ax in figure.axes for each in ax.collections):
        marks.set_rasterized(max(len(marks.get_paths()), np.size(marks.get_offsets())) > _MOST_SHAPES)
    picture = rendered(figure, "svg", {"svg.fonttype": "none"})
    return f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}"
