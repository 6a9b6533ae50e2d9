"""Which column tells the rows of a table of nodes apart."""

import re
from collections import Counter

from sdnplace.formats.doubts import DoubtError, with_column
from sdnplace.formats.tables.headers import Column, columns_found, reference_to
from sdnplace.formats.tables.table import Table
from sdnplace.formats.tables.units import words_of

YES_OR_NO = {"yes": "yes y true 1 x", "no": "no n false 0"}
SITE_ANSWERS = {
    "yes": YES_OR_NO["yes"] + " candidate allowed",
    "no": YES_OR_NO["no"] + " exclude excluded",
    "existing": "existing exists built keep",
}

_MAY_BE_KEYS = ("city", "state", "country", "address", "region", "ip")


def read_ids(table: Table, columns: dict[str, Column], may_number: bool, is_of_towns: bool) -> list[str]:
    """Sets `columns["id"]`. Rows that share a name, or that have only a position, go by their numbers."""
    stated = columns.get("id")
    if stated and (stated.is_chosen or words_of(stated.header) == ["id"]):
        return table.texts(stated, required=True)
    rivals, places = _rivals(table, columns), [*map(str, table.places)]
    if is_of_towns:
        rivals = _before_towns(table, columns, rivals)
    if unique := [column for column in rivals if _is_unique(table, column)]:
        columns["id"] = unique[0]
        if table.is_numeric(unique[0].index) and unique[1:]:  # as a host's name beside the number of its site
            columns.setdefault("name", unique[1])
        return table.texts(unique[0])
    if rivals:
        columns["id"] = columns["name"] = columns.get("name") or rivals[0]
        uses = Counter(names := table.texts(columns["id"], required=True))
        return [place if uses[name] > 1 and may_number else name for name, place in zip(names, places, strict=True)]
    taken = {column.index for meaning, column in columns.items() if meaning not in _MAY_BE_KEYS}
    spare = [Column(index, title, {}, None) for index, title in enumerate(table.header) if index not in taken]
    if "lat" in columns and may_number and not spare:
        columns["id"] = columns["lat"]
        return places
    keys = sorted((column.index for column in spare if _is_unique(table, column)), key=table.is_numeric)
    readings = (with_column("id", reference_to(index, table.header)) for index in keys)
    raise DoubtError(f"{table.origin} has no header with an 'id' column; {columns_found(table.header)}", readings)


def _rivals(table: Table, columns: dict[str, Column]) -> list[Column]:
    """The likeliest first. A list headed "Site, Lat, Lon" names its rows in that column, and a frame in its index."""
    rivals = [column for column in table.rivals.get("id", ()) if not _holds_answers(table, column)]
    site, has_id = columns.get("site"), rivals and _is_unique(table, rivals[0])
    if site and not has_id and not site.is_chosen and not _holds_answers(table, site):
        rivals.append(columns.pop("site"))
    if not table.header[0] and table.is_filled(0) and not table.is_numeric(0):
        rivals.append(Column(0, "", {}, None))
    return rivals + table.rivals.get("name", [])


def _before_towns(table: Table, columns: dict[str, Column], rivals: list[Column]) -> list[Column]:
    """In "Branch, City", the branches name the rows. With no such column, the places do."""
    first = Column(0, table.header[0], {}, None)
    places = [columns[each] for each in ("city", "address") if each in columns]
    is_spare = all(column.index != 0 for column in columns.values())
    others = [*(each for each in rivals if each not in places), *([first] if is_spare else [])]
    has_own_names = any(_is_unique(table, each) and not re.search(r"\d", "".join(table.texts(each))) for each in others)
    if columns.get("name") in places and has_own_names:
        del columns["name"]
    return [*others, *places] if any(_is_unique(table, each) for each in others) else rivals or places


def _is_unique(table: Table, column: Column) -> bool:
    texts = table.texts(column)
    return all(texts) and len({*texts}) == len(texts)


def _holds_answers(table: Table, column: Column) -> bool:
    """But a few rows may well be called 0 and 1, or x and y."""
    texts = {text.casefold() for text in table.texts(column)}
    is_short = _is_unique(table, column) and all(len(text) == 1 for text in texts)
    return texts <= {"", *" ".join(SITE_ANSWERS.values()).split()} and not is_short
