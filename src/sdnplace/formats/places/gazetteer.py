"""The towns of 5,000 people or more, their states and their countries. Each table is loaded when it is first needed.

They are GeoNames' (CC BY 4.0), with Unicode CLDR's names of countries. `scripts/make_gazetteer.py` makes them.
"""

import lzma
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from sdnplace.formats.places.names import name_key

DATA = Path(__file__).with_name("data")

State = tuple[str, str]  # the code of its country, and GeoNames' own


class Town(NamedTuple):
    name: str
    country: str
    state_code: str
    position: tuple[float, float]
    people: int
    is_alias: bool  # whether it was found by another name than its own

    @property
    def state(self) -> State:
        return self.country, self.state_code

    @property
    def state_name(self) -> str:
        return _states()[0].get(self.state, "")

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.name, self.state_name, country_name(self.country))))


def towns_called(key: str) -> list[Town]:
    towns = []
    for number in _numbers_by_key().get(key, "").split():
        name, country, state, lon, lat, people = _lines("towns")[int(number.rstrip("*"))].split("\t")
        towns.append(Town(name, country, state, (float(lon), float(lat)), int(people), number.endswith("*")))
    return towns


def known_keys(keys: set[str]) -> set[str]:
    return _numbers_by_key().keys() & keys


@lru_cache(4096)
def country_code(name: str) -> str | None:
    return _countries()[1].get(name_key(name))


def country_name(code: str) -> str:
    return _countries()[0].get(code, code)


@lru_cache(4096)
def states_called(name: str) -> frozenset[State]:
    return frozenset(_states()[1].get(name_key(name), ()))


@cache
def _lines(table: str) -> list[str]:
    return lzma.decompress((DATA / f"{table}.tsv.xz").read_bytes()).decode().splitlines()


@cache
def _numbers_by_key() -> dict[str, str]:
    cells = lzma.decompress((DATA / "names.tsv.xz").read_bytes()).decode().replace("\n", "\t").split("\t")
    return dict(zip(cells[::2], cells[1::2], strict=False))


@cache
def _countries() -> tuple[dict[str, str], dict[str, str]]:
    """Their names by code, and their codes by key. A code, and then an English name, outranks a foreign name."""
    rows = [line.split("\t") for line in _lines("countries")]
    codes = {key: code for code, _, *keys in rows for key in keys}
    codes |= {name_key(name): code for code, name, *_ in rows} | {code.casefold(): code for code, *_ in rows}
    return {code: name for code, name, *_ in rows}, codes


@cache
def _states() -> tuple[dict[State, str], dict[str, list[State]]]:
    names, by_key = {}, defaultdict(list)
    for country, code, name, *keys in (line.split("\t") for line in _lines("states")):
        names[country, code] = name
        for key in keys:
            by_key[key].append((country, code))
    return names, by_key
