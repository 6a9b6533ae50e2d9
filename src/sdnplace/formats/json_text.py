"""JSON text, within the limit on nesting and with no key given twice."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_NESTING, too_deep


def is_json(text: str, origin: str) -> bool:
    """A table may start with a bracket too, as in "[Nodes]"."""
    return bool(re.match(r"\s*(\{|\[\s*[{[])", text) or (origin.lower().endswith(".json") and re.match(r"\s*\[", text)))


def parse_json(text: str, origin: str) -> Any:
    brackets = re.findall(r"[][{}]", re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text))
    if any(depth > MAX_NESTING for depth in accumulate(1 if bracket in "[{" else -1 for bracket in brackets)):
        raise too_deep(origin)

    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            raise ValueError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is given twice")
        return members

    try:
        return json.loads(text, object_pairs_hook=unique_keys)
    except ValueError as error:
        if getattr(error, "msg", "") == "Extra data" and re.match(r"\s*\{.*\}\s*\n\s*\{", text):  # JSON Lines
            lines = enumerate(text.split("\n"), 1)
            return [parse_json(line, f"{origin}, line {number}") for number, line in lines if line.strip()]
        raise InputError(f"{origin}: broken JSON, {error}") from None


def dump_json(document: object) -> str:
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def member(value: Any, *path: str) -> Any:
    """What lies along a path of keys, or None. As in YANG's JSON, a key may have a module's name before it."""
    for name in path:
        keys = (key for key in value if key.rpartition(":")[2] == name) if isinstance(value, dict) else iter(())
        value = None if (key := next(keys, None)) is None else value[key]
    return value


def are_records(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and all(isinstance(item, dict) for item in value)


def objects(value: Any, what: str, origin: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(f"{origin} needs a list of objects under {what!r}")
    return value
