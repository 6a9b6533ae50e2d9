"""JSON as a workbook: a list of records, a list of rows or a map of maps is a sheet. Nested keys get dotted names."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.json_text import are_records
from sdnplace.formats.tables.sheets import MOST_CELLS, Row, Sheet

_SAMPLE, _FEW_RECORDS = 50, 4
Record = dict[str, Any]


def json_sheets(document: Any, origin: str) -> list[Sheet]:
    if not (sheets := list(_sheets(document, origin, ""))):
        raise InputError(f"{origin} is not node-link JSON, and holds no list of records or map of maps")
    return sheets


def _sheets(value: Any, origin: str, path: str) -> Iterator[Sheet]:
    where = f"{origin}, {path!r}" if path else origin
    if records := _records(value):
        titles = list(dict.fromkeys(title for record in records for title in record))
        if len(titles) * len(records) > MOST_CELLS:
            raise InputError(f"{where} reaches past the limit of {MOST_CELLS:,} cells")
        rows: list[Row] = list(enumerate([titles, *([*map(record.get, titles)] for record in records)]))
        yield from [Sheet(where, rows, None, path, has_header=True)] if titles else []
    elif value and isinstance(value, list) and all(row and isinstance(row, list) for row in value):
        yield Sheet(where, list(enumerate(value, 1)), None, path)
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from _sheets(part, origin, f"{path}.{key}" if path else key)


def _records(value: Any) -> list[Record]:
    if are_records(value):
        return [dict(_flattened(record)) for record in value]
    if not _is_map_of_maps(value):
        return []
    inner = [(one, other, cell) for one, row in value.items() for other, cell in row.items()]
    if all(isinstance(cell, dict) for *_, cell in inner):  # several figures for each pair
        return [{"source": one, "target": other, **dict(_flattened(cell))} for one, other, cell in inner]
    return [{"id": key, **dict(_flattened(row))} for key, row in value.items()]


def _is_map_of_maps(value: Any) -> bool:
    """Its members share their keys, or name each other. The parts of a document do neither."""
    if not (isinstance(value, dict) and are_records(members := list(islice(value.values(), _SAMPLE)))):
        return False
    keys = [key for member in members for key in member]
    is_alike = len(set(keys)) <= 0.75 * len(keys) or not value.keys().isdisjoint(keys)
    return is_alike and all(isinstance(member, dict) for member in value.values())


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """A pair has a column for each of its two, and a few records have theirs. Another list stays one cell."""
    is_pair = isinstance(value, list) and len(value) == 2 and "risk" not in path
    if isinstance(value, dict) or is_pair or (are_records(value) and len(value) <= _FEW_RECORDS):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(part, f"{path}.{key}" if path else str(key))
    elif value != []:
        yield path, value
