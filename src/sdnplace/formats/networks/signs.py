"""What speaks against a layout, judged by the network that a sample of its cells would give.

Each sign has a weight. The layout with the least in all wins, if no other comes within `MARGIN` of it.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sdnplace.formats.networks.layouts import Layout, link_score
from sdnplace.formats.networks.matrix_sheet import TIME_WORDS, is_value, without_unit
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.numerals import rough_number
from sdnplace.formats.tables.sheets import SAMPLE_ROWS
from sdnplace.formats.tables.table import is_number
from sdnplace.formats.tables.units import words_of
from sdnplace.support.arrays import Floats

MARGIN = 1.0
SLIGHT, STRONG = 1.0, 2.0
GRAVE = 3.0  # with such a sign, a layout is only ever offered
IMPOSSIBLE = math.inf

_FRACTION = r"-?(0|[1-9]\d*)?[.,]\d*[1-9]\d*(e-?\d+)?|\d{4}-\d\d-\d\d.*"  # or a date; but 0412.01 is a name
_NOT_SITES = "cost price population weight year count total index rank priority budget bandwidth traffic"


def signs_against(layout: Layout, hints: Hints, nodes: set[str]) -> list[float]:
    """`nodes` has the ids and names in a table of nodes, if there is one, in lower case."""
    if not layout.body or max(layout.keys, default=0) >= len(layout.body[0]):
        return [0.0 if layout.is_stated and layout.body and layout.header else IMPOSSIBLE]
    signs = []
    for sign in _against_matrix(layout) if layout.is_matrix else _against_list(layout, hints, nodes):
        signs.append(float(sign))
        if sign == IMPOSSIBLE:
            break
    return signs


def _against_list(layout: Layout, hints: Hints, nodes: set[str]) -> Iterator[float]:
    rows = [row for row in layout.body if sum(map(bool, row)) > 1] or layout.body
    sources, targets = ([row[key].casefold() for row in rows] for key in layout.keys)
    if not hints.header:
        yield from _against_header(layout, rows, {*sources, *targets})
    yield STRONG * (_are_numbers(sources) != _are_numbers(targets))
    yield 2 * GRAVE * max(_share(sources, _FRACTION), _share(targets, _FRACTION))
    if 10 * sum(name in ("", "-") for name in sources + targets) > len(rows):
        yield GRAVE if layout.has_known_header else IMPOSSIBLE
    is_whole = len(layout.body) < SAMPLE_ROWS
    if is_whole and not nodes and _number_nothing([*{*sources, *targets}]):
        yield GRAVE if sum(map(bool, rows[0])) > 3 else SLIGHT
    if not layout.has_known_header:
        yield from _against_unnamed_ends(layout, sources, targets, nodes)
        yield 1.5 * SLIGHT * (is_whole and not nodes and _has_islands(sources, targets))


def _against_unnamed_ends(layout: Layout, sources: list[str], targets: list[str], nodes: set[str]) -> Iterator[float]:
    """They mostly stand first and side by side. They name the known nodes, or else some of the same ones."""
    names, (one, other) = {*sources, *targets}, layout.keys
    if _share(names, r"\{.*") or _outgrows_header(layout):
        yield IMPOSSIBLE
    yield STRONG if layout.header else SLIGHT
    if not layout.is_stated:
        yield SLIGHT * (one > 0) + SLIGHT * (other > one + 1)
    if nodes:
        names = {name if name in nodes else name.rpartition(":")[0] for name in names}
        yield IMPOSSIBLE if 2 * len(names & nodes) < len(names) else GRAVE * (not names <= nodes)
    elif layout.header or layout.keys != (0, 1):
        yield GRAVE * (set(sources).isdisjoint(targets) or _are_numbers([*names]))
    else:
        yield SLIGHT * set(sources).isdisjoint(targets)


def _against_header(layout: Layout, rows: list[list[str]], names: set[str]) -> Iterator[float]:
    """A header has words over numbers. A first link is like the other links."""
    first, rest = (layout.header, rows) if layout.header else (rows[0], rows[1:])
    numeric = [_are_numbers([row[index] for row in rest], 0.7) for index in range(len(rows[0]))]
    has_contrast = any(text and not is_number(text) and below for text, below in zip(first, numeric, strict=False))
    if not layout.header:
        yield IMPOSSIBLE if has_contrast and len(rest) > 1 else GRAVE * has_contrast
        others = {row[key] for row in rest for key in layout.keys}
        if not any(map(is_number, first)) and others.isdisjoint(first):
            is_header = link_score(Hints(), first) and any(len(text) > 1 for text in first)
            yield IMPOSSIBLE if is_header else GRAVE * (layout.sheet.delimiter != SPACES and bool(rest))
        return
    ends = [layout.header[key] for key in layout.keys]
    is_counted = layout.header[:2] == ["0", "1"] and not numeric[0]  # as pandas heads columns that have no names
    comes_again = not names.isdisjoint(map(str.casefold, ends))
    if not has_contrast and not is_counted:
        is_link = any(map(is_number, first)) or comes_again
        yield (2 * GRAVE if layout.has_known_header else IMPOSSIBLE) if is_link else 0
    # In a matrix, the routers that head the columns also start the rows.
    yield GRAVE * (min(layout.keys) > 0 and {*ends} <= {row[0] for row in rows})
    yield STRONG * (not all(ends))
    yield 0 if layout.is_stated and not comes_again else 1.5 * _against_skipping(layout)


def _outgrows_header(layout: Layout) -> bool:
    return bool(layout.header) and any(layout.body[0][len(layout.header) :])


def _against_skipping(layout: Layout) -> float:
    """The rows above a header are titles. They do not fill the table's width, or hold numbers as its body does."""
    above = layout.sheet.sample[: max(0, layout.header_row)]
    is_full = any(sum(map(bool, row)) >= max(2, sum(map(bool, layout.body[0]))) for row in above)
    has_numbers = any(sum(map(is_number, row)) > 1 for row in above)
    return GRAVE * has_numbers + STRONG * is_full


def _against_matrix(layout: Layout) -> Iterator[float]:
    width = min(layout.shape[1], len(layout.body[0]) - layout.first_site)
    cells = [row[layout.first_site :][:width] for row in layout.body]
    yield 0 if width > 0 and _holds_numbers(cells, layout) else IMPOSSIBLE
    sampled = [row[key].casefold() for key in layout.keys for row in layout.body]
    yield IMPOSSIBLE if len(set(sampled)) < 0.9 * len(sampled) - 1 else 0
    rows = [name.casefold() for name in layout.row_names]
    columns = [without_unit(title).casefold() for title in layout.header[layout.first_site :] if title]
    is_matched = len({*rows} & {*columns}) >= max(2, min(len(rows), len(columns)) / 2)
    is_square = layout.shape[0] == layout.shape[1]
    yield _against_skipping(layout)
    yield from (_against_names(names, is_matched) for names in ([rows] if is_matched else [rows, columns]) if names)
    if not is_matched:
        lacks_names = bool(layout.header) and 2 * len(columns) < width
        yield IMPOSSIBLE if len(set(rows)) < len(rows) or lacks_names or _outgrows_header(layout) else 0
        yield GRAVE * _are_other_than_sites(columns) + GRAVE * (layout.shape[1] < 2)
    if layout.header and layout.keys:
        yield _against_corner(layout.header[layout.keys[0]], rows, is_matched)
    elif is_square:
        yield SLIGHT
    else:
        yield IMPOSSIBLE if layout.header and not layout.is_stated else SLIGHT + GRAVE
    names_are_unsure = not (rows and columns) or (rows == columns and _are_numbers(rows[:SAMPLE_ROWS]))
    if is_square and names_are_unsure and len(cells) >= width > 1:
        yield from _against_distances(np.array([[*map(rough_number, row)] for row in cells[:width]]), layout)


def _against_corner(corner: str, rows: list[str], is_matched: bool) -> float:
    """Where the sites are not the routers, only the corner tells a matrix from another table of numbers."""
    if is_matched:
        return SLIGHT * is_number(corner)
    is_key = meanings_in([corner], NODE_FIELDS | LINK_FIELDS, Hints()) & {"id", "name", "site", "source"}
    if not corner or is_key or TIME_WORDS.intersection(words_of(corner)):
        return SLIGHT
    return STRONG + GRAVE * _are_numbers(rows[:SAMPLE_ROWS])


def _holds_numbers(cells: list[list[str]], layout: Layout) -> bool:
    """Under a header, a few columns may hold remarks. A bad cell is for the reader to name."""
    columns = [column for column in zip(*cells, strict=True) if any(column)]
    numeric = [any(map(is_number, column)) and 2 * sum(map(is_value, column)) > len(column) for column in columns]
    if not numeric or not numeric[0] or 2 * sum(map(is_value, cells[0])) < len(cells[0]):
        return False
    if layout.header and layout.keys:
        return 2 * sum(numeric) >= len(numeric)
    return all(numeric) and all(map(is_value, cells[0]))


def _against_names(names: list[str], is_matched: bool) -> float:
    """The first row of any symmetric matrix matches its first column. Numbers that are names mostly count up."""
    if _share(names := names[:SAMPLE_ROWS], _FRACTION) > 0.2:
        return 2 * GRAVE
    if not _are_numbers(names, 0.7):
        return 0
    counts_up = all(rough_number(one) + 1 == rough_number(other) for one, other in pairwise(names))
    return (SLIGHT / 2 if counts_up else STRONG) + SLIGHT * (not is_matched)


def _against_distances(times: Floats, layout: Layout) -> Iterator[float]:
    """A router is nearest to itself, the way back is like the way there, and no router is near to all the others."""
    own, others = times.diagonal(), np.where(np.eye(len(times)), np.nan, times)
    yield 2 * STRONG * np.mean((own[:, None] > others).any(axis=1))
    yield STRONG * (np.mean(np.abs(others - others.T) > 0.2 * (others + others.T)) > 0.3)
    if not layout.header and not layout.keys:
        first, rest = np.fmax(others[0, 1:], others[1:, 0]), np.where(others[1:, 1:] > 0, others[1:, 1:], np.nan)
        breaks_triangle = (rest > 2 * (first[:, None] + first)) | (np.abs(first[:, None] - first) > 4 * rest)
        yield GRAVE * (breaks_triangle.mean() > 0.3 and np.count_nonzero(first == 0) < 2)
        yield STRONG * (np.isnan(own[0]) and not np.isnan(own[1:]).all())  # a blank corner


def _are_other_than_sites(titles: list[str]) -> bool:
    words = {word for title in titles[:SAMPLE_ROWS] for word in words_of(title)}
    meanings = meanings_in(titles[:SAMPLE_ROWS], NODE_FIELDS | LINK_FIELDS, Hints())
    return bool(words & {*_NOT_SITES.split()} or meanings - {*ENDS})


def _share(texts: list[str] | set[str], pattern: str) -> float:
    return sum(re.fullmatch(pattern, text) is not None for text in texts) / len(texts)


def _are_numbers(texts: list[str], share: float = 1.0) -> bool:
    numbers = [is_number(text) and not re.match(r"0\d", text) for text in texts if text]
    return bool(numbers) and sum(numbers) >= share * len(numbers)


def _number_nothing(names: list[str]) -> bool:
    """Numbers that lie far apart."""
    return _are_numbers(names) and bool(np.ptp([*map(rough_number, names)]) > 3 * len(names))


def _has_islands(sources: list[str], targets: list[str]) -> bool:
    islands: list[set[str]] = []
    for ends in map(set, zip(sources, targets, strict=True)):
        joined = ends.union(*(island for island in islands if island & ends))
        islands = [joined, *(island for island in islands if not island & ends)]
    return len(islands) > 1
