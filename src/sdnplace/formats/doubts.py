"""A refusal that knows what to try instead."""

from collections.abc import Iterable
from typing import Any

from sdnplace.errors import InputError

Reading = dict[str, Any]  # keywords of `load`


class DoubtError(InputError):
    """Its `readings` are untried, the likeliest first. The one to `insist` with keeps things as they were read."""

    def __init__(self, cause: str, readings: Iterable[Reading] = (), insist: Reading | None = None) -> None:
        super().__init__(cause)
        self.readings, self.insist = list(readings), insist


def with_column(key: str, header: str) -> Reading:
    return {"columns": {key: header}}
