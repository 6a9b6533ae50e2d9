"""A section, and the numbers in it, which stay numbers until they are shown."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sdnplace.errors import InputError
from sdnplace.formats.tables.prices import are_one_currency
from sdnplace.options.spelling import way_to_list_all
from sdnplace.report.terminal.table import TextTable
from sdnplace.support.words import counted, figure, in_ms, plain_text, price


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str  # "count", "cost", "ms", "share", "availability" or "minutes"
    is_change: bool = False  # shown with its sign

    def text(self, currency: str = "") -> str:
        size = abs(self.value)
        shown = {
            "count": lambda: f"{size:,.0f}",
            "cost": lambda: price(size, currency),
            "ms": lambda: in_ms(size),
            "share": lambda: f"{size:.0%}" if math.isfinite(size) else "unlimited",
            "availability": lambda: f"{math.floor(size * 1e6 + 1e-7) / 1e4:.4f}%",
            "minutes": lambda: figure(size),
        }[self.unit]()
        if self.value < 0:
            return f"-{shown}"
        return f"+{shown}" if self.is_change and self.value > 0 else shown


Cell = str | Quantity


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    most_rows: int = 10  # on paper, and on a terminal unless all are asked for
    total: Sequence[Cell] = ()

    @classmethod
    def of(cls, records: Sequence[dict[str, Cell | None]], most_rows: int = 10, total: bool = False) -> "Table":
        """A column that is None throughout is left out. With `total`, the last record is that."""
        header = [title for title in records[0] if any(each[title] is not None for each in records)] if records else []
        rows = [["" if each[title] is None else each[title] or "" for title in header] for each in records]
        return cls(header, rows[:-1], most_rows, rows[-1]) if total else cls(header, rows, most_rows)

    @property
    def align(self) -> str:
        columns = zip(*self.rows, strict=True)
        return "".join("r" if any(isinstance(cell, Quantity) for cell in column) else "l" for column in columns)

    @property
    def rows_left_out(self) -> int:
        return max(0, len(self.rows) - self.most_rows)

    def shown(self, currency: str = "", is_full: bool = False) -> TextTable:
        rows = [*(self.rows if is_full else self.rows[: self.most_rows]), *filter(None, [self.total])]
        texts = [[cell if isinstance(cell, str) else cell.text(currency) for cell in row] for row in rows]
        return TextTable(self.header, texts, self.align)


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[str] = ()
    table: Table | None = None


def require_currency(name: object, of_prices: str = "") -> str:
    """It goes into a workbook's number formats. If none is named, it is that `of_prices`."""
    if not isinstance(name, str) or not re.fullmatch(r'[^"\\;<>\x00-\x1f\d]{0,8}', name.strip()):
        raise InputError(f"a currency is a short name or a symbol, such as USD or €, not {name!r}")
    if name.strip() and of_prices and not are_one_currency(name.strip(), of_prices):
        raise InputError(f"the prices are in {of_prices}, not in {name}, and sdnplace converts none")
    return plain_text(name.strip()) or of_prices


def amount_in(unit: str, value: float, currency: str) -> str:
    """Of what a plan minimises: "cost", "ms" or "controllers"."""
    return counted(round(value), "controller") if unit == "controllers" else Quantity(value, unit).text(currency)


def quantity_in(unit: str, value: float, is_change: bool = False) -> Quantity:
    return Quantity(value, "count" if unit == "controllers" else unit, is_change)


def proof_word(is_proven: bool) -> str:
    return "proven" if is_proven else "not proven"


def sections_text(
    sections: Iterable[Section], width: int | None, is_full: bool = False, currency: str = "", whole_is_in: str = ""
) -> str:
    blocks = []
    for section in sections:
        blocks.append("\n".join([section.title, *section.lines]))
        if (table := section.table) and table.rows:
            blocks.append(table.shown(currency, is_full).text(width))
            if table.rows_left_out and not is_full:
                blocks[-1] += f"\n{whole_is_in or way_to_list_all()} lists {counted(table.rows_left_out, 'more row')}."
    return "\n\n".join(blocks)
