"""What a column header or an attribute name means, and in which unit."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, with_column
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES, NO_MEASURES, NOT_OF_A_LINK, Field
from sdnplace.formats.tables.hints import NO_COLUMN, SHARED_MEANINGS, Hints, table_of
from sdnplace.formats.tables.units import (
    FILLER,
    KM_PER_UNIT,
    MONEY,
    PER_SECOND,
    Units,
    unit_factor,
    unit_names,
    words_of,
)
from sdnplace.options.spelling import spelled
from sdnplace.support.words import listed

_ONE_OF_SEVERAL_PINGS = re.compile(r"(?i)\.\d\.(rtt|ping)")
_UNIT_WORDS = ("unit", "units", "uom")
_NOT_PERIODS = {*_UNIT_WORDS, "limit", "source", "note", "notes", "std", "gbps", "mbps", "kbps", "bps"}


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    units: Units
    factor: float | None  # from the header's unit to ours; None if the header names no unit
    is_chosen: bool = False  # by the user
    unit_index: int | None = None  # of the column that gives each row's unit
    yes_values: str = ""  # with commas between them, where the user has said which mean yes


class _Match(NamedTuple):
    rank: tuple[int, ...]  # the lower, the surer
    factor: float | None


def meanings_in(header: list[str], fields: Mapping[str, Field], hints: Hints) -> set[str]:
    """The fields that this row would hold if it were a header. A column chosen by number says nothing about that."""
    named = {
        meaning
        for meaning, key in hints.keys_for(fields).items()
        if not hints.columns[key].header.isdigit() and hints.columns[key].index_in(header) is not None
    }
    header = [title for title in header if title.strip("0123456789.,")]  # most of a matrix
    named |= {"rate" for title in header if "rate" in fields and period_of(title)}
    return named | {found[0] for title in header if (found := _meaning_of(title, fields))}


def find_columns(
    header: list[str], fields: Mapping[str, Field], origin: str, hints: Hints, is_filled: Callable[[int], bool]
) -> dict[str, list[Column]]:
    """For each field that is there, the columns that may hold it, the likeliest first."""
    found = _chosen_columns(header, fields, hints)
    taken = {columns[0].index for columns in found.values()}
    settled = {*found, "delay"} if "rtt" in found else {*found}  # a delay would outrank the chosen round trip
    for meaning, key in hints.keys_for(fields).items():
        if key not in SHARED_MEANINGS or hints.columns[key].header.casefold() == NO_COLUMN:
            settled.add(meaning)  # otherwise it may have been named for the other table
    ranked: dict[str, list[tuple[bool, tuple[int, ...], int, float | None]]] = {}
    for index, title in enumerate(header):
        if index in taken:
            continue
        if not (match := _meaning_of(title, fields)):
            _require_known_unit(title, {name: each for name, each in fields.items() if name not in settled}, origin)
        elif match[0] not in settled:
            ranked.setdefault(match[0], []).append((not is_filled(index), match[1].rank, index, match[1].factor))
    for meaning, rivals in ranked.items():
        rivals.sort()
        if len(rivals) > 1 and rivals[0][:2] == rivals[1][:2] and not rivals[0][0] and meaning != "name":
            first, second = header[rivals[0][2]], header[rivals[1][2]]
            readings = (with_column(meaning, reference_to(index, header)) for _, _, index, _ in rivals)
            raise DoubtError(f"{origin}: both {first!r} and {second!r} give the {meaning}", readings)
        units = fields[meaning].units
        found[meaning] = [
            Column(index, header[index], units, factor, False, _unit_index(header, header[index], fields[meaning]))
            for *_, index, factor in rivals
        ]
    return found


def reference_to(index: int, header: list[str]) -> str:
    """How to name a column: by its header, or by its number where that would not do."""
    title = header[index] if index < len(header) else ""
    return title if 0 < len(title) < 80 and header.count(title) == 1 else str(index + 1)


def columns_found(header: list[str]) -> str:
    return f"its columns are {listed([repr(title[:40]) for title in header if title], 12)}"


def period_of(title: str) -> tuple[str, float | None] | None:
    """The period that a header such as "rate_day (k/s)" names, and the factor of its unit."""
    name, _, unit = title.partition("(")
    first, *rest = _header_words(name) or [""]
    factor = unit_factor(words_of(unit), PER_SECOND) if unit else None
    is_unit = unit_factor(rest, PER_SECOND) is not None or rest[0] == "per"
    if first != "rate" or is_unit or _NOT_PERIODS.intersection(rest) or (unit and factor is None):
        return None
    return "_".join(rest), factor


def is_unit_header(title: str) -> bool:
    return bool(words := _header_words(title)) and (words[-1] in _UNIT_WORDS or words[0] in _UNIT_WORDS)


def _chosen_columns(header: list[str], fields: Mapping[str, Field], hints: Hints) -> dict[str, list[Column]]:
    found = {}
    hints.headers_seen |= dict.fromkeys(filter(None, header))
    for meaning, key in hints.keys_for(fields).items():
        if (index := (choice := hints.columns[key]).index_in(header)) is not None:
            wanted, title = fields[meaning], header[index]
            factor = choice.factor or last_unit(_header_words(title), wanted.units)
            unit_index = None if choice.factor else _unit_index(header, title, wanted)
            name, values = title or str(index + 1), choice.values_in(header)
            found[meaning] = [Column(index, name, wanted.units, factor, True, unit_index, values)]
            hints.followed |= {key, f"{key} in the {table_of(fields)}s"}
    return found


def _unit_index(header: list[str], title: str, wanted: Field) -> int | None:
    """A column such as length_unit, or else one that is called just "unit"."""
    if wanted.units is MONEY and (named := [at for at, other in enumerate(header) if "currency" in words_of(other)]):
        return named[0]
    stems = {
        index: "".join(word for word in _header_words(other) if word not in (*_UNIT_WORDS, "of"))
        for index, other in enumerate(header)
        if wanted.units and is_unit_header(other)
    }
    own = (index for index, stem in stems.items() if stem == "".join(_header_words(title)))
    alike = (index for index, stem in stems.items() if stem in wanted.spellings.split())
    plain = (index for index, stem in stems.items() if not stem and wanted in map(LINK_FIELDS.get, MEASURES))
    return next(own, next(alike, next(plain, None)))


@lru_cache(4096)
def _header_words(title: str) -> list[str]:
    return words_of(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", title))


def _meaning_of(title: str, fields: Mapping[str, Field]) -> tuple[str, _Match] | None:
    if not 0 < len(title) < 80 or not re.search(r"[^\W\d]", title) or _ONE_OF_SEVERAL_PINGS.search(title):
        return None
    words = _header_words(title)
    for matches in (_by_spelling, _by_words):
        for meaning, wanted in fields.items():
            if match := matches(words, wanted):
                return meaning, match
    path = re.fullmatch(r"([^\s./]+)[./](\S.+)", title)  # as in spans/0/start
    if path and path[1].casefold() not in NO_MEASURES.split() and (inner := _meaning_of(path[2], fields)):
        return inner[0], _Match((4, *inner[1].rank), inner[1].factor)
    return None


def _by_spelling(words: list[str], wanted: Field) -> _Match | None:
    spellings = wanted.spellings.split()
    if len(words) > 1 and words[0] == "oneway" and words[1] not in wanted.units:
        words = words[1:]
    for length in range(len(words), 0, -1):
        stem, rest = "".join(words[:length]), words[length:]
        if stem not in spellings:
            continue
        if all(word in FILLER for word in rest) and (wanted.units or not rest):
            return _Match((0, spellings.index(stem)), None)
        if wanted.units and (factor := unit_factor(rest, wanted.units)) is not None:
            return _Match((0, spellings.index(stem)), factor)
    if wanted.implied_by_unit and len(unit := "".join(words)) > 1 and unit in wanted.units:
        return _Match((2,), wanted.units[unit])
    for unit, factor in wanted.units.items():  # no break between word and unit, as in "delayms"
        if len(unit) > 1 and "".join(words).removesuffix(unit) in spellings:
            return _Match((0, spellings.index("".join(words).removesuffix(unit))), factor)
    return None


def _by_words(words: list[str], wanted: Field) -> _Match | None:
    """A keyword among known qualifiers, as in "avg rtt"; or among any words, if the unit bears it out."""
    keywords, qualifiers = wanted.keywords.split(), wanted.qualifiers.split()
    if is_end := any(wanted is LINK_FIELDS[end] for end in ENDS):
        words = [part for word in words for part in re.findall(r"\d+|\D+", word)]
    known = sorted(qualifiers.index(word) for word in words if word in qualifiers)
    rest = [word for word in words if word not in keywords and word not in qualifiers]
    factor = last_unit(rest, wanted.units)
    has_keyword = any(word in keywords for word in words) or bool(known and factor and wanted.units is KM_PER_UNIT)
    if not has_keyword or (is_end and rest):
        return None
    if all(word in FILLER for word in rest) and (wanted.units or not rest):
        return _Match((1, *known), None)
    if wanted.units and unit_factor(rest, wanted.units) is not None:
        return _Match((1, *known), unit_factor(rest, wanted.units))
    is_measure = any(wanted is LINK_FIELDS[measure] for measure in MEASURES)
    if factor and is_measure and NOT_OF_A_LINK.isdisjoint(rest):
        return _Match((3, *known), factor)
    return None


def last_unit(words: list[str], units: Units) -> float | None:
    named = [word for word in words if word not in FILLER]
    return units.get("".join(named[-2:])) or units.get("".join(named[-1:]))


def _require_known_unit(title: str, fields: Mapping[str, Field], origin: str) -> None:
    bare = re.split(r"[(\[]", title)[0]
    for meaning, wanted in fields.items():
        is_named = bare != title and "".join(words_of(bare)) in wanted.spellings.split()
        if is_named and meaning in (*MEASURES, "rate", "capacity", "lat", "lon"):
            units = list(unit_names(wanted.units).values())
            raise InputError(
                f"{origin}, column {title!r}: unknown unit; name one of {', '.join(units)}, as with"
                f" {spelled(columns={f'{meaning}_{units[0]}': title})},"
                f" or leave it out with {spelled(columns={meaning: None})}"
            )
