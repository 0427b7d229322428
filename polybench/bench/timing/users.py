"""Time a user's code, which may compile for each shape of input and remember earlier calls.

Compiling must not be timed, and remembering an answer must gain nothing. So the code first solves
a *decoy*, which is another instance of the same shape. It then solves the real instance once, and
that call gives its time.
"""

import os
import random
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from polybench.bench.runs import Record
from polybench.bench.timing.decoys import Decoys
from polybench.bench.timing.measure import (
    SHORT,
    Enter,
    code_loaded,
    may_retake,
    memory_columns,
    probe_seconds,
    time_columns,
    time_split,
)
from polybench.bench.timing.memory import MemoryMeter, descendants
from polybench.bench.timing.program import ProgramSolver
from polybench.bench.timing.stopwatch import Stopwatch, Timing, Usage
from polybench.geometry.problem import Hulls, Solution, Solver, Weights
from polybench.portable import cpu_seconds_of, cpu_seconds_used, queued_seconds_of
from polybench.quantities import show_bytes
from polybench.solvers.user import require_unchanged

# Code that solves points again in under this share of its first time is taken to remember them.
REMEMBERING = 0.75
# Memory that the code keeps from its warm-up counts as its own, unless it is below this.
LEAST_KEPT_BYTES = 10**6
# If kept memory cannot be told from newly loaded code, a message mentions it from this size on.
NOTABLE_BYTES = 2 * 10**7
# An imported module is assumed to take at most this much memory.
BYTES_FOR_A_MODULE = 2 * 10**6


@dataclass
class Subproblems:
    """A user's solver inside a scheme. A decoy precedes the first subproblem of each shape.

    `seconds` sums the solver's own time, and `left_out` the rest of what its calls took.
    `left_out_cpu` is the processor time that this process spent on that rest.
    """

    solver: Solver
    decoys: Decoys
    seconds: float = 0.0
    left_out: float = 0.0
    left_out_cpu: float = 0.0
    _shapes: set[tuple[object, ...]] = field(default_factory=set)

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        entered = time.perf_counter()
        entered_cpu = time.process_time()
        shape = start is None, *(hull.shape for hull in hulls)
        if shape not in self._shapes:
            self._shapes.add(shape)
            python_state = random.getstate()
            numpy_state = np.random.get_state()
            self.decoys.rehearse(lambda x: self.solver(x, tol, start and copies(start)), hulls)
            random.setstate(python_state)
            np.random.set_state(numpy_state)
        given = copies(hulls)
        called_cpu = time.process_time()
        called = time.perf_counter()
        solution = self.solver(given, tol, start)
        seconds = time.perf_counter() - called
        cpu = time.process_time() - called_cpu
        require_unchanged(given, hulls)
        if isinstance(self.solver, ProgramSolver):
            seconds = self.solver.reported
            cpu = 0.0  # This process only sent the points and read the answer.
        self.seconds += seconds
        self.left_out_cpu += time.process_time() - entered_cpu - cpu
        self.left_out += time.perf_counter() - entered - seconds
        return solution


class UsersMethod:
    """A method with a user's code in it. `base` is the user's solver, if there is one.

    `exposed_to` names the plug-in that gets the instance itself, and so could change it.
    """

    def __init__(
        self, solver: Any, base: Solver | None, exposed_to: str | None, decoys: Decoys
    ) -> None:
        self.decoys = decoys
        self.solver = replace(solver, clocked=True) if hasattr(solver, "clocked") else solver
        self._exposed_to = exposed_to
        self._subproblems = base if isinstance(base, Subproblems) else None
        inner = base.solver if isinstance(base, Subproblems) else base
        self._program = inner if isinstance(inner, ProgramSolver) else None
        self._children: list[int] = []
        self._last_walls: dict[tuple[object, ...], float] = {}  # By the instance's shape.
        # The bytes that each shape's warm-up left in use, and whether they may include new code.
        self._kept: dict[tuple[object, ...], tuple[int, bool]] = {}
        self._first_times: dict[str, float] = {}  # By the instance's hash.

    @property
    def watch(self) -> Stopwatch:
        if subproblems := self._subproblems:
            return Stopwatch(usage=self._usage, left_out=lambda: subproblems.left_out)
        if program := self._program:
            return Stopwatch(usage=self._usage, reported=lambda: program.reported)
        return Stopwatch(usage=self._usage)

    def warm_up(self, hulls: Hulls, tol: float, enter: Enter) -> None:
        """Let the code start, import and compile, if this shape is new to it."""
        self.decoys.refusal = ""
        if _shape(hulls) in self._last_walls or not self.decoys.enabled:
            return
        starts_program = self._program is not None and self._program.process is None
        before = MemoryMeter(has_children=True).baseline
        loaded = code_loaded()
        enter("warming", before.raised_by(2 * sum(hull.nbytes for hull in hulls)))
        began = time.perf_counter()
        self.decoys.rehearse(partial(self._solve_seeded, tol), hulls)
        self._last_walls[_shape(hulls)] = time.perf_counter() - began
        enter("preparing", None)
        kept = MemoryMeter(has_children=True).baseline.held - before.held
        includes_code = (code_loaded() - loaded) * BYTES_FOR_A_MODULE > kept
        self._kept[_shape(hulls)] = kept, starts_program or includes_code

    def kept_memory(self, hulls: Hulls) -> tuple[int, str]:
        """Return the bytes from the warm-up that count as the code's own, and a note on others."""
        size, includes_code = self._kept.get(_shape(hulls), (0, False))
        if includes_code and size >= NOTABLE_BYTES:
            return 0, (
                f"the peak memory leaves out {show_bytes(size)} of code and data, which were "
                "kept from the warm-up on a decoy"
            )
        return 0 if includes_code or size < LEAST_KEPT_BYTES else size, ""

    def reset(self, hulls: Hulls, tol: float, seed: int) -> None:
        """Solve a decoy and seed the generators, before the caller itself times `solver`."""
        self.decoys.rehearse(partial(self._solve_seeded, tol), hulls)
        seed_generators(seed)

    def _solve_seeded(self, tol: float, decoy: Hulls) -> None:
        seed_generators(0)
        self.solver(decoy, tol)

    def measure(
        self, hulls: Hulls, tol: float, instance_hash: str, seed: int, is_spent: bool, enter: Enter
    ) -> tuple[Solution | None, Record]:
        """Return the answer, and the record's columns for time and memory.

        `is_spent` says that the code's last call may have been on these very points. There is no
        answer if the code remembers the points, since only a new process can then time it.
        """
        probe = probe_seconds()
        loaded = code_loaded()
        first, peak = self._solve(hulls, tol, seed, is_spent, enter)
        # The instance may have made the code import something that the decoy did not.
        if code_loaded() != loaded and self.decoys.enabled:
            first, peak = self._solve(hulls, tol, seed, True, enter)
        undisturbed = first.seconds - first.lost
        if undisturbed < REMEMBERING * self._first_times.setdefault(instance_hash, undisturbed):
            return None, {}
        is_coarse = self._program is not None and self._program.clock.is_too_coarse(first.seconds)

        timings = [first]
        while timings[-1].is_disturbed and may_retake(timings) and self.decoys.enabled:
            timings.append(self._solve(hulls, tol, seed, True, enter)[0])
        best = min(timings, key=lambda timing: (timing.is_disturbed, timing.seconds))
        # A retake may gain from remembering, so it may only remove the first call's wait.
        record = time_columns([best._replace(seconds=max(best.seconds, undisturbed))])
        record["probe_seconds"] = (probe + probe_seconds()) / 2
        record["self_reported"] = self._program is not None and not is_coarse
        if is_coarse:
            record |= {"seconds": best.wall, "fastest_seconds": best.wall, "coarse_clock": True}
        else:
            record |= time_split(best, record["seconds"])
        if self._program is None:  # Only the supervisor's samples see a program's memory.
            record |= memory_columns(peak, first.solution)
        return first.solution, record

    def _solve(
        self, hulls: Hulls, tol: float, seed: int, is_spent: bool, enter: Enter
    ) -> tuple[Timing, int | None]:
        """Make one timed call, and return its timing and its peak memory."""
        given = copies(hulls) if self._exposed_to else hulls
        is_short = self._last_walls.get(_shape(hulls), SHORT) < SHORT
        decoy = self.decoys.make(hulls) if self.decoys.enabled and (is_short or is_spent) else ()
        meter = MemoryMeter(has_children=True)
        self._children = descendants(os.getpid(), in_a_hurry=True)
        enter("solving", meter.baseline)
        if decoy:  # A short timed call must follow its decoy at once, or it would start cold.
            began = time.perf_counter()
            self.decoys.solve(partial(self._solve_seeded, tol), decoy)
            if time.perf_counter() - began > SHORT:  # The decoy's peak memory must not count.
                meter = MemoryMeter(has_children=True)
                enter("solving", meter.baseline)
        timing = self._time(given, tol, seed)
        peak = meter.peak()
        enter("checking", None)
        if self._exposed_to:
            require_unchanged(given, hulls, self._exposed_to)
        self._last_walls[_shape(hulls)] = timing.wall - timing.lost
        return timing, peak

    def _time(self, hulls: Hulls, tol: float, seed: int) -> Timing:
        if self._program is not None:
            self._program.clock.restart()
        if self._subproblems is not None:
            self._subproblems.seconds = 0.0
        seed_generators(seed)
        timing = self.watch.time(lambda: self.solver(hulls, tol))
        if self._subproblems is not None:  # The loop's own clock also saw what is left out.
            timing.solution.solver_seconds = self._subproblems.seconds
        return timing

    def _usage(self, is_end: bool) -> Usage:
        solving = {os.getpid()}
        if self._program is not None and self._program.process is not None:
            solving.add(self._program.process.pid)
        # This is read first, so that a wait while the children are listed does not count.
        queued = sum(map(queued_seconds_of, solving))
        if is_end:  # Listing the children at the start would disturb the call.
            self._children = descendants(os.getpid(), in_a_hurry=True)
        others = (solving | set(self._children)) - {os.getpid()}
        left_out = self._subproblems.left_out_cpu if self._subproblems else 0.0
        return Usage(cpu_seconds_used() + sum(map(cpu_seconds_of, others)) - left_out, queued)


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


def copies(arrays: Hulls) -> Hulls:
    return tuple(array.copy() for array in arrays)


def _shape(hulls: Hulls) -> tuple[object, ...]:
    return tuple(hull.shape for hull in hulls)
