"""A network: its nodes, and the links or measured round trips between them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np

from sdnplace.errors import InputError, did_you_mean
from sdnplace.model.notices import DOUBTS, Code, Notice
from sdnplace.support.arrays import Floats, Ints, read_only
from sdnplace.support.validate import names_in, require_choice, require_number, require_share, require_whole
from sdnplace.support.words import counted, listed

KM_PER_MS = 200.0
EARTH_RADIUS_KM = 6371.0088
MAX_NODES = 50_000
MAX_LINKS = 1_000_000
MAX_SLOTS = 64
MAX_SESSIONS = 10**9
SITE_KINDS = ("yes", "no", "existing")
COORDINATES = ("degrees", "km", "drawing")


@dataclass(frozen=True, slots=True)
class Node:
    """A router; or a junction, which only carries traffic; or a site that sends no requests."""

    id: str
    name: str
    position: tuple[float, float] | None = None  # (longitude, latitude) or (x, y): see Network.coordinates
    rate: float | None = None  # requests a second; None takes the problem's default
    capacity: float | None = None  # of a controller here; None takes the problem's default
    site: str = "yes"
    junction: bool = False
    site_only: bool = False  # such as a data centre that is only a column of a matrix
    cost: float | None = None  # of one controller here; None is 1
    slots: int | None = None  # the most controllers here; None takes the problem's default
    zone: str | None = None
    period_rates: tuple[tuple[str, float], ...] = ()  # such as (("day", 2500), ("night", 900))
    availability: float | None = None
    dpid: str | None = None  # the datapath id of its switch, as 16 hexadecimal digits
    sessions: int | None = None  # that it holds with each controller on its list; None is 1
    risks: tuple[str, ...] = ()  # the names of those that take its controllers down
    ip: str | None = None  # its address or host name, at which it answers pings


@dataclass(frozen=True, slots=True)
class Link:
    source: str
    target: str
    delay_ms: float  # one way
    availability: float | None = field(default=None, repr=False)
    risks: tuple[str, ...] = field(default=(), repr=False)  # the names of those that cut it


@dataclass(frozen=True)
class Risk:
    """One failure, such as a duct or a power grid: its links are cut and the controllers at its sites fail."""

    name: str
    links: tuple[int, ...]
    sites: tuple[int, ...]
    lost: tuple[int, ...] = ()  # the routers that its cuts part from the rest. Only `survived_risks` fills it in


@dataclass(frozen=True)
class ColumnReading:
    """How one column of a table, or one attribute of a graph, was read."""

    origin: str
    column: str
    meaning: str | None  # None if it was not used
    unit: str = ""
    unit_is_assumed: bool = False


@dataclass(frozen=True)
class OpenPlace:
    """A place as the source wrote it, which names no one town for certain."""

    written: str
    verdict: str  # "unknown", "doubtful" or "largest"
    candidates: tuple[tuple[str, str], ...]  # each as `places` takes it, and in words; the likeliest first


@dataclass(frozen=True)
class Input:
    """A file that was read."""

    name: str  # without its folder
    sha256: str


class RoundTrips(Sequence[tuple[float | None, ...]]):
    """A matrix of round trips, held as an array. Its rows read as tuples, with None where there is no way."""

    is_estimated = False

    def __init__(self, rows: Any) -> None:
        try:
            matrix_ms = np.array(rows, dtype=np.float64, ndmin=2)
        except ValueError:
            raise InputError("measured round trips need rows of numbers, all of one length") from None
        matrix_ms[np.isnan(matrix_ms)] = np.inf
        self._matrix_ms = read_only(matrix_ms)
        if matrix_ms.min(initial=0) < 0:
            raise InputError("a measured round trip is negative")

    @cached_property
    def matrix_ms(self) -> Floats:
        return self._matrix_ms

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix_ms.shape

    @cached_property
    def between_sites_ms(self) -> Floats:
        """Sites by sites. A site that is no router has no row of its own, so its column stands in."""
        routers, sites = self.shape
        if routers == sites:
            return self.matrix_ms
        apart_ms = np.where(np.eye(sites - routers), 0, np.inf)
        return read_only(np.vstack([self.matrix_ms, np.hstack([self.matrix_ms[:, routers:].T, apart_ms])]))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return tuple(self[each] for each in range(len(self))[row])
        return tuple(np.where(np.isinf(self.matrix_ms[row]), np.array(None), self.matrix_ms[row]).tolist())

    def __eq__(self, other: object) -> bool:
        return np.array_equal(self.matrix_ms, other.matrix_ms) if isinstance(other, RoundTrips) else (*self,) == other

    def __hash__(self) -> int:
        return hash(self.shape)


@dataclass(frozen=True, repr=False)
class Network:
    """Nodes in the source's order, with the links between them.

    Where `measured_rtt_ms` is given, its row i, column j is the round trip from router i to site j (None where
    there is no way), and it is used as it stands, with no shortest paths.
    """

    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...] = ()
    coordinates: str = "degrees"
    measured_rtt_ms: Sequence[Sequence[float | None]] | None = None
    notes: tuple[str, ...] = ()
    notes_on_cuts: tuple[str, ...] = field(default=(), compare=False)  # they matter only where links may be cut
    columns: tuple[ColumnReading, ...] = field(default=(), compare=False)
    inputs: tuple[Input, ...] = field(default=(), compare=False)
    notices: tuple[Notice, ...] = field(default=(), compare=False)  # one for each of the `notes`
    currency: str = field(default="", compare=False)  # of the costs, where the source names one
    reason: str = field(default="", compare=False)  # why its table was read as it was
    open_places: tuple[OpenPlace, ...] = field(default=(), compare=False)
    keeps_zones: bool = field(default=False, compare=False)  # whether its zones were made for routers to stay in

    def __post_init__(self) -> None:
        known = {notice.note: notice for notice in self.notices}
        object.__setattr__(self, "notices", tuple(known.get(note, Notice(Code.OTHER, note)) for note in self.notes))
        require_size(len(self.nodes), len(self.links))
        require_choice("coordinates", self.coordinates, COORDINATES)
        if not self.routers:
            raise InputError(f"{self.name} has no routers")
        if len(self.node_index) < len(self.nodes):
            repeated = Counter(node.id for node in self.nodes).most_common(1)[0][0]
            raise InputError(f"the node id {repeated!r} is used twice")
        for node in self.nodes:
            _validate_node(node)
        for link in self.links:
            if link.source not in self.node_index or link.target not in self.node_index:
                raise InputError(f"the link from {link.source!r} to {link.target!r} names an unknown node")
            require_number("a link's delay", link.delay_ms, zero=True)
            require_share("a link's availability", link.availability)
        self._validate_matrix()

    def _validate_matrix(self) -> None:
        if self.measured_rtt_ms is None:
            if len(self.sites) > len(self.routers):
                raise InputError("only a matrix of measured round trips can have a site that is no router")
            return
        if not isinstance(self.measured_rtt_ms, RoundTrips):
            object.__setattr__(self, "measured_rtt_ms", RoundTrips(self.measured_rtt_ms))
        if self._round_trips.shape != (len(self.routers), len(self.sites)):
            raise InputError("measured round trips need one row for each router and one column for each site")

    def __repr__(self) -> str:
        return f"<Network {self.name}: {counted(len(self.routers), 'router')}, {counted(len(self.links), 'link')}>"

    @property
    def doubts(self) -> list[str]:
        """The notes on what was guessed, and on what is odd but was stated."""
        return [notice.note for notice in self.notices if notice.code in DOUBTS]

    @property
    def has_only_positions(self) -> bool:
        """Whether `measured_rtt_ms` is estimated from distance, in whole or in part."""
        is_estimated = isinstance(self.measured_rtt_ms, RoundTrips) and self.measured_rtt_ms.is_estimated
        return is_estimated or any(notice.code is Code.ONLY_POSITIONS for notice in self.notices)

    @cached_property
    def has_costs(self) -> bool:
        return any(site.cost is not None for site in self.sites)

    @cached_property
    def routers(self) -> tuple[Node, ...]:
        """The nodes that send requests. Arrays over routers follow this order."""
        return tuple(node for node in self.nodes if not (node.junction or node.site_only))

    @cached_property
    def sites(self) -> tuple[Node, ...]:
        """Each router's own site, under the same index, and then the nodes that are only sites."""
        return self.routers + tuple(node for node in self.nodes if node.site_only)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node.id: index for index, node in enumerate(self.nodes)}

    @cached_property
    def router_index(self) -> dict[str, int]:
        return {router.id: index for index, router in enumerate(self.routers)}

    @cached_property
    def site_index(self) -> dict[str, int]:
        return {site.id: index for index, site in enumerate(self.sites)}

    @cached_property
    def site_nodes(self) -> Ints:
        return read_only(np.array([self.node_index[site.id] for site in self.sites]))

    @property
    def router_nodes(self) -> Ints:
        return self.site_nodes[: len(self.routers)]

    @cached_property
    def link_ends(self) -> Ints:
        ends = [(self.node_index[link.source], self.node_index[link.target]) for link in self.links]
        return read_only(np.array(ends, dtype=np.int64).reshape(-1, 2))

    @cached_property
    def link_delays_ms(self) -> Floats:
        return read_only(np.array([link.delay_ms for link in self.links], dtype=np.float64))

    @cached_property
    def risks(self) -> tuple[Risk, ...]:
        """As they first appear. Names that differ only in case are one risk."""
        found: dict[str, tuple[str, list[int], list[int]]] = {}
        for index, link in enumerate(self.links):
            for name in link.risks:
                found.setdefault(name.casefold(), (name, [], []))[1].append(index)
        for index, site in enumerate(self.sites):
            for name in site.risks:
                found.setdefault(name.casefold(), (name, [], []))[2].append(index)
        return tuple(Risk(name, tuple(links), tuple(sites)) for name, links, sites in found.values())

    @property
    def _round_trips(self) -> RoundTrips:
        assert isinstance(self.measured_rtt_ms, RoundTrips)
        return self.measured_rtt_ms

    @property
    def measured_matrix_ms(self) -> Floats:
        """Routers by sites, infinite where there is no way."""
        return self._round_trips.matrix_ms

    @property
    def measured_between_sites_ms(self) -> Floats:
        return self._round_trips.between_sites_ms

    @cached_property
    def labels(self) -> dict[str, str]:
        """What to call each node: its name, with its id where the name alone would be ambiguous."""
        uses = Counter(node.name for node in self.nodes)
        return {node.id: node.name if uses[node.name] == 1 else f"{node.name} #{node.id}" for node in self.nodes}

    def router_label(self, router: SupportsIndex) -> str:
        """Of a site too."""
        return self.labels[self.sites[router].id]

    def link_label(self, link: int) -> str:
        return f"{self.labels[self.links[link].source]} to {self.labels[self.links[link].target]}"

    def find_router(self, word: object) -> int:
        """The index of the router, or site, that has this id, label or name."""
        text = str(word).strip()
        if text in self.site_index:
            return self.site_index[text]
        wanted = text.casefold()
        matches = [
            index
            for index, router in enumerate(self.sites)
            if wanted in (router.id.casefold(), router.name.casefold(), self.labels[router.id].casefold())
        ]
        if not matches:
            known = [*self.site_index, *(router.name for router in self.sites)]
            raise InputError(f"{self.name} has no router {text!r}{did_you_mean(text, known)}")
        if len(matches) > 1:
            ids = listed([self.sites[index].id for index in matches])
            raise InputError(f"{len(matches)} routers are called {text!r}; give one of their ids: {ids}")
        return matches[0]

    def with_notices(self, *more: Notice) -> "Network":
        if not more:
            return self
        return replace(self, notes=(*self.notes, *(notice.note for notice in more)), notices=(*self.notices, *more))

    def with_sites(self, only: Iterable[object] | None, exclude: Iterable[object], keep: Iterable[object]) -> "Network":
        """This network with its candidate sites narrowed to `only`, less `exclude`, and with `keep` already built."""
        kinds = {}
        if only is not None:
            allowed = self._ids("sites", only)
            kinds = {router.id: "no" for router in self.sites if router.site == "yes"}
            kinds |= {router.id: "yes" for router in self.sites if router.id in allowed and router.site != "existing"}
        excluded, kept = self._ids("exclude", exclude), self._ids("keep", keep)
        if excluded & kept:
            raise InputError(f"{self.labels[min(excluded & kept)]} is both excluded and kept")
        kinds |= dict.fromkeys(excluded, "no") | dict.fromkeys(kept, "existing")
        if not kinds:
            return self
        return replace(self, nodes=tuple(replace(node, site=kinds.get(node.id, node.site)) for node in self.nodes))

    def _ids(self, what: str, words: Iterable[object]) -> set[str]:
        return {self.sites[self.find_router(word)].id for word in names_in(what, words)}


def require_size(nodes: int, links: int, at_least: bool = False) -> None:
    for count, limit, noun in ((nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")):
        if count > limit:
            how_many = f"at least {count:,}" if at_least else f"{count:,}"
            raise InputError(f"the network has {how_many} {noun}; the limit is {limit:,}")


def _validate_node(node: Node) -> None:
    require_choice(f"the site of {node.name}", node.site, SITE_KINDS)
    if node.rate is not None:
        require_number(f"the rate of {node.name}", node.rate, zero=True)
    if node.capacity is not None:
        require_number(f"the capacity of {node.name}", node.capacity, infinite=True)
    if node.cost is not None:
        require_number(f"the cost of {node.name}", node.cost, zero=True)
    if node.slots is not None:
        require_whole(f"the slots of {node.name}", node.slots, 1, MAX_SLOTS)
    if node.sessions is not None:
        require_whole(f"the sessions of {node.name}", node.sessions, 0, MAX_SESSIONS)
    for period, rate in node.period_rates:
        require_number(f"the rate of {node.name} in the period {period}", rate, zero=True)
    require_share(f"the availability of {node.name}", node.availability)
