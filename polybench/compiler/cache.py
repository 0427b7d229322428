"""A cache of compiled kernels on disk. Any fault in the cache costs only a compilation.

Numba's own cache does not suffice. It watches a kernel's file but not the files of its callees, it
trusts damaged machine code, it ignores the compiler's settings, and it reads only folders that it
can write.
"""

import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from polybench.compiler import switches
from polybench.fingerprint import digest, text_fingerprint
from polybench.startup import PACKAGE

# Numba's settings that change the machine code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folders() -> list[Path]:
    """Return the folders of the cache. All are read, and the first writable one is written."""
    this_install = f"polybench-{digest([str(PACKAGE)])}"
    users = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, this_install)
    usual = [PACKAGE / "__pycache__", users]
    setting = switches.our_cache_dir
    if setting is None:
        setting = numba.config.CACHE_DIR
    if not setting:
        return usual
    chosen = Path(setting, this_install)
    with suppress(OSError):
        chosen.mkdir(parents=True, exist_ok=True)
    if os.access(chosen, os.W_OK):
        return [chosen]
    return [chosen, *usual]


class KernelCache:
    """One kernel's cache, as Numba's dispatcher calls it.

    A file holds one signature: a checksum, the source's fingerprint, and the machine code. It is
    replaced whole, so processes that race need no lock.
    """

    cache_path = None  # The dispatcher's statistics ask for it.

    def __init__(self, function: Callable[..., Any]) -> None:
        self.module = function.__module__
        self.name = function.__qualname__
        # A kernel that one module makes for another is written in the first.
        self.sources = sorted({self.module, function.__globals__["__name__"]})

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in cache_folders():
            with _costing_only_time():
                name = self._file_name(signature, context.codegen())
                stored = (folder / name).read_bytes()
                checksum = stored[:_CHECKSUM_BYTES]
                content = stored[_CHECKSUM_BYTES:]
                stamp = self._stamp()
                if hashlib.sha256(content).digest() == checksum and content.startswith(stamp):
                    return CompileResult._rebuild(context, *pickle.loads(content[len(stamp) :]))
        switches.on_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        switches.last_compiled = time.monotonic()
        with _costing_only_time():
            if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
                return
            name = self._file_name(signature, compiled.codegen)
            content = self._stamp() + dumps(compiled._reduce())
            for folder in cache_folders():
                if _write(folder / name, hashlib.sha256(content).digest() + content):
                    return

    def flush(self) -> None:
        """Do nothing. The dispatcher calls this before it recompiles and replaces the files."""

    def _stamp(self) -> bytes:
        """Return a hash of the sources, or raise if one has changed since it was imported."""
        fingerprints = [text_fingerprint(module) for module in self.sources]
        if None in fingerprints:
            raise LookupError(f"the source of {self.name} may not be the one in memory")
        return digest(map(str, fingerprints)).encode()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        key = signature, codegen.magic_tuple(), settings, numba.__version__, sys.version_info[:2]
        return f"{self.module.removeprefix('polybench.')}.{self.name}-{digest([repr(key)])}.nbc"


@contextmanager
def _costing_only_time() -> Iterator[None]:
    """Turn any failure of the cache into a miss, and warn of those that are unexpected."""
    try:
        yield
    except (OSError, LookupError):  # The file is missing, or a source has changed.
        pass
    except Exception:
        switches.warn_of_fallback("cache of compiled kernels")


def _write(path: Path, content: bytes) -> bool:
    """Replace a file in one step, and return whether that succeeded."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError:
        with suppress(OSError):
            partial.unlink()
        return False
    return True
