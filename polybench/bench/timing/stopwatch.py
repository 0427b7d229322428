"""Measure the time of one call, and how much of that time it spent waiting for a core."""

import math
import time
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from polybench.geometry.problem import Solution

# Ratios need a time above zero.
LEAST_SECONDS = 1e-9
# A call is disturbed if it lost over this share of its time, which is twice the margin of a tie.
LOST_SHARE = 0.1


class Usage(NamedTuple):
    """Running totals of the seconds spent on a processor, and spent waiting for one."""

    cpu: float
    queued: float | None = None  # None for code that never sleeps or waits.


class Timing(NamedTuple):
    """One call. `seconds` is the time that counts, and `lost` its part without a core."""

    solution: Solution
    seconds: float
    wall: float
    cpu: float = 0.0
    lost: float = 0.0

    @property
    def is_disturbed(self) -> bool:
        return self.lost > LOST_SHARE * self.seconds


def _own_usage(is_end: bool) -> Usage:
    return Usage(time.process_time())


class Stopwatch(NamedTuple):
    """Times a call.

    `left_out` returns a running total of seconds that do not count, such as those for sending
    points to a program. If `reported` is given, it returns the time that a program measured itself.
    """

    left_out: Callable[[], float] = lambda: 0.0
    clock: Callable[[], float] = time.perf_counter
    reported: Callable[[], float] | None = None
    usage: Callable[[bool], Usage] = _own_usage

    def time(self, call: Callable[[], Any]) -> Timing:
        left_out = self.left_out()
        before = self.usage(False)
        start = self.clock()
        result = call()
        wall = self.clock() - start
        after = self.usage(True)

        seconds = wall - (self.left_out() - left_out)
        if self.reported is not None:
            seconds = self.reported()
        cpu = max(after.cpu - before.cpu, 0.0)
        lost = seconds - cpu - 2 * _cpu_tick()
        if after.queued is not None and before.queued is not None:
            lost = min(lost, after.queued - before.queued)  # The code itself slept for the rest.
        return Timing(result, max(seconds, LEAST_SECONDS), wall, cpu, max(lost, 0.0))


@cache
def _cpu_tick() -> float:
    """Return the step of the processor clock: below 1 µs on Linux, and 16 ms on Windows."""
    tick = math.inf
    for _ in range(2):
        start = time.process_time()
        while (now := time.process_time()) == start:
            pass
        tick = min(tick, now - start)
    return tick
