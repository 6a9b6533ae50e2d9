"""JSON text, within the limit on nesting and with no key given twice."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_NESTING, too_deep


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
        raise InputError(f"{origin}: broken JSON, {error}") from None


def dump_json(document: object) -> str:
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
