"""Shortens tables and lists until the brief fits its pages. The workbook has what is left out.

Heights are estimates in mm for the styles in `brief.html`, and err on the tall side.
"""

import math
from dataclasses import replace

from sdnplace.report.sections.section import Section

PAGE_MM = 262
_HEADING_MM, _LINE_MM, _ROW_MM, _ROW_LINE_MM = 13, 5.3, 2.3, 4.2
_LETTERS_IN_LINE, _LETTERS_IN_ROW = 112, 118
_FEWEST = 3  # rows or lines
MOST_LINE_LETTERS, MOST_CELL_LETTERS = 260, 90
MORE = "The workbook has more."


def fitted(sections: list[Section], extra_mm: list[float], pages: int, currency: str) -> list[Section]:
    """`extra_mm` is for what else each section holds. No section is split between pages. Rows go first."""
    sections = [*sections]
    while _pages([_height_mm(each, currency) + mm for each, mm in zip(sections, extra_mm, strict=True)]) > pages:
        places = [place for place, each in enumerate(sections) if _shorter(each) is not each]
        if not places:
            break
        places = [place for place in places if _shorter(sections[place]).lines is sections[place].lines] or places
        tallest = max(places, key=lambda place: _height_mm(sections[place], currency))
        sections[tallest] = _shorter(sections[tallest])
    return sections


def _shorter(section: Section) -> Section:
    """Or itself, if it is as short as it can be."""
    lines = [line for line in section.lines if line != MORE]
    if (table := section.table) and (rows := min(table.most_rows, len(table.rows))) > max(_FEWEST, len(lines)):
        return replace(section, table=replace(table, most_rows=rows - 1))
    return replace(section, lines=[*lines[:-1], MORE]) if len(lines) > _FEWEST else section


def _pages(heights_mm: list[float]) -> int:
    pages, used_mm = 1, 0.0
    for height_mm in heights_mm:
        pages, used_mm = (pages + 1, height_mm) if used_mm + height_mm > PAGE_MM else (pages, used_mm + height_mm)
    return pages


def _height_mm(section: Section, currency: str) -> float:
    letters = [min(len(line), MOST_LINE_LETTERS) for line in section.lines]
    if not (table := section.table):
        return _HEADING_MM + _LINE_MM * sum(math.ceil(each / _LETTERS_IN_LINE) for each in letters)
    shown = table.shown(currency)
    rows = [[min(len(cell), MOST_CELL_LETTERS) for cell in row] for row in shown.rows]
    widths = [max(column) + 3 for column in zip(*rows, strict=True)]
    rigid = sum(max(width, 11) for width, side in zip(widths, shown.align, strict=True) if side == "r" or width < 14)
    loose = sum(width for width, side in zip(widths, shown.align, strict=True) if side == "l" and width >= 14)
    squeeze = min(1, max(_LETTERS_IN_ROW - rigid, 20) / max(loose, 1))
    rooms = [width if width < 14 else min(45, max(9, width * squeeze - 2)) for width in widths]
    lines = [max(math.ceil(cell / room) for cell, room in zip(row, rooms, strict=True)) for row in rows]
    if table.rows_left_out:
        lines.append(1)  # which says so
    rows_mm = sum(_ROW_MM + _ROW_LINE_MM * each for each in (2, *lines))
    return _HEADING_MM + _LINE_MM * math.ceil(sum(letters) / _LETTERS_IN_LINE) + rows_mm
