"""How inner loops are compiled. Importing this imports Numba, so easy cases never do."""

import importlib
import logging
import subprocess
import sys
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) is off: it would cost more than the loops themselves.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_log = logging.getLogger("sdnplace")
_ready: set[str] = set()
_compilers: dict[str, "subprocess.Popen[bytes]"] = {}


def kernel(function: _Function) -> _Function:
    """Called from Python: cached on disk, and free of the GIL."""
    # Numba's cache watches one file only. With this in the name, a change to an imported kernel counts too.
    files = {value.py_func.__code__.co_filename for value in function.__globals__.values() if hasattr(value, "py_func")}
    function.__qualname__ += f"_{zlib.crc32(b''.join(Path(file).read_bytes() for file in sorted(files))):08x}"
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to keep a cache
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inner(function: _Function) -> _Function:
    """Called only from other kernels."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    template_for = dispatcher.get_call_template

    def template_with_plain_integers(arguments: tuple[Any, ...], keywords: Any) -> Any:
        """Numba would compile the function again for each constant and each width of integer that it is given."""
        plain = (numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in arguments)
        return template_for(tuple(plain), keywords)

    dispatcher.get_call_template = template_with_plain_integers
    return cast(_Function, dispatcher)


def make_ready(modules: Sequence[str], give_up: Callable[[], bool]) -> bool:
    """Load the kernels that each module's `warm_up()` calls, compiling them first if need be.

    Each module compiles in a process of its own. If we give up waiting, it still finishes, for the next run.
    """
    missing = [module for module in modules if module not in _ready and not _loads_from_cache(module)]
    if set(missing) - _compilers.keys():
        _log.warning("Compiling inner loops. Each is compiled once, in a few seconds, and kept for later runs.")
    for module in set(missing) - _compilers.keys():
        _compilers[module] = _start_compiler(module)
    while any(_compilers[module].poll() is None for module in missing):
        if give_up():
            return False
        time.sleep(0.02)
    for module in missing:
        importlib.import_module(module).warm_up()
    _ready.update(modules)
    return True


def _start_compiler(module: str) -> "subprocess.Popen[bytes]":
    script, quiet = f"import sys; sys.path = {sys.path!r}; import {module} as m; m.warm_up()", subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", script]
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCachedError

    def on_end(self, _: object) -> None:
        """Nothing to do, but Numba requires it."""


def _loads_from_cache(module: str) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            importlib.import_module(module).warm_up()
    except _NotCachedError:
        return False
    return True
