"""The state of the package's files when this process first imported it."""

import os
from pathlib import Path

PACKAGE = Path(__file__).parent


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _stamp_sources() -> dict[Path, object]:
    stamps: dict[Path, object] = {}
    for folder, subfolders, names in os.walk(PACKAGE):
        subfolders[:] = [name for name in subfolders if name != "__pycache__"]
        for name in names:
            path = Path(folder, name)
            stamps[path] = _stamp(path)
    return stamps


_AT_IMPORT = _stamp_sources()


def is_as_imported(path: Path) -> bool:
    return path in _AT_IMPORT and _AT_IMPORT[path] == _stamp(path)
