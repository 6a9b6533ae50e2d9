"""Text whose cells stand between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from itertools import islice

from sdnplace.errors import InputError
from sdnplace.formats.tables.numerals import WideRow
from sdnplace.formats.tables.sections import HEADING
from sdnplace.formats.tables.sheets import HEADER_SEARCH_ROWS, Row, Sheet
from sdnplace.model.network import MAX_LINKS

SPACES = " "
_DELIMITERS = ",;\t|"
_SAMPLE_LINES, _SAMPLE_LETTERS = 200, 1_000_000
_WIDE = 200  # cells in a row
_TWO_NAMES_AND_A_NUMBER = re.compile(r"\s*\S*[^\s,;|] +\S*[^\s,;|] +\d[\d.]*\s*")
_MARKDOWN_TABLE = re.compile(r"(?m)^.*\|.*\n(?=.*\|)[ |:]*-[ |:-]*\n(?:.*\|.*\n?)+")
_WORD = re.compile(r'"([^"]*)"|(\{.*\}|\S+)')


def read_delimited(text: str, origin: str) -> Sheet:
    most = MAX_LINKS + HEADER_SEARCH_ROWS
    if text.count("\n") > most and next(islice(re.finditer(r"\w.*", text), most, None), None):
        raise InputError(f"{origin} has more rows than the limit of {MAX_LINKS:,}")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's own hint
    text = "\n" + text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _likely_delimiter(text)
    rows = _spaced_rows(text) if delimiter == SPACES else _delimited_rows(text, delimiter, origin)
    if not rows:
        raise InputError(f"{origin} is empty")
    return Sheet(origin, rows, delimiter)


def markdown_sheets(text: str, origin: str) -> list[Sheet]:
    """One for each table, under the last line of prose ahead of it."""
    if not re.search(r"[-:] ?\|", text):  # the rule under a header; this spares other files the slower search
        return []
    tables, sheets = list(_MARKDOWN_TABLE.finditer(text)), []
    for place, table in enumerate(tables):
        first = text.count("\n", 0, table.start()) + 1
        prose = text[tables[place - 1].end() if place else 0 : table.start()].strip().rpartition("\n")[2].strip("#* ")
        lines = (re.sub(r"\*\*|`|<br ?/?>|\[|\]\([^)]*\)|\]", "", line).strip() for line in table[0].splitlines())
        header, _, *body = (
            (number, line.removeprefix("|").removesuffix("|").split("|")) for number, line in enumerate(lines, first)
        )
        rows: list[Row] = [(first - 1, [prose]), header, *body] if prose else [header, *body]
        title = f"{prose[:40] or 'table'} {place + 1}" if tables[1:] else ""
        sheets.append(Sheet(f"{origin}, {title!r}" if title else origin, rows, "|", title))
    return sheets


def _likely_delimiter(text: str) -> str:
    lines = [line for line in text[:_SAMPLE_LETTERS].split("\n") if line.strip()][:_SAMPLE_LINES]
    lines = [line for line in lines if line.lstrip()[0] not in "#%"] or lines
    if lines and all(_TWO_NAMES_AND_A_NUMBER.fullmatch(line) for line in lines[:2]):  # such names may hold commas
        return SPACES
    lines = [re.sub(r" \{.*\}", " x", line) for line in lines]  # a dictionary of attributes, as networkx writes it
    delimiter = max(_DELIMITERS, key=lambda mark: _regularity(lines, mark))
    spaced = sum(len(line.split()) > 1 for line in lines)
    return SPACES if 4 * _regularity(lines, delimiter)[0] < len(lines) <= 2 * spaced else delimiter


def _regularity(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many rows it splits, and their commonest width. Decimal commas do not split a header."""
    try:
        widths = [len(cells) for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if cells[1:]]
    except csv.Error:
        return 0, 0
    return len(widths), max(set(widths), key=widths.count, default=0)


def _delimited_rows(text: str, delimiter: str, origin: str) -> list[Row]:
    rows: list[Row] = []
    number, has_quotes = 0, '"' in text
    sample = text[:_SAMPLE_LETTERS]
    if not has_quotes and sample.count(delimiter) > _WIDE * (1 + sample.count("\n")):
        lines = enumerate(text.split("\n"), 1)
        return [(number, WideRow(line, delimiter)) for number, line in lines if line.strip(f"{delimiter} ")]
    try:
        for number, cells in enumerate(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1):
            if has_quotes and any(cell.endswith("\n") and delimiter in cell for cell in cells):
                raise InputError(f"{origin}, row {number}: a quote is opened and never closed")
            if any(map(str.strip, cells)):
                rows.append((number, cells))
    except (csv.Error, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{origin}, row {number + 1}: {error}") from None
    return rows


def _spaced_rows(text: str) -> list[Row]:
    def words(line: str) -> list[str]:
        line = line.partition(" #")[0]
        return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line or "{" in line else line.split()

    if "\n#" in text:  # a section's heading, and the header under it, may be written as comments
        text = re.sub(rf"(?m)^(?:# *)?({HEADING}:? *\n)(?:# *)?", r"\1", text)
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, words(line)) for number, line in lines if line and line[0] not in "#%"]
