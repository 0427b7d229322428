"""Compile a kernel that only other kernels call, without making machine code of it.

Numba optimises and emits each function together with all that it calls, so a deep chain of calls is
compiled many times over. Leaving that to the outermost kernel halves the wait at first use.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from polybench.compiler.switches import warn_of_fallback

# Importing fails if Numba lacks a method that is replaced here, and kernels then do without.
_REPLACED = (
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    Compiler.compile_extra,
)


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """The kernel that links this library does it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class ForLinking(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        try:
            library = _Unfinished(self.state.targetctx.codegen(), "kernel")
            self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        except (AttributeError, TypeError):
            warn_of_fallback("fast linking")
            return super().compile_extra(function)
        self.state.library = library
        compiled = super().compile_extra(function)
        key = object().__dir__  # Numba looks callees up by a built-in function of their own.
        compiled.target_context.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)
