"""How the user's files were read: which is the network, and their first rows with what each column was taken for."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import decode, plain_name, read_bytes
from sdnplace.formats.graphs.detect import open_content
from sdnplace.formats.json_text import member, parse_json
from sdnplace.formats.networks.load import load
from sdnplace.formats.project.project import Project, Typed, texts_in
from sdnplace.formats.tables.fields import ENDS, MEASURES
from sdnplace.formats.tables.hints import CELLS, SHARED_MEANINGS
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.network import ColumnReading, Network
from sdnplace.options.catalogue import READING

_FIRST_ROWS, _MOST_COLUMNS, _MOST_SHEETS = 4, 16, 6


def network_for(options: Typed) -> Network:
    return _loaded(json.dumps({name: options[name] for name in ("source", *READING) if name in options}))


@lru_cache(maxsize=2)
def _loaded(reading: str) -> Network:
    return load(Project(json.loads(reading)))


def roles_of(paths: list[str], options: Typed) -> dict[str, Any]:
    """The options that these new files give, by their names. A new network starts afresh."""
    saved = {role: Path(path).name for path in paths if (role := _saved_kind(path))}
    tables = [path for path in paths if Path(path).name not in saved.values()]
    old = [path for path in texts_in(options.get("source", False)) if path not in tables and Path(path).is_file()]
    fits = {path: _fit_as_source(path, [each for each in tables if each != path]) for path in tables}
    source = max(tables, key=lambda path: fits[path], default=None)
    if source is None or (options.get("source") and fits[source] < 2 and (not old or _fit_as_source(old[0], tables))):
        nodes = dict.fromkeys(Path(path).name for path in (*texts_in(options.get("nodes", False)), *tables))
        return {"isNew": False, "options": saved | {"nodes": [*nodes]}}
    named = {"source": Path(source).name, "nodes": [Path(path).name for path in tables if path != source]}
    return {"isNew": True, "options": saved | named}


def _saved_kind(path: str) -> str | None:
    with suppress(InputError):
        document = parse_json(decode(read_bytes(path), path, None, []), path) if path.endswith(".json") else None
        return "previous" if member(document, "format_version") else "profile" if member(document, "capacity") else None
    return None


def _fit_as_source(path: str, others: list[str]) -> int:
    """3 if it is read; 2 if some advice would do; 1 if it only has positions, as a table of routers may."""
    try:
        network = load(path, others)
    except InputError as error:
        return 2 * bool(error.fixes)
    return 3 if network.links or any(each.meaning in (*ENDS, *MEASURES) for each in network.columns) else 1


def first_rows(options: Typed, network: Network | None) -> Iterator[dict[str, Any]]:
    """Of each table, also where no network came of them."""
    encoding = next(iter(texts_in(options.get("encoding", False))), None)
    for path in (*texts_in(options["source"]), *texts_in(options.get("nodes", False))):
        with suppress(InputError):
            found = open_content(read_bytes(path), cell_text(plain_name(path)), encoding, [])
            for sheet in found[:_MOST_SHEETS] if isinstance(found, list) else ():
                read = [each for each in network.columns if each.origin == sheet.origin] if network else []
                yield _table(sheet, {each.column: each for each in read}) | {"isUsed": bool(read) or not network}


def _table(sheet: Sheet, read: dict[str, ColumnReading]) -> dict[str, Any]:
    rows, width = sheet.sample, min(len(sheet.sample[0]), _MOST_COLUMNS)
    top = max(range(len(rows)), key=lambda row: (len(read.keys() & {*rows[row]}), sum(map(bool, rows[row]))))
    if read:
        is_headless = all(title.isdigit() for title in read) and not read.keys() <= {*rows[top]}
    else:
        is_headless = any(re.fullmatch(r"[\d.,]+", cell) for cell in rows[top])
    titles = [str(number) for number in range(1, width + 1)] if is_headless else rows[top][:width]
    is_links = any(each.meaning in ENDS for each in read.values())
    columns = [
        {"title": title, "number": number} | _reading(read.get(title), is_links)
        for number, title in enumerate(titles, 1)
    ]
    body = rows[0 if is_headless else top + 1 :][:_FIRST_ROWS]
    cells = _reading(read[CELLS], True) if CELLS in read else None
    return {"origin": sheet.origin, "columns": columns, "rows": [row[:width] for row in body], "cells": cells}


def _reading(column: ColumnReading | None, is_links: bool) -> dict[str, Any]:
    """With its key in `columns`."""
    if column is None or (key := column.meaning) is None:
        return {"key": "", "isAssumed": False}
    if key in MEASURES:
        key = f"{key}_{column.unit}"
    elif key in SHARED_MEANINGS:
        key = f"{'link' if is_links else 'node'}.{key}"
    return {"key": key, "isAssumed": column.unit_is_assumed}
