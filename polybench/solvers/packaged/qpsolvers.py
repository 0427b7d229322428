"""Any solver that the package qpsolvers reaches, on a problem without a Gram matrix."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import qpsolvers
from scipy.sparse import csc_matrix

from polybench.errors import InputError
from polybench.geometry.problem import (
    Floats,
    Hulls,
    Solution,
    Weights,
    side_indicators,
    split_by_hull,
    stack_signed,
)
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
    problem = _primal_problem(hulls) if known.is_primal else _dual_problem(hulls, backend)
    with warnings.catch_warnings(record=True, action="always") as complaints:
        answer = qpsolvers.solve_problem(problem, backend, **settings)

    count = sum(map(len, hulls))
    weights = answer.x if known.is_primal else answer.z
    if weights is None or len(weights) < count:
        weights = np.zeros(count)
    solution = Solution(split_by_hull(np.asarray(weights[:count], float), hulls))
    if not answer.found:
        reason = str(complaints[-1].message) if complaints else f"{backend} found no solution"
        reason = answer.extras.get("status", reason) if backend == "scs" else reason
        is_at_limit = "max" in reason.lower() and "iter" in reason.lower()
        solution.status = "max_iter" if is_at_limit else "stalled"
        solution.message = reason
    return solution


def _dual_problem(hulls: Hulls, backend: str) -> qpsolvers.Problem:
    curvatures, costs, constraints = dual_form(hulls)
    matrices = np.diag(curvatures), -constraints
    if backend in qpsolvers.sparse_solvers and backend not in qpsolvers.dense_solvers:
        matrices = _sparse_diagonal(curvatures), _sparse_columns(matrices[1])
    return qpsolvers.Problem(matrices[0], costs, matrices[1], np.zeros(len(constraints)))


def _primal_problem(hulls: Hulls) -> qpsolvers.Problem:
    """Minimise ½|y|² over the weights and y, where y is the weighted sum of the signed points."""
    rows = stack_signed(hulls)
    n, d = rows.shape
    equations = np.zeros((d + len(hulls), n + d), order="F")
    equations[:d, :n] = rows.T
    equations[:d, n:] = -np.eye(d)
    equations[d:, :n] = side_indicators(hulls)
    is_y = np.arange(n + d) >= n
    return qpsolvers.Problem(
        _sparse_diagonal(is_y.astype(float)),
        np.zeros(n + d),
        A=_sparse_columns(equations),
        b=(np.arange(len(equations)) >= d).astype(float),
        lb=np.where(is_y, -np.inf, 0.0),
    )


def _require_highs_options(names: Iterable[str]) -> None:
    """HiGHS would pass over an option that it does not know."""
    from highspy import HighsOptions

    for name in names:
        if not hasattr(HighsOptions, name):
            raise InputError(f"HiGHS has no option {name}")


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
