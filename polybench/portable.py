"""Helpers for what differs between operating systems: names, consoles, files and processes."""

import ctypes
import io
import os
import re
import shlex
import signal
import subprocess
import sys
import time
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

# Windows refuses to replace a file for as long as any reader holds it.
REPLACE_SECONDS = 30.0 if os.name == "nt" else 0.0
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_START = r"^([=+\-@\t\r])"
# These arguments of `Popen` start a process that the terminal's Ctrl-C does not reach.
AWAY_FROM_CTRL_C: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
# This signal makes a worker print its stack. Windows has no such signal.
DUMP_SIGNAL: int | None = getattr(signal, "SIGUSR1", None)
_SPELLINGS = {
    "ℓ": "l",
    "ε": "eps",
    "η": "eta",
    "µ": "u",
    "×": "x",
    "÷": "/",
    "·": "*",
    "–": "-",
    "≥": ">=",
    "≤": "<=",
    "→": "->",
    "…": "...",
    "±": "+-",
    "∞": "inf",
    "≈": "~",
    "†": "*",
    "‡": "#",
}
_PR_SET_CHILD_SUBREAPER = 36


def readable(text: str) -> str:
    """Return the text with its undecodable bytes, which Python keeps as surrogates, as Latin-1."""
    return re.sub("[\ud800-\udfff]", lambda found: chr(ord(found[0]) & 0xFF), text)


def printable(label: str) -> str:
    """Return a user's text on one line, with its control characters escaped."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: repr(found[0])[1:-1], label)


def as_plain_cell(text: str) -> str:
    """Escape a user's text for a CSV file, so that no spreadsheet runs it as a formula."""
    return re.sub(FORMULA_START, r"'\1", text)


def spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    """Replace a character that the console cannot show. This is an error handler for codecs."""
    assert isinstance(error, UnicodeEncodeError)
    original = error.object[error.start]
    char = readable(original)
    with suppress(UnicodeError, LookupError):
        if char != original and error.encoding.startswith("utf"):
            return char.encode(error.encoding), error.start + 1
    unaccented = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    escaped = char.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(char) or unaccented or escaped, error.start + 1


def shell_word(text: str) -> str:
    """Quote an argument for the system's shell. Windows' cmd knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    return '"' + text.replace('"', '""') + '"'


def split_command(command: str) -> list[str]:
    """Split a command into words as a shell would. On Windows, a backslash is part of a path."""
    if sys.platform == "win32":
        command = command.replace("\\", "\\\\")
    return shlex.split(command)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that replaces `path` only if the block ends without an error.

    While the file is being written, its name starts with a dot, so that readers skip it.
    """
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        put_in_place(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a file, or leave it as it was if the write fails."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def put_in_place(finished: Path, path: Path) -> None:
    """Rename `finished` to `path`. On Windows, wait for other programs to release `path`."""
    deadline = time.monotonic() + REPLACE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            finished.replace(path)
            return
        time.sleep(0.05)
    finished.replace(path)


def system_text(path: Path) -> str:
    """Return the text of a file such as those in /proc. It is empty if the file cannot be read."""
    with suppress(OSError):
        return path.read_text("latin-1")
    return ""


def is_watched() -> bool:
    """Return whether a person reads stderr as it comes, at a terminal or in a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def plain_path(path: Path, start: Path) -> str:
    """Return a file's name for a program that runs in `start`. On Windows, fopen needs ASCII."""
    name = str(path)
    if sys.platform == "win32" and not name.isascii():
        short = ctypes.create_unicode_buffer(2**15)
        ctypes.windll.kernel32.GetShortPathNameW(name, short, len(short))
        if short.value and short.value.isascii():
            return short.value
        with suppress(ValueError):  # A drive may have no short names, and may be another drive.
            return os.path.relpath(path, start)
    return name


def usable_cores() -> int:
    """Count the cores that this process may use, which may be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def describe_exit(code: int) -> str:
    """Say in words how a process with this return code ended."""
    if -code not in signal.valid_signals():
        return f"exited with status {code}"
    names = {member.value: member.name for member in signal.Signals}
    return f"was killed by {names.get(-code, -code)} ({signal.strsignal(-code)})"


def interpreter() -> tuple[str, dict[str, str]]:
    """Return the Python executable for a child process, and the variables that it needs.

    On Windows, the python.exe of a virtual environment only launches the real interpreter. We start
    the real interpreter, since that is the process which we must watch and end.
    """
    real = getattr(sys, "_base_executable", sys.executable)
    if sys.platform == "win32" and real != sys.executable:
        return real, {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}


def kill_group(pid: int) -> None:
    """Kill a process, together with its process group on systems that have groups."""
    with suppress(OSError):
        getattr(os, "killpg", os.kill)(pid, 9)


def adopt_orphans() -> None:
    """On Linux, keep descendants that detach themselves among this process's children."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def cpu_seconds_of(pid: int) -> float:
    """Return the processor time of all threads of another process, or zero if it has ended."""
    import psutil

    with suppress(OSError, psutil.Error):
        if sys.platform == "linux":  # psutil counts in steps of 10 ms, which is too coarse.
            return time.clock_gettime(~pid << 3 | 2)  # The id from clock_getcpuclockid(3).
        times = psutil.Process(pid).cpu_times()
        return times.user + times.system
    return 0.0


def queued_seconds_of(pid: int) -> float:
    """Return how long a process's main thread has waited for a core. Only Linux reports that."""
    with suppress(OSError, IndexError), io.FileIO(f"/proc/{pid}/schedstat") as file:
        return int(file.read(100).split()[1]) / 1e9
    return 0.0


def cpu_seconds_used() -> float:
    """Return the processor time of this process and of the children that it has waited for."""
    if sys.platform == "win32":
        return time.process_time()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
