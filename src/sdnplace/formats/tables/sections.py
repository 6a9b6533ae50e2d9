"""Several tables, one under another, each below a heading of its own."""

import re
from dataclasses import replace

from sdnplace.formats.tables.fields import LINK_FIELDS, NODE_FIELDS
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.sheets import Sheet
from sdnplace.formats.tables.table import cell_text, is_number
from sdnplace.formats.tables.units import words_of

NODE_HEADING = "(?i:nodes?|routers?|sites?|vertices|switches)"
HEADING = f"(?i:links?|edges?|arcs|circuits|spans|connections|table|{NODE_HEADING})"


def sections_of(sheet: Sheet) -> list[Sheet]:
    """The sheet itself, if it is all one table."""
    rows = sheet.rows
    apart = (at for at in range(len(rows) - 1) if len(rows[at][1]) == 1 or not at or rows[at][0] > rows[at - 1][0] + 1)
    headings, sections = [at for at in apart if _is_heading(sheet, at)], list[Sheet]()
    for start, end in zip([-1, *headings], [*headings, len(rows)], strict=True):
        if any(sum(map(bool, map(cell_text, cells))) > 1 for _, cells in rows[start + 1 : end]) or sections:
            title = "".join(sheet.titles(start)).strip("[]#*: ") if start >= 0 else ""
            origin = f"{sheet.origin}, section {title!r}" if title else sheet.origin
            sections.append(replace(sheet, origin=origin, rows=rows[start + 1 : end], title=title or sheet.title))
    sections = [section for section in sections if section.rows]
    return sections if len(sections) > 1 else [sheet]


def _is_heading(sheet: Sheet, row: int) -> bool:
    """Alone in its row; and it names a kind of table, or the next row is a header."""
    if len(texts := [text for text in sheet.titles(row) if text]) != 1:
        return False
    words = [word for word in words_of(texts[0]) if not word.isdigit() or ":" not in texts[0]]
    if words and all(re.fullmatch(HEADING, word) for word in words):
        return True
    below = sheet.titles(row + 1)
    is_header = not any(map(is_number, below)) and len(meanings_in(below, NODE_FIELDS | LINK_FIELDS, Hints())) > 1
    return is_header and not is_number(texts[0])
