"""What the user has said about a file, where a guess would not do."""

import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.tables.fields import LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.units import unit_factor, unit_names, words_of

NO_COLUMN = "none"
SHAPES = ("links", "pairs", "matrix")


@dataclass(frozen=True)
class Choice:
    key: str  # as the user wrote it, such as delay_us
    header: str  # or a column's number, from 1; or NO_COLUMN
    factor: float | None  # of the key's unit

    def index_in(self, header: list[str]) -> int | None:
        for spelling in (str, str.casefold, words_of):
            if spelling(self.header) and spelling(self.header) in (titles := [spelling(title) for title in header]):
                return titles.index(spelling(self.header))
        return int(self.header) - 1 if self.header in map(str, range(1, len(header) + 1)) else None


@dataclass
class Hints:
    encoding: str | None = None
    decimal: str | None = None  # the mark itself
    columns: Mapping[str, Choice] = field(default_factory=dict)  # by meaning
    sheets: tuple[str, ...] = ()
    read_as: str | None = None
    has_link_delay: bool = False
    followed: set[str] = field(default_factory=set)  # the meanings, sheets and shape that some table has answered to
    sheets_seen: list[str] = field(default_factory=list)
    headers_seen: dict[str, None] = field(default_factory=dict)

    def require_followed(self, origin: str) -> None:
        """A hint that was ignored would leave the user believing that it had been taken."""
        self.require_columns_found(self.columns)
        for sheet in self.sheets:
            if f"sheet {sheet}" not in self.followed:
                found = f"; there are {', '.join(map(repr, self.sheets_seen))}" if self.sheets_seen else ""
                raise InputError(f"{origin} has no sheet {sheet!r}{found}")
        if self.read_as and "shape" not in self.followed:
            raise InputError(f"{origin} cannot be read as {self.read_as}; leave out --as")

    def require_columns_found(self, meanings: Iterable[str]) -> None:
        for meaning in meanings:
            choice = self.columns.get(meaning)
            if choice and meaning not in self.followed and choice.header.casefold() != NO_COLUMN:
                found = ", ".join(map(repr, list(self.headers_seen)[:20])) or "none"
                raise InputError(
                    f"there is no column {choice.header!r} for the {meaning}; the columns found are {found}"
                )


def choices(columns: Mapping[str, object]) -> dict[str, Choice]:
    """From keys such as rtt_us, each with a header."""
    found: dict[str, Choice] = {}
    fields = LINK_FIELDS | NODE_FIELDS
    for key, header in columns.items():
        meaning, *unit = words_of(str(key)) or [""]
        if meaning not in fields:
            raise InputError(
                f"a column's key is one of {', '.join(fields)}, not {key!r}{did_you_mean(meaning, fields)}"
            )
        if meaning == "rate" and unit_factor(unit, fields[meaning].units) is None:
            meaning, unit = f"rate_{'_'.join(unit)}", []  # a period's
        elif unit_factor(unit, fields[meaning].units) is None:
            keys = ", ".join(f"{meaning}_{name}" for name in unit_names(fields[meaning].units).values()) or meaning
            raise InputError(f"the key {key!r} has no known unit; use {keys}")
        choice = Choice(
            str(key),
            NO_COLUMN if header is None else " ".join(str(header).split()),
            unit_factor(unit, fields[meaning].units) if unit else None,
        )
        if found.setdefault(meaning, choice) is not choice:
            raise InputError(f"both {found[meaning].key} and {key} name the column for the {meaning}; keep one")
    return found


def column_option(key: str, header: str) -> str:
    """As it can be pasted into a shell."""
    return f"--column {quoted(f'{key}={header}')}"


def quoted(word: str) -> str:
    return subprocess.list2cmdline([word]) if sys.platform == "win32" else shlex.quote(word)
