"""What the page may send. An edit names only the options that change, so no tab overwrites another's."""

from dataclasses import dataclass, field
from typing import Literal

_Text = str | bool | list[str]


@dataclass(frozen=True)
class SetOptions:
    kind: Literal["set"]
    options: dict[str, _Text]
    label: str = ""
    gesture: str = ""  # the same for all the edits of one drag


@dataclass(frozen=True)
class Keep:
    kind: Literal["keep"]
    name: str
    plan: str  # the id of the one that the user saw


@dataclass(frozen=True)
class OnName:
    """Of a scenario, of a file, or of work that an earlier run left."""

    kind: Literal["open", "forget", "remove", "restore", "discard"]
    name: str


@dataclass(frozen=True)
class Command:
    kind: Literal["undo", "redo", "clear", "stop", "again", "dismiss"]


@dataclass(frozen=True)
class Upload:
    name: str
    digest: str


@dataclass(frozen=True)
class Bring:
    kind: Literal["bring"]
    files: list[Upload] = field(default_factory=list)
    builtin: str = ""
    example: str = ""


@dataclass(frozen=True)
class Choose:
    kind: Literal["choose"]
    intake: int
    choice: int | None  # None leaves all as it is


Edit = SetOptions | Keep | OnName | Command | Bring | Choose


@dataclass(frozen=True)
class Why:
    kind: Literal["why"]
    plan: str
    site: str


@dataclass(frozen=True)
class Fail:
    kind: Literal["link", "node"]
    plan: str
    index: int


@dataclass(frozen=True)
class Compare:
    kind: Literal["compare"]
    plan: str
    sides: tuple[str, str]  # the names of scenarios; the present question has none


@dataclass(frozen=True)
class Download:
    kind: Literal["download"]
    plan: str
    name: str
    switches: Upload | None = None


Errand = Why | Fail | Compare | Download  # each is for one plan, and is given up if another takes its place
