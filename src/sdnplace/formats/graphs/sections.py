"""Text in sections, each of which says how many rows it has: REPETITA's and BRITE's."""

import re

from sdnplace.errors import InputError


def section_rows(text: str, heading: str, columns: str, origin: str) -> list[dict[str, str]]:
    """The rows under a line that matches `heading`, whose one group is their number. Further cells are not read."""
    if not (start := re.search(rf"(?im)^[ \t]*{heading}.*", text)):
        raise InputError(f"{origin} has no section headed {re.split(r'[^A-Za-z]', heading)[0]}")
    names, count, rows = columns.split(), int(start[1]), list[dict[str, str]]()
    for number, line in enumerate(text[start.end() :].split("\n"), text.count("\n", 0, start.end()) + 1):
        cells = line.split()
        if not cells or cells[0].startswith("#") or cells[:2] == names[:2]:
            continue
        if cells[0].casefold().startswith("edges") and not cells[0][-1].isdigit():
            break
        if len(cells) < len(names):
            raise InputError(f"{origin}, line {number}: expected {', '.join(names)}, not {line.strip()[:60]!r}")
        rows.append(dict(zip(names, cells, strict=False)))
    if len(rows) != count:
        raise InputError(f"{origin}: {start[0].strip()[:40]!r} is followed by {len(rows):,} rows, not {count:,}")
    return rows
