"""Time and peak memory of a call, from inside the process that makes it."""

import ctypes
import gc
import re
import statistics
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
import psutil

from polybench.bench.runs import Record

# A solve shorter than SHORT runs at least three times, and again until FILL seconds are used.
SHORT = 0.25
FILL = 0.05
MAX_REPEATS = 101

T = TypeVar("T")
Clock = Callable[[], float]


def timed(call: Callable[[], T], clock: Clock = time.perf_counter) -> tuple[T, float]:
    start = clock()
    result = call()
    return result, clock() - start


def repeat(call: Callable[[], object], first: float, clock: Clock = time.perf_counter) -> Record:
    """The timing columns of a call whose first run took `first` seconds."""
    times = [first]
    while first < SHORT and len(times) < MAX_REPEATS and (len(times) < 3 or sum(times) < FILL):
        times.append(timed(call, clock)[1])
    median, spread = statistics.median(times), None
    if len(times) > 1 and median > 0:
        low, _, high = statistics.quantiles(times, n=4, method="inclusive")
        spread = (high - low) / median
    return {
        "seconds": median,
        "fastest_seconds": min(times),
        "spread": spread,
        "repeats": len(times),
    }


def probe_seconds() -> float:
    """The time of a fixed small job, which shows how fast the machine is at this moment."""
    values = np.arange(2000.0)

    def job() -> None:
        for _ in range(40):
            np.sqrt(values).sum()

    return statistics.median(timed(job)[1] for _ in range(5))


@cache
def _trimmer() -> Callable[[int], object]:
    try:
        return ctypes.CDLL("libc.so.6").malloc_trim
    except (OSError, AttributeError):
        return lambda _: None


class MemoryMeter:
    """The growth of the resident size from now on, native allocations included."""

    def __init__(self) -> None:
        gc.collect(1)
        _trimmer()(0)  # Freed pages that a solve reuses would not count.
        self.exact = False
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
            self.exact = True
        self.baseline: int = psutil.Process().memory_info().rss

    def peak(self) -> int | None:
        """None where the system keeps no high-water mark; the supervisor's samples then serve."""
        found = self.exact and re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
        return int(found[1]) * 1024 - self.baseline if found else None
