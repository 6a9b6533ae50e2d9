"""A source with its options, as they are typed: in a project file, on the command line or on the page."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.project.values import Text, value_of
from sdnplace.options.catalogue import BRIEFING, OPTIONS, PATHS
from sdnplace.options.spelling import flag_of, words_for
from sdnplace.support.words import listed, plain_text

if TYPE_CHECKING:
    from sdnplace.model.network import Network

Typed = Mapping[str, Text]  # by the names in `OPTIONS`
# So that advice on reading a file can be added to any project.
_ADDING_UP = ("columns", "where", "missing", "places", "measured")


@dataclass(frozen=True)
class Project:
    """The `chosen` scenario overrides the `options`, and the `overrides` override both."""

    options: Typed
    scenarios: Mapping[str, Typed] = field(default_factory=dict)
    chosen: str | None = None
    overrides: Typed = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not all(name.strip() for name in self.scenarios):
            raise InputError("a scenario needs a name, as in [scenario.tighter]")
        if self.chosen is not None and self.chosen not in self.scenarios:
            known = f"; it has {listed([*self.scenarios], 12)}" if self.scenarios else ""
            hint = did_you_mean(str(self.chosen), self.scenarios) or known
            raise InputError(f"the project has no scenario {self.chosen!r}{hint}")

    @cached_property
    def typed(self) -> dict[str, Any]:
        layers = merged(merged(self.options, self.scenarios.get(self.chosen or "", {})), self.overrides)
        return {name: layers[name] for name in OPTIONS if layers.get(name)}

    @property
    def source(self) -> str:
        return str(self.typed["source"])

    @property
    def files(self) -> list[str]:
        """That it may read, in any scenario."""
        layers = self.options, *self.scenarios.values(), self.overrides
        return [path for layer in layers for name in PATHS for path in texts_in(layer.get(name, False))]

    def choosing(self, scenario: str | None) -> "Project":
        return replace(self, chosen=scenario)

    def overridden(self, typed: Typed) -> "Project":
        for name, text in typed.items():
            if text:
                value_of(name, text)  # a slip is told before any file is read
        words = {name: plain_text(text) for name, text in typed.items() if name in BRIEFING and isinstance(text, str)}
        return replace(self, overrides=merged(self.overrides, {**typed, **words}))

    def keywords(self, names: Iterable[str], network: "Network | None" = None) -> dict[str, Any]:
        """Those of `names` that it sets, as the library takes them."""
        return {name: value_of(name, self.typed[name], network) for name in names if name in self.typed}

    def differences(self, other: "Project") -> str:
        """What the other one has, where they differ."""
        names = [name for name in OPTIONS if self.typed.get(name) != other.typed.get(name)]
        return "; ".join(_in_words(name, other.typed.get(name, False)) for name in names) or "nothing"

    def arguments(self, names: Iterable[str]) -> list[str]:
        """The same as a command line."""
        words = [f"./{self.source}" if self.source.startswith("-") else self.source]
        for name in (name for name in names if name in self.typed):
            if self.typed[name] is True:
                words.append(flag_of(name))
            words += [word for text in texts_in(self.typed[name]) for word in (flag_of(name), text)]
        return words


def merged(below: Typed, above: Typed) -> dict[str, Text]:
    layers = {**below, **above}
    if above.get("survive") is False and "backups" not in above:  # several backups would ask for survival again
        layers.pop("backups", None)
    for name in _ADDING_UP:
        if old := texts_in(below.get(name, False)):
            new = texts_in(above.get(name, False))
            kept = [text for text in old if _subject(text) not in map(_subject, new)]
            layers[name] = kept + new if new else layers[name]
    return layers


def texts_in(text: Text) -> list[str]:
    return [] if isinstance(text, bool) else [text] if isinstance(text, str) else text


def _in_words(name: str, text: Text) -> str:
    words = words_for(name)
    if not text:
        return f"without {'surviving a failure' if name == 'survive' else words}"
    values = [os.path.basename(each) if name in PATHS else each for each in texts_in(text)]
    return f"{words} {', '.join(values)}".strip()


def _subject(text: str) -> str:
    """The key of a column, or the header of a condition."""
    return re.split("!?=", text)[0].strip().casefold()
