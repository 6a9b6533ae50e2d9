"""Prints the payloads of the pages as TypeScript, so that the scripts are checked against what Python really sends."""

import dataclasses
import json
import types
import typing
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin, get_type_hints, is_typeddict

from sdnplace.api.workbench import payloads as local_page
from sdnplace.report.page import payloads as report
from sdnplace.web import requests

_PLAIN = {str: "string", int: "number", float: "number", bool: "boolean", type(None): "null"}


def type_text(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " | ".join(map(json.dumps, parts))
    if origin in (types.UnionType, typing.Union):
        return " | ".join(map(type_text, parts))
    if origin is list:
        return f"Array<{type_text(parts[0])}>"
    if origin is dict:
        return f"Record<{type_text(parts[0])}, {type_text(parts[1])}>"
    if origin is tuple:
        return f"[{', '.join(map(type_text, parts))}]"
    return _PLAIN.get(kind) or kind.__name__


def optional_fields(kind: Any) -> set[str]:
    if is_typeddict(kind):
        return set(kind.__optional_keys__)
    fields = dataclasses.fields(kind)
    return {each.name for each in fields if {each.default, each.default_factory} != {dataclasses.MISSING}}


def declarations(module: types.ModuleType) -> Iterator[str]:
    for name, kind in vars(module).items():
        if isinstance(kind, types.UnionType) and module is requests and not name.startswith("_"):
            yield f"type {name} = {type_text(kind)};"
        elif isinstance(kind, type) and kind.__module__ == module.__name__:
            fields = {field: type_text(hint) for field, hint in get_type_hints(kind).items()}
            if issubclass(kind, tuple):
                yield f"type {name} = [{', '.join(f'{field}: {text}' for field, text in fields.items())}];"
            else:
                optional = optional_fields(kind)
                members = (f"{field}{'?' if field in optional else ''}: {text};" for field, text in fields.items())
                yield f"type {name} = {{ {' '.join(members)} }};"


if __name__ == "__main__":
    for each in (report, local_page, requests):
        print(*declarations(each), sep="\n")
