"""How an option is written: as a flag on the command line, as a keyword in Python, and in words on a page.

A message that names an option takes it from `spelled` or `named`, which write it for whoever is being spoken to.
That is a Python program, unless the command line or a page has said otherwise with `speaking_to`.
"""

import math
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto
from typing import Any

from sdnplace.options.catalogue import OPTIONS

Change = Mapping[str, Any]  # keywords, as the library takes them


class Audience(Enum):
    PYTHON = auto()
    COMMAND_LINE = auto()
    PAGE = auto()


_audience = ContextVar("audience", default=Audience.PYTHON)


@contextmanager
def speaking_to(reader: Audience) -> Iterator[None]:
    token = _audience.set(reader)
    try:
        yield
    finally:
        _audience.reset(token)


def audience() -> Audience:
    return _audience.get()


def spelled(**change: Any) -> str:
    """`--bound 5ms`, or `bound_ms=5`, or “bound 5ms”."""
    match audience():
        case Audience.COMMAND_LINE:
            return command_line(as_flags(change))
        case Audience.PYTHON:
            return ", ".join(f"{name}={_literal(value)}" for name, value in change.items())
        case Audience.PAGE:
            return f"“{in_plain_words(change)}”"


def named(name: str) -> str:
    """The option alone, with no value."""
    match audience():
        case Audience.COMMAND_LINE:
            return flag_of(name)
        case Audience.PYTHON:
            return name
        case Audience.PAGE:
            return f"“{words_for(name)}”"


def way_to_list_all() -> str:
    """What lifts the limit on the rows of a text."""
    return "text(None, is_full=True)" if audience() is Audience.PYTHON else flag_of("full")


def key_of(name: str) -> str:
    """In a project file."""
    declared = OPTIONS[name].key if name in OPTIONS else None
    return declared or re.sub("_m?s$", "", name).replace("_", "-")


def flag_of(name: str) -> str:
    return f"--{key_of(name)}"


def words_for(name: str) -> str:
    return key_of(name).replace("-", " ")


def flag_spellings(name: str) -> list[str]:
    """In British and in American."""
    flag = flag_of(name)
    return [*dict.fromkeys([flag, flag.replace("isation", "ization"), flag.replace("minimize", "minimise")])]


def as_flags(change: Change) -> list[str]:
    words = []
    for name, value in change.items():
        if value is True:
            words.append(flag_of(name))
        for text in typed_texts(name, value):
            words += [flag_of(name), text]
    return words


def in_plain_words(change: Change) -> str:
    phrases = (" ".join([words_for(name), *typed_texts(name, value)]) for name, value in change.items())
    return ", ".join(phrases)


def typed_texts(name: str, value: Any) -> list[str]:
    """What is typed after the option, once for each time that the option is given. A switch takes nothing."""
    if isinstance(value, bool):
        return []
    if isinstance(value, Mapping):
        return [f"{key}={'none' if header is None else header}" for key, header in value.items()]
    if isinstance(value, list):
        texts = [_typed_text(name, each) for each in value]
        is_repeated = name in OPTIONS and OPTIONS[name].is_list and OPTIONS[name].metavar != "NAMES"
        return texts if is_repeated else [",".join(texts)]
    return [_typed_text(name, value)]


def default_text(name: str) -> str:
    """As it would be typed; nothing if there is none."""
    default = OPTIONS[name].default
    ends = default if isinstance(default, tuple) else [default]
    return "..".join(str(end).removesuffix(".0") for end in ends) if default else ""


def command_line(words: Iterable[str]) -> str:
    """As they can be pasted into a shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _typed_text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if name in OPTIONS and OPTIONS[name].metavar == "SHARE" and value:
        return f"{100 * value:.12g}%"
    if value == math.inf:
        return "unlimited"
    ends = value if isinstance(value, tuple) else (value,)
    unit = "ms" if name.endswith("_ms") else ""
    return "..".join(f"{end:.12g}" for end in ends) + unit


def _literal(value: Any) -> str:
    if value == math.inf:
        return "math.inf"
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
