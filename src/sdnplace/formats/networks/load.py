"""Any source in, a network out. The format is told from the content."""

import gc
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, Reading
from sdnplace.formats.drafts.attributes import read_networkx
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.nodes import overlay_nodes
from sdnplace.formats.drafts.positions import UNLOCATED_RULES
from sdnplace.formats.drafts.rules import build_network, drop_unwanted
from sdnplace.formats.files import STREAM, FilePath, decode, plain_name, read_bytes, recording_inputs
from sdnplace.formats.graphs.detect import open_content
from sdnplace.formats.networks.advice import advised
from sdnplace.formats.networks.builtin import find_key, read_builtin
from sdnplace.formats.networks.frames import frame_sheet, is_frame
from sdnplace.formats.networks.matrix import read_array
from sdnplace.formats.networks.pairs import take_as_pairs
from sdnplace.formats.networks.sheet_roles import find_node_table
from sdnplace.formats.networks.spreadsheet import read_spreadsheet
from sdnplace.formats.places.pings import LOST_PINGS, Ping, fping_pings, is_fping, pings_in, take_pings
from sdnplace.formats.places.placing import place_nodes
from sdnplace.formats.project.project import Project
from sdnplace.formats.project.reader import project_of
from sdnplace.formats.tables.hints import NO_COLUMN, SHAPES, Hints, choices
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import Table, cell_text
from sdnplace.formats.tables.workbook import is_workbook, read_sheets
from sdnplace.model.network import Input, Network
from sdnplace.model.notices import Code, Notice
from sdnplace.options.catalogue import READING
from sdnplace.support.validate import one_or_several, require_choice, require_number

DECIMAL_MARKS = {"point": ".", "comma": ","}
Drafter = Callable[[list[Table], Draft], object]  # fills an empty draft, with these tables of nodes


class Graph(Protocol):
    """Of networkx."""

    def is_directed(self) -> bool: ...


class Frame(Protocol):
    """Of pandas."""

    def isna(self) -> object: ...


Source = FilePath | Graph | Frame | NDArray[np.floating | np.integer] | Project
NetworkSource = Network | Source


def load(
    source: Source,
    nodes: FilePath | Frame | Iterable[FilePath | Frame] | None = None,
    *,
    unlocated: str | None = None,
    link_delay_ms: float | None = None,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    sheet: str | Iterable[str] | None = None,
    read_as: str | None = None,
    header: int | str | None = None,
    where: str | Iterable[str] | None = None,
    missing: float | str | Iterable[float | str] | None = None,
    delay_model: str | None = None,
    measured: FilePath | Frame | Iterable[FilePath | Frame] | None = None,
    places: Mapping[str, str] | None = None,
    cloud: str | Iterable[str] | None = None,
    stay_within: str | Iterable[str] | None = None,
    scenario: str | None = None,
) -> Network:
    """Read a network from a built-in name, a file, a networkx graph, a NumPy array or a pandas frame.

    Args:
        source: A TopoHub key such as "topozoo/Uninett2010", a path, a networkx graph, a pandas frame, or an array of
            round trips in ms, routers by sites. Or a project file, which names one and says how to read it.
        nodes: A file or a frame of node attributes: id, name, lat, lon, rate, capacity, site. Of a list of
            them, each adds to those before it.
        unlocated: "estimate", "drop" or "error", for nodes without a position. By default they are estimated,
            unless they are more than half of all.
        link_delay_ms: The one-way delay of each link that has neither a delay nor a length.
        route_factor: How much longer the fibre is than the straight line between two positions.
        encoding: The code page of text files that are not Unicode, such as "cp1250".
        decimal: "point" or "comma", for tables in which a number such as 1,234 is ambiguous.
        columns: Which column or attribute holds what, such as {"id": "Site Code", "rtt_us": "mean"}. A key may carry
            a unit. It may say its table, as in "link.availability". A value may be a column's number, from 1, or
            None for no column at all. For a column of yes and no, it may say which values mean yes: "Site Type=DC,Hub".
        sheet: The sheet of a workbook to read, or several.
        read_as: "links", "pairs" for round trips that were measured end to end, or "matrix".
        header: The number of the row that heads the links or the matrix, from 1; or "none".
        where: Which rows to keep, such as "Status=Active,Planned" or "Status!=Retired"; or several such conditions.
        missing: The times or lengths that stand for no measurement, such as 0, -1 or "timeout". "self" stands for
            whatever a host measured to itself.
        delay_model: For a list of places: "fibre", "internet", "cautious", or a line such as "8ms+16ms/1000km".
        measured: Round trips for some of its pairs: tables of pings, or what fping printed.
        places: What is meant by a place as the source writes it, such as {"Portland": "Portland, ME"}; or "lat,lon".
        cloud: Regions to add as its sites, such as "aws" or ["azure/westeurope", "gcp/europe-*"].
        stay_within: "EU", "EEA" or countries, whose routers may use only sites within them.
        scenario: That of a project file.

    Raises:
        InputError: The source cannot be read, or its reading is in doubt. Its `fixes` are changes that load it.
    """
    stated = {name: value for name, value in locals().items() if name in READING and value is not None}
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must map keys to headers, such as {{'id': 'Site Code'}}, not {columns!r}")
    if not isinstance(places, Mapping | None) or not isinstance(delay_model, str | None):
        raise InputError("places maps what is written to what is meant, and a delay model is text")
    if project := project_of(source, scenario):
        own = project.keywords(READING)
        stated["columns"] = own.get("columns", {}) | dict(columns or {})
        stated["route_factor"] = own.get("route_factor", 1.0) if route_factor == 1 else route_factor
        return load(project.source, **own | stated)
    given: Reading = {"columns": dict(columns or {}), "decimal": decimal, "read_as": read_as, "header": header}
    given |= {"unlocated": unlocated, "link_delay_ms": link_delay_ms, "route_factor": route_factor}
    given |= {"sheet": _texts(sheet), "where": _texts(where), "missing": _texts(missing)}
    given |= {"delay_model": delay_model, "places": dict(places or {}), "cloud": _texts(cloud)}
    given |= {"stay_within": _texts(stay_within), "measured": _sources(measured)}
    kept = {choice.key for choice in _hints(**given).columns.values()}
    notices = [
        Notice(Code.IDLE_SETTING, f"Of two keys for one column the last stands, not {key}.")
        for key in columns or ()
        if key not in kept
    ]

    def read(reading: Reading) -> Network:
        draft = blank(_hints(**reading), reading, notices=[*notices])
        fill([find_node_table(sheets, draft.hints, draft.notices) for sheets in node_sheets], draft)
        draft.hints.require_followed(draft.origin)
        drop_unwanted(draft)
        place_nodes(draft)
        if given["measured"]:
            take_pings(pings, draft)
        return build_network(draft, tuple(Input(cell_text(name), digest) for name, digest in files))

    with _without_garbage_collection(), recording_inputs() as files:
        node_sheets = [_node_sheets(each, encoding, notices) for each in _sources(nodes)]
        blank, fill = _opened(source, encoding, notices)
        pings = [ping for each in given["measured"] for ping in _pings(each, encoding, given["missing"], notices)]
        try:
            return read(given)
        except DoubtError as doubt:
            raise advised(doubt, given, read) from None


def as_network(source: NetworkSource) -> Network:
    return source if isinstance(source, Network) else load(source)


def _texts(value: Any) -> list[str]:
    return [str(each) for each in one_or_several(value)]


def _sources(value: Any) -> list[Any]:
    return [value] if is_frame(value) else [*one_or_several(value)]


def _pings(source: Any, encoding: str | None, missing: list[str], notices: list[Notice]) -> Iterable[Ping]:
    """The other options for reading are the network's, so a table of pings must say by itself what it holds."""
    if isinstance(source, str | os.PathLike):
        content = read_bytes(source)
        if not is_workbook(content) and is_fping(text := decode(content, cell_text(plain_name(source)), encoding, [])):
            return fping_pings(text, plain_name(source).stem)
    try:
        table = load(source, read_as="pairs", encoding=encoding, missing=[*LOST_PINGS, *missing])
    except InputError as error:
        way = "a table of measured round trips has from, to and a filled-in rtt_ms, which is blank for a lost ping"
        raise InputError(f"{error.cause.partition('. ')[0]}; {way}") from None
    notices += [Notice(each.code, each.text) for each in table.notices if each.code is Code.GUESS]
    return pings_in(table)


def _hints(
    columns: Mapping[str, object], sheet: list[str], missing: list[str], measured: object, **given: Any
) -> Hints:
    for name, known in (("unlocated", UNLOCATED_RULES), ("decimal", DECIMAL_MARKS), ("read_as", SHAPES)):
        if given[name] is not None:
            require_choice("the shape of a table" if name == "read_as" else name, given[name], known)
    if given["link_delay_ms"] is not None:
        given["link_delay_ms"] = require_number("the link delay", given["link_delay_ms"], zero=True)
    if (factor := require_number("the route factor", given["route_factor"])) < 1:
        raise InputError(f"the route factor must be 1 or more, not {factor:g}: no route beats the straight line")
    header = None if given["header"] is None else str(given["header"]).casefold()
    if header is not None and not re.fullmatch(f"{NO_COLUMN}|[1-9][0-9]{{0,6}}", header):
        raise InputError(f"the header is the number of a row, from 1, or none; not {given['header']!r}")
    given |= {"header": header, "decimal": DECIMAL_MARKS.get(given["decimal"])}
    return Hints(columns=choices(columns), sheets=sheet, missing=[text.strip().casefold() for text in missing], **given)


def _node_sheets(nodes: Any, encoding: str | None, notices: list[Notice]) -> list[Sheet]:
    if is_frame(nodes):
        return [frame_sheet(nodes, "the frame of nodes", "router")]
    if not isinstance(nodes, str | os.PathLike):
        raise InputError(f"a table of nodes comes from a path or a pandas frame, not a {type(nodes).__name__}")
    return read_sheets(read_bytes(nodes), cell_text(plain_name(nodes)), encoding, notices)


def _opened(source: Any, encoding: str | None, notices: list[Notice]) -> tuple[Callable[..., Draft], Drafter]:
    """What makes an empty draft of it, and what fills that. A file is read once, however many readings are tried."""
    if hasattr(source, "is_directed"):
        blank = partial(Draft, cell_text(source.name) or "graph", "the graph", is_in_memory=True)
        return blank, _overlaid(partial(read_networkx, source))
    if is_frame(source):
        blank = partial(Draft, "frame", "the frame", is_in_memory=True, time_factor=1)
        return blank, partial(read_spreadsheet, [frame_sheet(source, "the frame")])
    if isinstance(source, np.ndarray):
        return partial(Draft, "array", "the array", is_in_memory=True), _overlaid(partial(read_array, source))
    if not isinstance(source, str | os.PathLike):
        kinds = "a name, a path, a networkx graph, a NumPy array or a pandas frame"
        raise InputError(f"a network comes from {kinds}, not a {type(source).__name__}")
    is_file = source == STREAM or (os.path.exists(source) and not os.path.isdir(source))
    if isinstance(source, str) and not is_file and not Path(source).suffix and not os.path.isabs(source):
        key = find_key(source)
        return partial(Draft, key, key, lengths_are_straight=True), _overlaid(partial(read_builtin, key))
    name = plain_name(source)
    found = open_content(read_bytes(source), cell_text(name), encoding, notices)
    fill = partial(read_spreadsheet, found) if isinstance(found, list) else _overlaid(found)
    return partial(Draft, cell_text(name.stem), cell_text(name)), fill


def _overlaid(read: Callable[[Draft], object]) -> Drafter:
    def fill(nodes: list[Table], draft: Draft) -> None:
        read(draft)
        for table in nodes:
            overlay_nodes(table, draft)
        if draft.hints.read_as == "pairs":
            take_as_pairs(draft)
        elif draft.hints.read_as == "links" and draft.links:
            draft.hints.followed.add("shape")

    return fill


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """It would go through all the rows again and again while they are made, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
