"""A project as the contents of a workspace: one that was dropped, or what `serve` was given."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sdnplace.api.workbench.intake.kinds import matches
from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.store import Store
from sdnplace.api.workbench.workspace import Contents, Scenario
from sdnplace.errors import InputError
from sdnplace.formats.files import STREAM, origin_of, read_bytes
from sdnplace.formats.networks.builtin import find_key
from sdnplace.formats.project.project import Project, Typed, texts_in
from sdnplace.formats.project.reader import read_project
from sdnplace.formats.project.values import Text
from sdnplace.options.catalogue import PATHS


def dropped_project(path: Path, at_hand: Mapping[str, Path], dropped: Mapping[str, Path]) -> Contents:
    """Whatever paths it names, its files can only be among those given here."""
    offered = {**at_hand, **dropped}

    def name_for(option: str, name: str) -> str:
        is_builtin = option == "source" and not Path(name).suffix and not matches([name], offered)
        return find_key(name) if is_builtin else name.replace("\\", "/")

    project, files = read_project(path, name_for, path.name), dict[str, Path]()
    for source in (at_hand, dropped):
        files |= {wanted: source[name] for wanted, name in matches({*project.files}, source).items()}
    return _contents(project, {}, files)


def given_project(project: Project, folder: Path, store: Store) -> Contents:
    """Its files are copied, so the page never touches the user's own. They are named as seen from the `folder`."""
    names, files = dict[str, str](), dict[str, Path]()
    for path in dict.fromkeys(project.files):
        if not os.path.isfile(path) and not Path(path).suffix and path != STREAM:
            names[path] = find_key(path)
            continue
        if not os.path.isfile(path) and (path == STREAM or os.path.exists(path)):
            raise InputError(f"the page keeps a copy of each file, so {origin_of(path)} will not do; give a file")
        read_bytes(path)  # or say why not
        names[path] = Path(path).name
        with suppress(ValueError):  # on another drive
            names[path] = Path(os.path.relpath(path, folder)).as_posix()
        files[names[path]] = store.add(names[path], Path(path).read_bytes())
    return _contents(project, names, files)


def _contents(project: Project, names: Mapping[str, str], files: Mapping[str, Path]) -> Contents:
    def question(typed: Typed) -> Question:
        options: dict[str, Text] = dict(typed)
        for option in options.keys() & PATHS:
            texts = [names.get(text, text) for text in texts_in(options[option])]
            options[option] = texts if isinstance(options[option], list) else texts[0]
        return Question().changed(options, files)

    contents = Contents(question(project.typed))
    for name in (*([None] if project.chosen else []), *project.scenarios):
        contents = contents.keeping(Scenario(name or "Base", question(project.choosing(name).typed)))
    return contents
