"""Follow a solve step by step, with a listener attached to the same solver that `run` times."""

import inspect
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from polybench.bench.runs import Method, Record
from polybench.bench.timing.measure import Enter, repeat, time_columns
from polybench.bench.timing.memory import MemoryMeter
from polybench.bench.timing.methods import (
    compiled_part,
    rehearse,
)
from polybench.bench.timing.stopwatch import Stopwatch
from polybench.bench.timing.users import UsersMethod, copies, seed_generators
from polybench.bench.workers.messages import Trace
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
from polybench.solvers.registry import LIBRARY_SOLVER, PAPER_EPS
from polybench.solvers.user import UserSolver, as_weights

# After this many steps, one is kept each time that their number has grown by one part in
# LATER_GROWTH.
EVERY_STEP_UNTIL = 2000
LATER_GROWTH = 200
# A full trace takes up to this many solves: the first, two on decoys, one untraced and one traced.
MOST_SOLVES = 5
Traced = tuple[Solution, list[Record]]


class Steps:
    """Listens to a solver, and keeps a row of numbers for each step.

    `seconds` is the time that has passed outside this listener. Each row is also written to the
    `journal` at once, so that it survives if the process is stopped.
    """

    def __init__(self, hulls: Hulls, watch: Stopwatch, journal: IO[bytes] | None = None) -> None:
        self.hulls = hulls
        self.points = sum(map(len, hulls))
        self.rows: dict[int, Record] = {}
        self.count = 0
        self.seconds = 0.0
        self._watch = watch
        self._journal = journal
        self._next_kept = 0
        self._resumed = self.now()

    def now(self) -> float:
        """Return the clock's time, without the time that the stopwatch leaves out."""
        return self._watch.clock() - self._watch.left_out()

    def end(self) -> None:
        """Add the time since the solver last resumed."""
        self.seconds += self.now() - self._resumed

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time of a block out of `seconds`."""
        self.end()
        yield
        self._resumed = self.now()

    def keep(
        self, loop: int, weights: Weights, members: list[Indices] | None = None, **counts: Any
    ) -> None:
        """Store a step. Its `members` are by default the points that have weight."""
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
        if self._journal:
            self._journal.write(pickle.dumps(self.rows[loop]))

    def hear(self, weights: Weights, passes: float | None = None) -> None:
        """Receive a step of a solver alone. Of a long solve, only some steps are kept."""
        with self.paused():
            if self.count >= self._next_kept:
                self.keep(self.count, weights, passes=passes)
                passed_over = self.count // LATER_GROWTH if self.count >= EVERY_STEP_UNTIL else 0
                self._next_kept = self.count + 1 + passed_over
            self.count += 1

    def watch(self, step: Step) -> None:
        """Receive a loop of a wrapped solver."""
        with self.paused():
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


def read_journal(path: Path) -> list[Record]:
    """Return the steps in a journal, whose last one may be cut short."""
    rows = {}
    with suppress(FileNotFoundError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
        while True:
            row = pickle.load(file)
            rows[row["loop"]] = row
    return list(rows.values())


def trace_method(
    solver: Solver | UsersMethod, request: Trace, hulls: Hulls, seed: int, enter: Enter
) -> Traced | None:
    """Return a method's answer and steps, or None if it cannot report steps.

    The first solve has no warm-up, which a slow solver might never finish, and it writes the
    journal. If the time limit leaves room, the method is traced again for more exact times.
    """

    def start_time_limit() -> None:
        enter("tracing", MemoryMeter(has_children=True).baseline)

    def reset() -> None:
        start_time_limit()
        if isinstance(solver, UsersMethod):
            solver.decoys.enabled = request.with_decoys
            solver.reset(hulls, method.tol, seed)
            start_time_limit()

    method = request.run.method
    function = solver.solver if isinstance(solver, UsersMethod) else solver
    watch = solver.watch if isinstance(solver, UsersMethod) else Stopwatch()
    # Built-in code is traced on a small instance first, so that compiling cannot use up the limit.
    ours = compiled_part(request.run)._replace(eps=PAPER_EPS, eta=None)
    rehearsed, few_points = rehearse(ours, False, len(hulls))
    _follow(rehearsed, ours, Steps(few_points, Stopwatch()))
    seed_generators(seed)
    start_time_limit()
    deadline = time.monotonic() + request.run.terms.time_limit / MOST_SOLVES
    with request.journal.open("wb", buffering=0) as journal:
        steps = Steps(hulls, watch, journal)
        solution = _follow(function, method, steps)
    if solution is None:
        return None
    if time.monotonic() > deadline:
        return solution, list(steps.rows.values())
    return trace(
        function, method, hulls, watch, reset, may_repeat=not isinstance(solver, UsersMethod)
    )


def trace(
    solver: Any,
    method: Method,
    hulls: Hulls,
    watch: Stopwatch,
    reset: Callable[[], None] = lambda: None,
    may_repeat: bool = False,
) -> Traced:
    """Return the answer and the steps of a solver that reports them.

    Listening slows a solve, so the steps' times are scaled to end at the time of an untraced solve.
    `reset` is called before each of the two solves. Only code that keeps no state `may_repeat`.
    """
    untraced = partial(solver, copies(hulls), method.tol)
    reset()
    first = watch.time(untraced)
    seconds = time_columns(repeat(untraced, first, watch) if may_repeat else [first])["seconds"]
    reset()
    steps = Steps(hulls, watch)
    solution = _follow(solver, method, steps)
    assert solution is not None
    rows = list(steps.rows.values())
    scale = seconds / rows[-1]["seconds"]
    return solution, [row | {"seconds": row["seconds"] * scale} for row in rows]


def _follow(solver: Any, method: Method, steps: Steps) -> Solution | None:
    """Solve while `steps` listens, or return None if the solver cannot report its steps."""
    if method.mode != "alone":
        solution = replace(solver, watcher=steps.watch)(steps.hulls, method.tol)
        if not steps.rows:  # The scheme reported no steps, so only its answer is known.
            steps.end()
            steps.keep(solution.outer_loops or 0, solution.weights, passes=solution.passes)
        return solution
    if method.solver == LIBRARY_SOLVER:
        return _stop_after_each_scan(steps, method.tol)
    reporting = _reporting(solver, steps)
    if reporting is None:
        return None
    with steps.paused():
        given = copies(steps.hulls)
    steps.seconds = 0.0
    solution = reporting(given, method.tol)
    steps.end()
    # The last report may have been passed over, or may have come before the last step.
    last = steps.count - 1
    if last not in steps.rows:
        steps.keep(max(last, 0), solution.weights, passes=solution.passes)
    elif certify(steps.hulls, solution.weights).gap < steps.rows[last]["gap"] / 2:
        steps.keep(last + 1, solution.weights, passes=solution.passes)
    return solution


def _reporting(solver: Any, steps: Steps) -> Solver | None:
    """Return a copy of the solver that reports to `steps`, or None if it cannot report."""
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
    """Find the steps of `fused`, which has no listener, by stopping it after 1, 2, ... scans."""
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
