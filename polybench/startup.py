"""The state of the package's files when this process first imported it."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def file_stamp(path: Path) -> tuple[int, ...] | None:
    """Return numbers that change whenever a file does, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


_AT_IMPORT = {path: file_stamp(path) for path in PACKAGE.rglob("*.py")}


def is_as_imported(path: Path) -> bool:
    return path in _AT_IMPORT and _AT_IMPORT[path] == file_stamp(path)
