"""Short digests that tell whether a saved row is still the answer: of the case, and of the method's code."""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from dataclasses import fields
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from sdnplace.model.network import Network
from sdnplace.model.problem import Problem

_FIRST_NODE_FIELDS, _FIRST_PROBLEM_FIELDS = 7, 12  # later ones count only when set, so that older files still match


def network_digest(network: Network) -> str:
    def shown(node: object) -> str:
        first, later = _split_fields(node, _FIRST_NODE_FIELDS)
        return f"Node({', '.join(f'{name}={value!r}' for name, value in first + later)})"

    comma = "," if len(network.nodes) == 1 else ""  # as a tuple is written
    nodes = f"({', '.join(map(shown, network.nodes))}{comma})"
    return _digest(f"({nodes}, {network.links!r}, {network.measured_rtt_ms and tuple(network.measured_rtt_ms)!r})")


def case_digest(problem: Problem, of_network: str, method_name: str, time_limit_s: float) -> str:
    (_, *first), later = _split_fields(problem, _FIRST_PROBLEM_FIELDS)
    values = (*(value for _, value in first), time_limit_s, *later)
    numbers = [float(value) if isinstance(value, int) else value for value in values]
    sites = problem.candidates.tobytes(), problem.existing.tobytes()
    return _digest(repr((of_network, sites, method_name, numbers)))


def code_digest(method: object) -> str:
    """Of our own source for a built-in method. For a function: its code, and all that it names or holds."""
    return _digest(_own_source() if isinstance(method, str) else "\n".join(_parts_of(method, set())))[1:9]


def _split_fields(value: object, count: int) -> tuple[list[tuple[str, object]], list[tuple[str, object]]]:
    named = [(field, getattr(value, field.name)) for field in fields(value) if field.compare]  # type: ignore[arg-type]
    later = [(field.name, each) for field, each in named[count:] if each != field.default]
    return [(field.name, each) for field, each in named[:count]], later


def _digest(text: str) -> str:
    return "c" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:11]  # a letter first: never a number


@cache
def _own_source() -> str:
    return "".join(path.read_text("utf-8") for path in sorted((Path(__file__).parents[2] / "solvers").rglob("*.py")))


def _is_installed(module_name: str | None) -> bool:
    """Libraries count by name alone, as following them would never end."""
    top = (module_name or "").partition(".")[0]
    return top in (*sys.stdlib_module_names, "sdnplace") or "-packages" in str(
        getattr(sys.modules.get(top), "__file__", "")
    )


def _parts_of(value: object, seen: set[int], is_method: bool = True) -> Iterator[str]:
    if isinstance(value, str | bytes | int | float | None):
        yield repr(value)
        return
    if id(value) in seen:
        return
    seen.add(id(value))
    yield type(value).__name__
    for part in _members_of(value, is_method):
        yield from _parts_of(part, seen, is_method and isinstance(value, partial | MethodType))


def _members_of(value: object, is_method: bool) -> list[object]:
    if isinstance(value, CodeType):
        return [value.co_code, *value.co_names, *value.co_consts]
    if isinstance(value, FunctionType | type) and _is_installed(value.__module__) and not is_method:
        return [value.__module__, value.__qualname__]
    if isinstance(value, FunctionType):
        held = [cell.cell_contents for cell in value.__closure__ or () if "empty" not in repr(cell)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *held, *_named_by(value)]
    if isinstance(value, type):
        return [*value.__bases__, *(each for name, each in vars(value).items() if name[:1] != "_" or callable(each))]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    return _contents_of(value)


def _contents_of(value: object) -> list[object]:
    """Of anything but code."""
    if isinstance(value, dict):
        return [part for item in value.items() for part in item]
    if isinstance(value, list | tuple | set | frozenset):
        return sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
    if isinstance(value, np.ndarray | np.generic):
        return [hashlib.sha256(value.tobytes()).digest()]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if wrapped := inspect.getattr_static(value, "__wrapped__", None):
        return [wrapped]
    if _is_installed(type(value).__module__):
        return [re.sub(r"(?i)0x[0-9a-f]+", "", repr(value))]
    return [type(value), getattr(value, "__dict__", None)]


def _named_by(function: FunctionType) -> list[object]:
    """The globals that it uses, and what it uses of the user's own modules."""
    codes, names = [function.__code__], dict[str, None]()
    for code in codes:
        names |= dict.fromkeys(code.co_names)
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [each for each in used if isinstance(each, ModuleType) and not _is_installed(each.__name__)]
    return used + [getattr(module, name) for module in modules for name in names if hasattr(module, name)]
