"""A workbook to start from: a sheet for each table, with a line of help over each column."""

import io
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill


class _Column(NamedTuple):
    header: str
    help: str
    examples: tuple[str | float | None, ...] = ()


_SHEETS = {
    "Sites": (
        _Column(
            "name",
            "One row for each router or site. Replace the examples.",
            ("Amsterdam", "Frankfurt", "Paris", "Milan"),
        ),
        _Column(
            "lat", "Degrees north, with a minus for south. Needed if no delay is given.", (52.37, 50.11, 48.86, 45.46)
        ),
        _Column("lon", "Degrees east, with a minus for west.", (4.90, 8.68, 2.35, 9.19)),
        _Column("rate", "How many requests a second it sends to its controller.", (7500, 9000, 8000, 4000)),
        _Column("site", "May it hold a controller? Write yes, no, or existing.", ("yes", "yes", "yes", "no")),
        _Column("cost", "What one controller costs here, such as €42,000. Optional."),
        _Column("capacity", "How many requests a second a controller here can answer. Optional."),
        _Column("zone", "A region whose routers can be held to its own sites. Optional."),
        _Column("risk", "What can take this site down, such as a power grid. Optional."),
    ),
    "Links": (
        _Column(
            "source",
            "One row for each link. Replace the examples, or delete them all.",
            ("Amsterdam", "Amsterdam", "Frankfurt", "Paris"),
        ),
        _Column("target", "Its other end, named as in the sheet Sites.", ("Frankfurt", "Paris", "Milan", "Milan")),
        _Column("delay_ms", "How long it takes one way. If blank, its length counts.", (2.4, None, 3.9, None)),
        _Column("length_km", "How long its fibre is. If blank too, positions count.", (None, 520, None, 850)),
        _Column("risk", "What can cut it along with others, such as a duct. Optional."),
    ),
    "Round trips": (
        _Column("from", "If you have pings, list them here, and delete the rows of Links."),
        _Column("to", "The site that was pinged."),
        _Column("rtt_ms", "How long it took there and back."),
    ),
}
_WIDTH, _HELP_HEIGHT_PT = 24, 48


def starter_workbook() -> bytes:
    book, content = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator = "sdnplace"
    for title, columns in _SHEETS.items():
        sheet = book.create_sheet(title)
        for number, column in enumerate(columns, 1):
            advice, header = sheet.cell(1, number, column.help), sheet.cell(2, number, column.header)
            advice.font, advice.alignment = Font(italic=True, color="5B6675"), Alignment(vertical="top", wrap_text=True)
            header.font, header.fill = Font(bold=True), PatternFill("solid", fgColor="E8F1F8")
            sheet.column_dimensions[header.column_letter].width = _WIDTH
            for row, value in enumerate(column.examples, 3):
                sheet.cell(row, number, value)
        sheet.row_dimensions[1].height, sheet.freeze_panes = _HELP_HEIGHT_PT, "A3"
    book.save(content)
    return content.getvalue()
