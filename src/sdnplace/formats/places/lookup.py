"""Which towns a row may mean, by its town, state and country, or by the end of its address."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from math import cos, hypot, radians

from sdnplace.formats.drafts.draft import Whereabouts
from sdnplace.formats.places.gazetteer import Town, country_code, known_keys, states_called, towns_called
from sdnplace.formats.places.names import name_key, one_slip_from

_LIKE_SIZE = 10  # a town is the evident one if it has so many times the people of any namesake
_ALIAS_WEIGHT = 0.2  # of its people, for a town that is found by another name
_CITY = 20_000  # people
_SAME_PLACE_KM = 20
_SHORTEST_MISTYPED, _MOST_WORDS = 4, 7
_POSTCODE = re.compile(r"[^\s,;]*\d[^\s,;]*|(?i:\bcedex\b)|\bP\.?O\.? Box\b")
_STATE_AND_ZIP = re.compile(r"\b([A-Z]{2}),? +\d{5}(?:-\d{4})?(?:[, ]+(?:US|USA|United States))?$")
# Towns that GeoNames has under a code of their own, but that people also write with this country.
_ALSO_IN = {"CN": "HK MO", "US": "PR GU VI", "FR": "GF GP MQ RE YT", "CG": "CD"}


class Certainty(IntEnum):
    UNKNOWN = 0
    DOUBTFUL = 1  # among towns of like size, or by a name that is spelled otherwise
    LARGEST = 2  # by far, of several
    SURE = 3


@dataclass(frozen=True)
class Match:
    certainty: Certainty
    towns: tuple[Town, ...] = ()  # the likeliest first; for an unknown place, those of its name elsewhere

    def preferring(self, country: str, where: Whereabouts) -> "Match":
        """The country in which most rows lie, where this one names none. Among US rows, "Berlin, DE" is in doubt."""
        there = [town for town in self.towns if town.country == country and not town.is_alias]
        ending = "" if where.country else (where.town or where.address).rpartition(",")[2]
        ends_in_its_state = any(code == country for code, _ in states_called(ending))
        if not (there or ends_in_its_state) or not self.certainty or self.towns[0].country == country:
            return self
        return Match(Certainty.DOUBTFUL, (*there, *(town for town in self.towns if town not in there)))


@dataclass(frozen=True)
class _Reading:
    town: str
    state: str = ""
    country: str = ""  # its code
    is_loose: bool = False  # whether it passes over words that may be the real town


def find_town(where: Whereabouts, may_be_mistyped: bool = True) -> Match:
    """As it is written, in any way of parting it; or else with one letter wrong; or else by a part of it."""
    given = _Reading(where.town or where.address, where.state, country_code(where.country) or "")
    if where.country and not given.country:
        return Match(Certainty.UNKNOWN, _ranked(_as_written(given.town)).towns)
    if (zipped := _STATE_AND_ZIP.search(given.town)) and any(code == "US" for code, _ in states_called(zipped[1])):
        given = replace(given, state=zipped[1], country=given.country or "US")
    if towns := _within(_as_written(given.town), given):
        return _ranked_in_state(towns, given.state)
    readings = [given, *_readings(given, is_address=not where.town or bool(re.search(r"\d", where.town)))]
    strict, loose = ([each for each in readings if each.is_loose == is_loose] for is_loose in (False, True))
    for find, tried in ((_as_written, strict), (_mistyped, strict if may_be_mistyped else []), (_as_written, loose)):
        if found := [(each, towns) for each in tried if (towns := _within(find(each.town), each))]:
            alike = [(each, towns) for each, towns in found if each.town == found[0][0].town]
            state = next((each.state for each, _ in alike if each.state), "")
            match = _ranked_in_state([town for _, towns in alike for town in towns], state)
            return match if find is _as_written and tried is strict else replace(match, certainty=Certainty.DOUBTFUL)
    namesakes = next(filter(None, (_as_written(each.town) for each in strict)), [])
    return Match(Certainty.UNKNOWN, _ranked(namesakes).towns)


def are_towns(names: Collection[str]) -> bool:
    """Nearly all are the names of cities. Any short word is that of some small town."""
    found = (find_town(Whereabouts(name), may_be_mistyped=False).towns for name in names)
    return sum(any(town.people >= _CITY for town in towns[:1]) for towns in found) >= 0.8 * len(names)


def _as_written(name: str) -> list[Town]:
    return towns_called(name_key(name))


def _mistyped(name: str) -> list[Town]:
    key = name_key(name)
    keys = known_keys(one_slip_from(key)) if _SHORTEST_MISTYPED <= len(key) < 60 else set()
    return [town for each in sorted(keys) for town in towns_called(each)]


def _within(towns: list[Town], reading: _Reading) -> list[Town]:
    """A state that none of their countries has is a county or a sales region, and says nothing."""
    if reading.country:
        own = [town for town in towns if town.country == reading.country and not town.is_alias]
        countries = [reading.country, *([] if own else _ALSO_IN.get(reading.country, "").split())]
        towns = [town for town in towns if town.country in countries]
    states = states_called(reading.state)
    if {country for country, _ in states}.isdisjoint(town.country for town in towns) and (
        reading.country or not states
    ):
        return towns
    return [town for town in towns if town.state in states]


def _ranked_in_state(towns: list[Town], state: str) -> Match:
    """Where a state was given and did not settle it, size is no evidence. "Okla." puts those in Oklahoma first."""
    if len((match := _ranked(towns)).towns) < 2 or not state:
        return match
    if states_called(state):
        return replace(match, certainty=Certainty.DOUBTFUL)
    start = name_key(state)[:4]
    likeliest_first = sorted(match.towns, key=lambda town: not name_key(town.state_name).startswith(start))
    return Match(Certainty.DOUBTFUL, tuple(likeliest_first))


def _ranked(towns: list[Town]) -> Match:
    def weight(town: Town) -> float:
        return max(town.people, 1000) * (_ALIAS_WEIGHT if town.is_alias else 1)

    apart: list[Town] = []
    for town in sorted(towns, key=weight, reverse=True):
        is_remote_chance = town.is_alias and apart and weight(apart[0]) > _LIKE_SIZE * weight(town)
        if not is_remote_chance and all(_apart_km(town, other) > _SAME_PLACE_KM for other in apart):
            apart.append(town)
    if len(apart) < 2:
        return Match(Certainty.SURE, tuple(apart))
    is_evident = weight(apart[0]) >= _LIKE_SIZE * weight(apart[1])
    return Match(Certainty.LARGEST if is_evident else Certainty.DOUBTFUL, tuple(apart))


def _apart_km(one: Town, other: Town) -> float:
    """Roughly, which does for towns that are near."""
    (lon_a, lat_a), (lon_b, lat_b) = one.position, other.position
    return 111 * hypot(lat_a - lat_b, (lon_a - lon_b) * cos(radians(lat_a)))


def _readings(given: _Reading, is_address: bool) -> Iterator[_Reading]:
    """The likeliest first. What follows a town may be its state or its country: CA is either."""
    pieces = re.split(r"[,;()\n]| [-/] ", _POSTCODE.sub(",", given.town))
    splits = [*_splits([part for each in pieces if (part := " ".join(each.split()).strip(" .-"))], given)]
    for parts, reading in splits:
        is_a_code = len(parts[-1]) <= 3 and is_territory(parts[-1])  # Usa is a town in Japan
        if is_address and not is_a_code:
            yield replace(reading, town=parts[-1], is_loose=is_territory(parts[-1]) and len(parts) > 2)
        elif not is_address and not any(map(is_territory, parts[1:])):  # what is left after the town may be its county
            yield replace(reading, town=parts[0])
    for parts, reading in splits:
        if not is_territory(parts[-1]):
            endings = _last_words(parts[-1]) if reading.country or reading.state else parts[-1:]
            yield from (replace(reading, town=town, is_loose=not is_address) for town in endings)
            yield from (replace(reading, town=town, is_loose=True) for town in parts[-2:-1])


def is_territory(name: str) -> bool:
    return bool(country_code(name) or states_called(name))


def _splits(parts: list[str], given: _Reading) -> Iterator[tuple[list[str], _Reading]]:
    """The parts that are left, once a country and a state are taken off the end. Those that explain most come first."""
    with_country = [
        (before, replace(given, country=code))
        for before, name in _endings(parts)
        if (code := country_code(name)) and given.country in ("", code)
    ]
    as_they_are = [(parts, given)] if parts else []
    for start, reading in (*with_country, *as_they_are):
        for before, name in _endings(start):
            if any(reading.country in ("", country) for country, _ in states_called(name)):
                yield before, replace(reading, state=name)
        yield start, reading


def _endings(parts: list[str]) -> Iterator[tuple[list[str], str]]:
    """The last part, or its last words, with something before them."""
    for ending in _last_words(parts[-1]) if parts else ():
        rest = parts[-1].removesuffix(ending).strip()
        if before := [*parts[:-1], *filter(None, [rest])]:
            yield before, ending


def _last_words(text: str) -> list[str]:
    """The most first."""
    words = " ".join(text.split()).split(" ")
    return [" ".join(words[start:]) for start in range(max(0, len(words) - _MOST_WORDS), len(words))]
