"""What a dropped file is, and which of the files that a question names it stands for."""

from collections.abc import Collection, Iterable
from enum import Enum, auto
from itertools import takewhile
from pathlib import Path

from sdnplace.api.plan import load_plan
from sdnplace.api.workbench.archive import is_workspace
from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.reading import sheets_in
from sdnplace.api.workbench.store import name_parts
from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.files import decode, read_bytes
from sdnplace.formats.json_text import member, parse_json
from sdnplace.formats.networks.load import load
from sdnplace.formats.networks.sheet_roles import find_main, find_nodes
from sdnplace.formats.networks.spreadsheet import has_places
from sdnplace.formats.places.pings import is_fping
from sdnplace.formats.plans.profiles import read_profile
from sdnplace.formats.project.reader import is_project_file
from sdnplace.formats.tables.circuits import with_ends_joined
from sdnplace.formats.tables.hints import Hints
from sdnplace.formats.tables.sheets import Sheet


class Kind(Enum):
    """The first four in the order in which they serve as a question's source."""

    NETWORK = auto()  # links or round trips
    TABLE = auto()  # whose headers do not say what it holds
    POSITIONS = auto()
    SITES = auto()
    PINGS = auto()  # what fping printed, or our list of pings filled in
    PROFILE = auto()
    PLAN = auto()
    PROJECT = auto()
    WORKSPACE = auto()


def kind_of(path: Path, question: Question) -> Kind:
    """Raises InputError for a file that is of no use."""
    if path.is_dir() or is_workspace(path.name):
        return Kind.WORKSPACE
    if is_project_file(path):
        return Kind.PROJECT
    if saved := _saved_kind(path):
        return saved
    if _is_of_pings(path):
        return Kind.PINGS
    if (sheets := sheets_in(path, question)) is not None and any(len(sheet.sample[0]) > 1 for sheet in sheets):
        return _kind_of_tables([*map(with_ends_joined, sheets)])
    try:
        load(path)
    except InputError as error:
        if not error.fixes:
            raise
    return Kind.NETWORK


def _is_of_pings(path: Path) -> bool:
    start = read_bytes(path)[:100_000].decode(errors="replace")
    return is_fping(start) or "estimate_ms" in start.partition("\n")[0]


def _saved_kind(path: Path) -> Kind | None:
    if path.suffix.casefold() != ".json":
        return None
    document = parse_json(decode(read_bytes(path), path.name, None, []), path.name)
    if member(document, "format_version") and member(document, "problem"):
        load_plan(path)
        return Kind.PLAN
    if member(document, "capacity"):
        read_profile(path)
        return Kind.PROFILE
    return None


def _kind_of_tables(sheets: list[Sheet]) -> Kind:
    try:
        if find_main(sheets, [], Hints()):
            return Kind.NETWORK
        nodes = find_nodes(sheets, Hints(), [], is_needed=False)
    except DoubtError:  # over which sheet or column holds the links
        return Kind.NETWORK
    if nodes is None:
        return Kind.TABLE
    return Kind.POSITIONS if has_places(nodes) else Kind.SITES


def has_round_trips(path: Path) -> bool:
    try:
        return any(column.meaning == "rtt" for column in load(path).columns)
    except InputError:
        return False


def matches(wanted: Collection[str], offered: Iterable[str]) -> dict[str, str]:
    """For the wanted names, the offered one that ends most alike. data/links.csv is content with links.csv."""
    found = {}
    for name in sorted(offered, key=len, reverse=True):  # of two that fit alike, the one in fewer folders stays
        fits = sorted(((_fit(each, name), each) for each in wanted), reverse=True)
        if fits and fits[0][0][0] and (len(fits) == 1 or fits[0][0] > fits[1][0]):
            found[fits[0][1]] = name
    return found


def _fit(wanted: str, offered: str) -> tuple[int, bool]:
    """How many parts they end in alike, and whether that is all of the wanted name."""
    parts = zip(reversed(name_parts(wanted)), reversed(name_parts(offered)), strict=False)
    alike = len([*takewhile(lambda pair: pair[0] == pair[1], parts)])
    return alike, alike == len(name_parts(wanted))
