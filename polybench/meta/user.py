"""A user's plain function as a scheme."""

import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Hulls, Solution, Solver, Weights
from polybench.meta.scheme import Scheme
from polybench.solvers.user import as_weights, problems_that_fit


def problems_of(function: Callable[..., Any]) -> tuple[str, ...]:
    """List the problems that a user's scheme can solve, judging by its signature."""
    return problems_that_fit(inspect.signature(function), after_hulls=2)


@dataclass(frozen=True)
class UsersScheme(Scheme):
    """A scheme whose weights come from `function(*hulls, tol, solve)`.

    Each call of `solve` counts as one outer loop. The function makes its own scans, so the solution
    has no count of passes.
    """

    function: Callable[..., Any] = field(kw_only=True)

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        base = _CountedBase(self.base, hulls)
        weights = as_weights(self.function(*hulls, tol, base), hulls, "scheme")
        solution = Solution(weights, outer_loops=base.calls, inner_iterations=base.iterations)
        if self.clocked:
            solution.solver_seconds = base.seconds
        return solution


@dataclass
class _CountedBase:
    """The `solve` that a user's scheme receives. It counts and times its calls."""

    solver: Solver
    hulls: Hulls
    calls: int = 0
    iterations: int | None = 0
    seconds: float = 0.0

    def __call__(self, *arguments: Any, tol: Any = None) -> Floats | Weights:
        if tol is None and arguments:
            tol = arguments[-1]
            arguments = arguments[:-1]
        if len(arguments) != len(self.hulls) or not (isinstance(tol, Real) and float(tol) > 0):
            wanted = "points" if len(self.hulls) == 1 else "p_points, q_points"
            raise InputError(f"the scheme must call solve({wanted}, tol), with a positive tol")
        parts = tuple(map(self._checked, arguments))
        began = time.perf_counter()
        solution = self.solver(parts, float(tol))
        self.seconds += time.perf_counter() - began
        self.calls += 1
        if solution.inner_iterations is None or self.iterations is None:
            self.iterations = None
        else:
            self.iterations += solution.inner_iterations
        if len(parts) == 1:
            return solution.weights[0]
        return solution.weights

    def _checked(self, rows: Any) -> Floats:
        """Return the scheme's points as a finite array that a kernel can take.

        Kernels do not check bounds, and may never end if a value is NaN.
        """
        points = np.require(rows, np.float64, ["C", "W", "A", "E"])
        d = self.hulls[0].shape[1]
        if points.ndim != 2 or not points.size:
            raise InputError(
                f"the scheme gave solve an array of shape {points.shape}; it takes the points "
                f"themselves, as in points[rows], with a shape such as (n, {d})"
            )
        if not np.isfinite(points.sum()):
            raise InputError("the scheme gave solve NaN or infinity")
        return points
