"""How the user's files were read: the network, and each table with what its columns were taken for."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from sdnplace.api.studies import inspect
from sdnplace.api.workbench.payloads import ColumnView, NetworkView, PlaceView, ReadingView, TableView, ValueView
from sdnplace.api.workbench.question import OF_THE_NETWORK, Question
from sdnplace.api.workbench.telling import Teller, refusal, with_buttons
from sdnplace.errors import InputError
from sdnplace.formats.drafts.selection import is_kept
from sdnplace.formats.files import plain_name, read_bytes
from sdnplace.formats.graphs.detect import open_content
from sdnplace.formats.networks.load import load
from sdnplace.formats.project.project import Project
from sdnplace.formats.project.values import Text
from sdnplace.formats.tables.fields import ENDS, MEASURES
from sdnplace.formats.tables.headers import reference_to
from sdnplace.formats.tables.hints import CELLS, SHARED_MEANINGS
from sdnplace.formats.tables.sheets import Row, Sheet
from sdnplace.formats.tables.table import cell_text, is_number
from sdnplace.model.build import build_problem
from sdnplace.model.network import ColumnReading, Network
from sdnplace.model.notices import Code
from sdnplace.report.maps.drawing import draw_slots
from sdnplace.report.page.data import land_path, network_data
from sdnplace.report.terminal.overview import overview_size
from sdnplace.studies.overview import Overview
from sdnplace.support.words import counted, rounded_up

_FIRST_ROWS, _MOST_VALUES = 4, 12
_MOST_COLUMNS, _MOST_MATRIX_COLUMNS = 300, 12


def network_for(question: Question) -> Network:
    options = question.changed({"profile": False, "previous": False}).project.options  # which it can do without
    return _loaded(json.dumps({name: options[name] for name in OF_THE_NETWORK if name in options}))


@lru_cache(maxsize=2)
def _loaded(reading: str) -> Network:
    return load(Project(json.loads(reading)))


def sheets_in(path: Path, question: Question) -> list[Sheet] | None:
    """None for a graph."""
    encoding = next(iter(question.texts("encoding")), None)
    found = open_content(read_bytes(path), cell_text(plain_name(path)), encoding, [])
    return found if isinstance(found, list) else None


def read(question: Question, _: Teller[ReadingView]) -> ReadingView:
    try:
        network = network_for(question)
    except InputError as error:
        places = (
            _places_without_unknown_rows(question)
            if {"unlocated": "drop"} in [each.change for each in error.fixes]
            else []
        )
        return {"tables": [*_tables(question, None)], "places": places, "network": None, "doubt": refusal(error)}
    tables = [*_tables(question, network)]
    return {"tables": tables, "places": _places(network), "network": _network_view(network), "doubt": None}


def _places(network: Network) -> list[PlaceView]:
    return [
        {"written": each.written, "verdict": each.verdict, "candidates": [*each.candidates]}
        for each in network.open_places
    ]


def _places_without_unknown_rows(question: Question) -> list[PlaceView]:
    """Those rows stop the reading. Left out, they are listed with the others."""
    return _places(network_for(question.changed({"unlocated": "drop"})))


def range_ms(overview: Overview) -> tuple[float, float]:
    """Of the bounds that are worth asking for."""
    low_ms, high_ms = (
        ms if math.isfinite(ms) else 1.0 for ms in (overview.tightest_bound_ms, overview.loosest_bound_ms)
    )
    return rounded_up(low_ms, 2) or 0.01, rounded_up(max(high_ms, 2 * low_ms, 0.1), 2)


def _network_view(network: Network) -> NetworkView:
    slots, overview = build_problem(network, bound_ms=1).slot_table, inspect(network)
    drawing, (low_ms, high_ms) = draw_slots(slots), range_ms(overview)
    suggested: dict[str, Text] = {"bound_ms": f"{rounded_up((low_ms + high_ms) / 2, 2):g}ms"}
    if network.has_costs:
        suggested["minimize"] = "cost"
    is_of_towns = any(notice.code is Code.FROM_TOWNS for notice in network.notices)
    return {
        "usualDelayModel": ("internet" if is_of_towns else "fibre") if network.has_only_positions else "",
        "size": overview_size(overview),
        "notes": [*map(with_buttons, network.notices)],
        "drawing": network_data(slots, drawing),
        "land": land_path(drawing),
        "siteLabels": {site.id: network.labels[site.id] for site in network.sites if site.site != "no"},
        "rangeMs": (low_ms, high_ms),
        "suggested": suggested,
    }


def _tables(question: Question, network: Network | None) -> Iterator[TableView]:
    """Also where no network came of them."""
    for name in (*question.texts("source"), *question.texts("nodes")):
        with suppress(InputError):
            for sheet in (sheets_in(question.files[name], question) or ()) if name in question.files else ():
                read = {
                    each.column: each for each in (network.columns if network else ()) if each.origin == sheet.origin
                }
                yield _table(sheet, read, question.texts("where"), is_used=bool(read) or network is None)


def _table(sheet: Sheet, read: dict[str, ColumnReading], conditions: list[str], is_used: bool) -> TableView:
    top = _header_row(sheet, read)
    body = sheet.rows if top is None else sheet.rows[top + 1 :]
    width = max(len(cells) for _, cells in sheet.rows[: len(sheet.sample)])
    titles = [] if top is None else sheet.titles(top)
    is_links, shown = (
        any(each.meaning in ENDS for each in read.values()),
        _MOST_MATRIX_COLUMNS if CELLS in read else _MOST_COLUMNS,
    )
    columns = []
    for index in range(min(width, shown)):
        header = reference_to(index, titles)
        title = titles[index] if index < len(titles) and titles[index] else header
        values = _values(body, index, title, conditions) if title in titles and is_used and CELLS not in read else []
        columns.append(_column(title, header, read.get(title), is_links, values))
    size = f"{counted(len(body), 'row')}, {counted(width, 'column')}"
    return {
        "origin": sheet.origin,
        "size": size if width <= shown else f"{size}, of which the first {shown} are shown",
        "isUsed": is_used,
        "columns": columns,
        "cells": _column("Each cell", CELLS, read[CELLS], True, []) if CELLS in read else None,
        "rows": [[_cell(row, index) for index in range(len(columns))] for row in body[:_FIRST_ROWS]],
    }


def _header_row(sheet: Sheet, read: dict[str, ColumnReading]) -> int | None:
    """The one with the titles that were read; or else the fullest, unless that has numbers."""
    rows = sheet.sample
    top = max(range(len(rows)), key=lambda row: (len(read.keys() & {*rows[row]}), sum(map(bool, rows[row]))))
    if read:
        return None if all(title.isdigit() for title in read) and not read.keys() <= {*rows[top]} else top
    return None if any(re.fullmatch(r"[\d.,]+", cell) for cell in rows[top]) else top


def _cell(row: Row, index: int) -> str:
    _, cells = row
    return cell_text(cells[index]) if index < len(cells) else ""


def _column(title: str, header: str, read: ColumnReading | None, is_links: bool, values: list[ValueView]) -> ColumnView:
    key = (read and read.meaning) or ""
    if read and key in MEASURES and read.unit.isalpha():
        key = f"{key}_{read.unit}"
    elif key in SHARED_MEANINGS:
        key = f"{'link' if is_links else 'node'}.{key}"
    is_assumed = bool(read and read.unit_is_assumed)
    return {"title": title, "header": header, "key": key, "isAssumed": is_assumed, "values": values}


def _values(body: list[Row], index: int, title: str, conditions: list[str]) -> list[ValueView]:
    """Those of a column of a few words that come again. A condition lists them with commas, so they may hold none."""
    uses = Counter[str]()
    for row in body:
        uses[_cell(row, index)] += 1
        if len(uses) > _MOST_VALUES:
            return []
    is_filtered = not all(is_kept(title, text, conditions) for text in uses)
    is_category = 1 < len(uses) < len(body) and not all(is_number(text) or not text for text in uses)
    if not (is_category or is_filtered) or any("," in text for text in uses) or "=" in title:
        return []
    return [
        {"text": text, "rows": rows, "isKept": is_kept(title, text, conditions)} for text, rows in uses.most_common()
    ]
