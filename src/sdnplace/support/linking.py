"""Halves the time that compiling takes, by sparing Numba the work on an inner function that it would throw away.

Numba optimises each function with all that it calls, makes machine code of that, and does it all again for each caller.
An inner function only ever runs as part of a kernel, so once is enough.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """The engine gets the globals, which Numba writes to, and no function bodies. Callers get the whole module."""
        whole = self._final_module
        self._final_module = self._globals = whole.clone()
        for function in self._globals.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()
        self._final_module = whole


class LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()
