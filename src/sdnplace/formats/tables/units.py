"""Units, as headers and cells spell them. Each table maps a spelling to the factor that gives our own unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

KM_PER_MILE = 1.609344
Units = Mapping[str, float]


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
        "ft foot feet": KM_PER_MILE / 5280,
    }
)
PER_SECOND = _units(
    {"s sec second rps hz": 1, "k ks krps kreqs khz thousands": 1e3, "min minute rpm": 1 / 60, "h hour": 1 / 3600}
)
DEGREES = _units({"deg degree degrees dd n e wgs84": 1})
SHARES = _units({"share fraction": 1, "percent pct": 0.01})
CURRENCIES = "eur usd gbp chf jpy aud cad sek nok dkk pln inr nzd czk cny sgd hkd brl mxn zar"
MONEY = _units({f"{CURRENCIES} euro euros dollars": 1, "k keur kusd kgbp": 1e3})
FILLER = {"in", "per", "req", "reqs", "request", "requests", "flow", "flows", "1", "decimal", "oneway"}
_PHRASES = re.compile(r"(one)[\W_]*(way)|(round)[\W_]*(trip)|(busy|peak)[\W_]*(hour)|(packet)[\W_]*(in)s?(?![a-z])")


def words_of(text: str) -> list[str]:
    """In lower case. "One way", "round trip", "busy hour" and "packet-in" are each one word."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("%", " percent ")
    return re.findall(r"[^\W_]+", _PHRASES.sub(lambda phrase: f" {''.join(phrase.groups(''))} ", text))


def unit_factor(words: Sequence[str], units: Units) -> float | None:
    """The factor for a unit written as these words: 1 for none at all, None for one that is not known."""
    unit = "".join(word for word in words if word not in FILLER)
    return units.get(unit) if unit else 1.0


def unit_names(units: Units) -> dict[float, str]:
    """The first spelling of each factor."""
    names: dict[float, str] = {}
    for unit, factor in units.items():
        names.setdefault(factor, unit)
    return names
