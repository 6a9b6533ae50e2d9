"""The page's form, from the one declaration of options; and the examples on its first screen."""

from pathlib import Path

from sdnplace.api.workbench.archive import MOST_WORKSPACE_BYTES
from sdnplace.api.workbench.payloads import Example, Form, OptionForm
from sdnplace.api.workbench.question import OF_THE_PLAN
from sdnplace.api.workbench.store import MOST_FILE_BYTES, MOST_FILES_AT_ONCE
from sdnplace.errors import InputError
from sdnplace.formats.networks.builtin import builtin_keys
from sdnplace.formats.tables.fields import LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.hints import SHARED_MEANINGS
from sdnplace.formats.tables.units import unit_names
from sdnplace.options.catalogue import GROUPS, OPTIONS, PATHS, READING
from sdnplace.options.failures import FAILURES, SHORTHANDS, SURVIVABLE
from sdnplace.options.spelling import default_text, words_for

_COLUMN_WORDS = {"source": "one end", "target": "other end", "delay": "one-way delay", "rtt": "round trip"}
_COLUMN_WORDS |= {"lat": "latitude", "lon": "longitude", "site": "allowed site", "rate": "request rate"}
_EXAMPLES: list[Example] = [
    {
        "name": "branches",
        "title": "A list of towns",
        "about": "300 branches in Europe, with no delays, and a choice of clouds",
    },
    {"name": "retailer", "title": "A retailer", "about": "94 stores, and six data centres with their prices"},
    {"name": "wan", "title": "A European WAN", "about": "16 cities, with zones, prices, and rates by day and night"},
]


def form() -> Form:
    """An option that names a file has no field: the file is dropped."""
    typed = [name for name in OPTIONS if name not in PATHS]
    asking = {*typed} & {*OF_THE_PLAN} - {*READING}
    groups = {title: [name for name in names if name in asking] for title, names in GROUPS.items()}
    return {
        "options": {name: _option_form(name) for name in typed},
        "questionGroups": {title: names for title, names in groups.items() if names},
        "readingOptions": [name for name in typed if name in READING],
        "briefOptions": [name for name in typed if name not in OF_THE_PLAN],
        "failures": {kind: FAILURES[kind].example for kind in SURVIVABLE},
        "shorthands": {word: [*kinds] for word, kinds in SHORTHANDS.items()},
        "columns": _column_keys(),
        "networks": [*builtin_keys()],
        "examples": _EXAMPLES,
        "mostFiles": MOST_FILES_AT_ONCE,
        "mostFileBytes": MOST_FILE_BYTES,
        "mostWorkspaceBytes": MOST_WORKSPACE_BYTES,
    }


def example_files(name: str) -> list[Path]:
    if all(example["name"] != name for example in _EXAMPLES):
        raise InputError(f"there is no example {name!r}")
    return sorted(Path(__file__).with_name("examples").glob(f"{name}.*"))


def _option_form(name: str) -> OptionForm:
    option = OPTIONS[name]
    form: OptionForm = {
        "words": words_for(name).capitalize(),
        "help": option.help.replace(" Repeatable.", " One to a line.").replace(" or module:function", ""),
        "default": default_text(name),
        "choices": [*option.choices],
        "kind": "text",
    }
    if not option.metavar:
        form["kind"] = "switch"
    elif option.is_list:
        form["kind"] = "names" if option.metavar == "NAMES" else "lines"
    elif option.choices:
        form["kind"] = "choice"
    return form


def _column_keys() -> dict[str, dict[str, str]]:
    tables: dict[str, dict[str, str]] = {}
    for table, fields in (("link", LINK_FIELDS), ("node", NODE_FIELDS)):
        keys = tables.setdefault(table, {})
        for meaning, field in fields.items():
            words = _COLUMN_WORDS.get(meaning, meaning)
            if meaning in MEASURES:
                keys |= {f"{meaning}_{unit}": f"{words} ({unit})" for unit in unit_names(field.units).values()}
            else:
                keys[f"{table}.{meaning}" if meaning in SHARED_MEANINGS else meaning] = words
    return tables
