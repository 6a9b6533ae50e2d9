"""The public regions of AWS, Azure and Google Cloud. Each stands at the town that its provider names, or is near."""

import csv
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from typing import NamedTuple

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.places.gazetteer import DATA

PROVIDERS = {"aws": "AWS", "azure": "Azure", "gcp": "Google"}
AS_OF = "December 2025"


class Region(NamedTuple):
    id: str  # such as aws/eu-central-1
    name: str
    country: str
    position: tuple[float, float]


@cache
def regions() -> dict[str, Region]:
    with (DATA / "regions.csv").open(encoding="utf-8", newline="") as file:
        return {row["id"]: _region(row) for row in csv.DictReader(file)}


def region_called(text: str) -> Region | None:
    """By its code, with or without its provider: eu-central-1, aws-eu-central-1 or West Europe."""
    return _regions_by_key().get(_key(text)) if len(text) < 40 else None


def chosen_regions(patterns: Iterable[str]) -> list[Region]:
    """Each pattern is a provider, a region, or several as in gcp/europe-*."""
    chosen: dict[str, Region] = {}
    for pattern in filter(None, (word.strip().casefold() for text in patterns for word in text.split(","))):
        whole = f"{pattern}/*" if pattern in PROVIDERS else pattern
        found = [each for each in regions().values() if fnmatchcase(each.id, whole) or each is region_called(whole)]
        if not found:
            hint = (
                did_you_mean(pattern, [*PROVIDERS, *regions()]) or "; name aws, azure or gcp, or some of their regions"
            )
            raise InputError(f"no cloud region of {AS_OF} matches {pattern!r}{hint}")
        chosen |= {each.id: each for each in found}
    return [*chosen.values()]


def _region(row: dict[str, str]) -> Region:
    name = f"{PROVIDERS[row['id'].partition('/')[0]]} {row['name']}"
    return Region(row["id"], name, row["country"], (float(row["lon"]), float(row["lat"])))


def _key(text: str) -> str:
    """Its dashes stay, as Google's us-east1 is not Amazon's us-east-1."""
    return re.sub(r"^(aws|azure|gcp)[-_/: ]+", r"\1/", text.casefold().strip()).replace(" ", "")


@cache
def _regions_by_key() -> dict[str, Region]:
    return {key: each for each in regions().values() for key in (each.id, each.id.partition("/")[2])}
