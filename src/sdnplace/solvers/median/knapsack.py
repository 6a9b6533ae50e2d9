"""The compiled 0-1 knapsack of one site, by Horowitz and Sahni's depth-first search."""

from sdnplace.support.compiled import inner
from sdnplace.support.records import Record, Records


class Item(Record):
    router: int
    pair: int
    gain: float
    rate: float
    density: float  # its gain over its rate
    is_taken: bool  # in the best set found
    is_tried: bool  # in the set that the search stands at


@inner
def fill(items: Records[Item], room: float, nodes: int) -> tuple[float, float]:
    """At least the most gain that fits, and the density at which the room runs out. Marks the best set found."""
    _sort_by_density(items)
    ceiling, critical = _fractional(items, 0, room)
    best, gain, place = -1.0, 0.0, 0
    for index in range(len(items)):
        items[index].is_taken = items[index].density > critical
    for _ in range(nodes):
        while place < len(items) and items[place].rate <= room:
            item, place = items[place], place + 1
            item.is_tried, gain, room = True, gain + item.gain, room - item.rate
        if place < len(items):
            items[place].is_tried, place = False, place + 1
        elif gain > best:
            best = gain
            for index in range(len(items)):
                items[index].is_taken = items[index].is_tried
        while gain + _fractional(items, place, room)[0] <= best:
            place -= 1
            while place >= 0 and not items[place].is_tried:
                place -= 1
            if place < 0:
                return best, critical
            item, place = items[place], place + 1
            item.is_tried, gain, room = False, gain - item.gain, room + item.rate
    return ceiling, critical


@inner
def _fractional(items: Records[Item], first: int, room: float) -> tuple[float, float]:
    gain = 0.0
    for place in range(first, len(items)):
        item = items[place]
        if item.rate > room:
            return gain + room * item.density, item.density
        gain, room = gain + item.gain, room - item.rate
    return gain, 0.0


@inner
def _sort_by_density(items: Records[Item]) -> None:
    for done in range(len(items)):
        item, place = items[done], done
        gain = item.gain
        rate = item.rate
        router = item.router
        pair = item.pair
        density = item.gain / (item.rate + 1e-100)
        while place and items[place - 1].density < density:
            items[place], place = items[place - 1], place - 1
        item = items[place]
        item.gain, item.rate, item.router, item.pair, item.density = gain, rate, router, pair, density
