"""Measure the memory of a worker and its children, counting each shared page once."""

import ctypes
import gc
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from polybench.portable import system_text

PROC = Path("/proc")
# Outside Linux, listing child processes is slow enough to disturb a solve shorter than this.
SLOW_LISTING_AFTER = 0.1


class Baseline(NamedTuple):
    """The bytes in use before a solve. `anonymous` is the part of `resident` that no file backs."""

    resident: int
    anonymous: int
    children: int = 0

    @property
    def held(self) -> int:
        return self.anonymous + self.children

    def raised_by(self, room: int) -> "Baseline":
        return self._replace(resident=self.resident + room, anonymous=self.anonymous + room)


class MemoryMeter:
    """Measures the growth of this process's resident size, native allocations included.

    With `has_children`, the memory that child processes already hold is not charged to the solve.
    """

    def __init__(self, has_children: bool = False) -> None:
        gc.collect(1)
        with suppress(OSError, AttributeError):  # Only glibc has this function.
            ctypes.cdll["libc.so.6"].malloc_trim(0)  # Reused pages would not count as growth.
        self._has_peak = False
        with suppress(OSError):
            (PROC / "self/clear_refs").write_text("5")  # Resets the high-water mark.
            self._has_peak = True
        resident = psutil.Process().memory_info().rss
        anonymous = _total("self/status", "RssAnon|RssShmem") or resident
        children = descendants(os.getpid(), in_a_hurry=not has_children)
        self.baseline = Baseline(resident, anonymous, sum(map(_held_by, children)))

    def peak(self) -> int | None:
        """Return the peak growth, or None where the system keeps no high-water mark."""
        most = _total("self/status", "VmHWM") if self._has_peak else None
        return most and most - self.baseline.resident


def sample(worker: psutil.Process, baseline: Baseline, elapsed: float) -> tuple[int, bool]:
    """Return the worker's growth so far, seen from outside, and whether it has children."""
    with suppress(psutil.Error, OSError):
        children = descendants(worker.pid, in_a_hurry=elapsed < SLOW_LISTING_AFTER)
        in_children = sum(map(_held_by, children)) - baseline.children if children else 0
        if children and (share := _share(worker.pid)) is not None:
            return share - baseline.anonymous + in_children, True
        return worker.memory_info().rss - baseline.resident + in_children, bool(children)
    return 0, False


def descendants(pid: int, in_a_hurry: bool) -> list[int]:
    """List the descendant processes. Where that is slow, a caller `in_a_hurry` gets none."""
    if not (PROC / f"{pid}/task/{pid}/children").exists():
        if in_a_hurry:
            return []
        return [child.pid for child in psutil.Process(pid).children(recursive=True)]
    family = [pid]
    for member in family:
        with suppress(OSError):
            for path in (PROC / f"{member}/task").glob("*/children"):
                family += map(int, path.read_text().split())
    return family[1:]


def _held_by(pid: int) -> int:
    if (share := _share(pid)) is not None:
        return share
    with suppress(psutil.Error, OSError):
        process = psutil.Process(pid)
        # psutil 8 gives the method another name.
        return (getattr(process, "memory_footprint", None) or process.memory_full_info)().uss
    with suppress(psutil.Error, OSError):  # macOS gives USS only to root, so RSS must do.
        return psutil.Process(pid).memory_info().rss
    return 0


def _share(pid: int) -> int | None:
    """Return a process's anonymous memory, with each page divided among those that share it."""
    return _total(f"{pid}/smaps_rollup", "Pss_Anon|Pss_Shmem")


def _total(file: str, fields: str) -> int | None:
    """Return the sum of some fields of a file in /proc, in bytes."""
    kilobytes = re.findall(rf"(?m)^(?:{fields}):\s*(\d+)", system_text(PROC / file))
    return 1024 * sum(map(int, kilobytes)) if kilobytes else None
