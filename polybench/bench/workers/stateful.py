"""The time of a user's code, which may compile for each shape and remember earlier calls.

Both make a first call slow, but only remembering must count. So the code first solves a *decoy*,
other points of the same shape, and then the instance once. That one call is its time.
"""

import os
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polybench.bench.runs import Record
from polybench.bench.workers.measure import (
    SHORT,
    Enter,
    code_loaded,
    may_retake,
    memory_columns,
    probe_seconds,
    time_columns,
    time_split,
)
from polybench.bench.workers.memory import MemoryMeter, descendants
from polybench.bench.workers.program import ProgramSolver
from polybench.bench.workers.stopwatch import Stopwatch, Timing, Usage
from polybench.geometry.problem import Hulls, Solution, Solver, Weights
from polybench.portable import cpu_seconds_of, cpu_seconds_used, queued_seconds_of
from polybench.solvers.user import require_unchanged

# Code that solves points again in under this share of its first time is taken to remember them.
REMEMBERING = 0.75
# The share of another row in each row of a decoy. A half would make the rows of a pair equal.
MIXED_IN = 0.4


class RemembersError(Exception):
    """The code has seen these points, and only a new process can time it on them."""


def decoy_of(hulls: Hulls) -> Hulls:
    """A problem of the same kind with another answer: mixtures of random rows, mirrored.

    Shuffling alone would give away the values of the weights. The first axis is not mirrored,
    since the families put the origin's side there and solvers may expect it.
    """
    signs = np.full(hulls[0].shape[1], -1.0)
    signs[0] = 1.0
    rng = np.random.default_rng(0)
    decoys = []
    for hull in hulls:
        decoy = rng.permutation(hull)
        neighbours = np.roll(decoy, 1, axis=0)
        neighbours *= MIXED_IN * signs
        decoy *= (1 - MIXED_IN) * signs
        decoy += neighbours
        decoys.append(decoy)
    return tuple(decoys)


@dataclass
class Subproblems:
    """A user's solver inside a scheme. A decoy precedes the first subproblem of each shape.

    `seconds` sums the solver's own time, and `left_out` the rest of what its calls took.
    """

    solver: Solver
    seconds: float = 0.0
    left_out: float = 0.0
    _shapes: set[tuple[object, ...]] = field(default_factory=set)

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        entered = time.perf_counter()
        shape = start is None, *(hull.shape for hull in hulls)
        if shape not in self._shapes:
            self._shapes.add(shape)
            with _generators_kept(), suppress(Exception):
                self.solver(decoy_of(hulls), tol, start and _copies(start))
        given = _copies(hulls)
        called = time.perf_counter()
        solution = self.solver(given, tol, start)
        seconds = time.perf_counter() - called
        require_unchanged(given, hulls)
        if isinstance(self.solver, ProgramSolver):
            seconds = self.solver.reported
        self.seconds += seconds
        self.left_out += time.perf_counter() - entered - seconds
        return solution


class UsersMethod:
    """A method with a user's code in it. `base` is the user's solver, if it has one.

    `exposed_to` names the part that gets the instance itself, and so could change it.
    """

    def __init__(self, solver: Any, base: Solver | None, exposed_to: str | None) -> None:
        self.solver = replace(solver, clocked=True) if hasattr(solver, "clocked") else solver
        self._exposed_to = exposed_to
        self._subproblems = base if isinstance(base, Subproblems) else None
        inner = base.solver if isinstance(base, Subproblems) else base
        self._program = inner if isinstance(inner, ProgramSolver) else None
        self._children: list[int] = []
        self._last_walls: dict[tuple[object, ...], float] = {}  # By the instance's shape.
        self._first_times: dict[str, float] = {}  # By the instance's hash.

    @property
    def watch(self) -> Stopwatch:
        watch = Stopwatch(usage=self._usage)
        if subproblems := self._subproblems:
            return watch._replace(left_out=lambda: subproblems.left_out)
        if program := self._program:
            return watch._replace(reported=lambda: program.reported)
        return watch

    def warm_up(self, hulls: Hulls, tol: float, enter: Enter) -> None:
        """Let the code start, import and compile, if this shape is new to it."""
        if _shape(hulls) not in self._last_walls:
            decoy = decoy_of(hulls)
            enter("warming", MemoryMeter(has_children=True).baseline)
            self._last_walls[_shape(hulls)] = self._solve_decoy(decoy, tol)
            enter("preparing", None)

    def reset(self, hulls: Hulls, tol: float, seed: int) -> None:
        """Before a call on `hulls` that someone else makes."""
        self._solve_decoy(decoy_of(hulls), tol)
        seed_generators(seed)

    def _solve_decoy(self, decoy: Hulls, tol: float) -> float:
        """Give the seconds that it took. Only the instance may decide a run's status."""
        began = time.perf_counter()
        seed_generators(0)
        with suppress(Exception, SystemExit):
            self.solver(decoy, tol)
        return time.perf_counter() - began

    def measure(
        self, hulls: Hulls, tol: float, instance_hash: str, seed: int, is_spent: bool, enter: Enter
    ) -> tuple[Solution, Record]:
        """The answer, and the columns of time and memory.

        `is_spent` says that the code's last call may have been on these very points.
        """
        probe = probe_seconds()
        loaded = code_loaded()
        first, peak = self._solve(hulls, tol, seed, is_spent, enter)
        if code_loaded() != loaded:  # It took a path that the decoy did not.
            first, peak = self._solve(hulls, tol, seed, True, enter)
        undisturbed = first.seconds - first.lost
        if undisturbed < REMEMBERING * self._first_times.setdefault(instance_hash, undisturbed):
            raise RemembersError
        is_coarse = self._program is not None and self._program.clock.is_too_coarse(first.seconds)

        timings = [first]
        while timings[-1].is_disturbed and may_retake(timings):
            timings.append(self._solve(hulls, tol, seed, True, enter)[0])
        best = min(timings, key=lambda timing: (timing.is_disturbed, timing.seconds))
        # A retake may win back the time that the first call lost, but nothing that it spent.
        record = time_columns([best._replace(seconds=max(best.seconds, undisturbed))])
        record["probe_seconds"] = (probe + probe_seconds()) / 2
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
        """One timed call, and the peak memory."""
        given = _copies(hulls) if self._exposed_to else hulls
        is_short = self._last_walls.get(_shape(hulls), SHORT) < SHORT
        decoy = decoy_of(hulls) if is_short or is_spent else ()
        meter = MemoryMeter(has_children=True)
        self._children = descendants(os.getpid(), in_a_hurry=True)
        if decoy and not is_short:
            enter("warming", meter.baseline)
            self._solve_decoy(decoy, tol)
        enter("solving", meter.baseline)
        if is_short:  # Nothing may come between the two, or the timed call would start cold.
            self._solve_decoy(decoy, tol)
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
        # Read first, so that a wait during the listing is not taken for the call's.
        queued = sum(map(queued_seconds_of, solving))
        if is_end:  # Listing them would disturb the start.
            self._children = descendants(os.getpid(), in_a_hurry=True)
        others = (solving | set(self._children)) - {os.getpid()}
        return Usage(cpu_seconds_used() + sum(map(cpu_seconds_of, others)), queued)


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


@contextmanager
def _generators_kept() -> Iterator[None]:
    python_state = random.getstate()
    numpy_state = np.random.get_state()
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


def _copies(arrays: Hulls) -> Hulls:
    return tuple(array.copy() for array in arrays)


def _shape(hulls: Hulls) -> tuple[object, ...]:
    return tuple(hull.shape for hull in hulls)
