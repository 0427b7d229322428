"""Any solver that the package qpsolvers reaches, on the dual problem."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import qpsolvers
from scipy.sparse import csc_matrix

from polybench.errors import InputError
from polybench.geometry.certificate import SIMPLEX_SLACK
from polybench.geometry.problem import Floats, Hulls, Solution, Weights, split_by_hull
from polybench.solvers.packaged import nnls
from polybench.solvers.packaged.backends import backend_named
from polybench.solvers.packaged.dual_form import dual_form

# HiGHS ignores a lower tolerance, and then keeps its default of 1e-7.
LEAST_HIGHS_TOLERANCE = 1e-10


def solve(
    hulls: Hulls, tol: float, start: Weights | None = None, *, backend: str, **settings: Any
) -> Solution:
    known = backend_named(backend)
    if "max_iter" in settings:
        settings[known.limit] = settings.pop("max_iter")
    if backend == "highs":
        tol = max(tol, LEAST_HIGHS_TOLERANCE)
        _require_highs_options(settings)
    settings = dict.fromkeys(known.tolerances, tol) | dict(known.settings) | settings
    curvatures, costs, constraints = dual_form(hulls)
    matrices = np.diag(curvatures), -constraints
    if backend in qpsolvers.sparse_solvers and backend not in qpsolvers.dense_solvers:
        matrices = _sparse_diagonal(curvatures), _sparse_columns(matrices[1])
    problem = qpsolvers.Problem(matrices[0], costs, matrices[1], np.zeros(len(constraints)))
    with warnings.catch_warnings(record=True, action="always") as complaints:
        answer = qpsolvers.solve_problem(problem, backend, **settings)

    multipliers = np.zeros(len(constraints))
    if answer.z is not None and len(answer.z) == len(constraints):
        multipliers = np.asarray(answer.z, float)
    solution = Solution(split_by_hull(multipliers, hulls))
    if not answer.found:
        reason = str(complaints[-1].message) if complaints else f"{backend} found no solution"
        reason = answer.extras.get("status", reason) if backend == "scs" else reason
        is_at_limit = "max" in reason.lower() and "iter" in reason.lower()
        solution.status = "max_iter" if is_at_limit else "stalled"
        solution.message = reason
    elif backend == "highs":
        residuals = multipliers @ constraints - curvatures * answer.x - costs
        if np.abs(residuals).max() > min(tol, SIMPLEX_SLACK):
            tightest = np.argsort(constraints @ answer.x)[: len(costs)]
            multipliers[tightest] = 1.0
            solution.weights = _refitted(hulls, split_by_hull(multipliers, hulls), tol)
    return solution


def _require_highs_options(names: Iterable[str]) -> None:
    """HiGHS would pass over an option that it does not know."""
    from highspy import HighsOptions

    for name in names:
        if not hasattr(HighsOptions, name):
            raise InputError(f"HiGHS has no option {name}")


def _refitted(hulls: Hulls, weights: Weights, tol: float) -> Weights:
    """Solve for the weights of the points in use.

    HiGHS finds the right points on its plane, but its multipliers often do not fit them.
    """
    supports = [np.flatnonzero(shares) for shares in weights]
    few = tuple(hull[rows] for hull, rows in zip(hulls, supports, strict=True))
    for dense, rows, shares in zip(weights, supports, nnls.solve(few, tol).weights, strict=True):
        dense[rows] = shares
    return weights


# SciPy's general constructors would take as long as the solve of a small subproblem.
def _sparse_columns(matrix: Floats) -> csc_matrix:
    n, width = matrix.shape
    rows = np.tile(np.arange(n, dtype=np.int32), width)
    starts = np.arange(0, n * width + 1, n, dtype=np.int32 if n * width < 2**31 else np.int64)
    sparse = csc_matrix((matrix.ravel("F"), rows, starts), shape=matrix.shape)
    sparse.eliminate_zeros()
    return sparse


def _sparse_diagonal(values: Floats) -> csc_matrix:
    places = np.arange(len(values) + 1, dtype=np.int32)
    return csc_matrix((values, places[:-1], places), shape=(len(values), len(values)))
