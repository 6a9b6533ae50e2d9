"""What all Matplotlib figures share. None of them touches pyplot or its global state."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")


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
            return _rendered(self, "png", dpi=110)

    return NotebookFigure(figsize=(width_in, height_in), layout="constrained")


def style_chart(ax: "Axes", x_label: str, y_label: str) -> None:
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E8EB", linewidth=0.6)


def save_figure(figure: "Figure", path: FilePath | None) -> "Figure":
    if path is not None:
        write_atomically(path, _rendered(figure, figure_format(path), dpi=200))
    return figure


def _rendered(figure: "Figure", form: str, dpi: int) -> bytes:
    from matplotlib import rc_context

    picture = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():  # publishers refuse Type 3 fonts
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(picture, format=form, dpi=dpi)
    return picture.getvalue()
