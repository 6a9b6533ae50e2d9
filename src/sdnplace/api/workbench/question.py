"""A question that can be asked again at any time: its options, and the very files that they name."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sdnplace.api.workbench.store import digest_of, name_parts
from sdnplace.errors import InputError
from sdnplace.formats.networks.builtin import builtin_keys
from sdnplace.formats.project.project import Project, Typed, merged, texts_in
from sdnplace.formats.project.reader import typed_value
from sdnplace.formats.project.values import Text
from sdnplace.options.catalogue import ASKING, OPTIONS, PATHS, READING
from sdnplace.options.settings import SETTINGS
from sdnplace.options.spelling import command_line
from sdnplace.report.sections.section import require_currency
from sdnplace.support.words import listed

OF_THE_NETWORK = ("source", *READING)
OF_THE_PLAN = (*OF_THE_NETWORK, *ASKING, *SETTINGS)  # the other options change only the brief


@dataclass(frozen=True)
class Question:
    options: Typed = field(default_factory=dict)  # as they would be typed
    files: Mapping[str, Path] = field(default_factory=dict)  # in the store, by the names that the options use

    def changed(self, options: Typed, files: Mapping[str, Path] | None = None) -> "Question":
        """False takes an option back. Only the files that are still named stay."""
        whole = {**self.options, **options}
        named = Question({name: whole[name] for name in OPTIONS if whole.get(name)})
        known = {**self.files, **(files or {})}
        return Question(named.options, {name: known[name] for name in named.roles if name in known})

    def texts(self, option: str) -> list[str]:
        return texts_in(self.options.get(option, False))

    @cached_property
    def roles(self) -> dict[str, str]:
        """The option that names each file, or the built-in network."""
        return {name: option for option in PATHS for name in self.texts(option)}

    @property
    def missing(self) -> list[str]:
        return [name for name in self.roles if name not in self.files and not self.is_builtin(name)]

    def is_builtin(self, name: str) -> bool:
        return self.roles[name] == "source" and name not in self.files and name in builtin_keys()

    def without_file(self, name: str) -> "Question":
        """If it was the network, a table of sites takes its place."""
        role, nodes = self.roles[name], self.texts("nodes")
        if role == "source" and nodes:
            return self.changed({"source": nodes[0], "nodes": nodes[1:]})
        return self.changed({role: [each for each in self.texts(role) if each != name]})

    def key(self, names: Iterable[str] = OPTIONS) -> str:
        """The same for all questions that agree in these options, and in the content of their files."""
        contents = self.with_paths(lambda name, path: f"{digest_of(path)}/{path.name}")
        return json.dumps({name: contents[name] for name in names if name in contents})

    @cached_property
    def plan_key(self) -> str:
        """A plan stays one for its question, however long the next search may take."""
        return self.key(name for name in OF_THE_PLAN if name != "time_limit")

    def with_paths(self, path_of: Callable[[str, Path], str]) -> dict[str, Text]:
        paths, options = {name: path_of(name, path) for name, path in self.files.items()}, dict(self.options)
        for option in options.keys() & PATHS:
            texts = [paths.get(name, name) for name in self.texts(option)]
            options[option] = texts if OPTIONS[option].is_list else texts[0]
        return options

    @property
    def currency(self) -> str:
        return "".join(self.texts("currency")).strip()

    def with_suggestion(self, suggested: Typed) -> "Question":
        """For as long as the user has given no bound, and no number of controllers."""
        if "bound_ms" in self.options or "controllers" in self.options:
            return self
        return self.changed({**suggested, **self.options})

    @property
    def project(self) -> Project:
        """For the library. It names no path outside the store."""
        if "source" not in self.options:
            raise InputError("there is no network yet")
        if missing := [name_parts(name)[-1] for name in self.missing]:
            raise InputError(
                f"the project needs {listed(missing)}; drop {'them' if missing[1:] else 'it'} on this page"
            )
        return Project(self.with_paths(lambda _, path: str(path)))

    @property
    def command(self) -> str:
        return command_line(["sdnplace", "solve", *Project(self.options).arguments(OF_THE_PLAN[1:])])

    @cached_property
    def family_key(self) -> str:
        """The same for the questions that differ only in their bound."""
        return self.key(name for name in OF_THE_PLAN if name not in ("time_limit", "bound_ms"))

    @property
    def bound_ms(self) -> float | None:
        """None also for one that is relative to the network."""
        bound = Project(self.options).keywords(["bound_ms"]).get("bound_ms")
        return bound if isinstance(bound, float) else None


def checked(options: Mapping[str, object], may_name_files: bool = True) -> dict[str, Text]:
    """Held to the rules of a project file. A blank takes its option back."""
    if unknown := options.keys() - OPTIONS.keys():
        raise InputError(f"there is no option {min(unknown)!r}")
    if not may_name_files and options.keys() & PATHS:
        raise InputError("a file is dropped on the page, never named")
    require_currency(options.get("currency") or "")
    return {name: False if value in ("", []) else typed_value(name, value) for name, value in options.items()}


def project_with(options: Typed, scenarios: Mapping[str, Typed]) -> Project:
    """Each scenario keeps only what differs."""

    def differing(own: Typed) -> Typed:
        changes = {name: own.get(name, False) for name in OPTIONS if own.get(name) != options.get(name)}
        # What `merged` would take back by itself must be restated, as backups are when survival is turned off.
        return changes | {name: text for name, text in own.items() if name not in merged(options, changes)}

    return Project(options, {name: differing(own) for name, own in scenarios.items()})
