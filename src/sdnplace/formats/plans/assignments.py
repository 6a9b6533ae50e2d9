"""A table of routers and their controllers, such as `export` writes."""

from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.csv_out import as_written
from sdnplace.formats.files import FilePath, origin_of, plain_name, read_bytes
from sdnplace.formats.tables.fields import NODE_FIELDS, Field
from sdnplace.formats.tables.headers import meanings_in
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.table import Table
from sdnplace.formats.tables.workbook import read_sheets

_FIELDS = {
    "id": replace(NODE_FIELDS["id"], spellings="id router node routerid nodeid switch name", keywords=""),
    "controller": Field("controller controllerid site siteid controllersite"),
}


def read_assignment(path: FilePath) -> dict[str, str]:
    """As the table names them. A router with a blank is left out."""
    for sheet in read_sheets(read_bytes(path), str(plain_name(path)), None, []):
        if (header := sheet.find_header(_has_both_columns)) is not None:
            return _assignment_in(sheet.table(header, Hints(), []))
    raise InputError(f"{origin_of(path)} has no header with the columns id and site")


def _has_both_columns(titles: list[str]) -> bool:
    return meanings_in(titles, _FIELDS, Hints()) >= {*_FIELDS}


def _assignment_in(table: Table) -> dict[str, str]:
    columns, row_of = table.columns(_FIELDS), dict[str, int]()
    routers, controllers = (table.texts(columns[name], required=name == "id") for name in _FIELDS)
    for row, router in enumerate(routers):
        if row_of.setdefault(router, row) != row:
            raise table.fault(row, columns["id"], f"{router!r} is already listed at {table.place(row_of[router])}")
    return {as_written(router): as_written(controllers[row]) for router, row in row_of.items() if controllers[row]}
