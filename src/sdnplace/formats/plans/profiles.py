"""A controller's profile as JSON: in a file of its own, and inside a plan."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath, decode, origin_of, read_bytes
from sdnplace.formats.json_text import parse_json
from sdnplace.model.profile import Curve, Profile


def profile_document(profile: Profile) -> dict[str, Any]:
    return asdict(profile) | {"curves": {name: asdict(curve) for name, curve in profile.curves}}


def read_profile(source: FilePath | Mapping[str, Any]) -> Profile:
    """Only `capacity` is needed. Keys that only record the measurement are passed over."""
    origin = "the profile" if isinstance(source, Mapping) else origin_of(source)
    document = (
        source if isinstance(source, Mapping) else parse_json(decode(read_bytes(source), origin, None, []), origin)
    )
    if not isinstance(document, Mapping) or "capacity" not in document:
        raise InputError(f"{origin} is not a controller's profile: it has no capacity. sdnplace measure writes one")
    try:
        curves = tuple(
            (str(name), Curve(float(curve["overhead_ms"]), float(curve["variability"])))
            for name, curve in (document.get("curves") or {}).items()
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{origin}: each of its curves needs two numbers, overhead_ms and variability") from None
    return Profile(document["capacity"], document.get("stable_load"), curves)
