"""The paper's evaluation, rerun."""

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, make_folder, write_atomically
from sdnplace.report.terminal.batch import reproduction_text
from sdnplace.solvers.solve import METHODS
from sdnplace.studies.batches.batch import Batch, OnRow
from sdnplace.studies.batches.methods import Methods, named_methods
from sdnplace.studies.batches.reproduce import reproduce_paper


def reproduce(
    folder: FilePath,
    *,
    methods: Methods = (),
    runs: int = 10,
    seed: int = 1,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: OnRow | None = None,
) -> str:
    """Rerun the paper's evaluation into `folder`: rows, figures and a summary, which is also returned.

    Your own `methods` run beside the built-in ones.
    """
    from sdnplace.report.figures.canvas import save_figure
    from sdnplace.report.figures.paper import paper_figures

    own = named_methods(methods)
    if taken := [name for name in METHODS if own.get(name, name) != name]:
        raise InputError(f"{taken[0]!r} is the name of a built-in method; give yours another")
    place = make_folder(folder)
    result = reproduce_paper(place, runs, seed, Batch(None, scheduler, workers, progress), named_methods(METHODS) | own)
    for name, figure in paper_figures(result).items():
        for suffix in ("png", "pdf"):
            save_figure(figure, place / f"{name}.{suffix}")
    summary = reproduction_text(result)
    write_atomically(place / "summary.txt", summary + "\n")
    return summary
