"""Positions for the nodes that name a town, and what must be said of them."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.drafts.draft import Draft, Whereabouts
from sdnplace.formats.places.gazetteer import Town
from sdnplace.formats.places.lookup import Certainty, Match, find_town, is_territory
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import OpenPlace
from sdnplace.model.notices import Code
from sdnplace.options.spelling import spelled
from sdnplace.support.words import counted, joined, listed

_MOST_CANDIDATES, _MOST_IN_WORDS, _MOST_NAMED = 8, 3, 200
_MAIN_SHARE = 0.6  # of the rows: a country with so many is that of the others too
_FAR_KM = 300
_POSITION = re.compile(r"\s*(-?\d{1,2}(?:\.\d+)?)[ ,]+(-?\d{1,3}(?:\.\d+)?)\s*")


class _Place(NamedTuple):
    written: str
    match: Match


def locate_towns(draft: Draft) -> None:
    """For the nodes with no position. Those with one keep it."""
    wheres = {
        node.id: where
        for node in draft.nodes
        if not node.position and (where := draft.whereabouts.get(node.id)) and where.has_town
    }
    matches = _matches({*wheres.values()}, draft)
    found = {node: matches[where].towns[0] for node, where in wheres.items() if matches[where].certainty}
    has_coordinates = any(node.position and node.id not in draft.countries for node in draft.nodes)
    draft.is_of_towns = bool(found) and not has_coordinates
    draft.nodes = [
        replace(node, position=found[node.id].position) if node.id in found else node for node in draft.nodes
    ]
    draft.countries |= {node: town.country for node, town in found.items()}
    places = [_Place(str(where), matches[where]) for where in dict.fromkeys(wheres.values())]
    unknown, doubtful, largest = (
        [each for each in places if each.match.certainty == level]
        for level in (Certainty.UNKNOWN, Certainty.DOUBTFUL, Certainty.LARGEST)
    )
    draft.open_places = [_open_place(each) for each in (*unknown, *doubtful, *largest)]
    if found:
        text = f"{counted(len(found), 'position')} came from the names of towns, by GeoNames (CC BY 4.0)."
        draft.note(Code.FROM_TOWNS, text)
    if unknown and draft.has_only_positions and draft.hints.unlocated in (None, "error"):
        raise _unknown_error(unknown, doubtful, draft)
    if doubtful:
        text = f"{counted(len(doubtful), 'town')} in doubt, taken as the first: {_with_candidates(doubtful)}."
        choice = {doubtful[0].written: _open_place(doubtful[0]).candidates[0][0]}
        draft.note(
            Code.DOUBTFUL_PLACES, text, "To settle one, spell out its state, or say so as in {}", {"places": choice}
        )
    if largest:
        names = listed([f"{each.written} is {each.match.towns[0].label}" for each in largest], _MOST_NAMED)
        draft.note(Code.LARGEST_NAMESAKES, f"Of towns with one name, by far the largest was taken: {names}.")


def _matches(wheres: set[Whereabouts], draft: Draft) -> dict[Whereabouts, Match]:
    stated = {written.casefold(): _stated(written, meant) for written, meant in draft.hints.places.items()}
    if unused := stated.keys() - {str(where).casefold() for where in wheres}:
        draft.note(Code.IDLE_SETTING, f"No row without a position has the place {listed(sorted(map(repr, unused)))}.")
    own = {where: find_town(where) for where in wheres if str(where).casefold() not in stated}
    countries = Counter(match.towns[0].country for match in own.values() if match.certainty)
    for country, rows in countries.most_common(1):
        if rows >= _MAIN_SHARE * countries.total():
            own = {where: match.preferring(country, where) for where, match in own.items()}
    return {where: own.get(where) or stated[str(where).casefold()] for where in wheres}


def _stated(written: str, meant: str) -> Match:
    """A fuller name, or a latitude and a longitude."""
    if (degrees := _POSITION.fullmatch(meant)) and abs(float(degrees[1])) <= 90 and abs(float(degrees[2])) <= 180:
        return Match(Certainty.SURE, (Town(written, "", "", (float(degrees[2]), float(degrees[1])), 0, False),))
    if not (match := find_town(Whereabouts(meant))).certainty:
        raise InputError(
            f"{meant!r}, given for {written!r}, is no known town; give a town with its country, or lat,lon"
        )
    return match


def _open_place(place: _Place) -> OpenPlace:
    """A candidate goes by its label, unless that would be in doubt too."""

    def as_typed(town: Town) -> str:
        again = find_town(Whereabouts(town.label))
        is_clear = again.certainty == Certainty.SURE and again.towns[0].position == town.position
        return town.label if is_clear else f"{town.position[1]},{town.position[0]}"

    towns = place.match.towns[:_MOST_CANDIDATES]
    candidates = tuple((as_typed(town), f"{town.label} ({town.people:,} people)") for town in towns)
    return OpenPlace(place.written, place.match.certainty.name.casefold(), candidates)


def _with_candidates(places: list[_Place]) -> str:
    def in_words(place: _Place) -> str:
        labels = [town.label for town in place.match.towns[:_MOST_IN_WORDS]]
        return f"{place.written!r} ({'; or '.join(labels)})" if labels else repr(place.written)

    return listed([*map(in_words, places)], _MOST_NAMED)


def _unknown_error(unknown: list[_Place], doubtful: list[_Place], draft: Draft) -> DoubtError:
    parts = [f"{counted(len(unknown), 'place')} not known as written: {_with_candidates(unknown)}"]
    parts += [f"{counted(len(doubtful), 'town')} in doubt: {_with_candidates(doubtful)}"] if doubtful else []
    example = spelled(places={unknown[0].written: "TOWN, COUNTRY"})
    way = f"Give those rows lat and lon, or a larger town nearby, as in {example}"
    is_most_lost = 2 * sum(not node.position for node in draft.nodes) > len(draft.nodes)
    return DoubtError(f"{draft.origin} has {joined(parts)}. {way}", [] if is_most_lost else [{"unlocated": "drop"}])


def _names_its_land(where: Whereabouts) -> bool:
    """As "Portland, ME" does, and "Hall, Rack 0" does not."""
    words = re.findall(r"[^\W\d]+(?: [^\W\d]+)*", where.town or where.address)[1:]
    return bool(where.state or where.country) or any(map(is_territory, words))


def note_disagreements(draft: Draft) -> None:
    """Coordinates that are far from every town of the row's name and country."""
    astray = []
    for node in draft.nodes:
        where = draft.whereabouts.get(node.id)
        if node.position and where and where.has_town and _names_its_land(where):
            match = find_town(where, may_be_mistyped=False)
            positions = np.array([town.position for town in match.towns]).reshape(-1, 2)
            apart_km = great_circle_km(np.array([node.position]), positions).min(initial=np.inf)
            if match.certainty and apart_km > _FAR_KM:
                astray.append(f"{node.name}, {apart_km:,.0f} km from {match.towns[0].label}")
    if astray:
        text = f"The coordinates of {counted(len(astray), 'row')} were used, but are far from their towns"
        draft.note(Code.MISPLACED, f"{text}: {listed(astray, 12)}.")
