"""Rows under a header, from a spreadsheet or from a graph's attributes, read cell by cell with exact messages."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, Reading, with_column
from sdnplace.formats.tables.fields import Field
from sdnplace.formats.tables.headers import Column, find_columns
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.numerals import OTHER_MARK, plain_numbers, readings, rough_number, split_numeral
from sdnplace.formats.tables.prices import are_one_currency, currency_in, without_currency
from sdnplace.formats.tables.units import (
    DEGREES,
    KM_PER_UNIT,
    MONEY,
    MS_PER_UNIT,
    PER_SECOND,
    SHARES,
    unit_factor,
    unit_names,
    words_of,
)
from sdnplace.model.network import ColumnReading
from sdnplace.model.notices import Code, Notice
from sdnplace.support.arrays import Floats
from sdnplace.support.validate import LARGEST
from sdnplace.support.words import counted, listed

_BLANKS = {"", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "null", "none"}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff\ud800-\udfff]")
_ERROR_CELL = re.compile(r"#(?:N/[ADB]|NV|#{3,}|[^\W\d][\w/]*[!?])")  # as spreadsheets show them, in any language
_FEW_VALUES = 12
_MEASURED = (MS_PER_UNIT, KM_PER_UNIT)
_COMPASS = {"n": 1, "e": 1, "s": -1, "w": -1}


def cell_text(cell: object) -> str:
    """A cell as a name: trimmed, in one Unicode form, and 7 rather than 7.0."""
    if type(cell) is str and cell.isascii() and cell.isprintable() and "  " not in cell:
        return cell.strip()
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(cell))).split())


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


@lru_cache(8192)  # each layout asks about the same sample
def is_number(text: str) -> bool:
    """Perhaps with a unit of time or length."""
    parts = split_numeral(text)
    return bool(parts and readings(parts[1]) and parts[3].casefold() in ("", *MS_PER_UNIT, *KM_PER_UNIT))


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass
class Table:
    origin: str  # the file, and the sheet if there is one
    header: list[str]
    rows: list[Sequence[object]]  # each as long as the header
    places: Sequence[int | str]  # each row's number, or what to call it in a message
    hints: Hints
    delimiter: str | None = None
    from_graph: bool = False
    numeric_columns: Sequence[int] = ()  # those whose numbers may show which decimal mark the table uses
    rivals: dict[str, list[Column]] = field(default_factory=dict)  # for each field, all the columns that may hold it
    _marks_seen: dict[int, set[str]] = field(default_factory=dict)
    _has_bare_numbers: set[int] = field(default_factory=set)

    @classmethod
    def of_attributes(cls, origin: str, records: Iterable[tuple[str, Mapping[Any, object]]], hints: Hints) -> "Table":
        """A table of nodes or links from (place, attributes) pairs."""
        records = list(records)
        keys = [key for key in dict.fromkeys(key for _, each in records for key in each) if isinstance(key, str)]
        rows: list[Sequence[object]] = [[attributes.get(key) for key in keys] for _, attributes in records]
        return cls(origin, keys, rows, [place for place, _ in records], hints, from_graph=True)

    def columns(self, fields: Mapping[str, Field]) -> dict[str, Column]:
        """The column that holds each field."""
        self.rivals = find_columns(self.header, fields, self.origin, self.hints, self.is_filled)
        columns = {meaning: rivals[0] for meaning, rivals in self.rivals.items()}
        self.numeric_columns = [column.index for column in columns.values() if column.units]
        return {meaning: self._without_foreign_units(column, columns.values()) for meaning, column in columns.items()}

    def is_filled(self, index: int) -> bool:
        return any(cell_text(row[index]) for row in self.rows)

    def is_numeric(self, index: int) -> bool:
        """Whether most of the first few cells that are not blank hold numbers."""
        texts = [text for row in self.rows[:60] if not is_blank(text := cell_text(row[index]))]
        return 3 * sum(map(is_number, texts)) > 2 * len(texts)

    def unit_is_assumed(self, column: Column) -> bool:
        """Once its numbers have been read: whether any had no unit, in the header or of its own."""
        return column.factor is None and column.index in self._has_bare_numbers

    def account(self, columns: Mapping[str, Column], notices: list[Notice]) -> list[ColumnReading]:
        """How each column was read. A spreadsheet's other columns are also named in a note."""
        read = {column.unit_index: (f"unit of the {meaning}", "", False) for meaning, column in columns.items()}
        for meaning, column in reversed([*columns.items()]):
            unit = unit_names(column.units).get(column.factor or 1, "")
            unit = f"requests/{unit}".replace("requests/k", "1,000 requests/s") if column.units is PER_SECOND else unit
            if column.factor is None and column.index not in self._has_bare_numbers:
                unit = "its own" if self.is_filled(column.index) else ""
            is_measure = column.units in (MS_PER_UNIT, KM_PER_UNIT, PER_SECOND)
            read[column.index] = (
                meaning,
                unit if is_measure or column.units is DEGREES else "",
                is_measure and self.unit_is_assumed(column),
            )
        titles = {index: title or f"number {index + 1}" for index, title in enumerate(self.header)}
        unused = [index for index in titles if index not in read and self.is_filled(index)]
        if unused and not self.from_graph:
            names = [repr(self.header[index]) if self.header[index] else titles[index] for index in unused]
            notices.append(
                Notice(Code.NOT_USED, f"{self.origin}: {counted(len(unused), 'column')} not used ({listed(names, 8)}).")
            )
        shown = (index for index in titles if index in read or index in unused)
        return [ColumnReading(self.origin, titles[index], *read.get(index, (None, "", False))) for index in shown]

    def place(self, row: int) -> str:
        return place if isinstance(place := self.places[row], str) else f"row {place}"

    def fault(self, row: int, column: Column, cause: str, *readings: Reading) -> InputError:
        kind = "attribute" if self.from_graph else "column"
        return DoubtError(f"{self.origin}, {self.place(row)}, {kind} {column.header!r}: {cause}", readings)

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(self, rows=[self.rows[row] for row in rows], places=[self.places[row] for row in rows])

    def texts(self, column: Column | None, required: bool = False) -> list[str]:
        if column is None:
            return [""] * len(self.rows)
        texts = [cell_text(row[column.index]) for row in self.rows]
        if required and "" in texts:
            raise self.fault(texts.index(""), column, "it is empty")
        for text in (text for text in dict.fromkeys(texts) if text[:1] == "#"):
            self._require_no_error(text, texts.index(text), column)
        return texts

    def choices(self, key: str, column: Column | None, meanings: Mapping[str, str], blank: str) -> list[str]:
        """Each cell as one of the keys of `meanings`, whose values list the spellings."""
        spelled = {word: choice for choice, words in meanings.items() for word in words.split()} | {"": blank}
        texts = self.texts(column)
        if column and column.yes_values:
            return ["yes" if is_one else "no" for is_one in self.holds(column, column.yes_values)]
        for row, text in enumerate(texts):
            if column and as_a_word(text) not in spelled:
                values = [each for each in dict.fromkeys(texts) if each]
                rarest = min(values, key=texts.count) if len(values) <= _FEW_VALUES else text
                cause = f"{text!r} is not one of {', '.join(meanings)}; say which of {listed(values)} mean yes"
                raise self.fault(row, column, cause, with_column(key, f"{column.header}={rarest}"))
        return [spelled[as_a_word(text)] for text in texts]

    def holds(self, column: Column, wanted: str, must_occur: bool = True) -> list[bool]:
        """For each row, whether it has one of these values, which have commas between them."""
        texts = self.texts(column)
        words = [as_a_word(text) for text in texts]
        values = [wanted] if as_a_word(wanted) in words else [value.strip() for value in wanted.split(",")]
        for value in values:
            if must_occur and as_a_word(value) not in words:
                found = listed([repr(text) for text in dict.fromkeys(texts) if text], _FEW_VALUES)
                raise InputError(f"{self.origin}, column {column.header!r}: no row has {value!r}; it holds {found}")
        return list(map({as_a_word(value) for value in values}.__contains__, words))

    def numbers(self, column: Column | None, signed: bool = False) -> list[float | None]:
        """A column's numbers in our units, with None for each blank."""
        if column is None:
            return [None] * len(self.rows)
        cells = [row[column.index] for row in self.rows]
        if column.unit_index is None and (plain := self.plain(cells, column)) is not None:
            return [None if number != number else number for number in plain.tolist()]
        return [self.number(cell, row, column, signed) for row, cell in enumerate(cells)]

    def shares(self, column: Column | None) -> list[float | None]:
        """A number above 1 is in percent."""
        numbers = self.numbers(column)
        for row, number in enumerate(numbers):
            if column and number is not None and number > 100:
                raise self.fault(row, column, f"{number:g} is more than 100%")
        return [number / 100 if number is not None and number > 1 else number for number in numbers]

    def currency(self, column: Column | None, so_far: str) -> str:
        """That of these prices, which must be that of any so far."""
        if column is None:
            return so_far
        for row, cells in enumerate(self.rows):
            stated = currency_in(column.header if column.unit_index is None else cells[column.unit_index])
            own = currency_in(cells[column.index])
            for each in filter(None, (stated, "" if own == "$" and stated.endswith("D") else own)):  # as CAD is in $
                if not are_one_currency(each, so_far := so_far or each):
                    cause = f"this price is in {each} and others are in {so_far}; convert them to one"
                    raise self.fault(row, column, cause)
        return so_far

    def without_words(self, columns: dict[str, Column], meanings: Iterable[str]) -> dict[str, Column]:
        """A column that was only guessed to hold such numbers, and holds none, is about something else."""

        def has_numbers(column: Column) -> bool:
            texts = (without_currency(cell_text(row[column.index])) for row in self.rows)
            return column.is_chosen or any(re.match(r"\.?\d|#", text) for text in texts)

        return {
            meaning: column for meaning, column in columns.items() if meaning not in meanings or has_numbers(column)
        }

    def number(self, cell: object, row: int, column: Column, signed: bool = False) -> float | None:
        if self.hints.missing and column.units in _MEASURED and self._is_missing(cell_text(cell)):
            return None
        factor = self._row_factor(row, column)
        if isinstance(cell, Real) and not isinstance(cell, bool):
            # By way of text, which cannot overflow.
            number: float | None = float(str(cell)) * self._or_bare(factor, column)
        else:
            number = self._parse(cell_text(cell), row, column, factor)
        if number is not None and not abs(number) <= LARGEST:
            raise self.fault(row, column, f"{cell_text(cell)[:40]} is not a usable number")
        if number is not None and number < 0 and not signed:
            raise self.fault(row, column, f"{cell_text(cell)} is negative", *_as_lost(cell_text(cell), column))
        return number

    def plain(self, cells: Sequence[object], column: Column, usual_mark: str | None = None) -> Floats | None:
        """The quick way for cells that are all plain numbers of 0 or more, with NaN for blanks; else None."""
        numbers = plain_numbers(cells, self.hints.decimal or usual_mark)
        if numbers is not None and self.hints.missing and column.units in _MEASURED:
            numbers[np.isin(numbers, [*map(rough_number, self.hints.missing)])] = np.nan
        if numbers is None or np.isnan(numbers).all() or not 0 <= np.nanmin(numbers) <= np.nanmax(numbers) < 1e9:
            return None
        return numbers * self._or_bare(column.factor, column)

    def _is_missing(self, text: str) -> bool:
        return any(text.casefold() == each or rough_number(text) == rough_number(each) for each in self.hints.missing)

    def _or_bare(self, factor: float | None, column: Column) -> float:
        if factor is None:
            self._has_bare_numbers.add(column.index)
        return factor or 1.0

    def _row_factor(self, row: int, column: Column) -> float | None:
        if (
            column.unit_index is None
            or column.units is MONEY
            or not (unit := cell_text(self.rows[row][column.unit_index]))
        ):
            return column.factor
        if not words_of(unit) or (factor := unit_factor(words_of(unit), column.units)) is None:
            where = replace(column, header=self.header[column.unit_index])
            raise self.fault(row, where, f"{unit!r} is not one of {', '.join(unit_names(column.units).values())}")
        return factor

    def _without_foreign_units(self, column: Column, columns: Iterable[Column]) -> Column:
        """A column called just "unit" may belong to the length or to the delay. Its cells tell which."""
        sharers = [other for other in columns if other.unit_index == column.unit_index]
        if column.unit_index is None or (len(sharers) == 1 and column.factor is None):
            return column
        units = {"".join(words_of(cell_text(row[column.unit_index]))) for row in self.rows}
        return column if units & column.units.keys() else replace(column, unit_index=None)

    def _require_no_error(self, text: str, row: int, column: Column) -> None:
        if _ERROR_CELL.fullmatch(text):
            cell = f"cell {_letters(column.index)}{self.places[row]}" if isinstance(self.places[row], int) else "it"
            raise self.fault(row, column, f"{cell} holds the spreadsheet error {text}; mend its formula")

    def _parse(self, text: str, row: int, column: Column, factor: float | None) -> float | None:
        if is_blank(text):
            return None
        self._require_no_error(text, row, column)
        currency, text = (currency_in(text), without_currency(text)) if column.units is MONEY else ("", text)
        if (parts := split_numeral(text)) is None or not (values := readings(parts[1])):
            raise self.fault(row, column, f"{text!r} is not a number", *_as_lost(text, column))
        sign, digits, exponent, unit = parts
        bare_unit = unit.strip("° ").casefold()
        if column.units is DEGREES and bare_unit in _COMPASS and not sign:
            factor = _COMPASS[bare_unit]
        elif bare_unit:
            factor = unit_factor(words_of(unit), column.units)
            if factor is None or not words_of(unit) or unit[0].isdigit():
                raise self.fault(row, column, f"{text!r} is not a number in a known unit")
        if len({float(value) for value in values.values()}) == 1:
            value = next(iter(values.values()))
        elif mark := self._decimal_mark(column, "," if "," in digits else ".", bool(exponent), currency):
            value = values[mark]
        else:
            either = " or ".join(f"{float(value):g}" for value in values.values())
            marks = (
                ("comma", "point") if column.units is MONEY else ("point", "comma")
            )  # few prices have three decimals
            raise self.fault(row, column, f"{text!r} could be {either}", *({"decimal": mark} for mark in marks))
        return float(sign + value + exponent) * self._or_bare(factor, column)

    def _decimal_mark(self, column: Column, written: str, has_exponent: bool, currency: str) -> str | None:
        """The decimal mark for a number such as 1,234, which has one `written` mark and three digits after it."""
        if column.units in (DEGREES, SHARES) or has_exponent:
            return written  # neither has thousands
        if self.hints.decimal:
            return self.hints.decimal
        if column.units is MONEY and not self._marks_in(column.index):
            return self._decimal_mark_of_prices(column, written, currency)
        for scope in ([column.index], self.numeric_columns):
            if seen := set().union(*map(self._marks_in, scope)):
                return seen.pop() if len(seen) == 1 else None
        # With no other number to go by, follow the file's convention, but only to the likelier size of number.
        usual = "," if self.delimiter == ";" else "."
        if written == usual:
            return usual if usual == "." or column.units is not PER_SECOND else None
        in_thousands = column.units is PER_SECOND or (column.units is not MS_PER_UNIT and self.delimiter == ",")
        return OTHER_MARK[written] if in_thousands else None

    def _decimal_mark_of_prices(self, column: Column, written: str, currency: str) -> str | None:
        """Few prices have three decimals. Other columns say nothing, as positions are often pasted from elsewhere."""
        if written == "," or self.delimiter == ";" or are_one_currency(currency or currency_in(column.header), "EUR"):
            return OTHER_MARK[written]
        has_hundreds = any(re.fullmatch(r"\d{3,}", without_currency(text)) for text in self.texts(column))
        return None if has_hundreds else written

    def _marks_in(self, index: int) -> set[str]:
        """The decimal marks that the numbers of one column prove."""
        if index not in self._marks_seen:
            numerals = (
                split_numeral(without_currency(cell)) for row in self.rows if isinstance(cell := row[index], str)
            )
            options = (readings(parts[1]) for parts in numerals if parts)
            self._marks_seen[index] = {next(iter(marks)) for marks in options if len(marks) == 1}
        return self._marks_seen[index]


def _as_lost(text: str, column: Column) -> list[Reading]:
    """What a lost ping is written as."""
    is_lost = re.fullmatch(r"-1(?:[.,]0+)?|[^\d=]{1,20}", text) and column.units is MS_PER_UNIT
    return [{"missing": [text]}] if is_lost else []


def as_a_word(text: str) -> str:
    """Whatever its case, its width or a full stop after it."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return folded.rstrip(".") or folded
