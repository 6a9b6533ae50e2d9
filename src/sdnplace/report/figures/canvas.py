"""What all Matplotlib figures share. None of them touches pyplot or its global state."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, write_atomically
from sdnplace.report.maps.styles import MUTED
from sdnplace.support.words import plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
_NARROW_PT = 300
_fill = partial(textwrap.fill, break_on_hyphens=False)


def figure_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in FIGURE_FORMATS:
        raise InputError(f"cannot tell a picture's format from {path}; end its name in .png, .svg or .pdf")
    return suffix


def new_figure(width_in: float, height_in: float) -> "Figure":
    from matplotlib.figure import Figure

    class NotebookFigure(Figure):
        """Shows in a notebook although pyplot has never seen it."""

        def _repr_png_(self) -> bytes:
            return rendered(self, "png", dpi=110)

    return NotebookFigure(figsize=(width_in, height_in), layout="constrained")


def style_chart(ax: "Axes", x_label: str, y_label: str) -> None:
    is_narrow = width_pt(ax) < _NARROW_PT
    size_pt = 8 if is_narrow else 10
    ax.set_xlabel(_fill(x_label, max(10, int(width_pt(ax) / (0.56 * size_pt)))), fontsize=size_pt)
    ax.set_ylabel(y_label, fontsize=size_pt)
    ax.tick_params(labelsize=size_pt)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E8EB", linewidth=0.6)


def save_figure(figure: "Figure", path: FilePath | None) -> "Figure":
    if path is not None:
        write_atomically(path, rendered(figure, figure_format(path)))
    return figure


def rendered(figure: "Figure", form: str, style: dict[Any, Any] | None = None, dpi: int = 200) -> bytes:
    """The same bytes each time."""
    from matplotlib import rc_context

    picture, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    fixed: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "sdnplace"}  # publishers refuse Type 3 fonts
    with rc_context(fixed | (style or {})), any_script():
        figure.savefig(picture, format=form, dpi=dpi, metadata=undated)
    return plain_text(picture.getvalue().decode()).encode() if form == "svg" else picture.getvalue()


@contextmanager
def any_script() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def width_pt(ax: "Axes") -> float:
    ax.apply_aspect()
    return float(ax.get_window_extent().width * 72 / ax.figure.dpi)


def add_words(ax: "Axes", title: str, caption: str) -> None:
    """A title above, and a caption below, wrapped so that neither runs into the next panel."""
    room_pt = 0.95 * width_pt(ax)
    title_pt, caption_pt = (11, 7.5) if room_pt > _NARROW_PT else (8.5, 6.5)
    bold = {"fontweight": "bold", "fontsize": title_pt}
    ax.set_title(_fill(title, max(10, int(room_pt / (0.66 * title_pt)))), bold, loc="left", parse_math=False)
    lines = _fill(caption, max(10, int(room_pt / (0.58 * caption_pt))))
    below: dict[str, Any] = {"xycoords": ("axes fraction", ax.xaxis.label), "textcoords": "offset points", "va": "top"}
    ax.annotate(
        lines, (0, 0), (0, -3), fontsize=caption_pt, color=MUTED, parse_math=False, annotation_clip=False, **below
    )


def about_rates(notes: Iterable[str]) -> str:
    """A sentence for a caption, where rates were drawn."""
    drawn = [match[0] for note in notes if (match := re.search(r"drawn at random from \S+ requests/s", note))]
    return f" Rates were {drawn[0]}." if drawn else ""
