"""End a worker and all processes that it started, including those that detached themselves."""

import shutil
from contextlib import suppress

import psutil

from polybench.portable import kill_group

# The worker's descendants inherit this environment variable, which names its scratch folder.
MARK = "POLYBENCH_SCRATCH"


def family_of(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def end_worker(pid: int, scratch: str, family: list[psutil.Process]) -> None:
    """Kill a worker and its descendants, and remove its scratch folder.

    `family` was listed while the worker was alive. After a crash, only `MARK` identifies orphans.
    """
    kill_group(pid)
    for process in [*family, *psutil.process_iter()]:
        # psutil 7.2 on macOS raises SystemError for some processes.
        with suppress(psutil.Error, OSError, SystemError):
            if process in family or process.environ().get(MARK) == scratch:
                process.kill()
    shutil.rmtree(scratch, ignore_errors=True)
