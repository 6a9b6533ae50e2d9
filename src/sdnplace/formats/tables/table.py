"""Rows under a header, from a spreadsheet or from a graph's attributes, read cell by cell with exact messages."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

from sdnplace.errors import InputError
from sdnplace.formats.tables.headers import (
    DEGREES,
    MS_PER_UNIT,
    PER_SECOND,
    Column,
    Field,
    find_columns,
    unit_factor,
    words_of,
)
from sdnplace.formats.tables.numerals import OTHER_MARK, readings, split_numeral
from sdnplace.support.validate import LARGEST
from sdnplace.support.words import counted, listed

_BLANKS = {"", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "null", "none"}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]")
_COMPASS = {"n": 1, "e": 1, "s": -1, "w": -1}


def cell_text(cell: object) -> str:
    """A cell as a name: trimmed, in one Unicode form, and 7 rather than 7.0."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(cell))).split())


@dataclass
class Table:
    origin: str  # the file, and the sheet if there is one
    header: list[str]
    rows: list[Sequence[object]]  # each as long as the header
    places: list[str]  # what to call each row in a message
    delimiter: str | None = None
    decimal: str | None = None  # the decimal mark, where the user or the format fixes it
    from_graph: bool = False
    numeric_columns: Sequence[int] = ()  # those whose numbers may show which decimal mark the table uses
    _marks_seen: dict[int, set[str]] = field(default_factory=dict)

    @classmethod
    def of_attributes(cls, origin: str, records: Iterable[tuple[str, Mapping[str, object]]]) -> "Table":
        """A table of nodes or links from (place, attributes) pairs."""
        records = list(records)
        header = list(dict.fromkeys(key for _, attributes in records for key in attributes))
        rows: list[Sequence[object]] = [[attributes.get(key) for key in header] for _, attributes in records]
        return cls(origin, header, rows, [place for place, _ in records], from_graph=True)

    def columns(self, fields: Mapping[str, Field], notes: list[str]) -> dict[str, Column]:
        """The column that holds each field. A spreadsheet's other columns are named in a note."""
        columns = find_columns(self.header, fields, self.origin)
        self.numeric_columns = [column.index for column in columns.values() if column.units]
        used = {column.index for column in columns.values()}
        unused = [
            repr(title) if title else f"number {index + 1}"
            for index, title in enumerate(self.header)
            if index not in used and not self.from_graph and any(cell_text(row[index]) for row in self.rows)
        ]
        if unused:
            notes.append(f"{self.origin}: {counted(len(unused), 'column')} not used ({listed(unused, 8)}).")
        return columns

    def fault(self, row: int, column: Column, cause: str) -> InputError:
        kind = "attribute" if self.from_graph else "column"
        return InputError(f"{self.origin}, {self.places[row]}, {kind} {column.header!r}: {cause}")

    def texts(self, column: Column | None, required: bool = False) -> list[str]:
        if column is None:
            return [""] * len(self.rows)
        texts = [cell_text(row[column.index]) for row in self.rows]
        if required and "" in texts:
            raise self.fault(texts.index(""), column, "it is empty")
        return texts

    def choices(self, column: Column | None, meanings: Mapping[str, str], blank: str) -> list[str]:
        """Each cell as one of the keys of `meanings`, whose values list the spellings."""
        spelled = {word: choice for choice, words in meanings.items() for word in words.split()} | {"": blank}
        texts = self.texts(column)
        for row, text in enumerate(texts):
            if column and text.casefold() not in spelled:
                raise self.fault(row, column, f"{text!r} is not one of {', '.join(meanings)}")
        return [spelled[text.casefold()] for text in texts]

    def numbers(self, column: Column | None, signed: bool = False) -> list[float | None]:
        """A column's numbers in our units, with None for each blank."""
        if column is None:
            return [None] * len(self.rows)
        numbers = []
        for row, cells in enumerate(self.rows):
            cell = cells[column.index]
            if isinstance(cell, Real) and not isinstance(cell, bool):
                number: float | None = float(str(cell)) * (column.factor or 1)  # by way of text, which cannot overflow
            else:
                number = self._parse(cell_text(cell), row, column)
            if number is not None and not abs(number) <= LARGEST:
                raise self.fault(row, column, f"{cell_text(cell)[:40]} is not a usable number")
            if number is not None and number < 0 and not signed:
                raise self.fault(row, column, f"{cell_text(cell)} is negative")
            numbers.append(number)
        return numbers

    def _parse(self, text: str, row: int, column: Column) -> float | None:
        if text.casefold() in _BLANKS:
            return None
        if (parts := split_numeral(text)) is None or not (values := readings(parts[1])):
            raise self.fault(row, column, f"{text!r} is not a number")
        sign, digits, exponent, unit = parts
        factor = column.factor or 1.0
        if column.units is DEGREES and unit.strip("° ").casefold() in _COMPASS and not sign:
            factor = _COMPASS[unit.strip("° ").casefold()]
        elif unit.strip("° "):
            if (
                not words_of(unit)
                or (own_factor := unit_factor(words_of(unit), column.units)) is None
                or unit[0].isdigit()
            ):
                raise self.fault(row, column, f"{text!r} is not a number in a known unit")
            factor = own_factor
        if len({float(value) for value in values.values()}) == 1:
            value = next(iter(values.values()))
        elif mark := self._decimal_mark(column, "," if "," in digits else ".", bool(exponent)):
            value = values[mark]
        else:
            either = " or ".join(f"{float(value):g}" for value in values.values())
            raise self.fault(row, column, f"{text!r} could be {either}; give --decimal point or --decimal comma")
        return float(sign + value + exponent) * factor

    def _decimal_mark(self, column: Column, written: str, has_exponent: bool) -> str | None:
        """The decimal mark for a number such as 1,234, which has one `written` mark and three digits after it."""
        if column.units is DEGREES or has_exponent:
            return written  # neither has thousands
        if self.decimal:
            return self.decimal
        for scope in ([column.index], self.numeric_columns):
            if seen := set().union(*map(self._marks_in, scope)):
                return seen.pop() if len(seen) == 1 else None
        # With no other number to go by, follow the file's convention, but only to the likelier size of number.
        usual = "," if self.delimiter == ";" else "."
        if written == usual:
            return usual if usual == "." or column.units is not PER_SECOND else None
        in_thousands = column.units is PER_SECOND or (column.units is not MS_PER_UNIT and self.delimiter == ",")
        return OTHER_MARK[written] if in_thousands else None

    def _marks_in(self, index: int) -> set[str]:
        """The decimal marks that the numbers of one column prove."""
        if index not in self._marks_seen:
            numerals = (split_numeral(cell.strip()) for row in self.rows if isinstance(cell := row[index], str))
            options = (readings(parts[1]) for parts in numerals if parts)
            self._marks_seen[index] = {next(iter(marks)) for marks in options if len(marks) == 1}
        return self._marks_seen[index]
