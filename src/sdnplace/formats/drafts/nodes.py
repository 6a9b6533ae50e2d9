"""A table of nodes into a draft. Every format comes through here, so all read the same attributes."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.doubts import with_column
from sdnplace.formats.drafts.directory import Directory
from sdnplace.formats.drafts.draft import Draft, Whereabouts
from sdnplace.formats.drafts.identity import SITE_ANSWERS, YES_OR_NO, read_ids
from sdnplace.formats.drafts.planning import PLANNING_FIELDS, datapath_id, planning_fields, with_periods
from sdnplace.formats.drafts.selection import selected
from sdnplace.formats.tables.fields import NODE_FIELDS
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.table import Table, is_blank
from sdnplace.formats.tables.units import words_of
from sdnplace.model.network import Node, require_size
from sdnplace.model.notices import Code
from sdnplace.support.words import counted

_WHEREABOUTS = ["city", "state", "country", "address", "region"]


def read_nodes(table: Table, draft: Draft) -> tuple[list[Node], dict[str, Column]]:
    """The table's nodes and the columns that it has. Records in `draft` whether the positions are degrees."""
    require_size(len(table.rows), 0)
    columns = table.without_words(table.columns(NODE_FIELDS), ("cost", "slots", "availability", "sessions"))
    columns = with_periods(table, _without_device_settings(table, columns))
    whole, table = table, selected(table, draft)
    if town := town_column(table.rivals):
        columns = {"city": town} | columns
    is_of_towns = draft.has_only_positions and not draft.nodes and "lat" not in columns
    ids, first_row = read_ids(table, columns, not draft.nodes, is_of_towns), dict[str, int]()
    if table is not whole:
        draft.unwanted |= _words_for_nodes(whole, columns) - _words_for_nodes(table, columns)
    for row, node_id in enumerate(ids):
        if first_row.setdefault(node_id, row) != row:
            raise table.fault(row, columns["id"], f"{node_id!r} is already used at {table.place(first_row[node_id])}")
    capacities = table.numbers(columns.get("capacity"))
    if 0 in capacities:
        raise table.fault(capacities.index(0), columns["capacity"], "a capacity must be above 0; to bar a site, say no")
    fields = zip(
        ids,
        [name or node_id for name, node_id in zip(_read_names(table, columns), ids, strict=True)],
        _read_positions(table, columns, draft),
        table.numbers(columns.get("rate")),
        capacities,
        _read_sites(table, columns, draft),
        [answer == "yes" for answer in table.choices("junction", columns.get("junction"), YES_OR_NO, blank="no")],
        strict=True,
    )
    nodes = [Node(*values, **more) for values, more in zip(fields, planning_fields(table, columns), strict=True)]
    nodes = [replace(node, slots=None, site="no") if node.slots == 0 else node for node in nodes]
    _note_whereabouts(table, columns, nodes, draft)
    draft.currency = table.currency(columns.get("cost"), draft.currency)
    draft.columns += table.account(columns, draft.notices)
    return nodes, columns


def may_hold_towns(header: str) -> bool:
    return words_of(header)[-1:] in (["city"], ["location"])


def town_column(rivals: Mapping[str, list[Column]]) -> Column | None:
    """A column headed city or location also gives the name, where there is no other."""
    named = (each for each in rivals.get("name", ()) if may_hold_towns(each.header))
    has_address = "address" in rivals
    by_name = sorted(
        (each for each in named if not has_address or "city" in words_of(each.header)),
        key=lambda each: "city" not in words_of(each.header),
    )
    return next(iter([*rivals.get("city", ()), *by_name]), None)


def _note_whereabouts(table: Table, columns: dict[str, Column], nodes: list[Node], draft: Draft) -> None:
    """Of a graph only the countries count: its labels are no addresses."""
    meanings = ["country" if each == "country" else "" for each in _WHEREABOUTS] if table.from_graph else _WHEREABOUTS
    cells = zip(
        nodes, table.texts(columns.get("site")), *(table.texts(columns.get(each)) for each in meanings), strict=True
    )
    for node, mark, *texts in cells:
        if any(texts):
            draft.whereabouts[node.id] = Whereabouts(
                *("" if is_blank(each) and each != "NA" else each for each in texts)
            )
        if node.site == "existing" or (mark and node.site == "yes"):
            draft.marked_sites.add(node.id)


def _words_for_nodes(table: Table, columns: dict[str, Column]) -> set[str]:
    return {text.casefold() for key in ("id", "name") for text in table.texts(columns.get(key)) if text}


def _without_device_settings(table: Table, columns: dict[str, Column]) -> dict[str, Column]:
    """In a list of SD-WAN devices, max-controllers is how many the device may talk to."""
    is_of_devices = any("".join(words_of(title)) in ("hostname", "systemip") for title in table.header)
    slots = columns.get("slots")
    is_setting = slots and is_of_devices and not slots.is_chosen and "max" in slots.header.casefold()
    return {meaning: column for meaning, column in columns.items() if not (is_setting and column is slots)}


def _read_names(table: Table, columns: dict[str, Column]) -> list[str]:
    """A label that is only a number gives way to a city."""
    names = table.texts(columns.get("name"))
    if all(name.isdigit() or not name for name in names):
        for rival in table.rivals.get("name", [])[1:]:
            if any(text and not text.isdigit() for text in table.texts(rival)):
                columns["name"] = rival
                return [text or name for text, name in zip(table.texts(rival), names, strict=True)]
    return names


def _read_sites(table: Table, columns: dict[str, Column], draft: Draft) -> list[str]:
    column = columns.get("site")
    sites = table.choices("site", column, SITE_ANSWERS, blank="")
    blank = "yes"
    if column and "yes" in sites and "no" not in sites and (blanks := sites.count("")):
        which = f"{table.origin}: {column.header!r} never says no, and its {counted(blanks, 'blank')}"
        if column.is_chosen:
            blank = "no"
            draft.note(Code.ALLOWED_SITES, f"{which} may not hold a controller.")
        else:
            barring = with_column("site", column.header)
            draft.note(Code.ALLOWED_SITES, f"{which} are allowed sites too.", "To bar them, give {}.", barring)
    built = table.choices("existing", columns.get("existing"), YES_OR_NO, blank="no")
    return ["existing" if exists == "yes" else site or blank for site, exists in zip(sites, built, strict=True)]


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
            draft.note(Code.READING, f"{draft.why_not_degrees}. The positions are used only for drawing.")
    is_made_up = any(each and any(each) and not all(each) and sum(each) % 1 == 0 for each in positions)  # as 0,9 is
    if draft.coordinates == "degrees" and not is_made_up:
        return [None if each == (0, 0) else each for each in positions]  # what programs write for "not known"
    return positions


def overlay_nodes(table: Table, draft: Draft, newcomers: Collection[str] = ()) -> None:
    """Lay a node table over the nodes that the draft has. What the table gives wins. It may add only `newcomers`."""
    coordinates, earlier = draft.coordinates, dict(draft.whereabouts)
    overlay, columns = read_nodes(table, draft)
    known = {word.casefold() for node in draft.nodes for word in (node.id, node.name)}
    new = [Node(node.id, node.name) for node in overlay if node.id.casefold() not in known and node.id in newcomers]
    directory, sites, seen = Directory(draft.nodes + new), table.texts(columns.get("site")), dict[str, int]()
    by_dpid = {node.dpid: node.id for node in draft.nodes if node.dpid}
    for row, given in enumerate(overlay):
        if given.id.casefold() not in known and given.dpid and given.id not in newcomers:
            if given.dpid not in by_dpid and (by_dpid or datapath_id(given.id) == given.dpid):
                raise table.fault(
                    row, columns["dpid"], f"no router has the dpid 0x{given.dpid}; give the routers a dpid column"
                )
            given = replace(given, id=by_dpid.get(given.dpid, given.id), name=by_dpid.get(given.dpid, given.name))
        node = directory.nodes[directory.resolve(given.id, table, row, columns["id"])]
        if seen.setdefault(node.id, row) != row:
            raise table.fault(row, columns["id"], f"{given.id!r} is the same router as {table.place(seen[node.id])}")
        if where := draft.whereabouts.get(given.id):
            draft.whereabouts[node.id] = where.over(earlier.get(node.id, Whereabouts()))
        draft.marked_sites |= {node.id} if given.id in draft.marked_sites else set()
        directory.nodes[node.id] = replace(
            node,
            name=node.name if given.name == given.id else given.name,
            position=given.position or node.position,
            rate=node.rate if given.rate is None and not given.period_rates else given.rate,
            capacity=given.capacity or node.capacity,
            site=given.site if sites[row] or given.site != "yes" else node.site,
            junction=given.junction or node.junction,
            **{name: value for name in PLANNING_FIELDS if (value := getattr(given, name)) not in (None, ())},
        )
    directory.note(table.origin, draft)
    draft.nodes = list(directory.nodes.values())
    if draft.coordinates != coordinates:  # positions of two kinds do not mix
        placed = {node for node, row in seen.items() if overlay[row].position}
        draft.nodes = [node if node.id in placed else replace(node, position=None) for node in draft.nodes]
