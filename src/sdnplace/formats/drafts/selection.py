"""The rows that `where` keeps."""

import re

from sdnplace.errors import InputError
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import index_of
from sdnplace.formats.tables.table import Table
from sdnplace.formats.tables.units import words_of
from sdnplace.model.notices import Code, Notice
from sdnplace.options.fix import Fix
from sdnplace.options.spelling import named
from sdnplace.support.words import counted, listed

_MOST_STATUSES = 8


def selected(table: Table, notices: list[Notice]) -> Table:
    """A condition holds for each table that has its column."""
    table.hints.headers_seen |= dict.fromkeys(filter(None, table.header))
    for condition in table.hints.where:
        if not (parts := re.fullmatch(r"\s*(.+?)\s*(!?)=(.*)", condition)):
            raise InputError(
                f"{named('where')} takes HEADER=VALUES or HEADER!=VALUES, such as Status=Active, not {condition!r}"
            )
        if (index := index_of(parts[1], table.header)) is None:
            continue
        table.hints.followed.add(f"where {condition}")
        holds = table.holds(Column(index, parts[1], {}, None), parts[3].strip(), must_occur=not parts[2])
        if not (kept := [row for row, is_one in enumerate(holds) if is_one != bool(parts[2])]):
            raise InputError(f"{table.origin} has no row left with {condition}")
        notices.append(
            Notice(Code.NOT_USED, f"{table.origin}: {condition} leaves out {counted(len(holds) - len(kept), 'row')}.")
        )
        table = table.only(kept)
    if not table.hints.where:
        notices += _notices_on_statuses(table)
    return table


def _notices_on_statuses(table: Table) -> list[Notice]:
    notices = []
    for index, title in enumerate(table.header):
        if words_of(title)[-1:] == ["status"]:
            values = [text for text in dict.fromkeys(table.texts(Column(index, title, {}, None))) if text]
            if 1 < len(values) <= _MOST_STATUSES:
                notices.append(
                    Notice(
                        Code.ALL_ROWS_COUNT,
                        f"{table.origin}: every row counts, whatever its {title!r} ({listed(values)}).",
                        "To keep only some, give {}.",
                        (Fix({"where": [f"{title}={values[0]}"]}),),
                    )
                )
    return notices
