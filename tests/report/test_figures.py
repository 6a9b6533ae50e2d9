import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import sdnplace

RESULTS = {
    "plan": lambda: sdnplace.solve("topozoo/Uninett2010", 5),
    "sweep": lambda: sdnplace.sweep("topozoo/Abilene", (5, 20), resolution_ms=1),
    "front": lambda: sdnplace.pareto("topozoo/Abilene", 3, assign="nearest"),
    "comparison": lambda: sdnplace.compare("topozoo/Abilene", "0.5T", workers=1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_is_brief_and_stays_inside_its_panel(kind):
    result, figure = RESULTS[kind](), Figure(figsize=(7, 4))
    ax, neighbour = figure.subplots(1, 2)
    assert result.plot(ax=ax) is figure
    FigureCanvasAgg(figure).draw()
    texts = [
        each for each in (*ax.texts, *ax.get_children(), ax.xaxis.label) if isinstance(each, Text) and each.get_text()
    ]
    assert (
        max(each.get_window_extent().x1 for each in texts)
        <= ax.get_window_extent().x1 + 2
        < neighbour.get_window_extent().x0
    )
    assert "drawn at random" in " ".join(" ".join(each.get_text() for each in texts).split())
    assert (len(repr(result)) < 120, len(str(result)) < 3000, "<table>" in result._repr_html_()) == (True, True, True)
