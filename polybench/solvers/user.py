"""A user's plain function as a solver."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Hulls, Solution, Solver, Weights
from polybench.solvers.registry import PROBLEMS


class BadSolverError(InputError):
    """A user's function gave an answer that breaks its contract."""


@dataclass(frozen=True)
class UserSolver:
    """A user's function, with the interface of a built-in solver.

    For a trace, `report` is passed on to the function, which calls it after each step.
    """

    function: Callable[..., Any]
    report: Callable[..., None] | None = None

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        extras: dict[str, Any] = {} if self.report is None else {"report": self.report}
        if start is not None:
            extras["start"] = start[0] if len(hulls) == 1 else start
        answer = self.function(*hulls, tol, **extras)
        counts: Mapping[str, Any] = {}
        if isinstance(answer, tuple | list) and answer and isinstance(answer[-1], Mapping):
            *weights, counts = answer
            answer = weights[0] if len(weights) == 1 else weights
        solution = Solution(as_weights(answer, hulls))
        solution.passes = _count(counts, "passes")
        iterations = _count(counts, "iterations")
        if iterations is not None:
            solution.inner_iterations = int(iterations)
        return solution

    def abilities(self) -> tuple[tuple[str, ...], bool]:
        """Return the problems that the function can solve, and whether it takes `start`."""
        try:
            signature = inspect.signature(self.function)
        except (TypeError, ValueError):  # Compiled functions may not tell.
            return PROBLEMS, False
        return problems_that_fit(signature, after_hulls=1), "start" in signature.parameters


def problems_that_fit(signature: inspect.Signature, after_hulls: int) -> tuple[str, ...]:
    """List the problems whose hulls a function can take, followed by `after_hulls` arguments."""
    names = list(signature.parameters)
    return tuple(
        problem
        for hulls, problem in enumerate(PROBLEMS, start=1)
        if binds(signature, hulls + after_hulls)
        and ("tol" not in names or names.index("tol") == hulls)
    )


def as_weights(answer: object, hulls: Hulls, giver: str = "solver") -> Weights:
    """Check the answer of a user's function, and return it as one array for each hull.

    `giver` is the word for the function in an error message.
    """
    if len(hulls) == 1:
        return (_as_weights(answer, hulls[0], giver),)
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise BadSolverError(f"the {giver} must return a pair: (weights_p, weights_q)")
    return tuple(
        _as_weights(weights, hull, giver) for weights, hull in zip(answer, hulls, strict=True)
    )


def _count(counts: Mapping[str, Any], name: str) -> float | None:
    if strangers := counts.keys() - {"iterations", "passes"}:
        raise BadSolverError(f"the solver reported {strangers.pop()!r}, not iterations or passes")
    value = counts.get(name)
    if value is not None and not (isinstance(value, Real) and 0 <= float(value) < 2**62):
        raise BadSolverError(
            f"the solver reported {name} = {repr(value)[:40]}, which is not a count"
        )
    return None if value is None else float(value)


def binds(signature: inspect.Signature, count: int) -> bool:
    """Return whether a function can be called with `count` positional arguments."""
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def _as_weights(answer: object, hull: Floats, giver: str) -> Floats:
    return as_reals(answer, (len(hull),), giver, f"one weight for each of the {len(hull)} points")


def as_reals(answer: object, shape: tuple[int, ...], giver: str, wanted: str) -> Floats:
    """Return a copy of a user's answer as doubles, if it has this shape and is finite.

    `wanted` describes the right answer in an error message.
    """
    try:
        values = np.asarray(answer)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.dtype.kind not in "fiub":
        raise BadSolverError(f"the {giver} returned {repr(answer)[:60]}, not {wanted}")
    if values.shape != shape:
        raise BadSolverError(
            f"the {giver} returned shape {values.shape}, not {shape}; it must return {wanted}"
        )
    if not np.isfinite(values).all():
        raise BadSolverError(f"the {giver} returned NaN or infinite values")
    return np.array(values, np.float64, order="C")


def require_unchanged(given: Hulls, originals: Hulls, giver: str = "solver") -> None:
    if not all(map(np.array_equal, given, originals)):
        raise BadSolverError(f"the {giver} changed its input; it must work on a copy")


def on_copies(solver: Solver) -> Solver:
    """Return a solver that works on copies, so that it cannot change its caller's points."""

    def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        return solver(tuple(hull.copy() for hull in hulls), tol, start)

    return solve
