"""From a source and settings to a problem. A project file supplies whatever the caller leaves out."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar, cast

from sdnplace.api.plan import as_plan
from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, recording_inputs
from sdnplace.formats.networks.load import as_network, load
from sdnplace.formats.plans.profiles import read_profile
from sdnplace.formats.project.project import Project
from sdnplace.formats.project.reader import project_of
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.build import build_problem
from sdnplace.model.changes import Deployment
from sdnplace.model.network import Input, Network
from sdnplace.model.profile import Profile
from sdnplace.options.catalogue import READING
from sdnplace.options.settings import SETTINGS
from sdnplace.studies.overview import bound_for

_Result = TypeVar("_Result")
_already_read: ContextVar[dict[object, Any] | None] = ContextVar("already_read", default=None)


@contextmanager
def reading_each_once() -> Iterator[None]:
    """For work that builds several problems. They then see the same content, even if it is standard input."""
    token = _already_read.set({})
    try:
        yield
    finally:
        _already_read.reset(token)


def opened(
    source: Any, scenario: str | None, settings: Mapping[str, Any], leaving: Iterable[str] = (), **asked: Any
) -> tuple[Network, dict[str, Any]]:
    """The network, and the keywords for it."""
    if project := project_of(source, scenario):
        network = _once(tuple(project.arguments(READING)), partial(load, project))
    else:
        network = as_network(source)
    return network, keywords_for(project, network, settings, leaving, **asked)


def keywords_for(
    project: Project | None, network: Network, settings: Mapping[str, Any], leaving: Iterable[str] = (), **asked: Any
) -> dict[str, Any]:
    """The settings, with the files that they name read in; and `asked`, where None stands for not given.

    The project's settings in `leaving` are not taken.
    """
    own = project.keywords([*(SETTINGS.keys() - {*leaving}), *asked], network) if project else {}
    keywords = asked | own | dict(settings) | {name: value for name, value in asked.items() if value is not None}
    keywords["inputs"] = ()
    for name, convert in (("previous", _as_deployment), ("profile", _as_profile)):
        if isinstance(source := keywords.get(name), str | os.PathLike):
            keywords[name], inputs = _once((name, source), partial(_with_inputs, convert, source))
            keywords["inputs"] += inputs
        elif source is not None:
            keywords[name] = convert(source)
    if isinstance(bound := keywords.get("bound_ms"), str) and "T" in bound.upper():
        keywords["bound_ms"] = bound_for(network, bound)
    return keywords


def require_usable(project: Project) -> None:
    """Its files can be read, and its settings go together. It may lack a question yet."""
    network, given = opened(project, None, {}, bound_ms=None, controllers=None, minimize=None)
    if given["bound_ms"] is None and given["controllers"] and given["minimize"] != "cost":
        given["minimize"] = given["minimize"] or "worst-response"
    elif given["bound_ms"] is None:
        given |= {"bound_ms": 1.0, "minimize": None}
    build_problem(network, **given)


def _once(key: object, read: Callable[[], _Result]) -> _Result:
    if (results := _already_read.get()) is None:
        return read()
    if key not in results:
        results[key] = read()
    return cast(_Result, results[key])


def _with_inputs(read: Callable[[FilePath], object], path: FilePath) -> tuple[object, tuple[Input, ...]]:
    with recording_inputs() as files:
        return read(path), tuple(Input(cell_text(name), digest) for name, digest in files)


def _as_deployment(source: Any) -> Deployment:
    return as_plan(source).deployment


def _as_profile(source: Any) -> Profile:
    source = getattr(source, "profile", source)  # what `measure` returns
    if not isinstance(source, Profile | str | os.PathLike | Mapping):
        raise InputError(
            f"a profile is what measure returns, a path or a parsed document, not a {type(source).__name__}"
        )
    return source if isinstance(source, Profile) else read_profile(source)
