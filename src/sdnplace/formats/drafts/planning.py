"""The columns of nodes that state a planner's constraints."""

import re
import unicodedata
from typing import Any

from sdnplace.formats.tables.headers import Column, last_unit, period_of
from sdnplace.formats.tables.table import Table, cell_text, is_blank
from sdnplace.formats.tables.units import PER_SECOND, words_of
from sdnplace.model.network import MAX_SESSIONS, MAX_SLOTS

PLANNING_FIELDS = ("cost", "slots", "zone", "period_rates", "availability", "dpid", "sessions", "risks", "ip")
_PERIOD = "rate_"


def with_periods(table: Table, columns: dict[str, Column]) -> dict[str, Column]:
    """The columns, and one for each period. Beside other periods, a column such as rate_peak is one too."""
    periods, plain = {}, columns.get("rate")
    for meaning, choice in table.hints.columns.items():
        if meaning.startswith(_PERIOD) and (index := choice.index_in(table.header)) is not None:
            periods[meaning] = Column(
                index, table.header[index], PER_SECOND, last_unit(words_of(table.header[index]), PER_SECOND), True
            )
            table.hints.followed.add(meaning)
    taken = {column.index for column in (*periods.values(), *columns.values()) if column.is_chosen}
    for index, title in enumerate(table.header):
        if index not in taken and not (plain and plain.is_chosen) and (period := period_of(title)):
            periods.setdefault(_PERIOD + period[0], Column(index, title, PER_SECOND, period[1]))
    periods = table.without_words(periods, periods)
    if plain and any(column.index == plain.index for column in periods.values()):
        if len(periods) == 1 and not next(iter(periods.values())).is_chosen:
            return columns
        del columns["rate"]
    table.numeric_columns = [*table.numeric_columns, *(column.index for column in periods.values())]
    return columns | periods


def planning_fields(table: Table, columns: dict[str, Column]) -> list[dict[str, Any]]:
    """For each row, the keywords of a `Node`."""
    periods = {
        name.removeprefix(_PERIOD): table.numbers(each) for name, each in columns.items() if name.startswith(_PERIOD)
    }
    if not periods and columns.keys().isdisjoint((*PLANNING_FIELDS, "risk")):
        return [{}] * len(table.rows)
    rows = range(len(table.rows))
    fields = zip(
        table.numbers(columns.get("cost")),
        _whole_numbers(table, columns.get("slots"), MAX_SLOTS),
        [None if not zone or zone == "-" else zone for zone in table.texts(columns.get("zone"))],
        [tuple((name, rates[row]) for name, rates in periods.items() if rates[row] is not None) for row in rows],
        table.shares(columns.get("availability")),
        datapath_ids(table, columns.get("dpid")),
        _whole_numbers(table, columns.get("sessions"), MAX_SESSIONS),
        risk_names(table, columns.get("risk")),
        [None if is_blank(text) else text.partition("/")[0] for text in table.texts(columns.get("ip"))],
        strict=True,
    )
    return [dict(zip(PLANNING_FIELDS, values, strict=True)) for values in fields]


def _whole_numbers(table: Table, column: Column | None, most: int) -> list[int | None]:
    numbers = table.numbers(column)
    for row, number in enumerate(numbers):
        if column and number is not None and (number % 1 or number > most):
            raise table.fault(row, column, f"{number:g} is not a whole number up to {most:,}")
    return [None if number is None else int(number) for number in numbers]


def risk_names(table: Table, column: Column | None) -> list[tuple[str, ...]]:
    """Parted by semicolons; or, in a graph, a list."""
    if column is None:
        return [()] * len(table.rows)
    found = []
    for row, text in zip(table.rows, table.texts(column), strict=True):
        cell = row[column.index]
        pieces = cell if isinstance(cell, list | tuple) else sorted(cell) if isinstance(cell, set) else [text]
        names = (
            name.strip() for piece in pieces for name in unicodedata.normalize("NFKC", cell_text(piece)).split(";")
        )
        found.append(tuple(dict.fromkeys(name for name in names if name and not is_blank(name))))
    return found


def datapath_ids(table: Table, column: Column | None) -> list[str | None]:
    texts = table.texts(column)
    for row, text in enumerate(texts):
        if column and not is_blank(text) and datapath_id(text) is None:
            raise table.fault(row, column, f"{text!r} is not a datapath id, such as 0x1a or of:000000000000001a")
    return [datapath_id(text) for text in texts]


def datapath_id(text: str) -> str | None:
    """As 16 hexadecimal digits. A number of fewer digits and no letter is decimal, as Faucet and Ryu write it."""
    digits = re.sub(r"^(0x|of:)|[:-]", "", text.casefold())
    if not re.fullmatch(r"[0-9a-f]{1,20}", digits):
        return None
    number = int(digits, 10 if text.isdigit() and len(text) != 16 else 16)
    return f"{number:016x}" if number < 2**64 else None
