"""The page's form, from the one declaration of options; and what it takes over from the report."""

from typing import Any

from sdnplace.formats.networks.builtin import builtin_keys
from sdnplace.formats.tables.fields import LINK_FIELDS, MEASURES, NODE_FIELDS
from sdnplace.formats.tables.hints import SHARED_MEANINGS
from sdnplace.formats.tables.units import unit_names
from sdnplace.options.catalogue import GROUPS, OPTIONS, PATHS
from sdnplace.options.failures import FAILURES, SHORTHANDS, SURVIVABLE
from sdnplace.options.spelling import default_text, words_for
from sdnplace.report.page.html import stage_html, stage_script, stage_style

__all__ = ["column_keys", "form", "stage_html", "stage_script", "stage_style"]

_COLUMN_WORDS = {"source": "one end", "target": "other end", "delay": "one-way delay", "rtt": "round trip"}
_COLUMN_WORDS |= {"lat": "latitude", "lon": "longitude", "site": "allowed site", "rate": "request rate"}


def form() -> dict[str, Any]:
    options = {
        name: {
            "words": words_for(name),
            "help": option.help,
            "default": default_text(name),
            "choices": option.choices,
            "isList": option.is_list,
            "isNames": option.metavar == "NAMES",
            "isFile": name in PATHS,
            "isSwitch": not option.metavar,
        }
        for name, option in OPTIONS.items()
    }
    failures = {kind: FAILURES[kind].example for kind in SURVIVABLE}
    return {
        "options": options,
        "groups": GROUPS,
        "failures": failures,
        "shorthands": SHORTHANDS,
        "columns": column_keys(),
        "networks": builtin_keys(),
    }


def column_keys() -> dict[str, dict[str, str]]:
    """For links and for nodes, what a column can be set to: each key of `columns`, with its words."""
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
