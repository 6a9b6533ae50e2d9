"""The rows that `where` keeps."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.doubts import fix_for
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import index_of
from sdnplace.formats.tables.table import Table
from sdnplace.formats.tables.units import words_of
from sdnplace.model.notices import Code, Notice
from sdnplace.options.spelling import named
from sdnplace.support.words import counted, joined, listed

_MOST_STATUSES = 8
_STATUS = {"status", "state", "lifecycle"}
_RETIRED = re.compile(
    r"(?i)decom|retired|closed|ceased|cancell?ed|terminated|dis(connected|used|posed)|inactive"
    r"|deprovision|removed|out of service|end of life"
)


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
    notices += _notices_on_statuses(table)
    return table


def _notices_on_statuses(table: Table) -> Iterator[Notice]:
    """The user has dealt with a column that a condition names."""
    filtered = {index_of(re.split("!?=", each)[0].strip(), table.header) for each in table.hints.where}
    for index, title in enumerate(table.header):
        if index in filtered or _STATUS.isdisjoint(words_of(title)[-2:]):
            continue
        uses = Counter(filter(None, table.texts(Column(index, title, {}, None))))
        if retired := [value for value in uses if _RETIRED.match(value) and len(uses) > 1]:
            rows = counted(sum(uses[value] for value in retired), "row")
            text = f"{table.origin} has {rows} whose {title!r} is {joined(retired, 'or')}, and every row counts."
            yield _with_condition(
                Notice(Code.RETIRED_ROWS, text, "To leave such rows out, give {}"),
                table,
                f"{title}!={','.join(retired)}",
            )
        elif "status" in words_of(title) and 1 < len(uses) <= _MOST_STATUSES and not table.hints.where:
            text = f"{table.origin}: every row counts, whatever its {title!r} ({listed([*uses])})."
            yield _with_condition(
                Notice(Code.ALL_ROWS_COUNT, text, "To keep only some, give {}."), table, f"{title}={next(iter(uses))}"
            )


def _with_condition(notice: Notice, table: Table, condition: str) -> Notice:
    return replace(notice, fixes=(fix_for({"where": [*table.hints.where]}, {"where": [condition]}),))
