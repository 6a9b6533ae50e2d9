"""Tables of nodes and links into a draft. Every format comes through here, so all read the same attributes."""

from collections import defaultdict
from dataclasses import replace

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.formats.tables.headers import LINK_FIELDS, NODE_FIELDS, Column
from sdnplace.formats.tables.table import Table
from sdnplace.model.network import Node, require_size
from sdnplace.support.words import counted, listed

_YES_OR_NO = {"yes": "yes y true 1 x", "no": "no n false 0"}
_SITES = {
    "yes": _YES_OR_NO["yes"] + " candidate allowed",
    "no": _YES_OR_NO["no"] + " exclude excluded",
    "existing": "existing exists built keep",
}


class Directory:
    """Finds the node that a table means: by id, else by id or name in any letter case where that is unique."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = {node.id: node for node in nodes}
        self.respelled: dict[str, str] = {}
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for node in nodes:
            self._by_id[node.id.casefold()].append(node.id)
            self._by_name[node.name.casefold()].append(node.id)

    def resolve(self, word: str, table: Table, row: int, column: Column) -> str:
        if word in self.nodes:
            return word
        matches = self._by_id.get(word.casefold()) or self._by_name.get(word.casefold(), [])
        if len(matches) > 1:
            raise table.fault(row, column, f"{word!r} could be any of the ids {listed(matches)}")
        if not matches:
            known = [*self.nodes, *(node.name for node in self.nodes.values())]
            raise table.fault(row, column, f"unknown router {word!r}{did_you_mean(word, known, cutoff=0.3)}")
        if word != self.nodes[matches[0]].name:
            self.respelled[word] = matches[0]
        return matches[0]

    def note(self, origin: str, notes: list[str]) -> None:
        if pairs := [f"{word!r} as {node!r}" for word, node in self.respelled.items()]:
            notes.append(f"{origin}: {counted(len(pairs), 'name')} matched in another letter case ({listed(pairs)}).")


def read_nodes(table: Table, draft: Draft) -> tuple[list[Node], dict[str, Column]]:
    """The table's nodes and the columns that it has. Records in `draft` whether the positions are degrees."""
    require_size(len(table.rows), 0)
    columns = table.columns(NODE_FIELDS, draft.notes)
    if "id" not in columns:
        # A list headed "Site, Lat, Lon" names its rows in that column.
        columns["id"] = columns["name"] if "name" in columns else columns.pop("site")
    ids, first_row = table.texts(columns["id"], required=True), dict[str, int]()
    for row, node_id in enumerate(ids):
        if first_row.setdefault(node_id, row) != row:
            raise table.fault(row, columns["id"], f"{node_id!r} is already used at {table.places[first_row[node_id]]}")
    capacities = table.numbers(columns.get("capacity"))
    if 0 in capacities:
        raise table.fault(capacities.index(0), columns["capacity"], "a capacity must be above 0; to bar a site, say no")
    fields = zip(
        ids,
        [name or node_id for name, node_id in zip(table.texts(columns.get("name")), ids, strict=True)],
        _read_positions(table, columns, draft),
        table.numbers(columns.get("rate")),
        capacities,
        table.choices(columns.get("site"), _SITES, blank="yes"),
        [answer == "yes" for answer in table.choices(columns.get("junction"), _YES_OR_NO, blank="no")],
        strict=True,
    )
    return [Node(*values) for values in fields], columns


def _read_positions(table: Table, columns: dict[str, Column], draft: Draft) -> list[tuple[float, float] | None]:
    for one, other in (("lat", "lon"), ("lon", "lat")):
        if one in columns and other not in columns:
            raise InputError(f"{table.origin} has {columns[one].header!r}, but no {other!r} to go with it")
    across, up = ("lon", "lat") if "lat" in columns else ("x", "y")
    if across not in columns or up not in columns:
        return [None] * len(table.rows)
    draft.coordinates = "degrees" if up == "lat" else "drawing"
    positions: list[tuple[float, float] | None] = []
    pairs = zip(table.numbers(columns[across], signed=True), table.numbers(columns[up], signed=True), strict=True)
    for row, (x, y) in enumerate(pairs):
        if (x is None) != (y is None):
            raise table.fault(row, columns[across if x is None else up], "it is empty, but the other coordinate is not")
        positions.append(None if x is None or y is None else (x, y))
        if x is not None and y is not None and draft.coordinates == "degrees" and (abs(x) > 180 or abs(y) > 90):
            column, value = (columns[up], y) if abs(y) > 90 else (columns[across], x)
            draft.coordinates = "drawing"
            draft.why_not_degrees = str(
                table.fault(row, column, f"{value:g} is off the globe, so these are not degrees")
            )
            draft.notes.append(f"{draft.why_not_degrees}. The positions are used only for drawing.")
    return positions


def add_links(table: Table, draft: Draft) -> None:
    """Read the links into `draft`. If it has no nodes yet, they are the ends of the links, as they first appear."""
    require_size(0, len(table.rows))
    if not table.rows:
        return
    columns = table.columns(LINK_FIELDS, draft.notes)
    ends = [(columns[end], table.texts(columns[end], required=True)) for end in ("source", "target")]
    if not draft.nodes:
        spelling: dict[str, str] = {}
        for pair in zip(ends[0][1], ends[1][1], strict=True):
            for word in pair:
                spelling.setdefault(word if table.from_graph else word.casefold(), word)
        draft.nodes = [Node(word, word) for word in spelling.values()]
    directory = Directory(draft.nodes)
    sources, targets = (
        [directory.resolve(word, table, row, column) for row, word in enumerate(words)] for column, words in ends
    )
    directory.note(table.origin, draft.notes)
    for meaning, unit in (("delay", "one-way ms"), ("rtt", "round-trip ms"), ("length", "km")):
        if meaning in columns and columns[meaning].factor is None and not draft.lengths_are_straight:
            draft.notes.append(f"{table.origin}: {columns[meaning].header!r} names no unit; bare numbers are {unit}.")
    delays_ms = [
        rtt_ms / 2 if delay_ms is None and rtt_ms is not None else delay_ms
        for delay_ms, rtt_ms in zip(table.numbers(columns.get("delay")), table.numbers(columns.get("rtt")), strict=True)
    ]
    fields = zip(sources, targets, delays_ms, table.numbers(columns.get("length")), strict=True)
    draft.links = [DraftLink(*values) for values in fields]


def overlay_nodes(table: Table, draft: Draft) -> None:
    """Lay a node table over the nodes that a graph or a matrix already has. What the table gives wins."""
    coordinates = draft.coordinates
    overlay, columns = read_nodes(table, draft)
    directory, sites, seen = Directory(draft.nodes), table.texts(columns.get("site")), dict[str, int]()
    for row, given in enumerate(overlay):
        node = directory.nodes[directory.resolve(given.id, table, row, columns["id"])]
        if seen.setdefault(node.id, row) != row:
            raise table.fault(row, columns["id"], f"{given.id!r} is the same router as {table.places[seen[node.id]]}")
        directory.nodes[node.id] = replace(
            node,
            name=node.name if given.name == given.id else given.name,
            position=given.position or node.position,
            rate=node.rate if given.rate is None else given.rate,
            capacity=given.capacity or node.capacity,
            site=given.site if sites[row] else node.site,
            junction=given.junction or node.junction,
        )
    directory.note(table.origin, draft.notes)
    draft.nodes = list(directory.nodes.values())
    if draft.coordinates != coordinates:  # positions of two kinds do not mix
        placed = {node for node, row in seen.items() if overlay[row].position}
        draft.nodes = [node if node.id in placed else replace(node, position=None) for node in draft.nodes]
