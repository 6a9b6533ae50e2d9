"""What the user has said about a file, where a guess would not do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.tables.fields import LINK_FIELDS, MEASURES, NODE_FIELDS, Field
from sdnplace.formats.tables.units import unit_factor, unit_names, words_of
from sdnplace.options.spelling import named, spelled

NO_COLUMN = "none"
CELLS = "cells"  # stands for the whole matrix where `columns` wants a header
SELF = "self"  # among the values that are missing: whatever a host measured to itself
SHAPES = ("links", "pairs", "matrix")
SHARED_MEANINGS = LINK_FIELDS.keys() & NODE_FIELDS.keys()
_TABLES = {"node": NODE_FIELDS, "link": LINK_FIELDS}
_YES_OR_NO = ("site", "existing", "junction")


@dataclass(frozen=True)
class Choice:
    key: str  # as the user wrote it, such as delay_us
    header: str  # or a column's number, from 1; or NO_COLUMN
    factor: float | None  # of the key's unit
    takes_values: bool = False  # whether the header may go on with "=" and the values that mean yes

    def index_in(self, header: list[str]) -> int | None:
        return index_of(self.header.rpartition("=")[0].strip() if self.values_in(header) else self.header, header)

    def values_in(self, header: list[str]) -> str:
        """Empty if none are given: a header may hold an "=" of its own."""
        is_whole = not self.takes_values or "=" not in self.header or self.header in header
        return "" if is_whole else self.header.rpartition("=")[2].strip()


def index_of(wanted: str, header: list[str]) -> int | None:
    for spelling in (str, str.casefold, words_of):
        if spelling(wanted) and spelling(wanted) in (titles := [spelling(title) for title in header]):
            return titles.index(spelling(wanted))
    return int(wanted) - 1 if wanted in map(str, range(1, len(header) + 1)) else None


@dataclass
class Hints:
    decimal: str | None = None  # the mark itself
    columns: Mapping[str, Choice] = field(default_factory=dict)  # by meaning, or as "link.availability"
    sheets: Sequence[str] = ()
    read_as: str | None = None
    header: str | None = None  # the number of its row, or NO_COLUMN
    where: Sequence[str] = ()
    missing: Sequence[str] = ()  # in lower case
    unlocated: str | None = None
    link_delay_ms: float | None = None
    route_factor: float = 1.0
    delay_model: str | None = None
    places: Mapping[str, str] = field(default_factory=dict)  # what is meant, by what is written
    cloud: Sequence[str] = ()
    stay_within: Sequence[str] = ()
    followed: set[str] = field(default_factory=set)  # the hints that some table has answered to
    sheets_seen: list[str] = field(default_factory=list)
    headers_seen: dict[str, None] = field(default_factory=dict)

    def keys_for(self, fields: Mapping[str, Field]) -> dict[str, str]:
        """For each of a table's fields that the user has named a column for, its key in `columns`."""
        table = table_of(fields)
        plain = {meaning: meaning for meaning in fields if meaning in self.columns}
        return plain | {meaning: key for meaning in fields if (key := f"{table}.{meaning}") in self.columns}

    def require_followed(self, origin: str) -> None:
        """A hint that was ignored would leave the user believing that it had been taken."""
        self.require_columns_found(self.columns)
        for meaning in SHARED_MEANINGS & self.columns.keys():
            number = self.columns[meaning].header
            if number.isdigit() and {f"{meaning} in the {table}s" for table in _TABLES} <= self.followed:
                raise InputError(
                    f"both the nodes and the links have a column {number}; say whose {meaning} it is, as with"
                    f" {spelled(columns={f'link.{meaning}': number})}"
                )
        for sheet in self.sheets:
            if f"sheet {sheet}" not in self.followed:
                found = f"; there are {', '.join(map(repr, self.sheets_seen))}" if self.sheets_seen else ""
                raise InputError(f"{origin} has no sheet {sheet!r}{found}")
        if self.read_as and "shape" not in self.followed:
            raise InputError(f"{origin} cannot be read as {self.read_as}; leave out {named('read_as')}")
        if self.header and "header" not in self.followed:
            raise InputError(f"{origin} is no table of links or round trips; leave out {named('header')}")
        for condition in self.where:
            if f"where {condition}" not in self.followed:
                raise self._no_column(f"for {spelled(where=condition)}")

    def require_columns_found(self, meanings: Iterable[str]) -> None:
        for meaning in meanings:
            choice = self.columns.get(meaning)
            if choice and meaning not in self.followed and choice.header.casefold() != NO_COLUMN:
                raise self._no_column(f"{choice.header!r} for the {meaning}")

    def _no_column(self, wanted: str) -> InputError:
        found = ", ".join(map(repr, list(self.headers_seen)[:20])) or "none"
        return InputError(f"there is no column {wanted}; the columns found are {found}")


def table_of(fields: Mapping[str, Field]) -> str:
    return "link" if "source" in fields else "node"


def choices(columns: Mapping[str, object]) -> dict[str, Choice]:
    """From keys such as rtt_us or link.availability, each with a header."""
    found: dict[str, Choice] = {}
    for key, header in columns.items():
        words = words_of(str(key)) or [""]
        table = words[0].removesuffix("s") if words[1:] and words[0].removesuffix("s") in _TABLES else ""
        fields, (meaning, *unit) = _TABLES.get(table, LINK_FIELDS | NODE_FIELDS), words[bool(table) :]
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
            meaning in _YES_OR_NO,
        )
        meaning = f"{table}.{meaning}" if table and meaning in SHARED_MEANINGS else meaning
        if meaning in MEASURES and choice.header != NO_COLUMN:  # what is said last of a column stands
            found = {name: each for name, each in found.items() if name not in MEASURES or each.header != choice.header}
        if found.setdefault(meaning, choice) is not choice:
            raise InputError(f"both {found[meaning].key} and {key} name the column for the {meaning}; keep one")
    return found
