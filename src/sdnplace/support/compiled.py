"""How inner loops are compiled. Numba is imported when the first kernel is called, so easy cases never import it."""

import logging
import subprocess
import sys
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from functools import cache, wraps
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) is off: it would cost more than the loops themselves.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_log = logging.getLogger("sdnplace")
_inner_functions: set[object] = set()
_ready: set[ModuleType] = set()
_compilers: dict[ModuleType, "subprocess.Popen[bytes]"] = {}


def kernel(function: _Function) -> _Function:
    """Called from Python: cached on disk, and free of the GIL."""
    return cast(_Function, wraps(function)(lambda *arguments: _compiled_kernel(function)(*arguments)))


def inner(function: _Function) -> _Function:
    """Compiled where a kernel calls it. Called from Python, it stays plain Python."""
    _inner_functions.add(function)
    return function


@inner
def below(limit: int) -> int:
    """A random whole number from 0 up to but not including `limit`."""
    return int(np.random.random() * limit)


@cache
def _compiled_kernel(function: FunctionType) -> Any:
    import numba

    # Numba's cache watches one file only. With this in the name, a change to what that file imports counts too.
    linked, source = _linked(function), b"".join(Path(file).read_bytes() for file in sorted(_source_files(function)))
    linked.__qualname__ += f"_{zlib.crc32(source):08x}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(linked)
    except RuntimeError:  # nowhere to keep a cache
        return numba.njit(nogil=True, **_OPTIONS)(linked)


@cache
def _compiled_inner(function: FunctionType) -> Any:
    import numba

    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(_linked(function))
    template_for = dispatcher.get_call_template

    def template_with_plain_integers(arguments: tuple[Any, ...], keywords: Any) -> Any:
        """Numba would compile the function again for each constant and each width of integer that it is given."""
        plain = (numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in arguments)
        return template_for(tuple(plain), keywords)

    dispatcher.get_call_template = template_with_plain_integers
    return dispatcher


def _callees(function: FunctionType) -> dict[str, FunctionType]:
    used = ((name, function.__globals__.get(name)) for name in function.__code__.co_names)
    return {name: value for name, value in used if isinstance(value, FunctionType) and value in _inner_functions}


def _linked(function: FunctionType) -> FunctionType:
    """A copy that calls the compiled inner functions."""
    compiled = {name: _compiled_inner(callee) for name, callee in _callees(function).items()}
    return FunctionType(function.__code__, function.__globals__ | compiled)


def _source_files(function: FunctionType) -> set[str]:
    tuning = [function.__globals__["tuning"].__file__] if "tuning" in function.__globals__ else []
    return {function.__code__.co_filename, *tuning}.union(*map(_source_files, _callees(function).values()))


def make_ready(modules: Sequence[ModuleType], give_up: Callable[[], bool]) -> bool:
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
        module.warm_up()
    _ready.update(modules)
    return True


def _start_compiler(module: ModuleType) -> "subprocess.Popen[bytes]":
    script, quiet = (
        f"import sys; sys.path = {sys.path!r}; import {module.__name__} as m; m.warm_up()",
        subprocess.DEVNULL,
    )
    command = [sys.executable, "-P", "-c", script]
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)


class _NotCachedError(Exception):
    pass


def _loads_from_cache(module: ModuleType) -> bool:
    from numba.core import event

    class RefuseToCompile(event.Listener):  # type: ignore[misc]
        thread = threading.get_ident()

        def on_start(self, _: object) -> None:
            if threading.get_ident() == self.thread:
                raise _NotCachedError

        on_end = staticmethod(lambda _: None)

    try:
        with event.install_listener("numba:compile", RefuseToCompile()):
            module.warm_up()
    except _NotCachedError:
        return False
    return True
