"""Numba's dispatcher with our cache and our linking. Both only shorten the wait at first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
from numba.core.registry import CPUDispatcher

from polybench.compiler.cache import KernelCache
from polybench.compiler.linking import ForLinking
from polybench.compiler.switches import compiled_so_far, jit_enabled


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """The dispatcher that Python calls. Other kernels call `linked`, which becomes part of them."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = KernelCache(function)

    @cached_property
    def linked(self) -> Any:
        with jit_enabled():
            return numba.jit(pipeline_class=ForLinking, **self.targetoptions)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.linked)

    def compile(self, signature: Any) -> Any:
        compiled_so_far.append(self.py_func.__name__)
        with jit_enabled():
            return super().compile(signature)
