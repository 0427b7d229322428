"""Numba's disk cache, hardened so that any fault in it costs only a compilation."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

LOCK_SECONDS = 1.0


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each entry carries its key and a checksum: damaged machine code would crash, not raise."""

    def save(self, key: Any, data: Any) -> None:
        from filelock import FileLock  # Slow to import, and a warm start never saves.

        content = dumps((key, data))
        with FileLock(Path(self._cache_path, "polybench.lock"), timeout=LOCK_SECONDS):
            super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) and hashlib.sha256(entry[1]).digest() == entry[0]:
            stored_key, data = pickle.loads(entry[1])
            return data if stored_key == key else None
        return None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    """`stamp` names the source. Numba's own watches a kernel's file, but not its callees'."""

    def __init__(self, function: Callable[..., Any], stamp: str) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
