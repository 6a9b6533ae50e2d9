"""A brief, or a plan alone, as a workbook: real numbers in formatted cells, and text that stays text."""

import io
import math
import tempfile
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from sdnplace.errors import InputError
from sdnplace.formats.files import reason_for
from sdnplace.model.plan import Plan
from sdnplace.report.figures.canvas import rendered
from sdnplace.report.figures.growth import bare_growth
from sdnplace.report.figures.plan import bare_map
from sdnplace.report.sections.brief import Findings, first_page, later_sections
from sdnplace.report.sections.growth import YEARS_TITLE
from sdnplace.report.sections.plan import assumptions_section, controllers_section, routers_section, sites_section
from sdnplace.report.sections.section import Cell, Quantity, Section, Table
from sdnplace.support.words import plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = {
    "count": "#,##0",
    "ms": '#,##0.00" ms"',
    "share": "0%",
    "availability": "0.0000%",
    "minutes": "#,##0.0",
}
_SHEET_OF = {
    "Why this many": "Reasons",
    "What each requirement costs": "Reasons",
    "The next best sets of sites": "Reasons",
    "Why these sites": "Sites",
    YEARS_TITLE: "Years",
}
_LEAST_WIDTH, _WIDEST_COLUMN, _LINE_PT = 105, 52, 15  # widths are in letters
_PICTURE_PX, _ROW_PX = 720, 20
_TITLE, _HEADING, _BOLD = Font(size=15, bold=True, color="0072B2"), Font(size=12, bold=True), Font(bold=True)
_HEADER_FILL, _RULE = PatternFill("solid", fgColor="E8F1F8"), Border(top=Side("thin"))


def brief_workbook(found: Findings) -> bytes:
    sheets: dict[str, list[Section]] = {"Summary": [*first_page(found)]}
    for section in (*later_sections(found), controllers_section(found.plan), routers_section(found.plan)):
        sheets.setdefault(_SHEET_OF.get(section.title, section.title), []).append(section)
    pictures = {"Summary": bare_map(found.plan)[0]}
    pictures |= {"Years": bare_growth(found.growth, found.currency)} if found.growth else {}
    return _workbook(found.title, sheets, pictures, found.currency)


def plan_workbook(plan: Plan, currency: str) -> bytes:
    others = controllers_section(plan), routers_section(plan), assumptions_section(plan)
    sheets = {"Summary": [sites_section(plan, currency)]} | {section.title: [section] for section in others}
    return _workbook(f"Controller plan: {plan.problem.network.name}", sheets, {"Summary": bare_map(plan)[0]}, currency)


def _workbook(title: str, sheets: dict[str, list[Section]], pictures: dict[str, "Figure"], currency: str) -> bytes:
    book, content = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.title = "sdnplace", plain_text(title)
    for name, sections in sheets.items():
        sheet = _Sheet(book.create_sheet(name), [each.table for each in sections if each.table], currency)
        if name == "Summary":
            sheet.add_line(title, _TITLE)
        for section in sections:
            sheet.add_section(section, is_alone=len(sections) == 1)
        if name in pictures:
            sheet.add_picture(pictures[name])
    try:
        book.save(content)
    except OSError as error:  # openpyxl writes each sheet to a temporary file first
        raise InputError(f"cannot put the workbook together in {tempfile.gettempdir()}: {reason_for(error)}") from None
    return content.getvalue()


class _Sheet:
    """Filled from the top down."""

    def __init__(self, sheet: Any, tables: list[Table], currency: str) -> None:
        self._sheet, self._currency, self._row = sheet, currency, 1
        self._widths = _widths(tables, currency)
        for column, width in enumerate(self._widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.page_setup.orientation = "landscape" if sum(self._widths) > 1.2 * _LEAST_WIDTH else "portrait"

    def add_section(self, section: Section, is_alone: bool) -> None:
        self.add_line(section.title, _HEADING)
        for line in section.lines:
            self.add_line(line)
        self._row += bool(section.lines)
        if section.table and section.table.rows:
            self._add_table(section.table, is_alone)
            self._row += 1

    def add_line(self, text: str, font: Font | None = None) -> None:
        """Across all columns. A merged cell does not grow by itself."""
        cell = self._put(1, text, "left")
        self._sheet.merge_cells(start_row=self._row, end_row=self._row, start_column=1, end_column=len(self._widths))
        size = (font.sz or 11) / 11 if font else 1
        lines = math.ceil(len(text) * size / sum(self._widths))
        self._sheet.row_dimensions[self._row].height = _LINE_PT * size * max(1, lines) + 2
        if font:
            cell.font = font
        self._row += 1

    def add_picture(self, figure: "Figure") -> None:
        picture = Image(io.BytesIO(rendered(figure, "png")))
        picture.width, picture.height = _PICTURE_PX, picture.height * _PICTURE_PX // picture.width
        self._sheet.add_image(picture, f"A{self._row}")
        self._row += picture.height // _ROW_PX + 1

    def _add_table(self, table: Table, is_alone: bool) -> None:
        sides, top = ["right" if side == "r" else "left" for side in table.align], self._row
        for cell in self._add_row(table.header, sides):
            cell.font, cell.fill = _BOLD, _HEADER_FILL
        for row in table.rows:
            self._add_row(row, sides)
        for cell in self._add_row(table.total, sides) if table.total else ():
            cell.font, cell.border = _BOLD, _RULE
        if is_alone and table.rows_left_out:
            self._sheet.auto_filter.ref = f"A{top}:{get_column_letter(len(sides))}{top + len(table.rows)}"
            self._sheet.freeze_panes, self._sheet.print_title_rows = f"A{top + 1}", f"{top}:{top}"

    def _add_row(self, row: Sequence[Cell], sides: list[str]) -> list[Any]:
        cells = [self._put(column, *each) for column, each in enumerate(zip(row, sides, strict=True), 1)]
        self._row += 1
        return cells

    def _put(self, column: int, content: Cell, side: str) -> Any:
        cell = self._sheet.cell(self._row, column)
        cell.alignment = Alignment(horizontal=side, vertical="top", wrap_text=True, indent=int(column > 1))
        if isinstance(content, Quantity) and math.isfinite(content.value):
            cell.value, cell.number_format = content.value, _number_format(content, self._currency)
        elif text := content if isinstance(content, str) else content.text():
            cell.value = plain_text(text)
            cell.data_type, cell.quotePrefix = "s", text[0] in "=+-@"  # nor does it become a formula when it is edited
        return cell


def _widths(tables: list[Table], currency: str) -> list[float]:
    """Room for each title with its filter, and for each cell. Spare columns take up what a sentence needs besides."""
    widths: dict[int, float] = {}
    for shown in (table.shown(currency, is_full=True) for table in tables):
        for column, (title, *cells) in enumerate(zip(shown.header, *shown.rows, strict=True)):
            needed = min(_WIDEST_COLUMN, max(len(title) + 6, *(len(cell) + 5 for cell in cells)))
            widths[column] = max(widths.get(column, 0), needed)
    rest = _LEAST_WIDTH - sum(widths.values())
    return [*widths.values(), rest / 2, rest / 2] if rest > 0 else [*widths.values()]


def _number_format(quantity: Quantity, currency: str) -> str:
    form = _FORMATS.get(quantity.unit, "")
    if quantity.unit == "cost":
        gap = " " if currency[-1:].isalpha() else ""
        symbol = f'"{currency}{gap}"' if currency else ""
        form = symbol + ("#,##0" if quantity.value == round(quantity.value) else "#,##0.00####")
    return f"+{form};-{form};{form}" if quantity.is_change else form
