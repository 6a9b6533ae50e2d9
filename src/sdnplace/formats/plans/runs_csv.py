"""The results of a batch: one row for each run, written as each finishes, so that a batch can be resumed."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

from sdnplace.errors import InputError
from sdnplace.formats.csv_out import as_written, csv_text
from sdnplace.formats.files import FilePath, decode, read_bytes, write_atomically


@dataclass(frozen=True)
class Row:
    network: str
    bound_ms: float | None
    seed: int
    method: str
    controllers: int | None = None
    lower_bound: int | None = None
    status: str = "failed"  # or "optimal", "feasible", "no-plan"
    routers: int | None = None
    total_rate: float | None = None
    worst_response_ms: float | None = None
    seconds: float | None = None
    error: str = ""
    case: str = ""  # a digest of the network and of every setting
    k: int | None = None  # the number of controllers that was asked for
    minimize: str = ""
    objective_ms: float | None = None
    lower_bound_ms: float | None = None
    mean_response_ms: float | None = None
    mean_delay_ms: float | None = None
    worst_delay_ms: float | None = None
    imbalance: float | None = None
    mean_controller_delay_ms: float | None = None
    worst_controller_delay_ms: float | None = None
    sites: str = ""  # their ids, parted by ";"
    router_ms: str = ""  # each router's delay, or response where that counts, in order; 100 at most, evenly spread

    @property
    def key(self) -> tuple[str, float | str | None, int, str]:
        """The first three tell the case."""
        question = self.bound_ms if self.k is None else f"{self.bound_ms} {self.k} {self.minimize}"
        return self.network, question, self.seed, self.method

    @property
    def value(self) -> float | None:
        """What was minimised."""
        return self.controllers if self.objective_ms is None else self.objective_ms

    @property
    def least_value(self) -> float:
        """Its lower bound."""
        return (self.lower_bound if self.objective_ms is None else self.lower_bound_ms) or 0


_NAMES = [field.name for field in fields(Row)]
_FIRST_HEADER = _NAMES[: _NAMES.index("case") + 1]  # as the first releases wrote it
_HEADER = [*(name for name in _NAMES if name != "case"), "case"]  # its length shows whether a last row is whole
_NUMBERS = {field.name: kind for field in fields(Row) for kind in (int, float) if field.type in (kind, kind | None)}


def read_rows(path: FilePath) -> list[Row]:
    """The rows already there, less a last one that an interruption cut short."""
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return []
    content = read_bytes(path)
    text = decode(content, str(path), None, [])
    try:
        lines = [cells for cells in csv.reader(io.StringIO(text)) if cells]
        if not text.endswith("\n") and len(lines) > 1 and (len(lines[-1]) < len(lines[0]) or len(lines[-1][-1]) < 12):
            lines.pop()
        if lines[0] not in (_HEADER, _FIRST_HEADER):
            raise ValueError
        return [_row(lines[0], cells) for cells in lines[1:]]
    except (ValueError, csv.Error):
        raise InputError(f"{path} exists, and does not hold the rows of a batch; give another name") from None


def write_rows(path: FilePath, rows: Iterable[Row]) -> None:
    write_atomically(path, rows_text(rows))


def rows_text(rows: Iterable[Row]) -> str:
    return csv_text([_HEADER, *map(_cells, rows)])


def append_row(path: FilePath, row: Row) -> None:
    with open(path, "a", encoding="utf-8", newline="") as file:
        file.write(csv_text([_cells(row)]))


def _cells(row: Row) -> list[object]:
    return [getattr(row, name) for name in _HEADER]


def _row(header: list[str], cells: list[str]) -> Row:
    values = {
        name: (_NUMBERS[name](cell) if cell else None) if name in _NUMBERS else as_written(cell)
        for name, cell in zip(header, cells, strict=True)
    }
    return Row(**values)  # type: ignore[arg-type]
