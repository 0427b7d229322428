"""The compiler's state in this process. Importing this does not import Numba."""

import gc
import math
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from polybench.portable import is_watched

COMPILING = "Compiling for first use, which takes some seconds for each solver and type of array."
# Compilations that follow each other within so many seconds are one wait.
ONE_WAIT_SECONDS = 1.0
# The kernels that this process has compiled or loaded, so that a timer can tell when one was.
compiled_so_far: list[str] = []
last_compiled = -math.inf


def _tell_who_waits() -> None:
    if is_watched() and time.monotonic() - last_compiled > ONE_WAIT_SECONDS:
        print(f"polybench: {COMPILING}", file=sys.stderr, flush=True)


@cache
def warn_of_fallback(lost: str) -> None:
    message = f"polybench cannot use its {lost} with this version of Numba, so it starts slowly"
    warnings.warn(message, stacklevel=2)


# Called when a kernel is not in the cache, so that the wait can be explained.
on_compiling: Callable[[], None] = _tell_who_waits
# Where our kernels are cached, once Numba's own setting has been turned elsewhere.
our_cache_dir: str | None = None
_switching = threading.RLock()


def keep_users_kernels_in(folder: Path) -> None:
    """Make Numba cache the user's own kernels in this empty folder.

    Numba's usual cache would miss an edit of a file that such a kernel calls into.
    """
    global our_cache_dir
    if our_cache_dir is None:
        our_cache_dir = os.environ.get("NUMBA_CACHE_DIR", "")
        os.environ["NUMBA_CACHE_DIR"] = str(folder)
        if "numba" in sys.modules:
            sys.modules["numba"].config.reload_config()


@contextmanager
def jit_enabled() -> Iterator[None]:
    """Compile even under NUMBA_DISABLE_JIT, since our kernels cannot run as plain Python.

    The garbage collector pauses meanwhile, since it would visit the compiler's many objects again
    and again.
    """
    from numba import config

    with _switching:
        disabled = config.DISABLE_JIT
        was_collecting = gc.isenabled()
        config.DISABLE_JIT = 0
        gc.disable()
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled
            if was_collecting:
                gc.enable()
