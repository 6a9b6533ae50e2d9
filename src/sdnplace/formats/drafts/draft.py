"""A network as its file gives it, before any rule has been applied."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sdnplace.formats.doubts import DoubtError, Reading, fix_for
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import Hints
from sdnplace.model.network import ColumnReading, Node, OpenPlace
from sdnplace.model.notices import Code, Notice
from sdnplace.support.arrays import Floats


@dataclass(frozen=True, slots=True)
class DraftLink:
    source: str
    target: str
    delay_ms: float | None = None
    length_km: float | None = None
    is_directed: bool = False  # whether it and one from its target to its source are one link, written twice
    availability: float | None = None
    risks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Guess:
    words: str
    otherwise: Reading | None = None  # the likeliest other reading


class Whereabouts(NamedTuple):
    """What a row says of where it is."""

    town: str = ""
    state: str = ""
    country: str = ""
    address: str = ""
    region: str = ""  # of a cloud, perhaps

    def over(self, earlier: "Whereabouts") -> "Whereabouts":
        return Whereabouts(*(new or old for new, old in zip(self, earlier, strict=True)))

    @property
    def has_town(self) -> bool:
        return bool(self.town or self.address)

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.town or self.address, self.state, self.country)))


@dataclass
class Draft:
    name: str
    origin: str
    hints: Hints
    reading: Reading = field(default_factory=dict)  # the keywords that the hints come from
    nodes: list[Node] = field(default_factory=list)
    links: list[DraftLink] = field(default_factory=list)
    coordinates: str = "degrees"
    why_not_degrees: str = "its positions are not degrees"
    lengths_are_straight: bool = False  # whether the lengths were computed from positions rather than measured
    has_fixed_units: bool = False  # whether its format says what its numbers are in
    is_in_memory: bool = False  # made by a program, whose positions may be only for show
    time_factor: float | None = None  # of times that name no unit, where the kind of source states one
    has_only_positions: bool = False  # whether its source is a list of places, with no thought of links
    measures: dict[str, Column] = field(default_factory=dict)  # the columns of the delay, the round trip and the length
    spare_numbers: dict[str, float] = field(default_factory=dict)  # the links' other columns, with their medians
    unwanted: set[str] = field(default_factory=set)  # the nodes that `where` has left out, in lower case
    measured_rtt_ms: Floats | None = None  # routers by sites, NaN where there is no way
    stand_in: float | None = None  # a huge number that the matrix repeats, as it is written there
    may_be_pings: bool = False  # whether its links join most pairs
    loops: int = 0  # the links from a node to itself, which were left out
    columns: list[ColumnReading] = field(default_factory=list)
    notes_on_cuts: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    reason: str = ""  # why its table was read as it was
    currency: str = ""  # of its prices, where their cells or their header name one
    guesses: list[Guess] = field(default_factory=list)  # about its layout
    whereabouts: dict[str, Whereabouts] = field(default_factory=dict)  # by node
    countries: dict[str, str] = field(default_factory=dict)  # by node: the code of that in which it was found
    marked_sites: set[str] = field(default_factory=set)  # the nodes whose rows say that they are sites
    is_of_towns: bool = False  # whether its positions came from their names, and none from coordinates
    open_places: list[OpenPlace] = field(default_factory=list)
    pings_ms: dict[tuple[str, str], float] = field(default_factory=dict)  # by router and site, for a list of places

    def doubt(self, fault: str, is_stated: bool, readings: Iterable[Reading], insist: Reading | None = None) -> None:
        """What comes of a guess stops the run. What was stated gets a note."""
        if not is_stated:
            raise DoubtError(f"{self.origin}: {fault}", readings, insist)
        self.note_oddity(fault)

    def note(self, code: Code, text: str, advice: str = "", *changes: Reading) -> None:
        self.notices.append(Notice(code, text, advice, tuple(fix_for(self.reading, change) for change in changes)))

    def note_oddity(self, fault: str, advice: str = "", *changes: Reading) -> None:
        self.note(Code.ODD_VALUE, f"Used as given, but {fault}.", advice, *changes)


def looks_like_degrees(positions: list[tuple[float, float]]) -> bool:
    """For coordinates that their file does not name. Drawings lie in the unit square, on a grid, or off the globe."""
    values = [value for position in positions for value in position]
    on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)
    on_grid = len(positions) >= 10 and all(value == round(value) for value in values)
    return on_globe and not on_grid and any(abs(value) > 1.5 for value in values)
