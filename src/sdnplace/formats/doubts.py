"""A refusal that knows what to try instead."""

from collections.abc import Iterable
from typing import Any

from sdnplace.errors import InputError
from sdnplace.options.fix import Fix
from sdnplace.options.spelling import Audience, audience, flag_of

Reading = dict[str, Any]  # keywords of `load`


class DoubtError(InputError):
    """Its `readings` are untried, the likeliest first. The one to `insist` with keeps things as they were read."""

    def __init__(self, cause: str, readings: Iterable[Reading] = (), insist: Reading | None = None) -> None:
        super().__init__(cause)
        self.readings, self.insist = list(readings), insist


def with_column(key: str, header: str) -> Reading:
    return {"columns": {key: header}}


def merged_reading(reading: Reading, more: Reading) -> Reading:
    """As options add up on a command line."""
    merged = reading | more
    for name in reading.keys() & more.keys():
        if isinstance(more[name], dict):
            merged[name] = reading[name] | more[name]
        elif isinstance(more[name], list):
            merged[name] = [*dict.fromkeys(reading[name] + more[name])]
    return merged


def fix_for(given: Reading, more: Reading, outcome: str = "") -> Fix:
    whole = merged_reading(given, more)
    return Fix({name: whole[name] for name in more}, outcome, added=more)


def to_start_from() -> str:
    """Ends a message about a table that gives no network."""
    if audience() is Audience.PAGE:
        return "This page offers a workbook to start from"
    return f"For a workbook to start from, run: sdnplace init {flag_of('workbook')} network.xlsx"
