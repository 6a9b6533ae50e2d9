"""Writes a project file, and the schema of one."""

import json
import os
import re
from pathlib import Path
from typing import Any

from sdnplace.formats.project.project import Project, texts_in
from sdnplace.formats.project.reader import FORMAT_VERSION, NAME_OF_KEY, VERSION_KEY, typed_value
from sdnplace.formats.project.values import Text
from sdnplace.options.catalogue import GROUPS, OPTIONS, PATHS
from sdnplace.options.spelling import default_text, flag_of, key_of

_HEAD = """\
# A project of sdnplace. Give this file to any command in place of a network: sdnplace solve sdnplace.toml
# Keys are the names of the options, and paths are relative to this file. Options on the command line override it.
"""
_ON_SCENARIOS = f"""\
# A scenario overrides what stands above, and false takes an option back. Choose one with {flag_of("scenario")} NAME.
# A brief sets them all side by side."""
_EXAMPLE_SCENARIO = "# [scenario.busier]\n# scale = 1.5"


def project_text(project: Project, folder: Path | None) -> str:
    """Each option that is set, under its help; the others as comments. Paths are made relative to any `folder`."""
    options = project.typed
    lines = [_HEAD, f"{VERSION_KEY} = {FORMAT_VERSION}", _line("source", options["source"], folder)]
    for title, names in GROUPS.items():
        lines += ["", f"## {title}"]
        for name in names:
            unset = f"# {key_of(name)} = {_placeholder(name)}"
            lines += ["", f"# {OPTIONS[name].help}", _line(name, options[name], folder) if name in options else unset]
    lines += ["", "## Scenarios", "", _ON_SCENARIOS]
    for scenario, own in project.scenarios.items():
        lines += ["", f"[scenario.{scenario if re.fullmatch(r'[A-Za-z0-9_-]+', scenario) else _quoted(scenario)}]"]
        lines += [_line(name, text, folder) for name, text in own.items()]
    if not project.scenarios:
        lines.append(_EXAMPLE_SCENARIO)
    return "\n".join([*lines, ""])


def _line(name: str, text: Text, folder: Path | None) -> str:
    typed_value(name, text)  # what could not be read back is not written
    if isinstance(text, bool):
        return f"{key_of(name)} = {str(text).lower()}"
    items = [_value(name, _relative(each, folder) if folder and name in PATHS else each) for each in texts_in(text)]
    return f"{key_of(name)} = " + (f"[{', '.join(items)}]" if OPTIONS[name].is_list else items[0])


def _placeholder(name: str) -> str:
    option = OPTIONS[name]
    if option.is_list or not option.metavar:
        return "[]" if option.is_list else "false"
    return _value(name, default_text(name)) if default_text(name) else "false"


def _value(name: str, text: str) -> str:
    is_number = re.fullmatch(r"(0|[1-9][0-9]{0,14})(\.[0-9]{0,6}[1-9])?", text) and str(json.loads(text)) == text
    return text if is_number and OPTIONS[name].metavar != "NAMES" else _quoted(text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _relative(path: str, folder: Path) -> str:
    """A built-in network's name stays as it is."""
    if not os.path.exists(path):
        return path
    try:
        return Path(os.path.relpath(Path(path).parent.resolve() / Path(path).name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return os.path.abspath(path)


def project_schema() -> dict[str, Any]:
    options = {key: _schema_of(name) for own, name in NAME_OF_KEY.items() for key in (own, own.replace("-", "_"))}
    table = {"type": "object", "properties": options, "additionalProperties": False}
    own = {VERSION_KEY: {"const": FORMAT_VERSION}, "scenario": {"type": "object", "additionalProperties": table}}
    return table | {"title": "Project", "properties": options | own, "required": ["source"]}


def _schema_of(name: str) -> dict[str, Any]:
    option = OPTIONS[name]
    item: dict[str, Any] = {"type": ["string", "number"]}
    if option.choices and not option.is_list:
        item = {"enum": list(option.choices)}
    kinds: list[dict[str, Any]] = [item, {"const": False}] if option.metavar else [{"type": "boolean"}]
    if option.is_list:
        kinds.append({"type": "array", "items": item})
    if name in ("columns", "places"):
        kinds.append({"type": "object"})
    return {"description": option.help, "anyOf": kinds}
