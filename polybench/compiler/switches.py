"""The compiler's state in this process. Importing this does not import Numba."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

COMPILING = "Compiling for first use, which takes some seconds for each solver."
# The kernels that this process has compiled or loaded, so that a timer can tell when one was.
compiled_so_far: list[str] = []
# Called when a kernel is not in the cache, so that the wait can be explained.
on_compiling: Callable[[], None] | None = None
# Where our kernels are cached, once Numba's own setting has been turned elsewhere.
our_cache_dir: str | None = None
_switching = threading.RLock()


def keep_users_kernels_in(folder: Path) -> None:
    """Numba's cache misses an edit of a file that a kernel calls into, so give it an empty one."""
    global our_cache_dir
    if our_cache_dir is None:
        our_cache_dir = os.environ.get("NUMBA_CACHE_DIR", "")
        os.environ["NUMBA_CACHE_DIR"] = str(folder)
        if "numba" in sys.modules:
            sys.modules["numba"].config.reload_config()


@contextmanager
def jit_enabled() -> Iterator[None]:
    """Compile even under NUMBA_DISABLE_JIT: our kernels hold instructions that Python lacks."""
    from numba import config

    with _switching:
        disabled = config.DISABLE_JIT
        config.DISABLE_JIT = 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled
