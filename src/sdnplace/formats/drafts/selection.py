"""The rows that `where` keeps."""

import re
from collections import Counter

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import index_of
from sdnplace.formats.tables.table import Table, as_a_word
from sdnplace.formats.tables.units import words_of
from sdnplace.model.notices import Code
from sdnplace.options.spelling import named
from sdnplace.support.words import counted, joined, listed

_CONDITION = re.compile(r"\s*(.+?)\s*(!?)=(.*)")
_MOST_STATUSES = 8
_NO = ("no", "n", "false", "0")
_STATUS = {"status", "state", "lifecycle"}
_RETIRED = re.compile(
    r"(?i)(?<!not )\b(decom|retired|closed|ceased|cancell?ed|terminated|dis(connected|used|posed)|inactive"
    r"|deprovision|removed|out of service|end of life)"
)


def selected(table: Table, draft: Draft) -> Table:
    """A condition holds for each table that has its column."""
    table.hints.headers_seen |= dict.fromkeys(filter(None, table.header))
    for condition in table.hints.where:
        if not (parts := _CONDITION.fullmatch(condition)):
            raise InputError(
                f"{named('where')} takes HEADER=VALUES or HEADER!=VALUES, such as Status=Active, not {condition!r}"
            )
        if (index := index_of(parts[1], table.header)) is None:
            continue
        table.hints.followed.add(f"where {condition}")
        holds = table.holds(Column(index, parts[1], {}, None), parts[3].strip(), must_occur=not parts[2])
        if not (kept := [row for row, is_one in enumerate(holds) if is_one != bool(parts[2])]):
            raise InputError(f"{table.origin} has no row left with {condition}")
        draft.note(Code.NOT_USED, f"{table.origin}: {condition} leaves out {counted(len(holds) - len(kept), 'row')}.")
        table = table.only(kept)
    _note_statuses(table, draft)
    return table


def is_kept(title: str, value: str, conditions: list[str]) -> bool:
    """Whether a row with this value under this header passes."""
    own = (parts for each in conditions if (parts := _CONDITION.fullmatch(each)) and index_of(parts[1], [title]) == 0)
    return all(
        (as_a_word(value) in map(as_a_word, map(str.strip, parts[3].split(",")))) != bool(parts[2]) for parts in own
    )


def _note_statuses(table: Table, draft: Draft) -> None:
    """The user has dealt with a column for which a condition says what to keep."""
    chosen = {index_of(each.partition("=")[0].strip(), table.header) for each in table.hints.where}
    for index, title in enumerate(table.header):
        is_switch = words_of(title) in (["active"], ["is", "active"], ["in", "service"])
        if index in chosen or not (is_switch or _STATUS.intersection(words_of(title)[-2:])):
            continue
        texts = table.texts(Column(index, title, {}, None))
        uses = Counter(filter(None, texts))
        retired = [each for each in uses if (each.casefold() in _NO if is_switch else _RETIRED.search(each))]
        if retired and {*texts} != {*retired}:
            rows = counted(sum(uses[value] for value in retired), "row")
            text = f"{table.origin} has {rows} whose {title!r} is {joined(retired, 'or')}, and every row counts."
            condition = f"{title}!={','.join(retired)}"
            draft.note(Code.RETIRED_ROWS, text, "To leave such rows out, give {}", {"where": [condition]})
        elif "status" in words_of(title) and 1 < len(uses) <= _MOST_STATUSES and not table.hints.where:
            text = f"{table.origin}: every row counts, whatever its {title!r} ({listed([*uses])})."
            condition = f"{title}={next(iter(uses))}"
            draft.note(Code.ALL_ROWS_COUNT, text, "To keep only some, give {}.", {"where": [condition]})
