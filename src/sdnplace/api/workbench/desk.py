"""The files and the choices of the page. A file is known only by its name here, so no request can name a path."""

import os
import re
import secrets
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_FILE_BYTES, STREAM, read_bytes
from sdnplace.formats.json_text import parse_json
from sdnplace.formats.networks.builtin import find_key
from sdnplace.formats.project.project import Project, Typed, merged, texts_in
from sdnplace.formats.project.reader import MOST_SCENARIOS, is_project_file, read_project, typed_value
from sdnplace.formats.project.values import Text
from sdnplace.options.catalogue import OPTIONS, PATHS

MOST_UPLOAD_BYTES = MAX_FILE_BYTES
_MOST_FILES, _MOST_NAME_BYTES = 40, 200

DeskContents = dict[str, Any]  # "options", and "scenarios" with all the options of each; files by their names


@dataclass(frozen=True)
class JobRequest:
    project: Project  # with paths
    named: Project  # the same with the files' names, as the user will have them
    details: dict[str, Any] = field(default_factory=dict)
    plans: dict[str | None, bytes] = field(default_factory=dict)  # those in hand, pickled, by scenario

    @property
    def options(self) -> Typed:
        return self.project.typed


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder, self.paths = folder, dict[str, str]()
        self.state: DeskContents = {"options": {}, "scenarios": {}}

    def place_for(self, name: str) -> Path:
        """A new one each time, so that a path always stands for the same content."""
        is_plain = name.strip(". ") and name != STREAM and not re.search(r"[\x00-\x1f/\\]", name)
        if not is_plain or len(name.encode(errors="replace")) > _MOST_NAME_BYTES or Path(name).name != name:
            raise InputError(f"a file cannot be called {name[:80]!r}")
        if name not in self.paths and len(self.paths) >= _MOST_FILES:
            raise InputError(f"the page holds up to {_MOST_FILES} files; remove some")
        (folder := self.folder / secrets.token_hex(8)).mkdir()
        return folder / name

    def keep(self, path: Path) -> None:
        self.remove(path.name)
        self.paths[path.name] = str(path)

    def remove(self, name: str) -> None:
        if name in self.paths:
            discard(Path(self.paths.pop(name)))

    def path_of(self, name: object) -> str:
        if not isinstance(name, str) or name not in self.paths:
            raise InputError(f"the file {name} is needed, and has not been added; drop it on this page")
        return self.paths[name]

    def start_from(self, project: Project) -> None:
        """As given on the command line. Its files are copied, so the page never touches the user's own."""
        names: dict[str, str] = {}
        for path in dict.fromkeys(path for path in project.files if os.path.isfile(path) or Path(path).suffix):
            read_bytes(path)  # or say why not
            name = Path(path).name
            names[path] = name if name not in self.paths else f"{len(self.paths)}-{name}"
            self.keep(Path(shutil.copyfile(path, self.place_for(names[path]))))
        self.state = state_of(project, names)
        self.located(self.state["options"])

    def open_project(self, name: object) -> DeskContents:
        """One that was added. Whatever folders it names, its files are those that were added."""
        project = read_project(self.path_of(name), _without_folders, str(name))
        return state_of(project, {})

    def located(self, options: object) -> dict[str, Text]:
        """With paths in place of names."""
        typed = checked(options)
        for name in typed.keys() & PATHS:
            paths = [self._located(name, text) for text in texts_in(typed[name])]
            typed[name] = paths if isinstance(typed[name], list) else paths[0]
        return typed

    def question(self, request: object) -> JobRequest:
        """From `options`, `scenarios`, the names of further `files`, and a job's own `details`."""
        parts = {"options": dict, "scenarios": dict, "files": list, "details": dict}
        if not isinstance(request, dict) or not all(
            isinstance(request.get(key, kind()), kind) for key, kind in parts.items()
        ):
            raise InputError("the request is not one that the page makes")
        options, scenarios, files, details = (request.get(key, kind()) for key, kind in parts.items())
        if any(map(is_project_file, files)):  # the library would follow its paths
            raise InputError("a project file is opened as a project, and serves as nothing else")
        project, named = (
            project_from(convert(options), {name: convert(own) for name, own in scenarios.items()})
            for convert in (self.located, checked)
        )
        return JobRequest(project, named, details | {"paths": [*map(self.path_of, files)]})

    def without_paths(self, text: str) -> str:
        return re.sub(rf"{re.escape(str(self.folder))}.[0-9a-f]{{16}}.", "", text)

    def _located(self, name: str, text: str) -> str:
        is_builtin = name == "source" and text not in self.paths and not Path(text).suffix
        return find_key(text) if is_builtin else self.path_of(text)


def discard(path: Path) -> None:
    shutil.rmtree(path.parent, ignore_errors=True)


def parsed_request(content: bytes) -> Any:
    return parse_json(content.decode(errors="replace"), "the request")


def state_from(request: object) -> DeskContents:
    """Kept as it is typed, slips and all, so that a reload loses nothing."""
    if not isinstance(request, dict) or not all(isinstance(request.get(key), dict) for key in ("options", "scenarios")):
        raise InputError("the request is not one that the page makes")
    return {key: request[key] for key in ("options", "scenarios")}


def checked(options: object) -> dict[str, Text]:
    """Held to the rules of a project file."""
    if not isinstance(options, Mapping) or not options.keys() <= OPTIONS.keys():
        raise InputError("the request has options that sdnplace does not know")
    return {
        name: typed_value(name, value)
        for name, value in sorted(options.items())
        if value is not False and value not in ("", [])
    }


def state_of(project: Project, names: Mapping[str, str]) -> DeskContents:
    def named(typed: Typed) -> dict[str, Text]:
        options = dict(typed)
        for name in options.keys() & PATHS:
            texts = [names.get(text, text) for text in texts_in(options[name])]
            options[name] = texts if isinstance(options[name], list) else texts[0]
        return options

    scenarios = {name: named(project.choosing(name).typed) for name in project.scenarios}
    return {"options": named(project.typed), "scenarios": scenarios}


def project_from(options: Typed, scenarios: Mapping[str, Typed]) -> Project:
    """Each scenario keeps only what differs."""
    if len(scenarios) > MOST_SCENARIOS:
        raise InputError(f"a project may have {MOST_SCENARIOS} scenarios")

    def differing(own: Typed) -> Typed:
        changes = {name: own.get(name, False) for name in OPTIONS if own.get(name) != options.get(name)}
        # What `merged` would take back by itself must be restated, as backups are when survival is turned off.
        return changes | {name: text for name, text in own.items() if name not in merged(options, changes)}

    return Project(options, {name: differing(own) for name, own in scenarios.items()})


def _without_folders(option: str, path: str) -> str:
    is_builtin = option == "source" and not Path(path).suffix
    return path if is_builtin else re.split(r"[/\\]", path)[-1]
