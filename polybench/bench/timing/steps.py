"""A solve, step by step. The timed run's own solver takes the steps, with a listener attached."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from polybench.bench.runs import Method, Record
from polybench.bench.timing.measure import repeat, time_columns
from polybench.bench.timing.stopwatch import Stopwatch
from polybench.compiler.host import this_thread
from polybench.geometry.certificate import certify
from polybench.geometry.problem import (
    Floats,
    Hulls,
    Indices,
    Solution,
    Solver,
    Weights,
    onto_simplex,
)
from polybench.meta.scheme import Step
from polybench.solvers.registry import LIBRARY_SOLVER
from polybench.solvers.user import UserSolver, as_weights

# After this many steps, one is kept each time that their number has grown by one part in
# LATER_GROWTH.
EVERY_STEP_UNTIL = 2000
LATER_GROWTH = 200
REHEARSAL_POINTS = 60


class Steps:
    """`rows` hold each step's figures, and for each hull its members and its point.

    `seconds` is the time that has passed outside this listener.
    """

    def __init__(self, hulls: Hulls, watch: Stopwatch) -> None:
        self.hulls = hulls
        self.points = sum(map(len, hulls))
        self.rows: dict[int, Record] = {}
        self.count = 0
        self.seconds = 0.0
        self._watch = watch
        self._next_kept = 0
        self._resumed = self.now()

    def now(self) -> float:
        return self._watch.clock() - self._watch.left_out()

    def end(self) -> None:
        self.seconds += self.now() - self._resumed

    @contextmanager
    def _paused(self) -> Iterator[None]:
        self.end()
        yield
        self._resumed = self.now()

    def keep(
        self, loop: int, weights: Weights, members: list[Indices] | None = None, **counts: Any
    ) -> None:
        weights = tuple(map(onto_simplex, weights))
        certificate = certify(self.hulls, weights)
        self.rows[loop] = counts | {
            "loop": loop,
            "distance": certificate.distance,
            "gap": certificate.gap,
            "lower_bound": certificate.lower_bound,
            "seconds": self.seconds,
            "members": members or list(map(np.flatnonzero, weights)),
            "points": list(map(np.matmul, weights, self.hulls)),
        }

    def hear(self, weights: Weights, passes: float | None = None) -> None:
        with self._paused():
            if self.count >= self._next_kept:
                self.keep(self.count, weights, passes=passes)
                passed_over = self.count // LATER_GROWTH if self.count >= EVERY_STEP_UNTIL else 0
                self._next_kept = self.count + 1 + passed_over
            self.count += 1

    def watch(self, step: Step) -> None:
        with self._paused():
            dense = tuple(np.zeros(len(hull)) for hull in self.hulls)
            for target, rows, weights in zip(dense, step.members, step.weights, strict=True):
                np.add.at(target, rows, weights)
            self.keep(
                step.loop,
                dense,
                [rows.copy() for rows in step.members],
                passes=None if step.products is None else step.products / self.points,
                corrections=step.corrections,
                tightenings=step.tightenings,
            )


def trace(
    solver: Any, method: Method, hulls: Hulls, watch: Stopwatch, reset: Callable[[], None] | None
) -> tuple[Solution, list[Record]] | None:
    """Return a solve's steps, or None for a solver that cannot report them.

    Listening slows a solve, so the steps' times are scaled to end at that of an untraced one. A
    user's code is not repeated for that, and is `reset` before each call.
    """
    few = tuple(hull[:REHEARSAL_POINTS] for hull in hulls)  # Loads the steps' own kernels.
    if _follow(solver, method, Steps(few, watch)) is None:
        return None
    untraced = partial(solver, tuple(hull.copy() for hull in hulls), method.tol)
    if reset is None:
        seconds = time_columns(repeat(untraced, watch.time(untraced), watch))["seconds"]
    else:
        reset()
        seconds = watch.time(untraced).seconds
        reset()
    steps = Steps(hulls, watch)
    solution = _follow(solver, method, steps)
    assert solution is not None
    rows = list(steps.rows.values())
    scale = seconds / rows[-1]["seconds"]
    return solution, [row | {"seconds": row["seconds"] * scale} for row in rows]


def _follow(solver: Any, method: Method, steps: Steps) -> Solution | None:
    """Solve with `steps` listening."""
    if method.mode != "alone":
        solution = replace(solver, watcher=steps.watch)(steps.hulls, method.tol)
        if not steps.rows:  # Of a scheme that reports no steps, only the answer is known.
            steps.end()
            steps.keep(solution.outer_loops or 0, solution.weights, passes=solution.passes)
        return solution
    if method.solver == LIBRARY_SOLVER:
        return _stop_after_each_scan(steps, method.tol)
    reporting = _reporting(solver, steps)
    if reporting is None:
        return None
    solution = reporting(tuple(hull.copy() for hull in steps.hulls), method.tol)
    steps.end()
    # The last report may have been passed over, or may have come before the last step.
    last = steps.count - 1
    if last not in steps.rows:
        steps.keep(max(last, 0), solution.weights, passes=solution.passes)
    elif certify(steps.hulls, solution.weights).gap < steps.rows[last]["gap"] / 2:
        steps.keep(last + 1, solution.weights, passes=solution.passes)
    return solution


def _reporting(solver: Any, steps: Steps) -> Solver | None:
    if isinstance(solver, UserSolver):
        if "report" not in inspect.signature(solver.function).parameters:
            return None
        return replace(solver, report=lambda answer: steps.hear(as_weights(answer, steps.hulls)))
    if not hasattr(solver, "traced"):
        return None

    def listen(alpha: Floats, beta: Floats, products: int) -> None:
        steps.hear((alpha, beta)[: len(steps.hulls)], products / steps.points)

    this_thread.listener = listen
    return replace(solver, traced=True)


def _stop_after_each_scan(steps: Steps, tol: float) -> Solution:
    from polybench.fused.problem import MAX_SCANS
    from polybench.solvers.fused import solve

    whole = solve(steps.hulls, tol)
    for scans in range(1, (whole.outer_loops or 1) + 1):
        began = steps.now()
        most_scans = MAX_SCANS if scans == whole.outer_loops else scans
        early = solve(steps.hulls, tol, most_scans=most_scans)
        steps.seconds = max(steps.seconds, steps.now() - began)
        steps.keep(scans, early.weights, passes=early.passes)
    return whole
