"""The one way kernels are compiled: without the GIL, and cached on disk where that is possible."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic as numba_intrinsic
from numba.extending import overload

from polybench.fingerprint import code_fingerprint
from polybench.geometry.cache import ForgivingCache
from polybench.geometry.linking import ForLinking

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and so does not count references to its arrays.
# That counting would be most of a small solve.
_PLAIN = {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": False, "_nrt": False}
# The kernels that this process has compiled or loaded, so that a timer can tell when one was.
compiled_so_far: list[str] = []


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Python calls this. Other kernels get `linked`, which is compiled as a part of them."""

    _cache: Any

    @cached_property
    def linked(self) -> Any:
        return numba.jit(pipeline_class=ForLinking, **self.targetoptions)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.linked)

    def compile(self, signature: Any) -> Any:
        if not isinstance(self._cache, ForgivingCache):
            with suppress(RuntimeError, OSError):  # No folder for a cache is writable.
                self._cache = ForgivingCache(self.py_func, self.stamp)
        compiled_so_far.append(self.py_func.__name__)
        return super().compile(signature)


def _compile_lazily(function: F, **options: Any) -> F:
    compiled = _Kernel(function, targetoptions=_PLAIN | {"nopython": True, "nogil": True} | options)
    compiled.stamp = code_fingerprint(function.__module__)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Strict IEEE arithmetic, and no allocation."""
    return _compile_lazily(function)


def vector_kernel(function: F) -> F:
    """Sums may be reordered, which lets them vectorise. NaN and infinity still propagate."""
    return _compile_lazily(function, fastmath={"reassoc", "contract", "nsz"})


def allocating_kernel(function: F) -> F:
    return _compile_lazily(function, _nrt=True)


def shared_steps(function: F) -> F:
    """One source for two drivers: compiled when a kernel calls it, interpreted when Python does."""
    linked = numba.njit(pipeline_class=ForLinking, **_PLAIN)(function)
    vars(function).update(linked=linked, _numba_type_=numba.types.Dispatcher(linked))
    return function


def compiled_as(function: Callable[..., Any], calls_python: bool = False) -> Callable[[F], F]:
    """Decorate a function from argument types to what kernels run in place of `function`."""
    options = _PLAIN | ({"_nrt": True} if calls_python else {"pipeline_class": ForLinking})
    return cast(Callable[[F], F], overload(function, jit_options=options, strict=False))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's decorator for a function written in LLVM's instructions, with a type."""
    return cast(Callable[..., Any], numba_intrinsic(definition))


# Numba gives a literal a type of its own, and would compile each kernel that receives one twice.
ZERO, ONE, NO = cast(int, np.int64(0)), cast(int, np.int64(1)), cast(bool, np.False_)


@kernel
def span(start: int, stop: int) -> range:
    """An unsigned range. Indices that cannot be negative need no check, so loops vectorise."""
    return range(np.uint64(start), np.uint64(stop))
