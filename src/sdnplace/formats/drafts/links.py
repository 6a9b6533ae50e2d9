"""A table of links into a draft."""

from dataclasses import replace
from itertools import repeat

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.directory import Directory, folded
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.formats.drafts.measures import typical
from sdnplace.formats.drafts.planning import risk_names
from sdnplace.formats.drafts.selection import selected
from sdnplace.formats.tables.circuits import are_ports, is_provider_network
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES
from sdnplace.formats.tables.headers import Column, reference_to
from sdnplace.formats.tables.numerals import rough_number
from sdnplace.formats.tables.sheets import SAMPLE_ROWS
from sdnplace.formats.tables.table import Table, cell_text, is_blank
from sdnplace.model.network import MAX_NODES, Node, require_size
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed


def add_links(table: Table, draft: Draft, is_directed: list[bool] | bool = True) -> None:
    """Read the links into `draft`. If it has no nodes yet, they are the ends of the links, as they first appear."""
    require_size(0, len(table.rows))
    if not table.rows:
        return
    directed = dict(zip(table.places, is_directed, strict=True)) if isinstance(is_directed, list) else {}
    table = _between_nodes(selected(table, draft), draft)
    columns = table.without_words(table.columns(LINK_FIELDS), ["availability"])
    for time in columns.keys() & {"delay", "rtt"}:
        columns[time] = replace(columns[time], factor=columns[time].factor or draft.time_factor)
    sources, targets = _read_ends(table, [columns[end] for end in ENDS], draft)
    delays_ms, rtts_ms, lengths_km = (table.numbers(columns.get(measure)) for measure in MEASURES)
    delays_ms = [rtt / 2 if ms is None and rtt is not None else ms for ms, rtt in zip(delays_ms, rtts_ms, strict=True)]
    directions = map(directed.__getitem__, table.places) if directed else repeat(bool(is_directed))
    shares, risks = table.shares(columns.get("availability")), risk_names(table, columns.get("risk"))
    draft.links = list(map(DraftLink, sources, targets, delays_ms, lengths_km, directions, shares, risks))
    for index in sorted(set(range(len(table.header))) - {column.index for column in columns.values()}):
        if table.is_numeric(index):
            sample = [rough_number(cell_text(row[index])) for row in table.rows[:SAMPLE_ROWS]]
            draft.spare_numbers[reference_to(index, table.header)] = typical(np.array(sample))
    draft.columns += table.account(columns, draft.notices)
    for measure in (measure for measure in MEASURES if measure in columns and table.is_filled(columns[measure].index)):
        is_assumed = table.unit_is_assumed(columns[measure]) and not draft.lengths_are_straight
        draft.measures[measure] = replace(columns[measure], factor=None if is_assumed else columns[measure].factor or 1)


def _between_nodes(table: Table, draft: Draft) -> Table:
    """Without the rows that lead to a node that was left out, to a provider's network, or nowhere."""
    columns = table.columns(LINK_FIELDS)
    sources, targets = (table.texts(columns[end]) for end in ENDS)
    if not (table.from_graph or draft.nodes or columns.keys() & {"delay", "rtt"}) and are_ports(sources + targets):
        way = "add a column for the device or the site at each end, headed source and target"
        raise InputError(f"{table.origin} names only ports, such as {sources[0]!r}, and so is no network; {way}")
    known = {word for node in draft.nodes for word in (node.id, node.name)}
    unknown = set() if table.from_graph else {*sources, *targets} - known
    nowhere = {name for name in unknown if (is_blank(name) and name.casefold() != "na") or is_provider_network(name)}
    if not nowhere and not draft.unwanted:
        return table
    ends = list(zip(sources, targets, strict=True))
    if loose := [table.place(row) for row, pair in enumerate(ends) if not nowhere.isdisjoint(pair)]:
        which = f"{counted(len(loose), 'row')} with only one end, or to a provider's network"
        draft.note(Code.DROPPED_LINKS, f"{table.origin}: {which}, left out ({listed(loose)}).")
    kept = [
        row
        for row, pair in enumerate(ends)
        if nowhere.isdisjoint(pair) and draft.unwanted.isdisjoint(map(str.casefold, pair))
    ]
    if not kept and loose:
        raise InputError(f"{table.origin} has no row with a node at both ends")
    return table.only(kept)


def _read_ends(table: Table, columns: list[Column], draft: Draft) -> list[list[str]]:
    if len(table.rows) > MAX_NODES and not table.from_graph:  # before the slow part
        require_size(len({str(row[columns[0].index]).strip().casefold() for row in table.rows}), 0, at_least=True)
    ends = [table.texts(column, required=True) for column in columns]
    words = dict.fromkeys(word for pair in zip(*ends, strict=True) for word in pair)
    if not draft.nodes:
        spelling: dict[str, str] = {}
        for word in words:
            spelling.setdefault(word if table.from_graph else folded(word), word)
        require_size(len(spelling), 0)
        draft.nodes = [Node(word, word) for word in spelling.values()]
    directory = Directory(draft.nodes)
    ids = [
        [directory.resolve(word, table, row, column) for row, word in enumerate(texts)]
        for column, texts in zip(columns, ends, strict=True)
    ]
    directory.note(table.origin, draft)
    return ids
