"""The sheets of an xlsx workbook, or of any other file of tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_FILE_BYTES, decode
from sdnplace.formats.foreign import refuse_foreign
from sdnplace.formats.json_text import is_json, parse_json
from sdnplace.formats.tables.delimited import markdown_sheets, read_delimited
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.prices import as_shown
from sdnplace.formats.tables.records import json_sheets
from sdnplace.formats.tables.sections import sections_of
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, MOST_CELLS, Sheet
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.network import MAX_LINKS, MAX_NODES, require_size
from sdnplace.model.notices import Notice

_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_TAG, _STRINGS = re.compile(rb"<[^>]*>"), "xl/sharedStrings.xml"
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")

_MOST_ROWS = 2**20

Grid = list[list[object]]


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_sheets(content: bytes, origin: str, encoding: str | None, notices: list[Notice]) -> list[Sheet]:
    refuse_foreign(content, origin)
    if is_workbook(content):
        return read_workbook(content, origin)
    text = decode(content, origin, encoding, notices)
    return json_sheets(parse_json(text, origin), origin) if is_json(text, origin) else text_sheets(text, origin)


def text_sheets(text: str, origin: str) -> list[Sheet]:
    return markdown_sheets(text, origin) or sections_of(read_delimited(text, origin))


def read_workbook(content: bytes, origin: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{origin} unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
            _require_size(archive, origin)
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            grids = dict(_grids(content, archive))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through
        cause = (str(error).splitlines() or [type(error).__name__])[0]
        raise InputError(f"{origin} is not a readable xlsx workbook: {cause}") from None
    numbered = {
        title: [row for row in enumerate(grid, 1) if any(map(cell_text, row[1]))] for title, grid in grids.items()
    }
    sheets = [Sheet(f"{origin}, sheet {title!r}", [*rows], None, title) for title, rows in numbered.items() if rows]
    if not sheets:
        raise InputError(f"{origin} is empty")
    return [section for sheet in sheets for section in sections_of(sheet)]


def _grids(content: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, Grid]]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        grid, markup = _cells(sheet), archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
        if _FORMULA.search(markup):
            written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
            # A formula that was never calculated has no value. Its text makes that an error, not a blank.
            grid = [
                [text if cell is None else cell for cell, text in zip_longest(row, texts)]
                for row, texts in zip(grid, _cells(written), strict=True)
            ]
        for merged in _MERGED.findall(markup):
            _spread(grid, *range_boundaries(merged.decode()))
        yield sheet.title, grid


def _require_size(archive: zipfile.ZipFile, origin: str) -> None:
    """From the markup, as reading so many cells would take a minute."""
    for markup in (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/")):
        if (rows := markup.count(b"</c></row>") - HEADER_SEARCH_ROWS) > MAX_LINKS:
            raise InputError(f"{origin} has more rows than the limit of {MAX_LINKS:,}")
        if rows > MAX_NODES and (column := _column_of_nodes(markup, archive)):
            names = re.findall(rb'<c r="%b\d+"[^>]*>(?:<[^>]*>){1,2}([^<]+)' % column, markup)
            require_size(len(set(names[HEADER_SEARCH_ROWS:])), 0, at_least=True)


def _column_of_nodes(markup: bytes, archive: zipfile.ZipFile) -> bytes | None:
    """The letter of the sources in a table of links, or of the ids in one of positions."""
    shared = archive.read(_STRINGS) if _STRINGS in archive.namelist() else b""
    strings = dict(enumerate(re.findall(rb"<si>(.*?)</si>", shared)))
    for row in markup[:200_000].split(b"</row>")[:HEADER_SEARCH_ROWS]:
        letters: dict[str, bytes] = {}
        for letter, kind, value in re.findall(rb'<c r="([A-Z]+)\d+"([^>/]*)>(.*?)</c>', row):
            text = _TAG.sub(b"", strings.get(int(_TAG.sub(b"", value)), b"") if b't="s"' in kind else value)
            letters |= dict.fromkeys(meanings_in([text.decode()], LINK_FIELDS | NODE_FIELDS, Hints()), letter)
        for key, other in (ENDS, ("id", "lat")):
            if key in letters and other in letters:
                return letters[key]
    return None


def _cells(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs state a wrong size
    grid, cells = Grid(), 0
    for row in sheet.rows:
        cells += len(row)
        if len(grid) == _MOST_ROWS or cells > MOST_CELLS:  # a tiny file can name a cell very far away
            raise ValueError(f"it reaches past the limit of {_MOST_ROWS:,} rows or {MOST_CELLS:,} cells")
        # A formula whose result is empty text has the type "str" and no value.
        values = [
            "" if cell.value is None and cell.data_type == "str" else as_shown(cell.value, cell.number_format)
            for cell in row
        ]
        while values and values[-1] is None:
            values.pop()
        grid.append(values)
    width = max(map(len, grid), default=0)
    if width * sum(map(bool, grid)) > MOST_CELLS:
        raise ValueError(f"it reaches past the limit of {MOST_CELLS:,} cells")
    return [row + [None] * (width - len(row)) if row else row for row in grid]


def _spread(grid: Grid, left: Any, top: Any, right: Any, bottom: Any) -> None:
    """A merged cell holds for its whole range, unless it is a title: the only thing in its row."""
    if top > len(grid) or left > len(first := grid[top - 1]) or sum(cell is not None for cell in first) < 2:
        return
    for row in grid[top - 1 : bottom]:
        row[left - 1 : right] = [first[left - 1]] * len(row[left - 1 : right])
