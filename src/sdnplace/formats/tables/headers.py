"""What a column header or an attribute name means, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sdnplace.errors import InputError

KM_PER_MILE = 1.609344


def _units(spellings: Mapping[str, float]) -> dict[str, float]:
    return {unit: factor for words, factor in spellings.items() for unit in words.split()}


MS_PER_UNIT = _units(
    {
        "ms msec msecs millis millisecond milliseconds": 1,
        "us \N{GREEK SMALL LETTER MU}s usec usecs micros microsecond microseconds": 1e-3,
        "ns nsec nanosecond nanoseconds": 1e-6,
        "s sec secs second seconds": 1e3,
    }
)
KM_PER_UNIT = _units(
    {
        "km kms kilometer kilometers kilometre kilometres": 1,
        "m meter meters metre metres": 1e-3,
        "mi mile miles": KM_PER_MILE,
    }
)
PER_SECOND = _units(
    {"s sec second rps hz": 1, "k ks krps kreqs khz thousands": 1e3, "min minute rpm": 1 / 60, "h hour": 1 / 3600}
)
DEGREES = _units({"deg degree degrees dd n e wgs84": 1})
_FILLER = {"in", "per", "req", "reqs", "request", "requests", "flow", "flows", "1", "decimal", "oneway"}


@dataclass(frozen=True)
class Field:
    """Something that a column can hold. Of two spellings in one table, the earlier one here wins."""

    spellings: str
    units: Mapping[str, float] = field(default_factory=dict)
    implied_by_unit: bool = False  # whether a header such as "miles" is enough


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    units: Mapping[str, float]
    factor: float | None  # from the header's unit to ours; None if the header names no unit


LINK_FIELDS = {
    "source": Field(
        "source from src a node1 nodea router1 routera site1 sitea aend end1 enda origin start u"
        " sourceid sourcenode fromid fromnode fromrouter fromsite fromcity sourcerouter"
    ),
    "target": Field(
        "target to dst dest destination b z node2 nodeb router2 routerb site2 siteb sitez bend zend end2 endb end v"
        " targetid targetnode toid tonode torouter tosite tocity targetrouter destinationnode"
    ),
    "delay": Field("delay latency linkdelay linklatency propagationdelay owd oneway", MS_PER_UNIT, True),
    "rtt": Field("rtt roundtrip roundtriptime roundtripdelay roundtriplatency ping delayrtt latencyrtt", MS_PER_UNIT),
    "length": Field("length dist distance len linklength fibrelength fiberlength routelength", KM_PER_UNIT, True),
}
NODE_FIELDS = {
    "id": Field("id nodeid routerid node router siteid pop code hostname switch"),
    "name": Field("name label nodename routername sitename city location"),
    "lat": Field("lat latitude", DEGREES),
    "lon": Field("lon longitude lng long", DEGREES),
    "x": Field("x"),
    "y": Field("y"),
    "rate": Field("rate requestrate flowrate requests flows demand load rps", PER_SECOND),
    "capacity": Field("capacity controllercapacity sitecapacity mu", PER_SECOND),
    "site": Field("site candidate candidatesite controllersite"),
    "junction": Field("junction hyperedge"),
}


def words_of(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"one[\W_]*way", " oneway ", text))


def unit_factor(words: Sequence[str], units: Mapping[str, float]) -> float | None:
    """The factor for a unit written as these words: 1 for none at all, None for one that is not known."""
    unit = "".join(word for word in words if word not in _FILLER)
    return units.get(unit) if unit else 1.0


def find_columns(header: Sequence[str], fields: Mapping[str, Field], origin: str) -> dict[str, Column]:
    """The column that holds each field, for the fields that are there."""
    best: dict[str, tuple[int, Column]] = {}
    for index, title in enumerate(header):
        for meaning, wanted in fields.items():
            if (match := _match(title, wanted, origin)) is None:
                continue
            rank, factor = match
            if meaning in best and best[meaning][0] == rank:
                rival = best[meaning][1].header
                raise InputError(f"{origin}: both {rival!r} and {title!r} give the {meaning}; keep one")
            if meaning not in best or rank < best[meaning][0]:
                best[meaning] = rank, Column(index, title, wanted.units, factor)
            break
    return {meaning: column for meaning, (_, column) in best.items()}


def names_field(title: str, wanted: Field) -> bool:
    return "".join(words_of(title)) in wanted.spellings.split()


def _match(title: str, wanted: Field, origin: str) -> tuple[int, float | None] | None:
    """The rank of the spelling that `title` uses, and the factor of the unit after it."""
    spellings, words = wanted.spellings.split(), words_of(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", title))
    if len(words) > 1 and words[0] == "oneway" and words[1] not in wanted.units:
        words = words[1:]
    for length in range(len(words), 0, -1):
        stem, rest = "".join(words[:length]), words[length:]
        if stem not in spellings:
            continue
        if all(word in _FILLER for word in rest) and (wanted.units or not rest):
            return spellings.index(stem), None
        if wanted.units and (factor := unit_factor(rest, wanted.units)) is not None:
            return spellings.index(stem), factor
        if wanted.units and stem == "".join(words_of(bare := re.split(r"[(\[]", title)[0])) and bare != title:
            raise InputError(f"{origin}, column {title!r}: unknown unit; use one of {_one_of_each(wanted.units)}")
    if wanted.implied_by_unit and len(unit := "".join(words)) > 1 and unit in wanted.units:
        return len(spellings), wanted.units[unit]
    for unit, factor in wanted.units.items():  # no break between word and unit, as in "delayms"
        if len(unit) > 1 and "".join(words).removesuffix(unit) in spellings:
            return spellings.index("".join(words).removesuffix(unit)), factor
    return None


def _one_of_each(units: Mapping[str, float]) -> str:
    return ", ".join(reversed({factor: unit for unit, factor in reversed(list(units.items()))}.values()))
