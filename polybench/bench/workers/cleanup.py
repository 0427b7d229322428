"""End a worker and all that it started, also what has detached itself."""

import shutil
from contextlib import suppress

import psutil

from polybench.portable import kill_group

# A variable in the worker's environment, and so in its descendants'. It holds the scratch folder.
MARK = "POLYBENCH_SCRATCH"


def family_of(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def end_worker(pid: int, scratch: str, family: list[psutil.Process]) -> None:
    """`family` was listed while the worker lived. After a crash, only the mark finds orphans."""
    kill_group(pid)
    for process in [*family, *_marked(scratch)]:
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(scratch, ignore_errors=True)


def _marked(scratch: str) -> list[psutil.Process]:
    marked = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError, SystemError):  # psutil 7.2 raises the last on macOS.
            if process.environ().get(MARK) == scratch:
                marked.append(process)
    return marked
