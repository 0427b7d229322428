"""Where operating systems differ: names, consoles, replacing a file, and processes."""

import ctypes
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
# A spreadsheet runs a cell that starts so, unless an apostrophe comes first.
FORMULA_START = r"^([=+\-@\t\r])"
# For `Popen`: a process that the terminal's Ctrl-C does not reach.
AWAY_FROM_CTRL_C: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
# The signal that makes a worker print where it stands. Windows has none to spare.
DUMP_SIGNAL: int | None = getattr(signal, "SIGUSR1", None)
_SPELLINGS = {"ℓ": "l", "ε": "eps", "η": "eta", "µ": "u", "×": "x", "÷": "/", "·": "*", "–": "-"}
_SPELLINGS |= {"≥": ">=", "≤": "<=", "→": "->", "…": "...", "±": "+-", "∞": "inf", "≈": "~"}
_SPELLINGS |= {"†": "*", "‡": "#"}
_PR_SET_CHILD_SUBREAPER = 36


def readable(text: str) -> str:
    """Python keeps a name's bytes that are not UTF-8 as surrogates. Read them as Latin-1."""
    return re.sub("[\ud800-\udfff]", lambda found: chr(ord(found[0]) & 0xFF), text)


def printable(label: str) -> str:
    """A user's text on one line, with nothing in it that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: repr(found[0])[1:-1], label)


def as_plain_cell(text: str) -> str:
    """A user's text for a CSV file, so that no spreadsheet runs it."""
    return re.sub(FORMULA_START, r"'\1", text)


def spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    """An error handler for a console that cannot show some characters."""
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
    """An argument as it must be typed. Windows' cmd knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    return '"' + text.replace('"', '""') + '"'


def split_command(command: str) -> list[str]:
    """Into words, as a shell would. On Windows a backslash is part of a path."""
    if sys.platform == "win32":
        command = command.replace("\\", "\\\\")
    return shlex.split(command)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file whole or not at all. Until then it has a dot name, which readers pass over."""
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
    deadline = time.monotonic() + REPLACE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            finished.replace(path)
            return
        time.sleep(0.05)
    finished.replace(path)


def is_watched() -> bool:
    """Return whether a person reads stderr as it comes, at a terminal or in a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def plain_path(path: Path, start: Path) -> str:
    """Name a file for a program that starts in `start`. On Windows, C's fopen needs ASCII."""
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
    """The cores that this process may run on, which may be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def describe_exit(code: int) -> str:
    """How a process ended, from its return code."""
    if -code not in signal.valid_signals():
        return f"exited with status {code}"
    names = {member.value: member.name for member in signal.Signals}
    return f"was killed by {names.get(-code, -code)} ({signal.strsignal(-code)})"


def interpreter() -> tuple[str, dict[str, str]]:
    """The Python to start, and what its environment needs.

    On Windows a venv's python.exe only launches the real one, which is the one to watch and to end.
    """
    real = getattr(sys, "_base_executable", sys.executable)
    if sys.platform == "win32" and real != sys.executable:
        return real, {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}


def kill_group(pid: int) -> None:
    """The process and, where there are process groups, its group."""
    with suppress(OSError):
        getattr(os, "killpg", os.kill)(pid, 9)


def adopt_orphans() -> None:
    """On Linux, keep descendants that detach themselves among this process's children."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def cpu_seconds_of(pid: int) -> float:
    """The processor time of another process's threads. Zero once it has ended."""
    import psutil

    with suppress(OSError, psutil.Error):
        if sys.platform == "linux":  # The id of clock_getcpuclockid(3); psutil counts in 10 ms.
            return time.clock_gettime(~pid << 3 | 2)
        times = psutil.Process(pid).cpu_times()
        return times.user + times.system
    return 0.0


def queued_seconds_of(pid: int) -> float:
    """How long a process's main thread has stood ready without a core. Only Linux tells."""
    try:
        file = os.open(f"/proc/{pid}/schedstat", os.O_RDONLY)
    except OSError:
        return 0.0
    try:
        return int(os.read(file, 100).split()[1]) / 1e9
    except (OSError, IndexError):
        return 0.0
    finally:
        os.close(file)


def cpu_seconds_used() -> float:
    """The processor time of this process, and of the children that it has waited for."""
    if sys.platform == "win32":
        return time.process_time()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
