"""The one way kernels are compiled: without the GIL, and cached on disk where that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from polybench.fingerprint import code_fingerprint

F = TypeVar("F", bound=Callable[..., Any])


def _compiler(**options: Any) -> Callable[[F], F]:
    def compile_lazily(function: F) -> F:
        # Numba's cache watches a kernel's own file, but not those of the kernels it calls.
        function.__qualname__ += f"_{code_fingerprint(function.__module__)}"
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(F, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
            return cast(F, numba.njit(**settings)(function))

    return compile_lazily


# Strict IEEE arithmetic, also when called from a relaxed kernel.
kernel = _compiler(fastmath=False)
# Sums may be reordered, which lets them vectorise. NaN and infinity still propagate.
vector_kernel = _compiler(fastmath={"reassoc", "contract", "nsz"})


# Numba gives a literal 0 a type of its own, and would compile each kernel that receives it twice.
ZERO = cast(int, np.int64(0))


@kernel
def span(start: int, stop: int) -> range:
    """An unsigned range. Indices that cannot be negative need no check, so loops vectorise."""
    return range(np.uint64(start), np.uint64(stop))
