"""How inner loops are compiled. Numba is imported when the first kernel is called, so easy cases never import it."""

import logging
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Protocol, TypeVar, cast

import numpy as np

from sdnplace.support.processes import start_python

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])

_PLAIN_OPTIONS = {"error_model": "numpy"}
# Kernels allocate nothing, so reference counting (_nrt) is off: it would cost more than the loops themselves.
_HOOKED_OPTIONS = _PLAIN_OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
_COMPILER_FILES = [str(Path(__file__).with_name(f"{name}.py")) for name in ("compiled", "linking", "references")]

_log = logging.getLogger("sdnplace")
_inner_functions: set[object] = set()
_inlined: set[object] = set()
_ready: set[ModuleType] = set()
_uncached: set[object] = set()
_hooks_fit = True  # until one fails
_one_at_a_time = threading.Lock()
_standstill: tuple[float | None, float] = None, 0.0  # since when, if it lasts; and for how long before that


class _Stamping(Protocol):
    stamp: int


def kernel(function: _Function) -> _Function:
    """Called from Python: cached on disk, and free of the GIL."""
    return cast(_Function, wraps(function)(lambda *arguments: _call(function, arguments)))


def inner(function: _Function) -> _Function:
    """Compiled where a kernel calls it. Called from Python, it stays plain Python."""
    _inner_functions.add(function)
    return function


def inline(function: _Function) -> _Function:
    """An inner function that is copied into its callers, for where passing a whole state costs more than the work."""
    _inlined.add(function)
    return inner(function)


@inner
def by_reference(arrays: _Tuple) -> _Tuple:
    """In a kernel, the same named tuple as one pointer. Otherwise each call copies seven words for each array in it."""
    return arrays


@inline
def below(limit: int) -> int:
    """A random whole number from 0 up to but not including `limit`."""
    return int(np.random.random() * limit)


@inline
def new_stamp(counters: _Stamping) -> int:
    """A mark that no record carries yet."""
    counters.stamp = counters.stamp % 2_000_000_000 + 1
    return counters.stamp


def _call(function: Any, arguments: tuple[Any, ...]) -> Any:
    """With our hooks into Numba's private parts; or, if those have changed, with its public ones alone.

    A kernel raises nothing once it runs, so any error comes from compiling, before it has changed anything.
    """
    global _hooks_fit
    if not _hooks_fit:
        return _compiled_kernel(function, False)(*arguments)
    try:
        return _compiled_kernel(function, True)(*arguments)
    except (_NotCachedError, MemoryError):
        raise
    except Exception as error:
        result = _compiled_kernel(function, False)(*arguments)  # which raises too, if the hooks are not to blame
        _hooks_fit = False
        _log.debug("compiling plainly, which is slower, as this Numba does not take our hooks: %r", error)
        return result


@cache
def _compiled_kernel(function: FunctionType, is_hooked: bool) -> Any:
    import numba

    if is_interpreted():
        return function
    linked, options = _linked(function, is_hooked), _HOOKED_OPTIONS if is_hooked else _PLAIN_OPTIONS
    linked.__qualname__ += f"_{cache_key(function)}"  # Numba itself watches only the kernel's own file
    try:
        return numba.njit(cache=True, nogil=True, **options)(linked)
    except RuntimeError:  # nowhere to keep a cache
        _uncached.add(function)
        return numba.njit(nogil=True, **options)(linked)


@cache
def _plain_inner(function: FunctionType) -> Any:
    import numba

    return numba.njit(**_PLAIN_OPTIONS)(_linked(function, False))


@cache
def _hooked_inner(function: FunctionType) -> Any:
    import numba

    from sdnplace.support.linking import LinkOnlyCompiler

    options = {"no_cpython_wrapper": True, "forceinline": function in _inlined, "pipeline_class": LinkOnlyCompiler}
    dispatcher = numba.njit(**options, **_HOOKED_OPTIONS)(_linked(function, True))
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


def _linked(function: FunctionType, is_hooked: bool) -> FunctionType:
    """A copy that calls the compiled inner functions."""
    compile_inner = _hooked_inner if is_hooked else _plain_inner
    compiled = {
        name: compile_inner(callee) for name, callee in _callees(function).items() if callee is not by_reference
    }
    if by_reference in _callees(function).values():
        compiled["by_reference"] = _pointer_to() if is_hooked else _plain_inner(by_reference)
    return FunctionType(function.__code__, function.__globals__ | compiled)


def _pointer_to() -> Any:
    from sdnplace.support import references

    return references.by_reference


def cache_key(function: FunctionType) -> str:
    """It changes with whatever goes into the machine code: the source, the constants, and how we compile."""
    functions = _with_all_callees(function)
    files = sorted({*_COMPILER_FILES, *(each.__code__.co_filename for each in functions)})
    constants = sorted({constant for each in functions for constant in _constants(each)})
    content = b"".join(Path(file).read_bytes() for file in files) + "".join(constants).encode()
    return f"{zlib.crc32(content):08x}"


@cache
def _with_all_callees(function: FunctionType) -> frozenset[FunctionType]:
    return frozenset({function}.union(*map(_with_all_callees, _callees(function).values())))


def _constants(function: FunctionType) -> Iterator[str]:
    """The numbers that it takes from its globals, or from a module of ours among those."""
    names, own = function.__code__.co_names, function.__globals__
    modules = (value for value in map(own.get, names) if isinstance(value, ModuleType))
    for scope in (own, *(vars(module) for module in modules if module.__name__.startswith("sdnplace."))):
        yield from (f"{name}={scope[name]!r}" for name in names if isinstance(scope.get(name), int | float | tuple))


def is_interpreted() -> bool:
    """Under NUMBA_DISABLE_JIT kernels run as plain Python, some hundred times slower."""
    import numba

    return bool(numba.config.DISABLE_JIT)


def affordable(work: int) -> int:
    """So much work for a kernel, or what takes as long in plain Python."""
    return work // 100 if is_interpreted() else work


def has_cache() -> bool:
    """Whether the kernels that have been loaded so far had somewhere to be kept."""
    return not _uncached


def now_s() -> float:
    """A clock that stands still while kernels are made ready: a time limit is for the search."""
    stopped_at_s, excused_s = _standstill
    return (stopped_at_s or time.monotonic()) - excused_s


def make_ready(modules: Sequence[ModuleType], give_up: Callable[[], bool] = lambda: False) -> bool:
    """Load the kernels that each module's `warm_up()` calls, compiling them first if need be."""
    if _ready.issuperset(modules):
        return True
    with _one_at_a_time, _time_standing_still():
        wanted = [module for module in dict.fromkeys(modules) if module not in _ready]
        missing = [module for module in wanted if not _loads_from_cache(module)]
        if missing:
            _announce(has_cache())
        if missing and has_cache():
            _compile_elsewhere(missing, give_up)
        for module in missing:
            if give_up():
                return False
            module.warm_up()
        _ready.update(modules)
    return True


@contextmanager
def _time_standing_still() -> Iterator[None]:
    global _standstill
    stopped_at_s, excused_s = _standstill = time.monotonic(), _standstill[1]
    try:
        yield
    finally:
        _standstill = None, excused_s + time.monotonic() - stopped_at_s


@cache  # once in a run
def _announce(is_kept: bool) -> None:
    if is_kept:
        _log.warning("Compiling what this question needs. That takes some seconds, and is kept for later runs.")
    else:
        _log.warning("Compiling inner loops for this run. To keep them, set NUMBA_CACHE_DIR to a writable folder.")


def _compile_elsewhere(modules: list[ModuleType], give_up: Callable[[], bool]) -> None:
    """Each in a process of its own, so that all cores help and Ctrl-C need not wait."""
    script = "import os, {0} as m, sdnplace.support.processes as p; p.exit_after(lambda: os.read(0, 1)); m.warm_up()"
    compilers = [start_python("-c", script.format(module.__name__)) for module in modules]
    try:
        reported = -1
        while (done := sum(each.poll() is not None for each in compilers)) < len(compilers) and not give_up():
            if done > reported:
                _log.info("compiling: %d of %d done", reported := done, len(compilers))
            time.sleep(0.02)
    finally:
        _log.info("")
        for compiler in compilers:
            compiler.kill()
            compiler.communicate()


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
