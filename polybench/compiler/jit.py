"""The decorators that compile kernels. Kernels release the GIL, and are cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic as numba_intrinsic
from numba.extending import overload

from polybench.compiler.switches import jit_enabled, warn_of_fallback

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and so does not count references to its arrays.
# That counting would be most of a small solve.
_PLAIN = {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": False, "_nrt": False}


def _plain_kernel(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.jit(**options)(function)


# Where the private classes that these two build on have changed, plain `njit` serves: the kernels
# run as fast, but each process compiles them anew.
_new_kernel: Callable[..., Any] = _plain_kernel
_LINKING: dict[str, Any] = {}
try:
    from polybench.compiler.dispatch import Kernel
    from polybench.compiler.linking import ForLinking

    _new_kernel = Kernel
    _LINKING = {"pipeline_class": ForLinking}
except (ImportError, AttributeError):
    warn_of_fallback("cache of compiled kernels and its fast linking")


def _compile_lazily(function: F, **options: Any) -> F:
    with jit_enabled():
        return cast(F, _new_kernel(function, _PLAIN | {"nopython": True, "nogil": True} | options))


def kernel(function: F) -> F:
    """Compile a function with strict IEEE arithmetic, and without the ability to allocate.

    Such a kernel counts no references. So it must not return arrays to an allocating kernel, which
    would release references that were never counted.
    """
    return _compile_lazily(function)


def inlined_kernel(function: F) -> F:
    """Compile a `kernel` that is copied into its callers, which saves passing its arguments."""
    return _compile_lazily(function, forceinline=True)


def vector_kernel(function: F) -> F:
    """Compile a `kernel` whose sums may be reordered to vectorise. NaN and inf still propagate."""
    return _compile_lazily(function, fastmath={"reassoc", "contract", "nsz"})


def allocating_kernel(function: F) -> F:
    """Compile a kernel that may make arrays, at the cost of counting references.

    No kernel may return arrays to Python, because Numba then runs Python code and crashes if Ctrl-C
    comes at that moment. Use `allocating_steps` for a function that returns new arrays.
    """
    return _compile_lazily(function, _nrt=True)


def shared_steps(function: F) -> F:
    """Mark a function that is compiled when a kernel calls it, and interpreted when Python does."""
    return _link_lazily(function, _PLAIN)


def inlined_steps(function: F) -> F:
    """Mark `shared_steps` that are copied into their callers, as an `inlined_kernel` is."""
    return _link_lazily(function, _PLAIN | {"forceinline": True})


def allocating_steps(function: F) -> F:
    """Mark `shared_steps` that may make arrays."""
    return _link_lazily(function, _PLAIN | {"_nrt": True})


def _link_lazily(function: F, options: dict[str, Any]) -> F:
    with jit_enabled():
        linked = numba.njit(**_LINKING, **options)(function)
    # Numba takes any object with this attribute for a value of that type.
    vars(function).update(linked=linked, _numba_type_=numba.types.Dispatcher(linked))
    return function


def compiled_as(
    function: Callable[..., Any], calls_python: bool = False, allocates: bool = False
) -> Callable[[F], F]:
    """Return a decorator that gives kernels their own version of `function`.

    The decorated function takes the types of the arguments, and returns the function that kernels
    run in place of `function`.
    """
    options = _PLAIN | {"_nrt": calls_python or allocates} | ({} if calls_python else _LINKING)
    return cast(Callable[[F], F], overload(function, jit_options=options, strict=False))


def named_after(callee: Callable[..., Any], function: F) -> F:
    """Give a function that is made once for each `callee` its own name, which the cache needs."""
    function.__module__ = callee.__module__
    function.__qualname__ = f"{function.__name__}_of_{callee.__name__.strip('_')}"
    return function


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Apply Numba's decorator for a function that emits LLVM instructions, with a type hint."""
    return cast(Callable[..., Any], numba_intrinsic(definition))


# Numba gives a literal a type of its own, and would compile each kernel that receives one twice.
ZERO = cast(int, np.int64(0))
ONE = cast(int, np.int64(1))
NO = cast(bool, np.False_)
YES = cast(bool, np.True_)


@kernel
def span(start: int, stop: int) -> range:
    """Return a range of unsigned integers. Such indices need no check, so loops vectorise."""
    return range(np.uint64(start), np.uint64(stop))
