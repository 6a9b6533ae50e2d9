"""What shows that a sheet holds links or a matrix.

A column gets its meaning from its header or from the user. Only a table with no header is judged by its shape.
That a reading would load is no evidence for it.
"""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np

from sdnplace.formats.doubts import DoubtError, with_column
from sdnplace.formats.networks.layouts import Layout, Sign, starts_of
from sdnplace.formats.networks.matrix_sheet import TIME_TO, TIME_WORDS, is_value, without_unit
from sdnplace.formats.places.lookup import are_towns
from sdnplace.formats.tables.delimited import SPACES
from sdnplace.formats.tables.fields import ENDS, LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.headers import columns_found, meanings_in, reference_to
from sdnplace.formats.tables.hints import CELLS, NO_COLUMN, Hints
from sdnplace.formats.tables.numerals import rough_number
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import is_blank, is_number
from sdnplace.formats.tables.units import words_of

Found = tuple[Layout, Sign]

_MOST_NAME_COLUMNS = 8
# A fraction, a date, a time of day or a dictionary. But 0412.01 is a name.
_NO_NAME = re.compile(r"-?(0|[1-9]\d*)?[.,]\d*[1-9]\d*(e-?\d+)?|\d{4}-\d\d-\d\d.*|\d\d?/\d\d?/\d{2,4}|\d\d?:\d\d|\{.*")
_PLACE = re.compile(
    r"\b(north|south|east|west|central)|(north|south|east|west)\b|^(dc|hub|pop|data ?cent)\S* ?\w+$|^site.?(\d+|[a-z])$"
)
_NO_TIMES = {"cost", "price", "population", "weight", "year", "count", "index", "rank", "priority", "budget", "traffic"}
_NO_TIMES |= {"staff", "sales", "revenue", "area", "demand", "bandwidth", "mbps", "gbps"}
_MOST_LIST_COLUMNS = 8  # a wider block of bare numbers is no list of links


def find_layout(sheet: Sheet, hints: Hints, nodes: set[str]) -> Found | None:
    """`nodes` has the ids and names in a table of nodes, if there is one, in lower case."""
    starts = starts_of(sheet, hints)
    if hints.read_as == "matrix" or any(choice.header.casefold() == CELLS for choice in hints.columns.values()):
        tests = [_evident_matrix, _stated_matrix]
    elif "target" in hints.columns:
        tests = [_named_ends, _unnamed_ends]
    elif "source" in hints.columns:
        tests = [_evident_matrix, _named_ends, _stated_matrix, _unnamed_ends]
    else:
        tests = [_evident_matrix, _named_ends, _unnamed_ends, _plain_list]
    return next(filter(None, (test(start, hints, nodes) for test in tests for start in starts)), None)


def _are_numbers(texts: list[str], share: float = 1.0) -> bool:
    numbers = [is_number(text) and not re.match(r"0\d", text) for text in texts if text]
    return bool(numbers) and sum(numbers) >= share * len(numbers)


def _are_names(texts: list[str]) -> bool:
    return bool(texts) and 5 * sum(bool(_NO_NAME.fullmatch(text)) for text in texts) <= len(texts)


def _heads_the_rest(start: Layout) -> bool:
    """A header has a word over numbers; or else it has no number, and no name that comes again below."""
    titles = start.header[: len(start.body[0])]
    worded = [at for at, title in enumerate(titles) if not is_blank(title) and not is_number(title)]
    if any(_are_numbers(start.column(at), 0.7) for at in worded):
        return True
    is_counted = titles[:2] == ["0", "1"] and not _are_numbers(start.column(0))  # as pandas heads columns with no names
    below = {text.casefold() for row in start.body for text in row if text}
    return is_counted or not any(is_number(title) or title.casefold() in below for title in titles)


def _is_header(start: Layout, hints: Hints) -> bool:
    return bool(start.header) and (bool(hints.header) or start.sheet.has_header or _heads_the_rest(start))


def _is_whole_header(start: Layout, hints: Hints) -> bool:
    """A title of a few words is narrower than its table."""
    return _is_header(start, hints) and not any(start.body[0][len(start.header) :])


def lacks_header(start: Layout, hints: Hints) -> bool:
    """Whether the first line is like the rest. Between spaces, two names are a link even if neither comes again."""
    if start.header or hints.header or len(start.body) == 1:
        return not start.header
    as_headed = Layout(start.sheet, 0)
    is_bare_pair = start.sheet.delimiter == SPACES and len(start.body[0]) == 2 and not _are_numbers(as_headed.column(0))
    return not as_headed.body or is_bare_pair or not _heads_the_rest(as_headed)


def _end_columns(start: Layout, hints: Hints) -> list[int | None]:
    """The source's and the target's, where the user or the header names them."""
    titles = start.header or [""] * len(start.body[0])
    meanings = [meanings_in([title], LINK_FIELDS, Hints()) for title in titles[: len(start.body[0])]]
    by_header = {end: next((at for at, found in enumerate(meanings) if end in found), None) for end in ENDS}
    return [hints.columns[end].index_in(titles) if end in hints.columns else by_header[end] for end in ENDS]


def _named_ends(start: Layout, hints: Hints, nodes: set[str]) -> Found | None:
    """But in a list of sites, "from" and "to" may be dates or opening hours."""
    source, target = _end_columns(start, hints)
    if source is None or target is None or not (_is_header(start, hints) or lacks_header(start, hints)):
        return None
    layout = replace(start, keys=(source, target))
    if hints.columns.keys() >= {*ENDS}:
        return layout, Sign.TOLD
    ends = start.column(source) + start.column(target)
    is_evident = (
        _measures_in(start, hints) or _name_nodes(layout, nodes) or (_share_names(layout) and not _are_numbers(ends))
    )
    is_of_sites = "lat" in meanings_in(start.header, NODE_FIELDS, hints) or (min(layout.keys) > 0 and _is_keyed(start))
    return (layout, Sign.NAMED_ENDS) if _are_names(ends or [""]) and (is_evident or not is_of_sites) else None


def _unnamed_ends(start: Layout, hints: Hints, nodes: set[str]) -> Found | None:
    """Two columns that name the known nodes; or the same things, under a header that has a measure or one end."""
    if not _is_whole_header(start, hints) or "lat" in meanings_in(start.header, NODE_FIELDS, hints):
        return None
    named, measures = {*_end_columns(start, hints)} - {None}, _measures_in(start, hints)
    titles = start.header[:_MOST_NAME_COLUMNS]
    columns = [at for at, title in enumerate(titles) if not meanings_in([title], LINK_FIELDS, hints) & {*MEASURES}]
    may_list_sites = _is_keyed(start) and not named and measures <= {"length"}
    is_wide = sum(map(bool, start.header)) > 3
    is_of_pairs = (measures or named or hints.link_delay_ms is not None) and not (may_list_sites and is_wide)
    for keys in (pair for pair in combinations(columns, 2) if named <= {*pair}):
        layout = replace(start, keys=keys)
        if _name_nodes(layout, nodes):
            return layout, Sign.KNOWN_NODES
        is_first_pair_or_text = keys == (0, 1) or not _are_numbers(start.column(keys[0]))
        if is_of_pairs and not nodes and is_first_pair_or_text and _share_names(layout):
            return layout, Sign.SHARED_NAMES
    starts_with_pairs = columns[:2] == [0, 1] and not _is_keyed(start) and _are_alike(start.column(0), start.column(1))
    if starts_with_pairs and not nodes and (measures - {"length"} or (measures and not is_wide)):
        return replace(start, keys=(0, 1)), Sign.TWO_NAMES
    if measures and len(named) == 1:
        _ask_for_the_other_end(start, hints, columns)
    return None


def _are_alike(one: list[str], other: list[str]) -> bool:
    """Names in both columns, or whole numbers in both."""
    return one != other and _are_names(one) and _are_names(other) and _are_numbers(one) == _are_numbers(other)


def _ask_for_the_other_end(start: Layout, hints: Hints, columns: list[int]) -> None:
    """Where names come again, the rows are pairs, and not a list of sites."""
    ends = _end_columns(start, hints)
    missing = ENDS[ends.index(None)]
    cells = {at: start.column(at) for at in columns}
    names = {at: texts for at, texts in cells.items() if _are_names(texts) and not _are_numbers(texts)}
    rivals = [at for at, texts in names.items() if at not in ends and len({*texts}) < len(texts)]
    if rivals and not names.keys().isdisjoint(ends) and min(names) in (*rivals, *ends):
        cause = f"{start.sheet.origin} has no header for the {missing} of a link; {columns_found(start.header)}"
        raise DoubtError(cause, (with_column(missing, reference_to(at, start.header)) for at in rivals))


def _plain_list(start: Layout, hints: Hints, nodes: set[str]) -> Found | None:
    layout = replace(start, keys=(0, 1))
    sources, targets, third = map(layout.column, range(3))
    if not lacks_header(start, hints) or not (_are_names(sources) and _are_names(targets)):
        return None
    if any(start.body[0][_MOST_LIST_COLUMNS:]) and _are_numbers(start.body[0]):
        return None
    if nodes:
        return (layout, Sign.PLAIN_LIST) if _name_nodes(layout, nodes) else None
    is_measured = _are_numbers(third) or hints.link_delay_ms is not None
    is_bare = start.sheet.delimiter == SPACES or len(sources) == 1
    is_star = _are_alike(sources, targets) and not any(start.body[0][3:]) and (is_measured or is_bare)
    has_more_names = not _are_numbers(third) and not {*third}.isdisjoint(sources + targets)
    return (layout, Sign.PLAIN_LIST) if (_share_names(layout) or is_star) and not has_more_names else None


def _measures_in(start: Layout, hints: Hints) -> set[str]:
    """A unit of time or length in a header is enough."""
    found = meanings_in(start.header, LINK_FIELDS, hints) | hints.columns.keys()
    has_unit = any(words_of(title)[-1:] in (["km"], ["ms"]) for title in start.header)
    return found & {*MEASURES} or ({"length"} if has_unit else set())


def _is_keyed(start: Layout) -> bool:
    """Whether each row is about one thing, which its first column names."""
    keys = start.column(0)
    return len({*keys}) == len(keys) and not re.search("(?i)circuit|link|cable|span|edge", "".join(start.header[:1]))


def _share_names(layout: Layout) -> bool:
    """Whether some rows lead on to others. A name beside its own copy or its slug does not."""
    rows = [[row[key].casefold() for key in layout.keys] for row in layout.body if max(layout.keys) < len(row)]
    ends = [(one, other) for one, other in rows if one != other and not is_blank(one) and not is_blank(other)]
    sources, targets = [one for one, _ in ends], [other for _, other in ends]
    return _are_names(sources + targets) and 2 * len(ends) >= len(rows) and not {*sources}.isdisjoint(targets)


def _name_nodes(layout: Layout, nodes: set[str]) -> bool:
    """Most of each column do, perhaps with a port; and the two columns differ."""
    one, other = (
        [name if name in nodes else name.rpartition(":")[0] for name in layout.column(key)] for key in layout.keys
    )
    return one != other and all(2 * sum(name in nodes for name in names) > len(names) for names in (one, other))


def _matrices_at(start: Layout, hints: Hints) -> list[Layout]:
    """With a column of names, and without; as far as their cells are numbers."""
    options: list[tuple[int, ...]]
    if source := hints.columns.get("source"):
        key = source.index_in(replace(start, keys=(0,)).header or [""] * len(start.body[0]))
        options = [()] if source.header.casefold() == NO_COLUMN else [] if key is None else [(key,)]
    else:
        first = next(at for at, text in enumerate([*start.body[0], "end"]) if text)
        counts_up = start.column(first)[:2] in (["0", "1"], ["1", "2"])
        is_row_number = counts_up and not any(map(is_value, start.column(first + 1)))
        options = [(), (first + is_row_number,)]
    return [layout for keys in options if _holds_numbers(layout := replace(start, keys=keys))]


def _holds_numbers(layout: Layout) -> bool:
    """Under a header, a few columns may hold remarks. A bad cell is for the reader to name."""
    cells = [row[layout.first_site :][: max(0, layout.shape[1])] for row in layout.body]
    columns = [column for column in zip(*cells, strict=True) if any(column)]
    numeric = [any(map(is_number, column)) and 2 * sum(map(is_value, column)) > len(column) for column in columns]
    if not numeric or not numeric[0] or 2 * sum(map(is_value, cells[0])) < len(cells[0]):
        return False
    if layout.header and layout.keys:
        return 2 * sum(numeric) >= len(numeric)
    return all(numeric) and all(map(is_value, cells[0]))


def _evident_matrix(start: Layout, hints: Hints, nodes: set[str]) -> Found | None:
    for layout in _matrices_at(start, hints):
        has_both_names = layout.header and layout.keys
        sign = _sign_of_names(layout, hints, nodes) if has_both_names else None
        if not sign and (not has_both_names or layout.has_row_numbers):
            is_links = meanings_in(layout.header, LINK_FIELDS, hints) & {*MEASURES}
            sign = Sign.LIKE_DISTANCES if not is_links and _is_like_distances(layout) else None
        if sign:
            return layout, Sign.TOLD if sign.is_guess and hints.read_as == "matrix" else sign
    return None


def _stated_matrix(start: Layout, hints: Hints, _: set[str]) -> Found | None:
    """The user has said that it is one, so a first row or column of words names its sites or routers."""
    if _is_header(start, hints) or lacks_header(start, hints):
        for layout in reversed(_matrices_at(start, hints)):
            has_corner = layout.header and layout.keys and not is_number(layout.header[layout.keys[0]])
            if not layout.keys or "source" in hints.columns or has_corner or not _are_numbers(layout.row_names):
                return layout, Sign.TOLD
    return None


def _sign_of_names(layout: Layout, hints: Hints, nodes: set[str]) -> Sign | None:
    corner, rows = layout.header[layout.keys[0]], [name.casefold() for name in layout.row_names]
    columns = [without_unit(title).casefold() for title in layout.header[layout.first_site :] if title]
    if len({*rows}) < 0.9 * len(rows) or not _are_names(rows) or not _are_names(columns) or _names_no_time(corner):
        return None
    if len({*rows} & {*columns}) >= max(2, min(len(rows), len(columns)) / 2):
        is_plain = hints.header or not _are_numbers(columns, 0.7) or not is_value(corner)
        return Sign.MATCHING_NAMES if is_plain else _sign_of_numbered(layout)
    has_known_headers = meanings_in(columns, NODE_FIELDS | LINK_FIELDS, Hints()) - {*ENDS}
    if any(map(_names_no_time, columns)) or has_known_headers or not _is_whole_header(layout, hints):
        return None
    above = [title for row in range(layout.header_row) for title in layout.sheet.titles(row)]
    titles = [*filter(None, layout.header[layout.first_site :])]
    cells = [text for row in layout.body for text in row[layout.first_site :] if not is_blank(text)]
    is_each_a_time = all(map(TIME_TO.match, titles)) or all(re.search(r"\d ?ms$", text) for text in cells)
    is_crossed = not words_of(corner) or TIME_WORDS.intersection(words_of(layout.sheet.origin))
    is_like_times = all(map(str.isupper, titles)) or 2 * sum(bool(re.search("[.,]", text)) for text in cells) > len(
        cells
    )
    says_from = words_of(corner)[:1] in (["from"], ["source"])
    signs = {
        Sign.NAMED_TIMES: TIME_WORDS.intersection(words_of(" ".join([corner, *above])))
        or (is_each_a_time and titles[1:]),
        Sign.KNOWN_NODES: nodes.issuperset(columns),
        Sign.NAMED_PLACES: titles[1:] and all(map(_PLACE.search, columns)),
        Sign.CROSS_TABLE: titles[1:] and not nodes and (says_from or (is_crossed and is_like_times)),
    }
    sign = next((sign for sign, is_there in signs.items() if is_there), None)
    return sign or (Sign.NAMED_PLACES if titles[1:] and are_towns(columns) else None)


def _names_no_time(title: str) -> bool:
    return not _NO_TIMES.isdisjoint(words_of(title)) and TIME_WORDS.isdisjoint(words_of(title))


def _sign_of_numbered(layout: Layout) -> Sign | None:
    """The first row of any symmetric matrix matches its first column. Names count up, or make no sense as times."""
    names, times = np.array([*map(rough_number, layout.row_names[: len(layout.body)])]), _square_of(layout)
    if (np.diff(names) == 1).all() or (not layout.header[layout.keys[0]] and not np.isnan(times.diagonal()).all()):
        return Sign.MATCHING_NAMES
    names, times = names[: len(times)], np.where(times > 0, times, np.nan)
    breaks_triangle = (times > 2 * (names[:, None] + names)) | (np.abs(names[:, None] - names) > 4 * times)
    return Sign.MATCHING_NAMES if breaks_triangle.mean() > 0.3 and np.count_nonzero(names == 0) < 2 else None


def _square_of(layout: Layout) -> np.ndarray:
    side = min(len(layout.body), layout.shape[1], len(layout.body[0]) - layout.first_site)
    return np.array([[*map(rough_number, row[layout.first_site :][:side])] for row in layout.body[:side]])


def _is_like_distances(layout: Layout) -> bool:
    """A router is nearest to itself; and in a small table, where that may be chance, the way back is as long."""
    rows, columns = layout.shape
    if rows != columns or rows < (3 if layout.header else 2) or len({*layout.row_names}) < len(layout.row_names):
        return False
    times = _square_of(layout)
    others = np.where(np.eye(len(times)), np.nan, times)
    is_nearest = np.mean((times.diagonal()[:, None] > others).any(axis=1)) < 0.25
    is_even = np.mean(np.abs(others - others.T) > 0.2 * (others + others.T)) < 0.3
    return bool(is_nearest and (is_even or len(times) > 3))
