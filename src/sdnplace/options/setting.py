"""How an option is declared."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import Any


class Group(StrEnum):
    """A heading in the help, in a project file and on the page."""

    QUESTION = "The question"
    FAILURES = "Failures"
    CLUSTER = "A cluster"
    TRAFFIC = "Traffic and controllers"
    SITES = "Sites and constraints"
    READING = "Reading the network"
    GROWTH = "The years ahead"
    AVAILABILITY = "Availability"
    RUNNING = "Running"
    OUTPUT = "Output"


Strictness = Callable[[Any], float]  # of a value: the higher, the more it asks of a plan


def lower(limit: float | None) -> float:
    return -math.inf if limit is None else -limit


def higher(value: float | None) -> float:
    return value or 0


def only(choice: str) -> Strictness:
    return lambda value: value == choice


@dataclass(frozen=True)
class Protection:
    """What a re-plan must not silently lose."""

    stricter: Strictness
    words: str  # after "its" or "the", with {} for the value


@dataclass(frozen=True)
class Constraint:
    """What goes beyond the paper's model, so that a method must say if it supports it.

    The setting's default turns it off, which is what `explain` and the search for remedies try.
    """

    name: str  # its key in `Problem.constraints`
    words: str  # ends "there is a plan without"


@dataclass(frozen=True)
class Setting:
    default: Any
    metavar: str  # how it is typed; `formats/project/values.py` has a reader for each
    help: str
    group: Group | None
    _: KW_ONLY
    key: str | None = None  # in a project file and after two dashes, where that is not its name less any unit
    choices: tuple[str, ...] = ()
    is_list: bool = False
    needs: str | None = None  # "cluster" or "backups", without which it has nothing to act on
    promise: str | Mapping[str, str] = ""  # in the question, with {} for the value; or for each choice
    protection: Protection | None = None
    constraint: Constraint | None = None

    @property
    def is_limit(self) -> bool:
        """Whether it is an upper limit that is off by default, and so can be eased by raising it."""
        return self.default is None and self.protection is not None and self.protection.stricter is lower
