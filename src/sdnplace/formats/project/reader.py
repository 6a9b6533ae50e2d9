"""Reads a project file."""

import os
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.files import FilePath, decode, read_bytes, too_deep
from sdnplace.formats.project.project import Project, Typed, texts_in
from sdnplace.formats.project.values import Text, value_of
from sdnplace.options.catalogue import OPTIONS, PATHS
from sdnplace.options.spelling import flag_spellings, key_of
from sdnplace.support.validate import require_choice

FORMAT_VERSION = 1
VERSION_KEY = "format-version"
MAX_PROJECT_BYTES = 2**20
MOST_SCENARIOS = 50
NAME_OF_KEY = {flag.removeprefix("--"): name for name in OPTIONS for flag in flag_spellings(name)}

Locate = Callable[[str, str], str]  # from an option's name and a path in the file to the path to open


def is_project_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def project_of(source: Any, scenario: str | None = None) -> Project | None:
    """None for any other source."""
    project = read_project(source) if is_project_file(source) else source
    if isinstance(project, Project):
        return project if scenario is None else project.choosing(scenario)
    if scenario is not None:
        raise InputError(f"the scenario {scenario!r} needs a project file as its source; sdnplace init writes one")
    return None


def read_project(path: FilePath, locate: Locate | None = None, origin: str | None = None) -> Project:
    """Its paths are relative to its own folder, unless `locate` says otherwise."""
    origin = origin or str(path)
    text = decode(read_bytes(path, MAX_PROJECT_BYTES), origin, None, [])
    text = re.sub(
        r"(?m)^[\w \t\xa0-]*=[ \t\xa0]*", lambda key: key[0].replace("\N{NO-BREAK SPACE}", " "), text
    )  # as pasted
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep(origin) from None
    except ValueError as error:
        hint = '; text goes in quotes, as in bound = "5ms", and a path with \\ in single ones'
        is_of_a_value = any(word in str(error) for word in ("Invalid", "Expected newline", "Unescaped"))
        raise InputError(f"{origin} is not valid TOML: {error}{hint if is_of_a_value else ''}") from None
    file = _File(text, origin, locate or (lambda name, each: _beside(path, name, each)))
    if (version := document.pop(VERSION_KEY, FORMAT_VERSION)) not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(f"{origin} has format version {version!r}; this sdnplace reads up to {FORMAT_VERSION}")
    scenarios = document.pop("scenario", {})
    if not isinstance(scenarios, dict) or not all(isinstance(each, dict) for each in scenarios.values()):
        raise file.error(["scenario"], "each scenario is a table of its own, headed as in [scenario.tighter]")
    if unnamed := [name for name in scenarios if not name.strip()]:
        raise file.error(["scenario", unnamed[0]], "a scenario needs a name, as in [scenario.tighter]")
    if len(scenarios) > MOST_SCENARIOS:
        raise InputError(f"{origin} has {len(scenarios):,} scenarios; the limit is {MOST_SCENARIOS}")
    options = file.options(document, [])
    if "source" not in options:
        raise InputError(f'{origin} names no network; give it a line such as source = "links.csv", above any table')
    return Project(options, {name: file.options(table, ["scenario", name]) for name, table in scenarios.items()})


def typed_value(name: str, value: Any) -> Text:
    """From TOML or JSON. A number may stand for its text, and one item for a list. A project holds no code."""
    option, key = OPTIONS[name], key_of(name)
    if value is False and name != "source":
        return False
    if not option.metavar:
        if value is not True:
            raise InputError(f"{key} is true or false, not {value!r}")
        return True
    if name in ("columns", "places") and isinstance(value, dict):
        value = _column_choices(value)
    items = value if option.is_list and isinstance(value, list) else [value]
    if odd := [item for item in items if isinstance(item, bool) or not isinstance(item, str | int | float)]:
        wanted = "text or a number, or a list of them" if option.is_list else "text or a number"
        raise InputError(f"{key} takes {wanted}, not {odd[0]!r}")
    texts = [str(item) for item in items]
    for word in (word for text in texts for word in (text.split(",") if option.is_list else [text])):
        if option.choices:
            require_choice(key, word.strip(), option.choices)
    if name in PATHS and not all(text.strip() and "\0" not in text for text in texts):
        raise InputError(f"{key} needs the name of a file")
    if name == "source" and is_project_file(value):
        raise InputError("the source is a network, not another project")
    value_of(name, text := texts if option.is_list else texts[0], flag=key)
    return text


def _column_choices(table: dict[str, Any], above: str = "") -> list[str]:
    """To TOML, link.availability is a table within the table."""
    return [
        choice
        for key, header in table.items()
        for choice in (
            _column_choices(header, f"{above}{key}.") if isinstance(header, dict) else [f"{above}{key}={header}"]
        )
    ]


def _beside(project: FilePath, name: str, path: str) -> str:
    joined = os.path.join(os.path.dirname(project), path.replace("\\", "/"))
    is_builtin = name == "source" and not Path(path).suffix and not os.path.isfile(joined)
    return path if is_builtin and path != "-" else os.path.join(".", joined) if joined == "-" else joined


class _File:
    def __init__(self, text: str, origin: str, locate: Locate) -> None:
        self._lines, self._origin, self._locate = text.split("\n"), origin, locate

    def options(self, table: dict[str, Any], above: list[str]) -> Typed:
        options: dict[str, Text] = {}
        for key, value in table.items():
            try:
                if (name := NAME_OF_KEY.get(key.replace("_", "-"))) is None:
                    raise InputError(f"there is no option {key!r}{did_you_mean(key, [*NAME_OF_KEY, 'scenario'])}")
                if name in options:
                    raise InputError(f"{key_of(name)} is given twice")
                options[name] = self._located(name, typed_value(name, value))
            except InputError as error:
                raise self.error([*above, key], str(error)) from None
        return options

    def error(self, keys: list[str], cause: str) -> InputError:
        line = self._line_of(keys)
        return InputError(f"{self._origin}{f', line {line}' if line else ''}: {cause}")

    def _located(self, name: str, text: Text) -> Text:
        if name not in PATHS or not text:
            return text
        paths = [self._locate(name, path) for path in texts_in(text)]
        return paths if isinstance(text, list) else paths[0]

    def _line_of(self, keys: list[str]) -> int | None:
        """The parser keeps no places. So: the last line to name the key, above which it is not yet there."""
        found = None
        for number in [number for number, line in enumerate(self._lines) if keys[-1] in line.partition("#")[0]][:100]:
            with suppress(ValueError):
                table: Any = tomllib.loads("\n".join(self._lines[:number]))
                for key in keys[:-1]:
                    table = table.get(key, {})
                found = found if keys[-1] in table else number + 1
        return found
