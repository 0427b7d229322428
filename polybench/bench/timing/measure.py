"""Measure the time and memory of a built-in method, which keeps no state and may be repeated."""

import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polybench.bench.runs import Record
from polybench.bench.timing.memory import MemoryMeter
from polybench.bench.timing.stopwatch import Stopwatch, Timing
from polybench.compiler.switches import compiled_so_far
from polybench.geometry.problem import Hulls, Solution

# A cold start distorts a solve that takes under SHORT seconds. Such a solve is repeated at least
# FEWEST_REPEATS times, and until FILL seconds are used. Instances differ more than repeats do, so
# any further time is better spent on more instances.
SHORT = 0.02
FILL = 0.002
FEWEST_REPEATS = 3
MAX_REPEATS = 101
# A disturbed call is made again up to RETAKES times, or until RETAKE_SECONDS are used.
RETAKES = 3
RETAKE_SECONDS = 2.0

# Announces a phase to the supervisor, with the memory from which its limit counts.
Enter = Callable[[str, Any], None]


def measure(
    solver: Any, hulls: Hulls, tol: float, watch: Stopwatch, enter: Enter
) -> tuple[Solution, Record]:
    """Return the answer of the first solve, and the record's columns for time and memory."""
    wrapped = hasattr(solver, "clocked")
    # Reading clocks slows only a very short solve, whose time comes from its repeats.
    clocked = replace(solver, clocked=True) if wrapped else solver
    for _ in range(2):  # The solve is timed again if it had to import or compile something.
        probe = probe_seconds()
        meter = MemoryMeter()
        loaded = code_loaded()
        enter("solving", meter.baseline)
        first = watch.time(lambda: clocked(hulls, tol))
        peak = meter.peak()
        enter("repeating", meter.baseline)
        if code_loaded() == loaded:
            break
    record = time_columns(repeat(lambda: solver(hulls, tol), first, watch))
    if wrapped:
        split = watch.time(lambda: clocked(hulls, tol)) if first.wall < SHORT else first
        record |= time_split(split, record["seconds"])
    enter("checking", None)
    record["probe_seconds"] = (probe + probe_seconds()) / 2
    return first.solution, record | memory_columns(peak, first.solution)


def repeat(call: Callable[[], object], first: Timing, watch: Stopwatch) -> list[Timing]:
    """Repeat a call that has run once as often as needed, and return the timings that count.

    Touching fresh pages of memory can cost as much as a short solve. So the first time of a short
    call is left out, and each answer is freed at once, which lets the next call reuse its pages.
    """

    def without_answer() -> None:
        call()

    calm: list[Timing] = []
    disturbed: list[Timing] = []
    is_short = first.wall - first.lost < SHORT
    if not is_short:
        (disturbed if first.is_disturbed else calm).append(first)
    while may_retake(disturbed) and not _are_enough(calm, is_short):
        timing = watch.time(without_answer)
        (disturbed if timing.is_disturbed else calm).append(timing)
    return calm or [min(disturbed, key=lambda timing: timing.seconds)]


def may_retake(disturbed: Sequence[Timing]) -> bool:
    spent = sum(timing.wall for timing in disturbed)
    return len(disturbed) <= RETAKES and spent < RETAKE_SECONDS


def _are_enough(timings: list[Timing], is_short: bool) -> bool:
    if not is_short:
        return bool(timings)
    if len(timings) < FEWEST_REPEATS:
        return False
    return len(timings) == MAX_REPEATS or sum(timing.wall for timing in timings) >= FILL


def time_columns(timings: Sequence[Timing]) -> Record:
    times = [timing.seconds for timing in timings]
    median = statistics.median(times)
    spread = None
    if len(times) > 1:
        low, _, high = statistics.quantiles(times, n=4, method="inclusive")
        spread = (high - low) / median
    return {
        "seconds": median,
        "wall_seconds": statistics.median(timing.wall for timing in timings),
        "cpu_seconds": statistics.median(timing.cpu for timing in timings),
        "waiting_seconds": statistics.median(timing.lost for timing in timings),
        "fastest_seconds": min(times),
        "spread": spread,
        "repeats": len(times),
        "disturbed": timings[0].is_disturbed,
    }


def time_split(clocked: Timing, seconds: float) -> Record:
    """Split `seconds` between the base solver and the scans, by their shares in a clocked call."""
    parts = {name: getattr(clocked.solution, name) for name in ("solver_seconds", "scan_seconds")}
    return {name: part and part / clocked.seconds * seconds for name, part in parts.items()}


def memory_columns(peak: int | None, solution: Solution) -> Record:
    if peak is None:
        return {}
    # Pages are counted in batches, so a tiny solve may show none.
    return {"peak_memory_bytes": max(peak, sum(weights.nbytes for weights in solution.weights))}


def code_loaded() -> int:
    """Return a count that grows whenever a module is imported or a kernel is compiled."""
    return len(sys.modules) + len(compiled_so_far)


def probe_seconds() -> float:
    """Time a fixed small job, which shows how fast the machine is at this moment."""
    values = np.arange(2000.0)

    def job() -> None:
        for _ in range(40):
            np.sqrt(values).sum()

    return statistics.median(Stopwatch().time(job).wall for _ in range(3))
