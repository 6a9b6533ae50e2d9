"""A table of links into a draft."""

from dataclasses import replace

from sdnplace.formats.drafts.directory import Directory
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.formats.drafts.planning import risk_names
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import column_option
from sdnplace.formats.tables.table import Table
from sdnplace.model.network import MAX_NODES, Node, require_size

_ASSUMED = {"delay": ("one-way ms", "length_km"), "rtt": ("round-trip ms", "rtt_s"), "length": ("km", "length_m")}


def add_links(table: Table, draft: Draft, is_directed: list[bool] | bool = True) -> None:
    """Read the links into `draft`. If it has no nodes yet, they are the ends of the links, as they first appear."""
    require_size(0, len(table.rows))
    if not table.rows:
        return
    columns = table.without_words(table.columns(LINK_FIELDS), ["availability"])
    sources, targets = _read_ends(table, [columns[end] for end in ENDS], draft)
    delays_ms, rtts_ms, lengths_km = (table.numbers(columns.get(measure)) for measure in MEASURES)
    delays_ms = [rtt / 2 if ms is None and rtt is not None else ms for ms, rtt in zip(delays_ms, rtts_ms, strict=True)]
    directions = is_directed if isinstance(is_directed, list) else [is_directed] * len(sources)
    shares, risks = table.shares(columns.get("availability")), risk_names(table, columns.get("risk"))
    draft.links = list(map(DraftLink, sources, targets, delays_ms, lengths_km, directions, shares, risks))
    used = {column.index for column in columns.values()}
    draft.spare_numbers = [
        title or str(index + 1)
        for index, title in enumerate(table.header)
        if index not in used and table.is_numeric(index)
    ]
    draft.columns += table.account(columns, draft.notes)
    for measure in (measure for measure in MEASURES if measure in columns and table.is_filled(columns[measure].index)):
        is_assumed = table.unit_is_assumed(columns[measure]) and not draft.lengths_are_straight
        draft.measures[measure] = replace(columns[measure], factor=None if is_assumed else columns[measure].factor or 1)
        if is_assumed:
            draft.notes.append(assumed_unit_note(table.origin, measure, columns[measure].header))


def assumed_unit_note(origin: str, measure: str, header: str) -> str:
    unit, other_key = _ASSUMED[measure]
    other_key = "delay_us" if measure == "delay" and not header.isdigit() else other_key
    named = f"column {header}" if header.isdigit() else repr(header)
    return (
        f"{origin}: {named} names no unit, so {unit} was assumed. To change that,"
        f" give its unit as in {column_option(other_key, header)}."
    )


def _read_ends(table: Table, columns: list[Column], draft: Draft) -> list[list[str]]:
    if len(table.rows) > MAX_NODES and not table.from_graph:  # before the slow part
        require_size(len({str(row[columns[0].index]).strip().casefold() for row in table.rows}), 0, at_least=True)
    ends = [table.texts(column, required=True) for column in columns]
    words = dict.fromkeys(word for pair in zip(*ends, strict=True) for word in pair)
    if not draft.nodes:
        spelling: dict[str, str] = {}
        for word in words:
            spelling.setdefault(word if table.from_graph else word.casefold(), word)
        require_size(len(spelling), 0)
        draft.nodes = [Node(word, word) for word in spelling.values()]
    directory = Directory(draft.nodes)
    ids = [
        [
            word if word in directory.nodes else directory.resolve(word, table, row, column)
            for row, word in enumerate(texts)
        ]
        for column, texts in zip(columns, ends, strict=True)
    ]
    directory.note(table.origin, draft.notes)
    return ids
