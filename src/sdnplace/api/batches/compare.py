"""A comparison of methods."""

from collections.abc import Iterable
from typing import Unpack

from sdnplace.api.batches.cases import Asked, Gathering
from sdnplace.api.results import Comparison
from sdnplace.api.signatures import takes_settings
from sdnplace.api.sources import reading_each_once
from sdnplace.formats.files import FilePath
from sdnplace.formats.networks.load import NetworkSource
from sdnplace.formats.networks.patterns import expanded
from sdnplace.formats.project.reader import project_of
from sdnplace.options.settings import Settings
from sdnplace.solvers.solve import METHODS
from sdnplace.studies.batches.batch import Batch, OnRow
from sdnplace.studies.batches.methods import Methods
from sdnplace.support.validate import one_or_several, require_whole


@takes_settings
def compare(
    networks: NetworkSource | Iterable[NetworkSource],
    bound_ms: float | str | Iterable[float | str] | None = None,
    *,
    controllers: int | Iterable[int] | None = None,
    minimize: str | None = None,
    methods: Methods = METHODS,
    runs: int = 1,
    time_limit: float = 10,
    output: FilePath | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: OnRow | None = None,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Comparison:
    """Run each method on each network, at each bound or each number of `controllers`, with `runs` seeds from `seed` up.

    Args:
        networks: One, or a list. A folder or a pattern such as "topozoo/*" stands for many, and "paper" for its 74.
        bound_ms: One, or several. One may be relative to each network's longest one-way delay T, as "2T+5ms" is.
        controllers: In place of bounds. A network takes part up to the number of its sites.
        minimize: With `controllers`: "worst-response" (the default), "mean-delay" or "worst-delay".
        methods: Names, or functions from a `Problem` to site ids or to a mapping of router ids to site ids. A dict
            gives them names of your own. With `controllers`, the default is "auto" and the baselines.
        output: A CSV file for the rows, which are written as they finish. Those already there are not run again, unless
            their method's code has changed.
        scheduler: The address of a Dask scheduler. Without one, the work goes to `workers` local processes.
        progress: Gets the rows done and the rows in all.
    """
    asked = Asked(one_or_several(bound_ms), one_or_several(controllers), minimize)
    gathered = Gathering(asked, methods, require_whole("the number of runs", runs, 1), time_limit, settings)
    with reading_each_once():
        for word in networks if isinstance(networks, list | tuple) else [networks]:
            for source in expanded(word):
                gathered.add(source, project_of(source, scenario))
    gathered.require_runnable()
    done = Batch(output, scheduler, workers, progress).run(gathered.cases, gathered.failed)
    notes = gathered.notes(done.rows)
    if output is not None:
        notes.append(done.note)
    return Comparison(done.rows, tuple(notes), done.reused)
